from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parents[3] / "examples" / "faster-solver.ipynb"


def test_the_notebook_runs_and_shows_a_tableau_a_table_and_plots():
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    NotebookClient(notebook, timeout=600).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert {"text/latex", "text/html", "image/png"} <= {kind for output in outputs for kind in output.get("data", {})}
    assert "of the calls of f" in outputs[-1]["text"]
