"""This section presents the Youden index, its threshold, and the checks of the Box–Cox model.

That model takes each group as normal after a power λ, apart from any spike. The spike is a value
that many subjects share at the healthy end of the scale, such as zero. An item is one result in a
report; a secondary item is listed, but is not the one to quote.
"""

from collections.abc import Iterator

from bayesdiag.analyses.youden import METHODS, youden
from bayesdiag.base.notes import escape_text
from bayesdiag.data.groups import GROUPS
from bayesdiag.data.sample import get_design
from bayesdiag.inference.curves.boxcox import boxcox_scale, normal_qq_data
from bayesdiag.inference.labels import method_labels, quantity_label
from bayesdiag.inference.notes import model_disagreement
from bayesdiag.inference.rounding import format_rounded
from bayesdiag.reporting import phrases, threshold_text
from bayesdiag.reporting.phrases import estimate_text, headline
from bayesdiag.reporting.request import ReportItem, ReportRequest
from bayesdiag.reporting.section import PlotSpec, Section, TextTable
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.result import Result, get_record

# The heading in a report whose threshold comes from `cutoff`.
_SECONDARY_HEADING = "Youden index of other models"


def _describe_costs(result: Result) -> str:
    prevalence, cost = (result.settings[name] for name in ("prevalence", "cost"))
    return f"a prevalence of {format_percent(prevalence)} and a cost ratio of {cost:g}"


def _findings(result: Result) -> Iterator[str]:
    """A paragraph on the best threshold and its accuracy, and one on the Youden index."""
    best = f"best threshold is {threshold_text.describe_accuracy(result)}"
    index = estimate_text(result, "youden")
    if model_disagreement.recommended_method(result.notes):
        best += (
            " That is by the Box–Cox model, which is in doubt here: quote the smooth posterior's "
            "figures."
        )
    if get_record(result).is_weighted_youden:
        yield f"For {_describe_costs(result)}, the {best}"
        text = (
            f"At this weighted threshold the Youden index is {index}. That is not the marker's "
            "highest, and does not say how well it tells the groups apart."
        )
    else:
        yield f"The {best}"
        text = f"At its best the marker has a Youden index of {index}."
    if any(note.code == "threshold_at_spike" for note in result.notes):
        probability = estimate_text(result, "probability_threshold_at_spike")
        text += f" With probability {probability} the best threshold is the spike itself."
    yield text


def _tables(result: Result) -> Iterator[TextTable]:
    """The 2×2 table, after both models' answers if a warning puts the Box–Cox model in doubt."""
    if trusted := model_disagreement.recommended_method(result.notes):
        record, rows = get_record(result), []
        for name in model_disagreement.HEADLINE_QUANTITIES:
            intervals = (result.interval(name, method) for method in (trusted, record.main))
            texts = (format_rounded(record, name, interval) for interval in intervals)
            cells = [f"{estimate} ({limits})" for estimate, limits in texts]
            rows.append([quantity_label(record, name), *cells])
        label = method_labels(record)[trusted]
        header = ["Quantity", f"{label}: to quote", "Box–Cox model: in doubt"]
        yield TextTable("The two answers", header, rows)
    yield from threshold_text.tables(result)


def _plots(result: Result) -> Iterator[PlotSpec]:
    """The subjects' values, the index at each threshold, and Q–Q plots for the Box–Cox model."""
    yield PlotSpec("dots", "Each subject's value, and the threshold.")
    yield PlotSpec("gain", "The gain at each threshold; the best one is at the peak.")
    for group in GROUPS if get_record(result).has_quantity("lambda") else ():
        caption = f"The {group}, transformed. The points follow the line if Box–Cox fits."
        yield PlotSpec(f"qq_{group}", caption, is_check=True)


def _model_checks(result: Result) -> Iterator[str]:
    """The Box–Cox power, and the Shapiro–Wilk test of each group's transformed values."""
    if get_record(result).has_quantity("lambda"):
        healthy, diseased = (normal_qq_data(result, group).p_value for group in GROUPS)
        yield (
            "The Box–Cox model takes each group as normal after a power of λ = "
            f"{phrases.estimate_parts(result, 'lambda')[0]}. The Shapiro–Wilk test of that gives "
            f"p = {healthy:.2g} in the healthy and {diseased:.2g} in the diseased. A small sample "
            "may pass and still fit badly."
        )


def _method_sentences(result: Result) -> Iterator[str]:
    """Sentences on any weighting of the threshold, and on a fixed Box–Cox power or a spike."""
    if get_record(result).is_weighted_youden:
        yield (
            f"The threshold was weighted for {_describe_costs(result)} (a false negative to a "
            "false positive), and the index was taken there."
        )
    if get_record(result).has_quantity("lambda"):
        scale, name = boxcox_scale(result.samples[0]), escape_text(result.samples[0].marker)
        if scale.is_linear:
            yield f"Since {name} has values of both signs, its Box–Cox power was fixed at 1."
        elif scale.has_spike:
            yield f"The Box–Cox model of {name} had a point mass at {scale.origin:g}."


def _run_for_marker(request: ReportRequest) -> Iterator[ReportItem]:
    """Run `youden`, unless the report's threshold is fixed.

    Its item is secondary, unless the report's main threshold itself comes from `youden`.
    """
    if request.threshold is not None or not (keywords := request.secondary_kwargs(METHODS)):
        return
    main = request.threshold_result
    if main and get_record(main).analysis == "youden":
        yield ReportItem("youden", main)
        return
    if request.sample.grades and keywords["methods"] is None:
        # The numbers that stand for grades are not measurements, so no parametric model is fitted.
        design = get_design(request.sample).arrays
        keywords["methods"] = [
            name
            for name, method in METHODS.items()
            if not (method.parametric or method.why_design_unsupported(design))
        ]
    result = youden(request.sample, **keywords)
    # Leave out the smooth posterior, which chose the report's threshold in `cutoff`: its estimates
    # are already in the report, and those of a second run would differ.
    methods_run = result.settings["methods"]
    others = tuple(name for name in methods_run if not METHODS[name].at_selected_threshold)
    notes = model_disagreement.strip_recommendation(result.notes)
    if main and any(note.code == "models_disagree" for note in main.notes):
        notes = [note for note in notes if note.code != "models_disagree"]
    if others:
        yield ReportItem(
            "youden",
            result,
            methods=others,
            notes=notes,
            secondary=True,
            heading=_SECONDARY_HEADING,
            show_plots=False,
        )


SECTION = Section(
    "Youden index and threshold",
    "The Youden index and its threshold were",
    headlines=lambda result: [*threshold_text.headlines(result), headline(result, "youden")],
    findings=_findings,
    plots=_plots,
    quantities=model_disagreement.HEADLINE_QUANTITIES,
    tables=_tables,
    model_checks=_model_checks,
    method_sentences=_method_sentences,
    sliders=threshold_text.sliders,
    checklist_items=lambda result: ("12a", "23"),
    method_table=METHODS,
    run_for_marker=_run_for_marker,
    order=1,
)
