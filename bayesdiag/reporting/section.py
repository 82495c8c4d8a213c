"""This module defines `Section`, by which an analysis says how its results are presented.

It also defines the headlines, plots, tables and rows that a section's functions return.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias, TypeVar

from bayesdiag import registry
from bayesdiag.inference.curves.sliders import SliderData
from bayesdiag.inference.method import MethodTable
from bayesdiag.reporting.guidelines import STARD, Guideline
from bayesdiag.reporting.request import ReportItem, ReportRequest
from bayesdiag.results.layout import Coordinates
from bayesdiag.results.result import Result

T = TypeVar("T")
# A function that gives a result's sentences, tables, plots or the like.
SectionHook: TypeAlias = Callable[[Result], Iterable[T]]


class Headline(NamedTuple):
    """A key estimate at the top of a page.

    For example: 'Sensitivity', '68%', '53% to 80%', 'of the diseased test positive'.
    """

    label: str
    estimate: str
    limits: str = ""
    meaning: str = ""


class PlotSpec(NamedTuple):
    """A panel of the result's figure to show, chosen by its name and coordinates.

    `is_check` marks a check of the model, which the page folds away. `n_rows` is the number of rows
    to make room for, if the panel does not declare it.
    """

    panel: str
    caption: str
    coords: Coordinates | None = None
    is_check: bool = False
    n_rows: int = 0


class TextTable(NamedTuple):
    """A table of formatted cells. The first `n_label_columns` columns say what a row is about."""

    caption: str
    header: list[str]
    rows: list[list[str]]
    footnote: str = ""
    n_label_columns: int = 1


class FlowRow(NamedTuple):
    """A stage in the flow of subjects. `indent` marks it as a part of the stage above."""

    label: str
    number: float
    indent: bool = False


def _empty(result: Result) -> tuple[()]:
    return ()


@dataclass(frozen=True)
class Section:
    """How one analysis is presented on a page, and what it runs for a report.

    Only the first two fields are required. From `headlines` to `checklist_items`, all but
    `classical`, `minor_notes`, `quantities` and `guideline` are functions of the result.

    heading: the title of the section.
    sentence_subject, sentence_verb: the start of the methods: 'Net benefit was', 'estimated'.
    headlines: the key estimates. The default is one for each row of the main table.
    describe_data: a sentence on who was studied, in the past tense. The default is of the samples.
    findings: a manuscript's Results: the main figures with their intervals, in the past tense, and
        with no instruction to the author. They also open the page and the terminal's output.
    guidance: how to read the findings and what to do next, for the page and the terminal alone.
    key_table: the one small table of the terminal and the manuscript. The default has the rows of
        the main table. In a report, it must come from `tables.estimates_table`.
    classical: the classical methods to set beside the posterior, in order of preference.
    minor_notes: the codes of notes that the terminal leaves to --details, as the findings or the
        guidance say the same, or as they are about something that it does not show.
    main_plot: a manuscript's figure. The default is the first of `plots`.
    plots: the panels to show, of which the first opens the page. The default is the set that
        `Result.plot` draws.
    quantities: the quantities of the main table, if not all.
    tables: further tables, which follow the main one.
    model_checks: sentences on the model's fit.
    method_sentences: further sentences for the methods paragraph.
    subject_flow: the numbers of subjects at each stage. The default is that of the result's sample.
    sliders: the data for the page's sliders, which show the 2×2 table expected at a prevalence and
        a threshold.
    guideline: the reporting guideline of the checklist, or None for no checklist.
    checklist_items: the numbers of the guideline's items that the section supplies.
    method_table: the methods that the user of `report` may name for this section.
    run_for_marker: runs the analysis for each marker of a report.
    run_comparison: runs once for a report on several markers.
    order: the section's position in a report, lowest first.
    """

    heading: str
    sentence_subject: str
    sentence_verb: str = "estimated"
    headlines: SectionHook[Headline] | None = None
    describe_data: Callable[[Result], str] | None = None
    findings: SectionHook[str] = _empty
    guidance: SectionHook[str] = _empty
    key_table: Callable[[Result], TextTable] | None = None
    classical: tuple[str, ...] = ()
    minor_notes: tuple[str, ...] = ()
    main_plot: Callable[[Result], PlotSpec] | None = None
    plots: SectionHook[PlotSpec] | None = None
    quantities: tuple[str, ...] = ()
    tables: SectionHook[TextTable] = _empty
    model_checks: SectionHook[str] = _empty
    method_sentences: SectionHook[str] = _empty
    subject_flow: SectionHook[FlowRow] | None = None
    sliders: Callable[[Result], SliderData | None] = lambda result: None
    guideline: Guideline | None = STARD
    checklist_items: SectionHook[str] = _empty
    method_table: MethodTable[Any] | None = None
    run_for_marker: Callable[[ReportRequest], Iterable[ReportItem]] = lambda request: ()
    run_comparison: Callable[[Sequence[ReportRequest]], Iterable[ReportItem]] = lambda requests: ()
    order: int = 5


def get_section(analysis: str) -> Section:
    """The section of the analysis with this name, or a plain one if the analysis has none."""
    module = registry.module_for(analysis, "section")
    return module.SECTION if module else Section("Results", "The quantities were")
