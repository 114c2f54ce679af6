"""Run the benchmark: ``python -m benchmarks [case ...]``."""

import os
import platform
import sys

import numpy as np
import scipy

from .book import book, busy
from .cases import chern, cores, cycle, growth, long_cycle, noise, plaquettes
from .grading import grading, late_file
from .many_bands import many_bands
from .own_model import own_model

_ALL = (
    chern,
    plaquettes,
    own_model,
    many_bands,
    cycle,
    long_cycle,
    growth,
    noise,
    cores,
    busy,
    book,
    grading,
    late_file,
)
CASES = {case.__name__: case for case in _ALL}

names = sys.argv[1:] or list(CASES)
if unknown := set(names) - set(CASES):
    sys.exit(f"No case named {', '.join(sorted(unknown))}. The cases are: {', '.join(CASES)}.")
os.environ["KICKLIB_PROGRESS"] = "0"
print(
    f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, "
    f"NumPy {np.__version__}, SciPy {scipy.__version__}"
)
print(f"{'work; peer':<58}{'kicklib':>12}{'peer':>12}{'ratio':>10}")
for name in names:
    CASES[name]()
