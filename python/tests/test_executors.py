import multiprocessing
import os
import pickle
import threading
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from distributed import Client, KilledWorker, LocalCluster
from numpy.testing import assert_array_equal

import tbcircuits as tb
from tbcircuits import _native

GRID = {"alpha": [0.7, 0.8], "flux1": np.linspace(0.4, 0.6, 25)}
QUBIT = tb.Circuit.builtin("flux-qubit")
ENSEMBLE = [QUBIT.with_settings(alpha=alpha) for alpha in np.linspace(0.6, 0.9, 70)]


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=2,
        processes=True,
        memory_limit="1GiB",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, Client(cluster) as client:
        yield client


@pytest.fixture(params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        yield request.getfixturevalue("client")
    elif request.param == "threads":
        with ThreadPoolExecutor(2) as pool:
            yield pool
    else:
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
            yield pool


def test_results_equal_the_local_ones(executor):
    remote, local = QUBIT.sweep(GRID, executor=executor), QUBIT.sweep(GRID, threads=2)
    assert_array_equal(remote.energies, local.energies)
    assert_array_equal(remote.error_estimates, local.error_estimates)
    spectra = tb.map(ENSEMBLE, executor=executor, levels=3)
    assert [spectrum.circuit for spectrum in spectra] == ENSEMBLE
    assert_array_equal(
        [s.energies for s in spectra], [s.energies for s in tb.map(ENSEMBLE, levels=3, threads=1)]
    )


def test_warnings_and_errors_come_home(executor):
    with pytest.warns(tb.ConvergenceWarning, match="circuit 0"):
        tb.map([QUBIT], executor=executor, cutoff=2, estimate=True, tol="1Hz")
    with pytest.raises(tb.CircuitError, match="circuit 1.*alpha"):
        tb.map([QUBIT, tb.Circuit.builtin("transmon")], executor=executor, set={"alpha": 0.7})
    assert tb.map([], executor=executor) == []


def test_a_task_keeps_to_its_slot(client):
    def limits(circuit, threads, max_memory, **options):
        return threads, max_memory

    ((threads, memory),) = tb.map([QUBIT], function=limits, executor=client)
    assert threads == 1 and 2**28 < memory < 2**29
    assert tb.map([QUBIT], function=limits, executor=client, threads=2, max_memory="1MB") == [(2, 1e6)]


def test_small_points_are_batched():
    tasks = []
    with ThreadPoolExecutor(2) as pool:
        tb.map(
            [QUBIT] * 1000,
            function=lambda *_, **__: 0,
            executor=pool,
            progress=lambda *at: tasks.append(at[2]),
        )
    assert 2 <= tasks[-1] <= 100


def test_an_interrupt_stops_tasks_in_threads():
    def interrupt(*_):
        raise KeyboardInterrupt

    # Leaving the pool waits for its running tasks, which would otherwise take very long.
    with ThreadPoolExecutor(2) as pool, pytest.raises(KeyboardInterrupt):
        vary = {"flux1": np.linspace(0, 1, 100_000)}
        tb.Circuit.builtin("current-mirror").sweep(vary, tol=1e-8, executor=pool, progress=interrupt)


def test_a_task_that_dies_with_its_worker_is_repeated(client, tmp_path):
    doomed, marker = ENSEMBLE[5], tmp_path / "died"

    def solve_or_die(circuit, **options):
        if circuit == doomed and not marker.exists():
            marker.touch()
            os._exit(1)
        return circuit.solve(**options).energies

    remote = tb.map(ENSEMBLE[:10], function=solve_or_die, executor=client)
    assert marker.exists()
    assert_array_equal(remote, [spectrum.energies for spectrum in tb.map(ENSEMBLE[:10], threads=1)])


def test_a_killed_worker_changes_nothing(client):
    vary, killed = {"flux1": np.linspace(0.3, 0.7, 160)}, []
    client.wait_for_workers(2)
    worker = psutil.Process(min(client.run(os.getpid).values()))

    def kill_one(stage, done, total):
        if done == 3:
            worker.kill()
            killed.append(total - done)

    remote = QUBIT.sweep(vary, executor=client, progress=kill_one)
    assert killed[0] > 0
    assert_array_equal(remote.energies, QUBIT.sweep(vary, threads=2).energies)


class Inline:
    """Runs each task at once, after showing its pickle to `watch`, which may raise in its place."""

    _max_workers = 1

    def __init__(self, watch):
        self.watch = watch

    def submit(self, function):
        future = Future()
        try:
            self.watch(pickle.dumps(function))
            future.set_result(function())
        except Exception as error:
            future.set_exception(error)
        return future


def test_a_point_that_kills_its_worker_fails_alone():
    values, bystander_deaths = np.linspace(10, 20, 700), [None] * 2
    fatal, bystander = (f"[{point},[".encode() for point in (333, 334))

    def watch(task):
        if fatal in task or (bystander in task and b"[335,[" not in task and bystander_deaths):
            if fatal not in task:
                bystander_deaths.clear()
            raise KilledWorker("task", None, 3)

    transmon = tb.Circuit.builtin("transmon")
    with pytest.warns(tb.ConvergenceWarning, match="1 of 700 points failed.*worker died"):
        sweep = transmon.sweep({"EJ": values}, executor=Inline(watch))
    assert list(sweep.failures) == [(333,)] and not bystander_deaths
    difference = sweep.energies - transmon.sweep({"EJ": values}).energies
    assert abs(np.delete(difference, 333, axis=0)).max() < 1e-3


def test_a_task_carries_only_its_own_points():
    def watch(task):
        raise InterruptedError(len(task))

    with pytest.raises(InterruptedError) as caught:
        QUBIT.sweep({"flux1": np.linspace(0, 1, 10**6)}, executor=Inline(watch))
    assert caught.value.args[0] < 5000


def test_a_journal_resumes_on_an_executor(tmp_path):
    vary, journal, tasks = {"flux1": np.linspace(0.3, 0.4, 12)}, tmp_path / "journal", []

    def watch(task):
        tasks.append(task)
        if len(tasks) == 6:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        QUBIT.gradient("EJ", vary=vary, executor=Inline(watch), journal=journal)
    kept, sent = len(journal.read_text().splitlines()) - 1, len(tasks)
    resumed = QUBIT.gradient("EJ", vary=vary, executor=Inline(watch), journal=journal)
    assert kept >= 5 and len(tasks) - sent == 12 - kept
    assert_array_equal(resumed["EJ"], QUBIT.gradient("EJ", vary=vary, threads=1)["EJ"])


def test_late_workers_are_all_used_and_share_their_host(monkeypatch):
    monkeypatch.setattr(_native, "available_memory", lambda: 8e9)
    cluster = LocalCluster(
        n_workers=0,
        threads_per_worker=40,
        processes=False,
        protocol="tcp://",
        memory_limit=None,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, Client(cluster, set_as_default=False) as client:
        shares = tb.map(
            [QUBIT] * 160, function=meet_all, executor=client, progress=lambda *_: cluster.scale(2)
        )
    assert min(shares) == pytest.approx(0.7 * 8e9 / 80)


ARRIVED, ALL_ARRIVED = set(), threading.Event()


def meet_all(circuit, max_memory, **options):
    """Returns only once 80 threads are at work together."""
    ARRIVED.add(threading.get_ident())
    if len(ARRIVED) == 80:
        ALL_ARRIVED.set()
    assert ALL_ARRIVED.wait(60)
    return max_memory


def chain(josephson_energies):
    """Weakly coupled transmons q0, q1, …"""
    builder = tb.CircuitBuilder()
    for k, energy in enumerate(josephson_energies):
        builder.parameter(f"EJ{k}", energy).junction(0, k + 1, f"EJ{k}", 0.24).part_name(k, f"q{k}")
    for node in range(1, len(josephson_energies)):
        builder.capacitor(node, node + 1, 400)
    return builder.finalize()


STAGGERED = [13 + 0.7 * (k % 3) + 0.02 * k for k in range(34)]


def test_a_chip_is_shared_among_workers(executor):
    chip, stages = chain(STAGGERED), []
    remote = chip.dressed(executor=executor, progress=lambda *stage: stages.append(stage))
    local = chip.dressed()
    assert stages[-1] == ("tasks", 3, 3) and remote.converged and remote.warnings == local.warnings
    assert list(remote.values) == list(local.values) and remote.parts[33].name == "q33"
    for name, value in local.values.items():
        assert abs(remote[name] - value) <= remote.errors[name] + local.errors[name]


def test_labels_that_tasks_could_dispute_are_settled_together():
    # Two equal qubits on either side of the border between two tasks, with equal surroundings.
    chip, stages = chain([*STAGGERED[:30], 17, 15.5, 15.5, 17, *STAGGERED[29:26:-1]]), []
    with ThreadPoolExecutor(2) as pool, pytest.warns(tb.AccuracyWarning, match="ambiguous"):
        remote = chip.dressed(parts=chip.parts, executor=pool, progress=lambda *stage: stages.append(stage))
    assert stages[-1] == ("tasks", 1, 1)
    assert sum("label q31=1 is ambiguous" in warning for warning in remote.warnings) == 1
    with pytest.warns(tb.AccuracyWarning):
        coupling = chip.dressed(pairs="q31,q32").pairs[0].coupling_ghz
    assert abs(remote.frequency("q31") - remote.frequency("q32")) == pytest.approx(2 * coupling, rel=0.01)


def test_a_task_that_misses_the_tolerance_is_heard():
    with ThreadPoolExecutor(2) as pool, pytest.warns(tb.ConvergenceWarning, match="time"):
        remote = chain(STAGGERED).dressed(executor=pool, tol=1e-9, max_time=1e-4)
    assert not remote.converged and remote.stopped_by == "time" and len(remote.pairs) == 33


def test_a_sweep_of_dressed_quantities_equals_the_local_one(executor):
    chip, vary = chain(STAGGERED[:3]), {"EJ0": np.linspace(12.8, 13.2, 20)}
    remote, local = (chip.dressed(vary=vary, executor=where) for where in (executor, None))
    assert_array_equal(remote.zz("q0", "q1"), local.zz("q0", "q1"))
