import dataclasses
import logging
import multiprocessing
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

import tbcircuits as tb


def endless_sweep(**options):
    """Hours of work, unless it is stopped."""
    return tb.Circuit.builtin("current-mirror").sweep(
        {"flux1": np.linspace(0, 1, 50_000)}, tol=1e-8, **options
    )


def test_ctrl_c_from_another_thread_stops_the_work():
    # The other thread needs the GIL while Rust works.
    started = threading.Event()
    thread = threading.Thread(
        target=lambda: started.wait() and signal.raise_signal(signal.SIGINT), daemon=True
    )
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    thread.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            endless_sweep(progress=lambda *_: started.set())
    finally:
        signal.signal(signal.SIGINT, previous)


def test_progress_counts_points_and_may_stop_the_work():
    def watch(stage, done, total):
        if done:
            raise InterruptedError(f"{stage} {total}")

    with pytest.raises(InterruptedError, match="sweeping 50000"):
        endless_sweep(progress=watch)


def test_progress_shows_only_on_request(fluxonium, capsys):
    tb.map([fluxonium] * 2)
    assert capsys.readouterr().err == ""
    tb.map([fluxonium] * 2, progress=True)
    assert "1/2" in capsys.readouterr().err


def test_an_unconverged_result_warns_at_the_callers_line():
    with pytest.warns(tb.ConvergenceWarning) as caught:
        spectrum = tb.Circuit.builtin("current-mirror").solve(tol="1Hz", method="charge", max_time=1e-6)
    assert (spectrum.converged, spectrum.stopped_by) == (False, "time")
    assert caught[0].filename == __file__ and spectrum.warnings[0] in str(caught[0].message)


def test_other_doubts_warn_too():
    with pytest.warns(tb.AccuracyWarning, match="localization"):
        spectrum = tb.Circuit.builtin("transmon", EJ=0.05).solve(cutoff=4, levels=2)
    assert spectrum.converged is None and spectrum.error_estimates is None


def test_records_reach_logging(fluxonium, caplog):
    fluxonium.solve()
    assert not caplog.records
    with caplog.at_level(logging.DEBUG, "tbcircuits"):
        fluxonium.solve()
    assert {record.name for record in caplog.records} == {"tbcircuits"}


def test_small_and_large_solves_alternate_on_any_thread(fluxonium):
    mirror = tb.Circuit.builtin("current-mirror")

    def work(_):
        return [circuit.solve().energies.tolist() for circuit in (fluxonium, mirror, fluxonium)]

    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(work, range(3))) == [work(None)] * 3


def test_a_new_thread_leaves_no_memory_behind():
    transmon = tb.Circuit.builtin("transmon")

    def memory_after(threads):
        for _ in range(threads):
            thread = threading.Thread(target=transmon.solve)
            thread.start()
            thread.join()
        return psutil.Process().memory_info().rss

    before = memory_after(200)
    assert memory_after(1000) - before < 2e6


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_child_that_is_forked_right_after_a_call_has_threads_of_its_own(fluxonium):
    def sweep():
        assert fluxonium.sweep({"flux1": np.linspace(0, 1, 30)}).converged.all()

    for _ in range(5):
        sweep()
        child = multiprocessing.get_context("fork").Process(target=sweep, daemon=True)
        child.start()
        child.join(30)
        assert child.exitcode == 0


def test_the_threads_of_a_call_end_soon_after_it(fluxonium):
    before, deadline = psutil.Process().num_threads(), time.monotonic() + 30
    fluxonium.gradient(threads=40)
    while psutil.Process().num_threads() > before + 10:
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_spectrum_has_exactly_its_declared_fields(fluxonium):
    assert set(vars(fluxonium.solve())) == {field.name for field in dataclasses.fields(tb.Spectrum)}
