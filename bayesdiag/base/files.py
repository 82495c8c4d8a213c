"""Atomic writing of files, so that a failure never leaves half of one or destroys the old one."""

import errno
import os
import shutil
import stat
import sys
import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from bayesdiag.base.errors import InputError

# The start of the name of a draft, which is written beside its target and then renamed.
TEMP_PREFIX = ".draft-"

_STDOUT_FD = 1
_WRITE_BITS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


@dataclass(frozen=True)
class UploadedFile(os.PathLike[str]):
    """A path to the copy of a file that came from elsewhere, which messages call by its `name`.

    The name is only text: it is never looked up on this computer.
    """

    name: str
    path: str

    def __fspath__(self) -> str:
        return self.path

    def __str__(self) -> str:
        return self.name


def numbered_names(stem: str, suffix: str) -> Iterator[str]:
    """The names to try in turn for a new file: NAME.csv, NAME-2.csv, and so on."""
    return (f"{stem}-{n}{suffix}" if n > 1 else stem + suffix for n in count(1))


def check_parent_folder(target: Path) -> None:
    """Raise `InputError` unless the folder that is to hold `target` exists."""
    if not os.path.isdir(target.parent):
        raise InputError(f"Cannot write {target}: there is no folder {target.parent}.")


def write_atomic(path: str | os.PathLike[str], content: bytes, *, follow: bool = True) -> None:
    """Write a file, which replaces an earlier one only once complete, and keeps its permissions.

    With `follow`, a symbolic link is followed, and a device or a pipe is written to directly.
    Without it, all three are refused: that is for names which the user did not choose, in a folder
    that may be someone else's.
    """
    target = Path(path)
    check_parent_folder(target)
    try:
        try:
            old = target.stat(follow_symlinks=follow)
        except FileNotFoundError:
            old = None
        if follow and old and _is_stdout(old):
            sys.stdout.flush()
            with open(_STDOUT_FD, "wb", closefd=False) as file:
                file.write(content)
        elif old is None or stat.S_ISREG(old.st_mode):
            _replace_file(Path(os.path.realpath(target)), content, old)
        elif follow:
            target.write_bytes(content)
        else:
            raise OSError(errno.EINVAL, "it is not a plain file. Delete it")
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror or error}.") from None


def _is_stdout(file: os.stat_result) -> bool:
    """Whether standard output goes to this regular file. Replacing it would lose other output."""
    try:
        return stat.S_ISREG(file.st_mode) and os.path.samestat(file, os.fstat(_STDOUT_FD))
    except OSError:
        return False


def _replace_file(target: Path, content: bytes, old: os.stat_result | None) -> None:
    """Write a draft and rename it to `target`. `old` is the status of any file already there."""
    # The system lets an administrator write anywhere, so the mode is checked as well.
    if old and not (old.st_mode & _WRITE_BITS and os.access(target, os.W_OK)):
        raise OSError(errno.EACCES, "it is read-only. Allow writing, or give another name")
    draft = target.with_name(f"{TEMP_PREFIX}{uuid.uuid4().hex}")
    # A replacement is private until it gets the old permissions. The umask trims a new file's.
    mode = old.st_mode & stat.S_IRWXU if old else 0o666
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            if old:
                _copy_permissions(target, old, draft)
            file.write(content)
            file.flush()
            # Some file systems report a full disk only here.
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def _copy_permissions(target: Path, old: os.stat_result, draft: Path) -> None:
    """Give the empty draft the old file's group, mode, access list and owner, as far as allowed."""
    if hasattr(os, "chown"):
        # −1 leaves that id as it is. The two are set apart, since only one may be allowed.
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):
                os.chown(draft, owner, group)
    with suppress(OSError):  # Some file systems have no modes.
        if draft.stat().st_gid == old.st_gid:
            shutil.copystat(target, draft)
        else:
            # A different group must not gain the old group's permissions.
            draft.chmod(stat.S_IMODE(old.st_mode) & ~stat.S_IRWXG)
