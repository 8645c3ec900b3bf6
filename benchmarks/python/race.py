"""tb against its peers: the time from a netlist to five transitions within 1 MHz."""

import argparse
import json
import logging
import multiprocessing
import time
import warnings
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from peers import LEVELS, PEERS, Case, Levels

import tbcircuits as tb

FIXTURES = Path(__file__).parents[2] / "fixtures"
TOLERANCE = 1e-3
GROWTH = 1.4


def cases() -> Iterator[Case]:
    """Each file at the flux of its last reference case, and a sweep."""
    references = json.loads((FIXTURES / "reference/circuits.json").read_text())
    for file, settings in {case["circuit"]: case["set"] for case in references}.items():
        text = (FIXTURES / "circuits" / file).read_text()
        inspection = tb.Circuit.parse(text).inspect()
        yield Case(Path(file).stem, text, inspection, [[settings[loop["flux"]] for loop in inspection.loops]])
        if file == "fluxonium.yaml":
            yield Case("fluxonium, 101 fluxes", text, inspection, [[flux] for flux in np.linspace(0, 1, 101)])


def ours(case: Case, tolerance: float = TOLERANCE) -> Callable[[], Levels]:
    text, fluxes = case.text, case.settings()
    if len(case.points) > 1:
        axes = {"flux1": np.ravel(case.points)}
        return lambda: tb.Circuit.parse(text).sweep(axes, levels=LEVELS, tol=tolerance).energies
    return lambda: tb.Circuit.parse(text).solve(levels=LEVELS, tol=tolerance, set=fluxes).energies


def distance(first: Levels, second: Levels) -> float:
    """The largest difference between transitions."""
    difference = np.atleast_2d(first - second)
    return float(abs(difference - difference[:, :1]).max())


def least_seconds(work: Callable[[], object]) -> float:
    """The best of up to 1000 runs within a second."""
    times: list[float] = []
    while len(times) < 1000 and sum(times) < 1:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def search(name: str, case: Case, exact: Levels, report: Connection) -> None:
    """Grows the cutoffs that matter until the levels are right, then trims each. Reports every right run."""
    peer = PEERS[name](case)
    if peer is None:
        return report.send("")

    def attempt(sizes: list[int]) -> Levels:
        start = time.perf_counter()
        levels = np.array(peer.solve(sizes))
        if distance(levels, exact) <= TOLERANCE:
            report.send(time.perf_counter() - start)
        return levels

    sizes, levels = peer.smallest, attempt(peer.smallest)
    # An axis is tried again while it moves the levels. The threshold falls when none is left.
    threshold, active = TOLERANCE, list(range(len(sizes)))
    while distance(levels, exact) > TOLERANCE:
        if not active:
            threshold, active = threshold / 10, list(range(len(sizes)))
        if threshold < 1e-3 * TOLERANCE:
            return report.send("wrong")
        axis = active.pop(0)
        larger = [round(GROWTH * size + 0.5) if k == axis else size for k, size in enumerate(sizes)]
        if distance(trial := attempt(larger), levels) > threshold:
            sizes, levels, active = larger, trial, [*active, axis]
    for axis, low in enumerate(peer.smallest):
        while low < sizes[axis]:
            smaller = [(low + size) // 2 if k == axis else size for k, size in enumerate(sizes)]
            if distance(attempt(smaller), exact) <= TOLERANCE:
                sizes = smaller
            else:
                low = smaller[axis] + 1
    report.send(least_seconds(lambda: peer.solve(sizes)))


def theirs(name: str, case: Case, exact: Levels, patience: float) -> float | str:
    """The seconds of the peer's fastest right run, or why there is none."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=search, args=(name, case, exact, sender))
    process.start()
    sender.close()
    deadline, times, outcome = time.monotonic() + patience, [], "stopped"
    try:
        while receiver.poll(max(0.0, deadline - time.monotonic())):
            if isinstance(message := receiver.recv(), str):
                outcome = message
                break
            times.append(message)
    except EOFError:
        outcome = "failed"
    process.kill()
    process.join()
    return min(times, default=outcome)


def cell(result: float | str) -> str:
    return result if isinstance(result, str) else f"{1e3 * result:{'.3g' if result < 0.1 else ',.0f'}}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="")
    parser.add_argument("--patience", type=float, default=120.0)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    warnings.simplefilter("error", tb.AccuracyWarning)
    logging.disable(logging.WARNING)
    print(f"Milliseconds. A peer's search for its cutoffs is stopped after {arguments.patience:g} s.\n")
    print("| circuit | tb |", " | ".join(PEERS), "| fastest peer ÷ tb |\n|" + " --- |" * (len(PEERS) + 3))
    ratios, overall_ratios = [], []
    for case in (case for case in cases() if arguments.only in case.name):
        exact = ours(case, 0.03 * TOLERANCE)()
        assert distance(ours(case)(), exact) <= TOLERANCE, case.name
        seconds = least_seconds(ours(case))
        results = {name: theirs(name, case, exact, arguments.patience) for name in PEERS}
        times = {name: result for name, result in results.items() if not isinstance(result, str)}
        lead = f"{min(times.values()) / seconds:.3g}" if times else ""
        print("|", " | ".join([case.name, *map(cell, [seconds, *results.values()]), lead]), "|", flush=True)
        if times:
            overall_ratios.append(min(times.values()) / seconds)
        if general := [value for name, value in times.items() if name != "scqubits class"]:
            ratios.append(min(general) / seconds)
    for rival, found in [("peer", overall_ratios), ("general solver", ratios)]:
        if found:
            print(f"\nFastest {rival} ÷ tb, geometric mean of {len(found)}: {geometric_mean(found):.1f}")


if __name__ == "__main__":
    main()
