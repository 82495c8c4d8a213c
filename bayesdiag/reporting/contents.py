"""The results that make up a report, or a page of one result."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bayesdiag import registry
from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.base.notes import Note, prefix_note, split_by_severity
from bayesdiag.data.sample import Sample
from bayesdiag.reporting.request import ReportItem, ReportRequest
from bayesdiag.reporting.section import Section, get_section
from bayesdiag.results.record import Row
from bayesdiag.results.result import Result, get_record


class ReportPart(NamedTuple):
    """The items on one marker, or else on several or on none."""

    sample: Sample | None
    items: list[ReportItem]

    @property
    def ordered_items(self) -> list[ReportItem]:
        """In the order of a page."""
        return sorted(self.items, key=lambda item: get_section(item.analysis).order)

    @property
    def notes(self) -> list[Note]:
        """Once each. Of items that warn of one thing, the first on the page does; no aside does."""
        serious: dict[str, list[Note]] = {}
        for item in (one for one in self.ordered_items if not one.secondary):
            for note in (warnings := split_by_severity(item.shown_notes)[0]):
                serious.setdefault(note.code, warnings)
        return [
            Note(*note, "warning" if note in serious.get(note.code, ()) else "info")
            for note in dict.fromkeys(note for item in self.items for note in item.shown_notes)
        ]


@dataclass(frozen=True)
class ReportContents:
    """A report has a part for each marker, and a `comparison` one if there are several."""

    parts: list[ReportPart]
    comparison: ReportPart | None = None
    is_report: bool = True

    @classmethod
    def from_result(cls, result: Result) -> "ReportContents":
        item = ReportItem(get_record(result).analysis, result)
        return cls([ReportPart(result.sample, [item])], is_report=False)

    @property
    def all_parts(self) -> list[ReportPart]:
        return [*self.parts, *filter(None, [self.comparison])]

    @property
    def items(self) -> list[ReportItem]:
        return [item for part in self.all_parts for item in part.ordered_items]

    @property
    def rows(self) -> list[Row]:
        return [
            {"analysis": item.analysis, **item.extra_columns} | row | self._marker_column(part)
            for part in self.all_parts
            for item in part.items
            for row in item.rows
        ]

    @property
    def notes(self) -> list[Note]:
        each = [part.notes for part in self.parts]
        notes = [
            note
            if part.sample is None or all(note in others for others in each)
            else prefix_note(part.sample.marker, note)
            for part, own in zip(self.parts, each, strict=True)
            for note in own
        ]
        return list(dict.fromkeys(notes + (self.comparison.notes if self.comparison else [])))

    def _marker_column(self, part: ReportPart) -> dict[str, str]:
        return {"marker": part.sample.marker} if part.sample and len(self.parts) > 1 else {}


def run_analyses(requests: Sequence[ReportRequest]) -> ReportContents:
    sections: list[Section] = [module.SECTION for module in registry.layer_modules("section")]
    named = requests[0].methods
    offered = dict.fromkeys(name for one in sections for name in one.method_table or ())
    if named == []:
        raise InputError("methods is empty. Name at least one, or leave it out to run all.")
    for name in named or ():
        if name not in offered:
            raise choice_error("method", name, offered)
    joint = [item for one in sections if len(requests) > 1 for item in one.run_comparison(requests)]
    parts = [
        ReportPart(
            request.sample, [item for one in sections for item in one.run_for_marker(request)]
        )
        for request in requests
    ]
    contents = ReportContents(parts, ReportPart(None, joint) if joint else None)
    _check_methods_ran(named or (), contents)
    return contents


def _check_methods_ran(named: Iterable[str], contents: ReportContents) -> None:
    ran = {row["method"] for row in contents.rows}
    for name in named:
        if name not in ran:
            raise InputError(
                f"This report has no use for the method {name!r}. It may need a prevalence, a "
                "threshold, or a second marker."
            )
