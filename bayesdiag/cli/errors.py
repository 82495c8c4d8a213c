"""`OptionError` refuses options that do not go together, and says how they might be put right."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from bayesdiag.base.errors import InputError


class Fix(NamedTuple):
    """A change to a command line: the flags to `remove` with their values, and words to `add`."""

    remove: Sequence[str] = ()
    add: Sequence[str] = ()


class OptionError(InputError):
    """The options do not suit the command. Another command, or one of the `fixes`, may do."""

    def __init__(self, message: str, *fixes: Fix) -> None:
        super().__init__(message)
        self.fixes = fixes


def to_flags(names: Iterable[str]) -> list[str]:
    """The flags of the options that argparse stores under these names: --lr-at for 'lr_at'."""
    return [f"--{name.replace('_', '-')}" for name in names]


def join_words(words: Iterable[str], conjunction: str = "and") -> str:
    """The words as 'a, b and c'."""
    *others, last = words
    return f"{', '.join(others)} {conjunction} {last}" if others else last
