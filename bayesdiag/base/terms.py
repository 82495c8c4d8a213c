"""`Terms`: the user's own words for a study's groups, its subjects and its markers' units."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import escape_text

# A longer word for a unit or for the subjects would crowd the tables and the plots.
MAX_TERM_LENGTH = 40


class Terms(NamedTuple):
    """The words in which a result is presented. They change no number.

    `healthy` and `diseased` are the status column's labels, or empty if those are mere codes, such
    as 0 and 1. `subjects` is a plural noun, and `units` maps a marker's name to its unit.

    >>> terms = Terms("Good", "Poor", "patients", {"s100b": "µg/L"})
    >>> terms.number_of(41, "diseased"), terms.with_unit("0.2", "s100b")
    ('41 “Poor” patients', '0.2 µg/L')
    >>> Terms().number_of(41, "diseased"), Terms().label("healthy")
    ('41 diseased subjects', 'Healthy')
    """

    healthy: str = ""
    diseased: str = ""
    subjects: str = "subjects"
    units: Mapping[str, str] = {}

    def label(self, group: str) -> str:
        """A group's name for a table or a legend. `group` is "healthy" or "diseased"."""
        return escape_text(getattr(self, group)) or group.capitalize()

    def adjective(self, group: str) -> str:
        """A group's name within a sentence: '“Poor”' or 'diseased'."""
        return f"“{self.label(group)}”" if getattr(self, group) else group

    def members(self, group: str | None = None) -> str:
        """The subjects of a group, as '“Poor” patients', or all of them, as 'patients'."""
        noun = escape_text(self.subjects)
        return f"{self.adjective(group)} {noun}" if group else noun

    def number_of(self, number: float, group: str | None = None) -> str:
        """A number of subjects, as '41 “Poor” patients'. Only our own nouns have a singular."""
        members = self.members(group)
        is_singular = number == 1 and self.subjects in ("subjects", "observations")
        return f"{number:,.0f} {members[:-1] if is_singular else members}"

    def unit(self, marker: str) -> str:
        """The marker's unit, or an empty string."""
        return escape_text(self.units.get(marker, ""))

    def with_unit(self, value: str, marker: str) -> str:
        """A value of the marker, followed by the marker's unit if it has one."""
        return f"{value} {self.unit(marker)}".rstrip()

    def axis_label(self, marker: str) -> str:
        """The marker's name, with any unit in brackets."""
        return escape_text(marker) + (f" ({unit})" if (unit := self.unit(marker)) else "")

    def updated(
        self, markers: Sequence[str], unit: str | Sequence[str] | None, subjects: str | None
    ) -> "Terms":
        """These terms with a user's `unit`, for all the `markers` or for each, and `subjects`."""
        terms = self
        if subjects is not None:
            terms = terms._replace(subjects=_validate_term("subjects", subjects) or "subjects")
        if unit is None:
            return terms
        if not markers:
            raise InputError("A unit is that of a measured marker, and this analysis has none.")
        units = list(unit) if isinstance(unit, list | tuple) else [unit]
        if len(units) not in (1, len(markers)):
            each = f", or once for each of the {len(markers)} markers" if markers[1:] else ""
            raise InputError(f"Give the unit once{each}.")
        checked = [_validate_term("unit", text) for text in units] * (len(markers) // len(units))
        return terms._replace(units=dict(zip(markers, checked, strict=True)))


def _validate_term(name: str, text: object) -> str:
    if not isinstance(text, str) or len(text) > MAX_TERM_LENGTH:
        raise InputError(f"{name} must be a text of at most {MAX_TERM_LENGTH} characters.")
    return text.strip()
