"""The examples of the manual, and the notebook."""

import re
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest.mock import Mock

import matplotlib.pyplot as plt
import nbclient
import nbformat
import pytest

import tbcircuits as tb

ROOT = Path(__file__).parents[2]
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if "```python" in page.read_text("utf-8")
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_python_examples_of_a_page_run_in_order(page, tmp_path, monkeypatch):
    (tmp_path / "fixtures").symlink_to(ROOT / "fixtures")
    monkeypatch.chdir(tmp_path)
    # There is no job queue here, so threads stand in for the cluster.
    monkeypatch.setitem(sys.modules, "dask_jobqueue", Mock())
    blocks = re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)
    with ThreadPoolExecutor(2) as client:
        names = {"tb": tb, "client": client}
        for block in blocks:
            exec(block.replace("Client(cluster)", "client"), names)
    plt.close("all")
    assert len(names) > 3


def test_the_notebook_runs_and_shows_tables():
    notebook = nbformat.read(ROOT / "python/examples/tour.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=120).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("<table>" in output.get("data", {}).get("text/html", "") for output in outputs) == 5
    assert not [output for output in outputs if "Warning" in output.get("text", "")]


def test_names_stay_text_in_a_notebook():
    chip = tb.Circuit.parse("- [JJ, 0, <b>pad, 14, 0.25]")
    shown = chip.dressed()._repr_html_()
    assert "&lt;b&gt;pad" in shown and "<b>" not in shown
