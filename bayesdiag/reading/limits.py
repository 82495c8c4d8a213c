"""How large a file may be, and the refusals of one that is larger."""

import sys
from pathlib import Path

from bayesdiag.base.errors import InputError

MAX_FILE_BYTES = 500_000_000
# HTML and XML are parsed in Python, at a few megabytes a second.
MAX_MARKUP_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
# A sheet is held as a full rectangle, however few of its cells are filled.
MAX_CELLS = 50_000_000

# The memory that a reader may take: for any file, for each cell, and for each unpacked byte.
_BASE_MEMORY, _MEMORY_PER_CELL, _MEMORY_PER_BYTE = 250_000_000, 200, 20


def check_bytes(size: int, name: str, most: int = MAX_FILE_BYTES) -> None:
    if size > most:
        raise InputError(f"{name} is past the limit of {most:,} bytes. Delete unused columns.")


def check_unpacked(size: int, name: str) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to {size:,} bytes, past the limit of {MAX_UNPACKED_BYTES:,}. Save the "
            "columns that you need as CSV."
        )


def check_cells(cells: int, name: str) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            f"{name} spans more than the limit of {MAX_CELLS:,} cells. Delete any stray cell far "
            "from the data, or save the columns that you need as CSV."
        )


def cap_memory(cells: int, unpacked: int, name: str) -> None:
    """Refuse a table of this size, or else cap this process at the memory that it can need.

    The cap catches a file that is larger than it claims. It is for a reader's own process only.
    """
    check_cells(cells, name)
    check_unpacked(unpacked, name)
    if sys.platform == "linux" and (usage := Path("/proc/self/statm")).exists():
        import resource

        used = int(usage.read_text().split()[5]) * resource.getpagesize()
        cap = (
            used
            + _BASE_MEMORY
            + _MEMORY_PER_CELL * max(cells, 0)
            + _MEMORY_PER_BYTE * max(unpacked, 0)
        )
        _, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if hard == resource.RLIM_INFINITY or cap < hard:
            resource.setrlimit(resource.RLIMIT_DATA, (cap, hard))
