"""Hand out and grade the book's assignments with nbgrader. See ``docs/teaching.md``."""

TIMEOUT = 60
"""Seconds for one cell."""
MEMORY = 2048
"""Megabytes for one notebook."""
