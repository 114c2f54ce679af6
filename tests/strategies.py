"""Hypothesis strategies, and a mark, shared by the tests."""

import math

import pytest
from hypothesis import strategies as st

import kicklib as kl

angles = st.floats(-7, 7)


def rotors(sizes=(1, 2, 3, 4, 5, 6, 7), low=0.0, high=6.0):
    pairs = [(N, M) for N in sizes for M in range(1, 2 * N + 1) if math.gcd(M, N) == 1]
    return st.builds(
        lambda kick, pair: kl.DoubleKickedRotor(kick, *pair),
        st.floats(low, high),
        st.sampled_from(pairs),
    )


def slow(*cases):
    """Cases of a parametrized test that only `make test-all` runs."""
    rows = (case if isinstance(case, tuple) else (case,) for case in cases)
    return [pytest.param(*row, marks=pytest.mark.slow) for row in rows]
