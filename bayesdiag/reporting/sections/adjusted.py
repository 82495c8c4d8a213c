"""The Youden index and its threshold with covariates."""

import itertools
from collections.abc import Iterator
from typing import Any

from bayesdiag.analyses.adjusted import METHODS
from bayesdiag.analyses.youden import youden
from bayesdiag.base.errors import InputError, quote_list
from bayesdiag.base.notes import escape_text
from bayesdiag.data.covariate_grid import expand_grid
from bayesdiag.inference.curves.boxcox import boxcox_scale
from bayesdiag.inference.labels import quantity_label
from bayesdiag.reporting import phrases
from bayesdiag.reporting.phrases import estimate_text, headline
from bayesdiag.reporting.request import ReportItem, ReportRequest
from bayesdiag.reporting.section import Headline, PlotSpec, Section
from bayesdiag.results.display import format_coords
from bayesdiag.results.result import Result, get_record


def _worst_and_best_coords(result: Result) -> list[dict[str, Any]]:
    """The covariate values at which the marker does worst and best, if they differ."""
    places = list(expand_grid(result.settings["at"]).to_dict("index").values())
    places.sort(key=lambda place: result.interval("youden", None, **place).estimate)
    return places[:1] + places[1:][-1:]


def _headlines(result: Result) -> Iterator[Headline]:
    for place, quantity in itertools.product(
        _worst_and_best_coords(result), ("youden", "threshold")
    ):
        yield headline(result, quantity, **place)


def _findings(result: Result) -> Iterator[str]:
    ends = [
        f"{estimate_text(result, 'youden', **place)}{' at ' * bool(place)}{format_coords(place)}, with the "
        f"threshold at {estimate_text(result, 'threshold', **place)}"
        for place in _worst_and_best_coords(result)
    ]
    reach = f"is {ends[0]}" if len(ends) == 1 else "runs from {}, to {}".format(*ends)
    index = quantity_label(get_record(result), "youden")
    yield f"With covariates, the {index} {reach}. That rests on {phrases.format_n_subjects(result)}."


def _plots(result: Result) -> Iterator[PlotSpec]:
    from bayesdiag.plots.drawing import list_panels

    captions = {
        "youden": f"The {quantity_label(get_record(result), 'youden')} by {{}}.",
        "threshold": "The best threshold by {}.",
        "residuals": "The residuals should show no pattern.",
        "predictive": "Each group's line should lie within its band.",
    }
    for panel in list_panels(get_record(result)):
        if caption := captions.get(panel.name):
            by = escape_text((panel.coords or {}).get("covariate", "category"))
            yield PlotSpec(
                panel.name, caption.format(by), panel.coords, is_check="{}" not in caption
            )


def _method_sentences(result: Result) -> Iterator[str]:
    spiked, formulas = boxcox_scale(result.samples[0]).has_spike, result.settings["formula"].items()
    parts = (f"{part} ~ {one}" for part, one in formulas if spiked or part.startswith("mu"))
    yield f"The regression's formulas were {escape_text('; '.join(parts))}."


def _run_for_marker(request: ReportRequest) -> Iterator[ReportItem]:
    if request.formula is None:
        return
    if not (keywords := request.analysis_kwargs(METHODS)):
        raise InputError(f"A formula needs one of the methods {quote_list(METHODS)}.")
    yield ReportItem(
        "adjusted", youden(request.sample, formula=request.formula, at=request.at, **keywords)
    )


SECTION = Section(
    "Youden index and threshold with covariates",
    "With covariates, the Youden index and its threshold were",
    headlines=_headlines,
    findings=_findings,
    plots=_plots,
    quantities=("youden", "threshold", "auc", "sensitivity_at_specificity"),
    method_sentences=_method_sentences,
    checklist_items=lambda result: ("17",),
    method_table=METHODS,
    run_for_marker=_run_for_marker,
    order=6,
)
