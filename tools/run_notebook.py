"""Run the tutorial notebook in an empty folder, and keep its outputs."""

import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parent.parent / "docs" / "tutorials" / "workbench.ipynb"


def executed(folder: str | Path) -> nbformat.NotebookNode:
    notebook = nbformat.read(NOTEBOOK, 4)
    return NotebookClient(notebook, timeout=300, record_timing=False).execute(cwd=str(folder))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty:
        nbformat.write(executed(empty), NOTEBOOK)
