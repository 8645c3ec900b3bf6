"""tb against the fastest peer of each row. The times of the other peers go to standard error."""

import argparse
import json
import logging
import math
import subprocess
import sys
import warnings
from collections.abc import Callable
from functools import partial
from statistics import geometric_mean, median
from typing import Any

from general_circuits import scqubits_circuit, sqcircuit
from hilbert_space import hilbert_space
from rows import Coherence, Fit, Ground, Levels, Row, Shifts, all_rows
from scqubits_classes import flux_qubit, single_qubit, zero_pi
from search import Outcome, Peer, distance, race_peer, typical_seconds

import tbcircuits as tb

# Each with the kinds of row that it takes. The usually faster come first, so that the hopeless end early.
PEERS: list[tuple[str, Any, Callable[[Any], Peer | None]]] = [
    ("scqubits class", (Levels, Coherence, Fit), single_qubit),
    ("scqubits FluxQubit", Levels, flux_qubit),
    ("scqubits ZeroPi", Levels, partial(zero_pi, with_zeta=False)),
    ("scqubits FullZeroPi", Levels, partial(zero_pi, with_zeta=True)),
    ("scqubits HilbertSpace, sparse", (Levels, Shifts), partial(hilbert_space, is_sparse=True)),
    ("scqubits HilbertSpace", (Levels, Shifts), partial(hilbert_space, is_sparse=False)),
    ("SQcircuit", Levels, sqcircuit),
    ("scqubits Circuit, hierarchical", Levels, partial(scqubits_circuit, is_hierarchical=True)),
    ("scqubits Circuit", Levels, partial(scqubits_circuit, is_hierarchical=False)),
]


def race_dmrg(row: Ground, command: list[str], patience: float) -> dict[str, Outcome]:
    """TeNPy and block2 are run by the benchmarks' program, which hands them tb's sites and operator."""
    circuit = tb.Circuit.parse(row.text, **row.biases).to_text()
    course = {
        "circuit": circuit,
        "reference": row.truth[0][1][0],
        "distance": row.tolerance,
        "patience": patience,
    }
    output = subprocess.run([*command, json.dumps(course)], stdout=subprocess.PIPE, check=True).stdout
    return {
        run["peer"]: Outcome(run["seconds"], run["has_arrived"], run["remark"], not run["has_arrived"])
        for run in json.loads(output)
    }


def race_peers(row: Row, dmrg: list[str], patience: float) -> dict[str, Outcome]:
    outcomes = race_dmrg(row, dmrg, patience) if isinstance(row, Ground) else {}
    for name, kinds, make in PEERS:
        best = min((outcome.seconds for outcome in outcomes.values() if outcome.is_right), default=math.inf)
        if isinstance(row, kinds) and (outcome := race_peer(row, make, best, patience)):
            outcomes[name] = outcome
    return outcomes


def duration(seconds: float) -> str:
    value, unit = (seconds, "s") if seconds >= 1 else (1e3 * seconds, "ms")
    return f"{value:.3g} {unit}"


def table_row(row: Row, ours: float, outcomes: dict[str, Outcome]) -> tuple[str, float]:
    """With the ratio. If no peer was right, that is a lower bound, from the runs that were still wrong."""
    right = {name: outcome for name, outcome in outcomes.items() if outcome.is_right}
    stopped = {name: outcome for name, outcome in outcomes.items() if outcome.is_cut_short}
    assert right or stopped, f"every peer settles on a wrong answer in {row.name}"
    name, best = min((right or stopped).items(), key=lambda item: item[1].seconds)
    # A peer whose search was stopped might have won, unless its wrong runs already took longer.
    is_open = any(other.is_right or other.seconds <= best.seconds for other in stopped.values())
    ours = best.ours or ours
    ratio, above = best.seconds / ours, "" if right else "> "
    cells = [
        row.name,
        duration(ours),
        name,
        above + duration(best.seconds),
        f"{above}{ratio:.3g}{' †' * is_open}",
    ]
    return f"| {' | '.join(cells)} |", ratio


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="only the rows with this text in their name")
    parser.add_argument("--patience", type=float, required=True, help="the seconds of a peer for one row")
    parser.add_argument("dmrg", nargs="+", help="the command that runs TeNPy and block2")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    warnings.simplefilter("error", tb.ConvergenceWarning)
    logging.disable(logging.WARNING)
    rows = [row for row in all_rows() if arguments.only in row.name]
    if not rows:
        sys.exit(f"no row has {arguments.only!r} in its name; docs/performance.md lists them")

    lines, ratios = [], {}
    for row in rows:
        miss = distance(row.misses(row.our_answer(row.ours())))
        assert miss <= 1, f"tb is {miss:.1f} tolerances off in {row.name}"
        outcomes = race_peers(row, arguments.dmrg, arguments.patience)
        (ours,) = typical_seconds(row.ours)
        print(f"{row.name}: tb {duration(ours)}", file=sys.stderr)
        for name, outcome in outcomes.items():
            marks = "" if outcome.is_right else "> ", " (stopped)" * outcome.is_cut_short
            print(
                f"    {name}: {marks[0]}{duration(outcome.seconds)}, {outcome.remark}{marks[1]}",
                file=sys.stderr,
            )
        line, ratios[row.name] = table_row(row, ours, outcomes)
        lines.append(line)

    print("| task | tb | fastest peer | its time | peer ÷ tb |", "|" + " --- |" * 5, *lines, sep="\n")
    print(f"\n† A search for a peer's cutoffs was stopped after {arguments.patience:g} s.")
    worst = min(ratios, key=ratios.__getitem__)
    print(
        f"Of {len(ratios)} rows: geometric mean {geometric_mean(ratios.values()):.1f} ×, "
        f"median {median(ratios.values()):.1f} ×, worst {ratios[worst]:.1f} × ({worst})"
    )


if __name__ == "__main__":
    main()
