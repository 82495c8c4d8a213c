"""`Upload` is a file that the browser has sent, and `Store` keeps such things under random keys."""

import re
import secrets
import shutil
import tempfile
import threading
import weakref
from collections import OrderedDict
from collections.abc import Iterable
from contextlib import suppress
from os.path import splitext
from pathlib import Path
from typing import IO, Generic, TypeVar

from bayesdiag.base.files import UploadedFile, numbered_names
from bayesdiag.base.notes import escape_text
from bayesdiag.reading.limits import check_bytes

T = TypeVar("T")

# The number of uploads, and of results, that are kept.
MAX_STORED = 100
# A longer upload moves from memory to a temporary file.
_MAX_BYTES_IN_MEMORY = 5_000_000
_MAX_NAME_LENGTH = 255


class Upload:
    """A file's name and content.

    The content has no name on the disk, so the system deletes it however the app ends.
    """

    def __init__(self, name: str, content: bytes = b"") -> None:
        name = escape_text(re.split(r"[/\\]", name)[-1][:_MAX_NAME_LENGTH]) or "data"
        # In a command, a name that starts with a dash would be taken for an option.
        self.name = f"./{name}" if name.startswith("-") else name
        self._file = tempfile.SpooledTemporaryFile(_MAX_BYTES_IN_MEMORY)  # noqa: SIM115
        self._lock = threading.Lock()
        self.discard = weakref.finalize(self, _close, self._file)
        self.append(content)

    def append(self, chunk: bytes) -> None:
        """Add to the content, unless that would pass the reader's limit."""
        check_bytes(self._file.tell() + len(chunk), self.name)
        self._file.write(chunk)
        self._file.flush()  # A full disk is to be noticed now, and not when the file is read.

    def read(self) -> bytes:
        """The whole content."""
        with self._lock:
            self._file.seek(0)
            return self._file.read()

    def copy_to(self, path: Path) -> UploadedFile:
        """Write the content to a new file, for the readers, which need a path."""
        with self._lock, path.open("xb") as copy:
            self._file.seek(0)
            shutil.copyfileobj(self._file, copy)
        return UploadedFile(self.name, str(path))


def _close(file: IO[bytes]) -> None:
    with suppress(OSError):  # If the disk is full, closing tries once more to write.
        file.close()


def unused_name(name: str, taken: Iterable[str]) -> str:
    """The first of NAME.csv, NAME-2.csv, ... that is not taken, in upper or lower case."""
    folded, names = {other.casefold() for other in taken}, numbered_names(*splitext(name))
    return next(candidate for candidate in names if candidate.casefold() not in folded)


class Store(Generic[T]):
    """Keeps the `MAX_STORED` items that were last used."""

    def __init__(self) -> None:
        self._items: OrderedDict[str, T] = OrderedDict()
        self._lock = threading.Lock()

    def add(self, item: T) -> str:
        """Keep the item, and return its key."""
        with self._lock:
            self._items[key := secrets.token_hex(8)] = item
            if len(self._items) > MAX_STORED:
                self._items.popitem(last=False)
        return key

    def get(self, key: str) -> T | None:
        """The item with this key, if it is still kept."""
        with self._lock:
            if key in self._items:
                self._items.move_to_end(key)
            return self._items.get(key)
