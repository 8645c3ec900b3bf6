"""One run of TeNPy or block2 on tb's sites and operator. It reports its ground level until it is stopped."""

import argparse
import importlib
import time
from pathlib import Path

from dmrg_problem import Problem


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer", choices=["TeNPy", "block2"])
    parser.add_argument("width", type=int, choices=[1, 2], help="the sites of one update")
    parser.add_argument("folder", type=Path, help="it holds problem.json, and takes scratch files")
    arguments = parser.parse_args()
    # Each brings its own BLAS and threads, so only one is loaded.
    peer = importlib.import_module(f"dmrg_{arguments.peer.lower()}")
    problem = Problem.read(arguments.folder / "problem.json")
    energies = peer.prepare(problem, arguments.width, arguments.folder)
    print("start", flush=True)
    start = time.perf_counter()
    for energy in energies:
        print("level", time.perf_counter() - start, energy + problem.constant, flush=True)


if __name__ == "__main__":
    main()
