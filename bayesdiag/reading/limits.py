"""Limits on the size of an input file and on its reader's memory, and the checks of them."""

import sys
from pathlib import Path

from bayesdiag.base.errors import InputError

MAX_FILE_BYTES = 500_000_000
# HTML and XML are parsed in Python, at a few megabytes a second.
MAX_MARKUP_BYTES = 100_000_000
# The size of a compressed file's contents.
MAX_UNPACKED_BYTES = 1_000_000_000
# A sheet is held as a full rectangle, however few of its cells are filled.
MAX_CELLS = 50_000_000

# The bytes of memory that a reader may take: for any file, per cell, and per unpacked byte.
_BASE_MEMORY = 250_000_000
_MEMORY_PER_CELL = 200
_MEMORY_PER_BYTE = 20


def check_bytes(size: int, name: str, limit: int = MAX_FILE_BYTES) -> None:
    """Refuse a file of more than `limit` bytes."""
    if size > limit:
        raise InputError(f"{name} is past the limit of {limit:,} bytes. Delete unused columns.")


def check_unpacked(size: int, name: str) -> None:
    """Refuse a file that unpacks to more than `MAX_UNPACKED_BYTES`."""
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to {size:,} bytes, past the limit of {MAX_UNPACKED_BYTES:,}. Save the "
            "columns that you need as CSV."
        )


def check_cells(n_cells: int, name: str) -> None:
    """Refuse a file that spans more than `MAX_CELLS`."""
    if n_cells > MAX_CELLS:
        raise InputError(
            f"{name} spans more than the limit of {MAX_CELLS:,} cells. Delete any stray cell far "
            "from the data, or save the columns that you need as CSV."
        )


def cap_memory(n_cells: int, unpacked_bytes: int, name: str) -> None:
    """Refuse a table that is too large, or else cap this process at the memory that it can need.

    `n_cells` and `unpacked_bytes` are the sizes that the file claims. The cap, which is set only on
    Linux, catches a file that is larger than that. It holds for the whole process, so call this
    only in the subprocess that reads a file. `name` stands for the file in errors.
    """
    check_cells(n_cells, name)
    check_unpacked(unpacked_bytes, name)
    if sys.platform == "linux" and (usage := Path("/proc/self/statm")).exists():
        import resource

        # The sixth field is the size of the process's data and stack, in pages.
        used = int(usage.read_text().split()[5]) * resource.getpagesize()
        needed = _MEMORY_PER_CELL * max(n_cells, 0) + _MEMORY_PER_BYTE * max(unpacked_bytes, 0)
        cap = used + _BASE_MEMORY + needed
        _, hard_limit = resource.getrlimit(resource.RLIMIT_DATA)
        if hard_limit == resource.RLIM_INFINITY or cap < hard_limit:
            resource.setrlimit(resource.RLIMIT_DATA, (cap, hard_limit))
