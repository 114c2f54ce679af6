from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import roots_legendre

import kicklib as kl
from benchmarks import split_step
from tests.strategies import rotors, slow

ROTOR = kl.DoubleKickedRotor(2)
STATES = {band: kl.wannier_state(ROTOR, band) for band in (1, 2, 3)}
SHORT = STATES[3].truncated(-5, 5)


@pytest.mark.parametrize(
    ("imperfection", "expected"),
    [
        ({"beta": 0.01}, -1.0058),
        ({"beta": 0.02}, -0.7175),
        ({"hbar_error": 0.005}, -0.9791),
        ({"hbar_error": 0.01}, -0.9100),
        ({"period_error": 1e-5}, -0.8705),
    ],
)
def test_reference_values(imperfection, expected):
    run = kl.pump(ROTOR, STATES[3], **imperfection)
    assert run.transport[-1] == pytest.approx(expected, abs=5e-5)


@pytest.mark.slow
def test_beta_average_gives_the_papers_values():
    means = [kl.beta_average(ROTOR, s, beta_spread=0.01).mean[-1] for s in STATES.values()]
    assert np.round(means, 2).tolist() == [-0.99, 1.98, -0.99]


def test_beta_average_against_gauss_legendre():
    z, weights = roots_legendre(400)
    weights *= np.exp(-18 * z**2)
    alphas = split_step.linear(20)
    runs = [split_step.transport(ROTOR, SHORT, alphas, 256, 0.003 + 0.06 * v, 0.002) for v in z]
    mean = np.average(runs, weights=weights)
    std = np.sqrt(np.average((runs - mean) ** 2, weights=weights))
    cloud = kl.beta_average(
        ROTOR, SHORT, 20, beta=0.003, beta_spread=0.01, hbar_error=0.002, tolerance=1e-7
    )
    assert_allclose([cloud.mean[-1], cloud.std[-1]], [mean, std], rtol=0, atol=1e-7)
    sampled = kl.noisy_pump(ROTOR, SHORT, 20, beta=0.003, beta_spread=0.01, hbar_error=0.002)
    assert sampled.mean[-1] == pytest.approx(mean, abs=3 * sampled.error)


def test_hopeless_beta_average_is_refused():
    with pytest.raises(kl.UnresolvedError, match="noisy_pump"):
        kl.beta_average(ROTOR, SHORT, steps=10_000, beta_spread=0.5)


@pytest.mark.parametrize(
    "noise",
    [
        {"amplitude_noise": 0.5, "phase_noise": 0.05},
        slow({"alpha_noise": 1}),
        {"amplitude_noise": 1, "phase_noise": 0.2, "alpha_noise": 2},
    ],
)
def test_noise_against_one_run_at_a_time(noise):
    ours = kl.noisy_pump(ROTOR, SHORT, realizations=20, **noise)
    expected = split_step.noisy(ROTOR, SHORT, 1024, 20, **noise)
    assert_allclose([ours.mean[-1], ours.std[-1]], expected, rtol=0, atol=1e-9)


@pytest.mark.slow
@settings(max_examples=12)
@given(rotors(high=2.5))
def test_batches_are_right_for_any_rotor(rotor):
    ours = kl.noisy_pump(rotor, SHORT, realizations=8, alpha_noise=1)
    expected = split_step.noisy(rotor, SHORT, 2048, 8, alpha_noise=1)
    assert_allclose([ours.mean[-1], ours.std[-1]], expected, rtol=0, atol=1e-8)


@given(rotors(high=2.5))
def test_a_batch_of_short_runs_equals_one_run(rotor):
    batch = kl.noisy_pump(rotor, SHORT, 6, realizations=8, alpha_noise=1e-13)
    assert_allclose(batch.mean, kl.pump(rotor, SHORT, 6).transport, rtol=0, atol=1e-10)


def test_a_tiny_spread_of_beta_gives_the_slope_times_the_spread():
    low, high = (kl.pump(ROTOR, SHORT, 20, beta=0.01 + d).transport[-1] for d in (-1e-6, 1e-6))
    cloud = kl.beta_average(ROTOR, SHORT, 20, beta=0.01, beta_spread=1e-10)
    assert cloud.std[-1] == pytest.approx(abs(high - low) / 2e-6 * 1e-10, rel=1e-3)


@pytest.mark.parametrize(("band", "std"), [(1, 0.38), (3, 0.04)])
def test_state_noise_reference_values(band, std):
    state = STATES[band].truncated(-5, 5)
    noisy = kl.noisy_pump(ROTOR, state, amplitude_noise=0.5, phase_noise=0.05)
    assert noisy.runs == 1000
    assert noisy.mean[-1] == pytest.approx(-1, abs=0.005 + 3 * noisy.error)
    assert noisy.std[-1] == pytest.approx(std, abs=0.01)


def test_without_noise_all_three_agree():
    errors = {"beta": 0.004, "hbar_error": 0.002, "period_error": 1e-6}
    plain = kl.pump(ROTOR, SHORT, 30, 2, "smooth", **errors).transport
    noisy = kl.noisy_pump(ROTOR, SHORT, 30, 2, "smooth", **errors)
    cloud = kl.beta_average(ROTOR, SHORT, 30, 2, "smooth", beta_spread=0, **errors)
    assert_allclose([noisy.mean, cloud.mean], [plain, plain], atol=1e-11)


def test_result_depends_on_the_seed_and_not_on_the_workers():
    def run(seed, workers):
        noise = {"amplitude_noise": 0.3, "alpha_noise": 1, "beta_spread": 0.01, "realizations": 300}
        with ThreadPoolExecutor(workers) as pool:
            return kl.noisy_pump(ROTOR, SHORT, 20, seed=seed, executor=pool, **noise).mean

    assert_array_equal(run(5, 1), run(5, 3))
    assert run(5, 1)[-1] != run(6, 1)[-1]
