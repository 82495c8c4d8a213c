"""How an analysis is told on a page, and what it adds to a report."""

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
SectionHook: TypeAlias = Callable[[Result], Iterable[T]]


class Headline(NamedTuple):
    """A figure of the first screen: 'Sensitivity', '68%', '53% to 80%', 'of the diseased …'."""

    label: str
    estimate: str
    limits: str = ""
    meaning: str = ""


class PlotSpec(NamedTuple):
    """A panel of the result's figure. A `is_check` of the model is folded away.

    `rows` makes room for so many, if the figure's module does not say.
    """

    panel: str
    caption: str
    coords: Coordinates | None = None
    is_check: bool = False
    n_rows: int = 0


class TextTable(NamedTuple):
    """The first `n_label_columns` columns say what a line is about."""

    caption: str
    header: list[str]
    rows: list[list[str]]
    footnote: str = ""
    n_label_columns: int = 1


class FlowRow(NamedTuple):
    """A line in the flow of subjects, indented if it is `indent` of the one above."""

    label: str
    number: float
    indent: bool = False


def _empty(result: Result) -> tuple[()]:
    return ()


@dataclass(frozen=True)
class Section:
    """Only the `caption`, and the `sentence_subject` of "… estimated by", are needed.

    Left at None, `headlines` are the first rows, `plots` the figure's panels, and `subject_flow` that
    of the result's sample. The first picture is the first screen's. `quantities` limits the main
    table, after which come the analysis's own `tables`. `model_checks` and `method_sentences` are sentences on the
    model's fit and for the methods paragraph. `sliders` brings natural frequencies and sliders.
    `checklist_items` names the `guideline`'s items that the section answers.

    In a report, `run_for_marker` runs for each marker and `run_comparison` once if there are several, with
    those of the `method_table` methods that the user named. Sections stand in the order of `order`.
    """

    heading: str
    sentence_subject: str
    headlines: SectionHook[Headline] | None = None
    findings: SectionHook[str] = _empty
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
    module = registry.module_for(analysis, "section")
    return module.SECTION if module else Section("Results", "The quantities were")
