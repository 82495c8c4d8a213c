"""Time the refusal of files that are past a limit, under a cap on memory, and print a table.

Run `make benchmark`, on Linux. It fails if a refusal takes more than 5 s or 500 MB.
"""

import importlib
import sys
import tempfile
from pathlib import Path

MAX_SECONDS = 5

# The files, and the reader whose memory is capped, are those of the tests.
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
oversized = importlib.import_module("oversized")


def time_refusal(name: str, phrase: str, path: Path, piped: bool = False) -> bool:
    """Try to read one file, print its row, and return whether it was refused within the goals.

    The error message must contain `phrase`. A `piped` file is read from standard input.
    """
    with path.open("rb") as stream:
        ((outcome, seconds, memory),) = oversized.read_capped(["-" if piped else path], stream)
    passed = phrase in outcome and seconds <= MAX_SECONDS and memory <= oversized.CAP
    remark = "" if passed else f" missed: {outcome}"
    print(f"| {name} | {path.stat().st_size:,} | {seconds:.1f} | {memory / 1e6:.0f} |{remark}")
    return passed


def main() -> int:
    """Print the table, and return the exit status: 1 if a goal is missed."""
    print("| File | Bytes | Seconds | MB |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path, passed = Path(folder, "data"), []
        for name, (make_content, phrase) in oversized.FILES.items():
            path.write_bytes(make_content())
            passed.append(time_refusal(name, phrase, path))
        oversized.write_late_far_cell(path, megabytes=300)
        passed.append(time_refusal(".xlsx, a far cell after 300 MB", oversized.CELLS, path))
        oversized.write_long(path, oversized.CAP, oversized.FILES[".sav, rows claimed"][0]())
        passed.append(time_refusal(".sav, a long file of many rows", oversized.CELLS, path))
        oversized.write_long(path, oversized.CAP, b"<html>")
        passed.append(time_refusal("HTML, a long file", oversized.MARKUP, path))
        oversized.write_long(path)
        passed.append(time_refusal("A long file", oversized.BYTES, path))
        passed.append(time_refusal("Standard input", oversized.BYTES, path, piped=True))
    return not all(passed)


if __name__ == "__main__":
    sys.exit(main())
