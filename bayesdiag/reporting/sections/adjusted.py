"""This section presents the Youden index and its threshold as functions of covariates.

In each group, the mean of the Box–Cox transformed marker is linear in the covariates, and so is the
logit of the probability of any spike. The spike is a value that many subjects share at the healthy
end of the scale, such as zero. The grid is the set of covariate values at which estimates are
given.
"""

import math
import re
from collections.abc import Iterator
from typing import Any

from bayesdiag.analyses.adjusted import METHODS
from bayesdiag.analyses.youden import youden
from bayesdiag.base.errors import InputError, quote_list
from bayesdiag.base.notes import escape_text
from bayesdiag.data.covariate_grid import grid_points
from bayesdiag.data.groups import GROUPS
from bayesdiag.inference.curves.boxcox import boxcox_scale
from bayesdiag.inference.labels import quantity_label
from bayesdiag.reporting import threshold_text
from bayesdiag.reporting.phrases import estimate_text, format_n_subjects, headline, join_and
from bayesdiag.reporting.request import ReportItem, ReportRequest
from bayesdiag.reporting.section import Headline, PlotSpec, Section, TextTable
from bayesdiag.reporting.tables import estimate_line, estimates_table
from bayesdiag.results.display import first_method_rows, format_coords
from bayesdiag.results.formatting import format_percent, order_of_magnitude
from bayesdiag.results.record import Row
from bayesdiag.results.result import Result, get_record

# The key table of a larger grid has only the points with the lowest and the highest index.
_MAX_TABLE_POINTS = 8
# The key table of a grid up to this size has the AUC too.
_MAX_POINTS_WITH_AUC = 3


def _grid(result: Result) -> list[dict[str, Any]]:
    """The points of the covariate grid. Each maps the covariates' names to values."""
    return list(grid_points(result.settings["at"]).to_dict("index").values())


def _worst_and_best_coords(result: Result) -> list[dict[str, Any]]:
    """The points with the lowest and the highest Youden index, or the grid's only point."""
    grid = sorted(_grid(result), key=lambda at: result.interval("youden", None, **at).estimate)
    return grid[:1] + grid[1:][-1:]


def _round_covariate(value: Any) -> Any:
    """A number with more than six significant digits, cut to four or to a whole number."""
    if not isinstance(value, float) or float(f"{value:.6g}") == value:
        return value
    return round(value, max(3 - order_of_magnitude(value), 0))


def _name_point(result: Result, coords: dict[str, Any]) -> str:
    """A point of the grid, as 'dose 1.52'. Its values are rounded unless two would read alike."""
    rounded = dict(coords)
    for name, values in result.settings["at"].items():
        if len(set(map(_round_covariate, values))) == len(values):
            rounded[name] = _round_covariate(coords[name])
    return format_coords(rounded)


def _where(result: Result, coords: dict[str, Any]) -> str:
    """The words that name a point of the grid, after a space, as ' at age 30'."""
    return f" at {_name_point(result, coords)}" if coords else ""


def _headlines(result: Result) -> Iterator[Headline]:
    """The Youden index and the threshold, where the index is lowest and where it is highest."""
    for coords in _worst_and_best_coords(result):
        label = quantity_label(get_record(result), "youden")
        label += f", {_name_point(result, coords)}" if coords else ""
        yield headline(result, "youden", **coords)._replace(label=label)
        label = threshold_text.label_with_unit(result, f"Cut-off{_where(result, coords)}")
        yield headline(result, "threshold", **coords)._replace(label=label)


def _findings(result: Result) -> Iterator[str]:
    """The range of the Youden index over the grid, and the threshold's accuracy at each end."""
    record, ends = get_record(result), _worst_and_best_coords(result)
    indexes = [
        estimate_text(result, "youden", **coords) + _where(result, coords) for coords in ends
    ]
    extent = f"was {indexes[0]}" if len(ends) == 1 else "ranged from {} to {}".format(*indexes)
    covariates = join_and([*map(escape_text, result.settings["at"])] or ["no covariate"])
    # A report counts its subjects before those who lack a covariate are dropped.
    has_fewer = any("missing covariate" in note.message for note in result.notes)
    among = f" in the {format_n_subjects(result)} with no missing covariate" if has_fewer else ""
    sentences = [
        f"In a model of {escape_text(result.samples[0].marker)} that allowed for {covariates}"
        f"{among}, the {quantity_label(record, 'youden')} {extent}."
    ]
    sentences += [
        f"The best cut-off{_where(result, at)} was "
        f"{threshold_text.value_text(result, 'threshold', **at)}, "
        f"with a sensitivity of {estimate_text(result, 'sensitivity', **at)} and a specificity of "
        f"{estimate_text(result, 'specificity', **at)}."
        for at in ends
    ]
    side = "above" if result.samples[0].direction == "higher" else "below"
    sentences.append(f"A value {side} the cut-off counted as positive.")
    yield " ".join([*sentences, *_describe_effects(result)])


def _describe_effects(result: Result) -> Iterator[str]:
    """A sentence for each covariate on whether the coefficients show an effect on the marker.

    A product of covariates shows nothing of one alone. Nor do several intervals that each include 0
    say anything of their joint effect.
    """
    record, marker = get_record(result), escape_text(result.samples[0].marker)
    rows = [row for row in first_method_rows(record.rows) if row["quantity"] == "coefficient"]
    rows = [row for row in rows if row["term"] != "Intercept" and not math.isnan(row["lower"])]

    def covariates(row: Row) -> list[str]:
        """The covariates in a coefficient's term. A category follows its covariate in brackets."""
        term = re.sub(r"\[.*?\]", "", row["term"])
        return [
            x for x in result.settings["at"] if re.search(rf"(?<!\w){re.escape(x)}(?!\w)", term)
        ]

    for name in result.settings["at"] if rows else ():
        used = [row for row in rows if name in covariates(row)]
        alone = [row for row in used if covariates(row) == [name]]
        parts = {row["part"] for row in alone if row["lower"] > 0 or row["upper"] < 0}
        shown = [group for group in GROUPS if any(part.endswith(group) for part in parts)]
        effect = f"effect of {escape_text(name)} on {marker}"
        if shown:
            where = "both groups" if shown[1:] else f"the {record.terms.adjective(shown[0])} group"
            yield f"The data showed an {effect} in {where}."
        elif used == alone and len({row["term"] for row in used}) == 1:
            yield f"The data did not show an {effect}."
        else:
            yield f"The overall {effect} was not tested."


def _guidance(result: Result) -> Iterator[str]:
    """What the index means, and what the estimates do not show."""
    yield from threshold_text.explain_index(result)
    yield (
        "An effect on the marker is shown if the interval of a regression coefficient excludes 0 "
        "(see --details). The differences between the table's cut-offs, or their accuracies, were "
        "not tested, and may be due to chance."
    )


def _key_table(result: Result) -> TextTable:
    """The threshold and the Youden index at each point, and the sensitivity at any specificity."""
    grid, footnote = _grid(result), ""
    if len(grid) > _MAX_TABLE_POINTS:
        footnote = (
            f"Of {len(grid)} combinations of covariate values, those with the lowest and the "
            "highest Youden index are shown."
        )
        grid = _worst_and_best_coords(result)
    measures: list[tuple[str, str, dict[str, float]]] = [
        ("threshold", threshold_text.label_with_unit(result, "Cut-off"), {}),
        ("youden", quantity_label(get_record(result), "youden"), {}),
    ]
    measures += [("auc", "AUC", {})] * (len(grid) <= _MAX_POINTS_WITH_AUC)
    for target in result.settings.get("specificity") or ():
        label = f"Sensitivity for {format_percent(target)} specificity"
        measures.append(("sensitivity_at_specificity", label, {"specificity": target}))
    lines = []
    for quantity, label, target in measures:
        # Several covariates leave no room for the measure, which then heads its lines.
        if has_heading := len(grid[0]) > 1:
            lines.append([label, "", ""])
        for coords in grid:
            point = _name_point(result, coords)
            name = f"\u2003{point}" if has_heading else label + _where(result, coords)
            line = estimate_line(result, quantity, name, **target, **coords)
            # The classical fit's interval would not fit on the line.
            lines.append([*line[:2], line[2].partition(" (")[0]])
    caption = f"Cut-off and accuracy of {escape_text(result.samples[0].marker)} by covariate."
    return estimates_table(result, caption, lines, footnote)


def _plots(result: Result) -> Iterator[PlotSpec]:
    """The threshold and the index against each covariate, and the checks of the regression."""
    from bayesdiag.plots.drawing import list_panels

    captions = {
        "youden": f"The {quantity_label(get_record(result), 'youden')} by {{}}.",
        "threshold": "The best cut-off by {}.",
        "residuals": "The regression's residuals, which show no pattern if the model fits.",
        "predictive": "Each group's observed line, which lies in its band if the model fits.",
    }
    for panel in list_panels(get_record(result)):
        if caption := captions.get(panel.name):
            covariate = escape_text((panel.coords or {}).get("covariate", "category"))
            is_check = panel.name in ("residuals", "predictive")
            yield PlotSpec(panel.name, caption.format(covariate), panel.coords, is_check)


def _method_sentences(result: Result) -> Iterator[str]:
    """The regression's terms, its assumptions, and how the threshold was chosen."""
    record, scale = get_record(result), boxcox_scale(result.samples[0])
    parts = {"mu": "The mean of the transformed values"}
    if scale.has_spike:
        spike = threshold_text.with_unit(result, f"{scale.origin:g}")
        parts["spike_probability"] = f"The log odds of a value of exactly {spike}"
    for part, subject in parts.items():
        formulas = {group: result.settings["formula"][f"{part}_{group}"] for group in GROUPS}
        used = [
            f"“{escape_text(formula)}” in the {record.terms.adjective(group)} group"
            for group, formula in formulas.items()
        ]
        if len(set(formulas.values())) == 1:
            used = [f"“{escape_text(formulas['healthy'])}” in each group"]
        yield f"{subject} followed the regression formula {join_and(used)}."
    yield "The spread within a group was assumed not to depend on the covariates."
    choice = threshold_text.describe_youden_choice(result)
    yield f"At each value of the covariates, the cut-off was chosen to {choice}."


def _run_for_marker(request: ReportRequest) -> Iterator[ReportItem]:
    """Run `youden` with covariates, if the report was given a formula."""
    if request.formula is None:
        return
    if not (keywords := request.analysis_kwargs(METHODS)):
        raise InputError(f"A formula needs one of the methods {quote_list(METHODS)}.")
    result = youden(request.sample, formula=request.formula, at=request.at, **keywords)
    yield ReportItem("adjusted", result)


SECTION = Section(
    "Youden index and cut-off with covariates",
    "With covariates, the Youden index and its cut-off were",
    headlines=_headlines,
    findings=_findings,
    guidance=_guidance,
    key_table=_key_table,
    classical=("transformed_normal",),
    minor_notes=("weighted_index",),
    main_plot=lambda result: next(spec for spec in _plots(result) if spec.panel == "threshold"),
    plots=_plots,
    quantities=("youden", "threshold", "auc", "sensitivity_at_specificity"),
    method_sentences=_method_sentences,
    checklist_items=lambda result: ("17",),
    method_table=METHODS,
    run_for_marker=_run_for_marker,
    order=6,
)
