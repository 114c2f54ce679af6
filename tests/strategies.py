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


def slow(*values):
    """A case for `make test-all`, of a kind that a quick case already covers."""
    return pytest.param(*values, marks=pytest.mark.slow)
