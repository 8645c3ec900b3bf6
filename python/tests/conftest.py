import os
import subprocess
from pathlib import Path

import matplotlib
import pytest

import tbcircuits as tb

matplotlib.use("agg")


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[2]


@pytest.fixture(scope="session")
def command_line(root):
    """Runs `tb` and returns its standard output."""
    program = os.environ.get("TB_BINARY", root / "target" / "release" / "tb")

    def run(words, *paths):
        return subprocess.run([program, *words.split(), *paths], stdout=subprocess.PIPE, check=True).stdout

    return run


@pytest.fixture(scope="session")
def fluxonium():
    return tb.Circuit.builtin("fluxonium", flux1=0.33)
