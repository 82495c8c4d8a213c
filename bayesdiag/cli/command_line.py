"""`CommandLine` is a command line that need not parse, in a form that can be edited and printed."""

import os
import re
import shlex
from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

from bayesdiag.cli.errors import Fix

# A flag, and any value that is joined to it. A negative number and a lone dash are not flags.
_FLAG = re.compile(r"(--?[^\W\d][^\s=]*)(=.*)?", re.DOTALL)


class CommandLine(NamedTuple):
    """A command and the words after it. `left_out` has the flags that a `Fix` has removed."""

    command: str
    words: Sequence[str]
    left_out: Sequence[str] = ()

    @property
    def flags(self) -> list[str]:
        """The flags in order, with any repeats."""
        return [flag for flag in self._flag_of_each_word() if flag]

    def renamed(self, new_names: Mapping[str, str]) -> "CommandLine":
        """The line with some of its flags replaced by others, which keep their values."""
        pairs = zip(self._flag_of_each_word(), self.words, strict=True)
        words = [new_names.get(flag, flag) + word.removeprefix(flag) for flag, word in pairs]
        return self._replace(words=words)

    def fixed(self, fix: Fix, switches: Container[str]) -> "CommandLine":
        """The line after the `fix`. `switches` are the flags that take no value."""
        words, is_removed_value = [], False
        for flag, word in zip(self._flag_of_each_word(), self.words, strict=True):
            if flag in fix.remove:
                is_removed_value = flag == word and flag not in switches
                continue
            if flag or not is_removed_value:
                words.append(word)
            is_removed_value = False
        # A fix that also adds words replaces the options, and so leaves nothing out.
        removed = [] if fix.add else [flag for flag in fix.remove if flag in self.flags]
        return CommandLine(self.command, [*words, *fix.add], [*self.left_out, *removed])

    def __str__(self) -> str:
        return " ".join(map(_quote, ["bayesdiag", self.command, *self.words]))

    def _flag_of_each_word(self) -> list[str]:
        """The flag that each word starts with, or ''. No word after '--' is a flag."""
        end = self.words.index("--") if "--" in self.words else len(self.words)
        matches = map(_FLAG.fullmatch, self.words[:end])
        return [match[1] if match else "" for match in matches] + [""] * len(self.words[end:])


def paste_text(line: str, for_windows: bool = os.name == "nt") -> str:
    """A line from `shlex.join`, as it is to be pasted into a terminal.

    Windows' Command Prompt knows only double quotes.

    >>> print(paste_text("bayesdiag roc 'my data.csv' --marker 'a&b'", for_windows=True))
    bayesdiag roc "my data.csv" --marker "a&b"
    """
    return " ".join(map(_quote_for_windows if for_windows else _quote, shlex.split(line)))


def _quote_for_windows(word: str) -> str:
    """The word in double quotes, if it needs them. Those within it are doubled, as are any
    backslashes before a quote."""
    if re.fullmatch(r"[\w./=-]+", word):
        return word
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", word).replace('"', '""') + '"'


def _quote(word: str) -> str:
    """The word quoted for a shell. One with control characters is written as $'...', in escapes."""
    if word.isprintable():
        return shlex.quote(word)
    escaped = (
        char
        if char.isprintable() and char not in "\\'"
        else "".join(f"\\x{byte:02x}" for byte in os.fsencode(char))
        for char in word
    )
    return f"$'{''.join(escaped)}'"
