"""This module runs the analyses of a report, and holds their results grouped by marker.

An item is one analysis's result in a report. It is secondary if another item answers its question
better, and otherwise main. A part holds the items on one marker, or those that compare the markers.
A section says how one analysis is run and presented. A note is a code and a message, and is either
a warning or information.

The page of a single result is built from the same classes, with one item.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from bayesdiag import registry
from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.base.notes import Note, prefix_note, split_by_severity
from bayesdiag.base.terms import Terms
from bayesdiag.data.sample import Sample
from bayesdiag.reporting.request import ReportItem, ReportRequest
from bayesdiag.reporting.section import Section, get_section
from bayesdiag.results.record import Row
from bayesdiag.results.result import Result, get_record


class ReportPart(NamedTuple):
    """The items on one marker. `sample` is None if they concern several markers, or none."""

    sample: Sample | None
    items: list[ReportItem]

    @property
    def ordered_items(self) -> list[ReportItem]:
        """The items in the order of their sections on the page."""
        return sorted(self.items, key=lambda item: get_section(item.analysis).order)

    @property
    def main_items(self) -> list[ReportItem]:
        """The items whose figures are quoted, in the order of the page."""
        return [item for item in self.ordered_items if not item.secondary]

    @property
    def notes(self) -> list[Note]:
        """The notes of all the items, without repeats.

        If several main items warn with the same code, only the first on the page keeps its warning.
        The later ones' warnings become information, as do those that only secondary items give.
        """
        # For each code, all the warnings of the first main item that has a warning with that code.
        first_warnings: dict[str, list[Note]] = {}
        for item in self.main_items:
            for note in (warnings := split_by_severity(item.shown_notes)[0]):
                first_warnings.setdefault(note.code, warnings)
        return [
            Note(*note, "warning" if note in first_warnings.get(note.code, ()) else "info")
            for note in dict.fromkeys(note for item in self.items for note in item.shown_notes)
        ]


@dataclass(frozen=True)
class ReportContents:
    """All the results that a report or a page shows.

    `parts` has a part for each marker, and `comparison` holds the analyses that compare the
    markers, if there are several. `is_report` is False for the page of a single result.
    """

    parts: list[ReportPart]
    comparison: ReportPart | None = None
    is_report: bool = True

    @classmethod
    def from_result(cls, result: Result) -> "ReportContents":
        """The contents of the page of a single result."""
        item = ReportItem(get_record(result).analysis, result)
        return cls([ReportPart(result.sample, [item])], is_report=False)

    @property
    def all_parts(self) -> list[ReportPart]:
        """The markers' parts, and then the comparison if there is one."""
        return [*self.parts, *filter(None, [self.comparison])]

    @property
    def ordered_parts(self) -> list[ReportPart]:
        """The parts as they are presented: the comparison first, if there is one."""
        return [*filter(None, [self.comparison]), *self.parts]

    @property
    def items(self) -> list[ReportItem]:
        """The items of all the parts, each part's in the order of the page."""
        return [item for part in self.all_parts for item in part.ordered_items]

    @property
    def rows(self) -> list[Row]:
        """All the items' rows, with a column for the analysis, and one for the marker if needed."""
        return [
            {"analysis": item.analysis, **item.extra_columns} | row | self._marker_column(part)
            for part in self.all_parts
            for item in part.items
            for row in item.rows
        ]

    @property
    def notes(self) -> list[Note]:
        """The notes of all the parts. A note names its marker unless every marker has that note."""
        notes_by_part = [part.notes for part in self.parts]
        notes = [
            note
            if part.sample is None or all(note in others for others in notes_by_part)
            else prefix_note(part.sample.marker, note)
            for part, part_notes in zip(self.parts, notes_by_part, strict=True)
            for note in part_notes
        ]
        return list(dict.fromkeys(notes + (self.comparison.notes if self.comparison else [])))

    def with_labels(
        self, unit: str | Sequence[str] | None, subjects: str | None
    ) -> "ReportContents":
        """A copy whose results have the user's words. A list of units has one for each marker."""
        markers = [part.sample.marker for part in self.parts if part.sample]
        units = Terms().updated(markers, unit, subjects).units

        def label_item(item: ReportItem) -> ReportItem:
            item_units = [units[sample.marker] for sample in item.result.samples] if units else None
            return item._replace(
                result=item.result.with_labels(unit=item_units or None, subjects=subjects)
            )

        def label_part(part: ReportPart) -> ReportPart:
            return part._replace(items=list(map(label_item, part.items)))

        comparison = label_part(self.comparison) if self.comparison else None
        return replace(self, parts=list(map(label_part, self.parts)), comparison=comparison)

    def _marker_column(self, part: ReportPart) -> dict[str, str]:
        return {"marker": part.sample.marker} if part.sample and len(self.parts) > 1 else {}


def run_analyses(requests: Sequence[ReportRequest]) -> ReportContents:
    """Run the analyses of every section on each marker, and the comparisons if there are several.

    There is one request for each marker. All of them name the same methods.
    """
    sections: list[Section] = [module.SECTION for module in registry.layer_modules("section")]
    requested = requests[0].methods
    offered = dict.fromkeys(name for section in sections for name in section.method_table or ())
    if requested == []:
        raise InputError("methods is empty. Name at least one, or leave it out to run all.")
    for name in requested or ():
        if name not in offered:
            raise choice_error("method", name, offered)
    parts, comparisons = [], []
    if len(requests) > 1:
        comparisons = [item for section in sections for item in section.run_comparison(requests)]
    for request in requests:
        items = [item for section in sections for item in section.run_for_marker(request)]
        parts.append(ReportPart(request.sample, items))
    contents = ReportContents(parts, ReportPart(None, comparisons) if comparisons else None)
    _check_methods_ran(requested or (), contents)
    return contents


def _check_methods_ran(requested: Iterable[str], contents: ReportContents) -> None:
    """Raise InputError if a method that the user named gave no row."""
    methods_run = {row["method"] for row in contents.rows}
    for name in requested:
        if name not in methods_run:
            raise InputError(
                f"This report has no use for the method {name!r}. It may need a prevalence, a "
                "threshold, or a second marker."
            )
