"""Run every notebook, and fail if a cell raises an error or warns. `--store` keeps the outputs."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from bayesdiag.base.files import write_atomic


def run_notebook(path: Path) -> None:
    """Execute one notebook, exit if it prints a warning, and save it if `--store` was given."""
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(
        notebook,
        extra_arguments=["--log-level=ERROR"],
        timeout=600,
        record_timing=False,
        store_widget_state=False,
    )
    client.execute()
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            if "Warning" in output.get("text", "") and output.name == "stderr":
                raise SystemExit(f"{path.name} warns: {output.text}")
    if "--store" in sys.argv:
        write_atomic(path, f"{nbformat.writes(notebook)}\n".encode())


if __name__ == "__main__":
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(run_notebook, sorted(Path(__file__).parent.glob("*.ipynb"))))
