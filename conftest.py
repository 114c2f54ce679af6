"""Settings for all tests: seeded Hypothesis, what nbval compares, and what counts as slow."""

import pytest
import scipy.linalg  # noqa: F401 (loads the BLAS that is limited below)
from hypothesis import settings
from threadpoolctl import threadpool_limits

from booktools.kernel import PATIENCE, quiet_kernels
from booktools.notebooks import PICTURES
from tests.book.frames import FEW_FRAMES

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")
quiet_kernels()
threadpool_limits(1)


def pytest_collectstart(collector):
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += PICTURES


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_call(item):
    """Before a notebook's first cell, spare its kernel the frames that nbval would not compare."""
    notebook = item.parent
    if hasattr(notebook, "skip_compare") and not getattr(notebook, "is_prepared", False):
        notebook.is_prepared = True
        notebook.kernel.kc.execute(FEW_FRAMES, silent=True, store_history=False)


def pytest_configure(config):
    config.option.nbval_cell_timeout = config.option.nbval_kernel_startup_timeout = PATIENCE


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if hasattr(item, "output_timeout"):  # nbval's wait for a finished cell's output
            item.output_timeout = PATIENCE
        if {"site", "needs_chromium"} & set(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.slow)
