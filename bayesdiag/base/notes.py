"""Notes: the warnings and remarks that travel with a sample and with every result from it.

The helpers that put a user's names and counts safely into a message are here too.
"""

import re
from collections.abc import Iterable
from typing import Literal, NamedTuple, Self, TypeAlias

Severity: TypeAlias = Literal["warning", "info"]

# The codes that mean, unless a note says otherwise, that the result may be wrong.
_WARNING_CODES = frozenset(
    {
        "assumed_decimal",
        "coarse_marker",
        "constant_marker",
        "convergence",
        "direction",
        "empty_range",
        "extrapolation",
        "extreme_threshold",
        "few_diseased",
        "few_draws",
        "few_healthy",
        "few_studies",
        "method_failed",
        "multiline_cell",
        "no_useful_threshold",
        "pooled_labels",
        "poor_fit",
        "possible_missing_code",
        "possible_spike",
        "short_rows",
        "small_size",
        "target_out_of_reach",
        "unused_count",
    }
)

# Control characters, line separators, overrides of the writing direction, lone surrogates, and the
# two code points that XML forbids.
_UNPRINTABLE_CHARS = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)

# The escapes that `repr` gives to unusual spaces and joiners. An escaped backslash is matched too,
# so that it is passed over.
_ESCAPED_SPACES = re.compile(r"\\\\|\\(xa0|xad|u200[0-9a-f]|u202f|u205f|u2060|u3000)")

# The pattern of a name in quotes within a message.
QUOTED_NAME = r"""(?<!\w)'(?:\\.|[^'\\])*'|"[^"]*"|“[^”]*”"""


class _NoteFields(NamedTuple):
    """The fields of `Note`, kept apart because a NamedTuple cannot define its own `__new__`."""

    code: str
    message: str


class Note(_NoteFields):
    """A warning or remark on the data or a result. It unpacks as ``code, message``.

    Parameters
    ----------
    code
        A stable name, for programs.
    message
        The text, for people.
    severity
        ``"warning"`` if the result may be wrong, else ``"info"``. By default the code decides.

    Examples
    --------
    >>> note = Note("poor_fit", "The model does not fit.")
    >>> code, message = note
    >>> code, note.severity
    ('poor_fit', 'warning')
    """

    # Not a field of the tuple, which must unpack as a pair.
    _severity: Severity | None = None
    # The methods that the note is about; none if it is about the data or the whole answer.
    _methods: tuple[str, ...] = ()

    def __new__(cls, code: str, message: str, severity: Severity | None = None) -> Self:
        note = super().__new__(cls, code, _unescape_spaces(message))
        note._severity = severity
        return note

    @property
    def severity(self) -> Severity:
        """``"warning"`` if the result may be wrong, else ``"info"``."""
        return self._severity or ("warning" if self.code in _WARNING_CODES else "info")

    def __str__(self) -> str:
        return f"[{self.code}] {self.message}"


def about_methods(note: Note, *methods: str) -> Note:
    """The note, marked as being about these methods, so that it is shown only where they are."""
    marked = Note(*note, note.severity)
    marked._methods = methods
    return marked


def note_methods(note: Note) -> tuple[str, ...]:
    """The methods that a note is about; none if it is about the data or the whole answer."""
    return note._methods


def reword_note(note: Note, message: str | None = None, severity: Severity | None = None) -> Note:
    """The note with another message or severity, and about the same methods."""
    reworded = Note(note.code, message or note.message, severity or note.severity)
    return about_methods(reworded, *note._methods)


def prefix_note(subject: str, note: Note) -> Note:
    """The note, with its message prefixed by the marker or criterion that it concerns, unless it
    begins with that column's name."""
    if note.message.startswith(f"Column {quote_name(subject)}"):
        return note
    # In quotes, a full stop within the name is not taken for the end of the first sentence.
    name = f"“{subject}”" if ". " in subject else subject
    return reword_note(note, f"{escape_text(name)}: {note.message}")


def as_info(notes: Iterable[Note]) -> list[Note]:
    """The notes with severity "info", as for a secondary method, on which no answer rests."""
    return [reword_note(note, severity="info") for note in notes]


def split_by_severity(notes: Iterable[Note]) -> tuple[list[Note], list[Note]]:
    """The notes as two lists: the warnings, and the rest."""
    all_notes = list(notes)
    warnings = [note for note in all_notes if note.severity == "warning"]
    return warnings, [note for note in all_notes if note.severity != "warning"]


def first_sentence(message: str) -> str:
    """A note's first sentence, which states the fact. Any advice comes after it.

    >>> first_sentence("Zhou et al. (2002) ask for 0.5 or more. Add --level 0.9.")
    'Zhou et al. (2002) ask for 0.5 or more.'
    """
    # A full stop ends nothing within a name in quotes, or in "S. aureus", "No. 2" or "St. Louis".
    for match in re.finditer(rf"{QUOTED_NAME}|(?<!\b[A-Z][a-z])(\.) (?=[^(\da-z])", message):
        if match[1]:
            return message[: match.end(1)]
    return message


def capitalise(text: str) -> str:
    """The text with a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def pluralise(number: int, noun: str) -> str:
    """A number with its noun: '1 row', '2 rows'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def escape_text(text: str) -> str:
    """A user's text as typed, but with control characters and direction overrides escaped."""
    return _UNPRINTABLE_CHARS.sub(lambda match: repr(match[0])[1:-1], text)


def quote_name(name: object) -> str:
    """A user's name or label in quotes, as typed."""
    return _unescape_spaces(repr(str(name)))


def _unescape_spaces(text: str) -> str:
    """Undo what `repr` does to unusual spaces and joiners, which are ordinary parts of a name."""
    # Group 1 is an escape such as "xa0": a letter, then the code point in hexadecimal.
    return _ESCAPED_SPACES.sub(
        lambda match: chr(int(match[1][1:], 16)) if match[1] else match[0], text
    )


def function_name(function: object) -> str:
    """The name of a user's function, also of one in a `partial`, or else the name of its type."""
    unwrapped = getattr(function, "func", function)
    return str(getattr(unwrapped, "__name__", type(unwrapped).__name__)).strip("<>")
