"""This section presents the Youden index and its threshold as functions of covariates.

In each group, the mean of the Box–Cox transformed marker is linear in the covariates, and so is the
logit of the probability of any spike. The spike is a value that many subjects share at the healthy
end of the scale, such as zero. The grid is the set of covariate values at which estimates are
given.
"""

from collections.abc import Iterator
from typing import Any

from bayesdiag.analyses.adjusted import METHODS
from bayesdiag.analyses.youden import youden
from bayesdiag.base.errors import InputError, quote_list
from bayesdiag.base.notes import escape_text
from bayesdiag.data.covariate_grid import grid_points
from bayesdiag.inference.curves.boxcox import boxcox_scale
from bayesdiag.inference.labels import quantity_label
from bayesdiag.reporting.phrases import estimate_text, format_n_subjects, headline
from bayesdiag.reporting.request import ReportItem, ReportRequest
from bayesdiag.reporting.section import Headline, PlotSpec, Section
from bayesdiag.results.display import format_coords
from bayesdiag.results.result import Result, get_record


def _worst_and_best_coords(result: Result) -> list[dict[str, Any]]:
    """The points of the covariate grid with the lowest and the highest Youden index.

    Each maps the covariates' names to values. A grid of one point gives only that point.
    """
    grid = list(grid_points(result.settings["at"]).to_dict("index").values())
    grid.sort(key=lambda coords: result.interval("youden", None, **coords).estimate)
    return grid[:1] + grid[1:][-1:]


def _headlines(result: Result) -> Iterator[Headline]:
    """The Youden index and the threshold, where the index is lowest and where it is highest."""
    for coords in _worst_and_best_coords(result):
        yield headline(result, "youden", **coords)
        yield headline(result, "threshold", **coords)


def _findings(result: Result) -> Iterator[str]:
    """A sentence on the range of the Youden index over the grid, with the threshold at each end."""
    ends = []
    for coords in _worst_and_best_coords(result):
        where = f" at {format_coords(coords)}" if coords else ""
        index = estimate_text(result, "youden", **coords) + where
        threshold = estimate_text(result, "threshold", **coords)
        ends.append(f"{index}, with the threshold at {threshold}")
    extent = f"is {ends[0]}" if len(ends) == 1 else "runs from {}, to {}".format(*ends)
    label = quantity_label(get_record(result), "youden")
    yield f"With covariates, the {label} {extent}. That rests on {format_n_subjects(result)}."


def _plots(result: Result) -> Iterator[PlotSpec]:
    """The index and the threshold against each covariate, and the checks of the regression."""
    from bayesdiag.plots.drawing import list_panels

    captions = {
        "youden": f"The {quantity_label(get_record(result), 'youden')} by {{}}.",
        "threshold": "The best threshold by {}.",
        "residuals": "The residuals should show no pattern.",
        "predictive": "Each group's line should lie within its band.",
    }
    for panel in list_panels(get_record(result)):
        if caption := captions.get(panel.name):
            covariate = escape_text((panel.coords or {}).get("covariate", "category"))
            is_check = panel.name in ("residuals", "predictive")
            yield PlotSpec(panel.name, caption.format(covariate), panel.coords, is_check)


def _method_sentences(result: Result) -> Iterator[str]:
    """The regression's formulas. Without a spike, only those of the means (mu) are given."""
    has_spike, formulas = boxcox_scale(result.samples[0]).has_spike, result.settings["formula"]
    used = (f"{name} ~ {formulas[name]}" for name in formulas if has_spike or name.startswith("mu"))
    yield f"The regression's formulas were {escape_text('; '.join(used))}."


def _run_for_marker(request: ReportRequest) -> Iterator[ReportItem]:
    """Run `youden` with covariates, if the report was given a formula."""
    if request.formula is None:
        return
    if not (keywords := request.analysis_kwargs(METHODS)):
        raise InputError(f"A formula needs one of the methods {quote_list(METHODS)}.")
    result = youden(request.sample, formula=request.formula, at=request.at, **keywords)
    yield ReportItem("adjusted", result)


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
