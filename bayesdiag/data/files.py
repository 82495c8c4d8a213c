"""Writing a file whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from bayesdiag.data.errors import InputError

DRAFT = ".draft-"


def require_folder(target: Path) -> None:
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {target}: there is no folder {target.parent}.")


@contextmanager
def atomic(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A draft to write to, which replaces `path` only once it is complete."""
    target = Path(path)
    require_folder(target)
    draft = target.parent / f"{DRAFT}{uuid.uuid4().hex}{target.suffix}"
    try:
        yield draft
        draft.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror or error}.") from None
    finally:
        with suppress(OSError):
            draft.unlink()
