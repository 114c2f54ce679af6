import io
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import pytest
from numpy.testing import assert_array_equal
from tqdm import tqdm

import kicklib as kl


def test_order_is_kept_and_sweeps_nest():
    assert kl.sweep(lambda n: kl.sweep(abs, range(-n, 0)), [3, 0, 1]) == [[3, 2, 1], [], [1]]


def check_executor(executor):
    rotor, state = kl.DoubleKickedRotor(2), kl.MomentumState([0], [1])
    for work in (
        partial(kl.noisy_pump, rotor, state, 10, alpha_noise=1, realizations=300),
        partial(kl.beta_average, rotor, state, 10, beta_spread=0.01),
    ):
        assert_array_equal(work(executor=executor).mean, work().mean)
    assert kl.phase_diagram(max_kick=5, executor=executor) == kl.phase_diagram(max_kick=5)
    rotors = [rotor, kl.DoubleKickedRotor(1, N=4)]
    with pytest.raises(
        kl.GapClosedError, match=r"point DoubleKickedRotor\(kick=1.0, N=4"
    ) as caught:
        kl.sweep(kl.chern_numbers, rotors, executor=executor)
    assert caught.value.bands == (2, 3)


def test_default_threads():
    check_executor(None)


def test_process_pool():
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        check_executor(pool)


@pytest.mark.slow
def test_dask_cluster():
    distributed = pytest.importorskip("distributed", reason="Dask is the optional extra [dask]")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        cluster.get_client() as client,
    ):
        check_executor(client.get_executor())


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_points_that_would_run_for_hours():
    code = """if True:
        import os, signal
        import kicklib as kl
        signal.signal(signal.SIGINT, signal.default_int_handler)

        def point(kick):
            os.write(1, b"started\\n")
            kl.pump(kl.DoubleKickedRotor(kick), kl.MomentumState([0], [1]), steps=500_000)

        kl.sweep(point, [2, 3, 4, 5] * 100)
    """
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as process:
        try:
            assert process.stdout.readline() == "started\n"
            process.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("place", "setting", "shown"),
    [("terminal", "", True), ("jupyter", "", True), ("pipe", "", False), ("jupyter", "0", False)],
)
def test_progress_bar(monkeypatch, place, setting, shown):
    stream = io.StringIO()
    stream.isatty = lambda: place == "terminal"
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(
        "kicklib._support.progress.tqdm", lambda **given: tqdm(**given | {"delay": 0})
    )
    monkeypatch.setenv("KICKLIB_PROGRESS", setting)
    monkeypatch.setitem(sys.modules, "ipykernel", None)
    if place != "jupyter":
        monkeypatch.delitem(sys.modules, "ipykernel")
    kl.phase_diagram(max_kick=1)
    assert ("%|" in stream.getvalue()) == shown
