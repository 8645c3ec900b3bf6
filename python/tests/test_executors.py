import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal

import tbcircuits as tb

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
