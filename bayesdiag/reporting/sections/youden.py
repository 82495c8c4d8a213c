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
from bayesdiag.reporting.threshold_text import describe_youden_choice, explain_index
from bayesdiag.results.result import Result, get_record

# The heading in a report whose threshold comes from `cutoff`.
_SECONDARY_HEADING = "Youden index of other models"


def _findings(result: Result) -> Iterator[str]:
    """A paragraph on the Youden index, its threshold and the accuracy there."""
    marker, index = escape_text(result.samples[0].marker), estimate_text(result, "youden")
    text = threshold_text.describe_cutoff(result, describe_youden_choice(result))
    if get_record(result).is_weighted_youden:
        text += f" The Youden index at the weighted cut-off was {index}."
    else:
        text = f"The highest achievable Youden index of {marker} was estimated as {index}. {text}"
    if model_disagreement.why_boxcox_set_aside(result.notes):
        text += (
            " The estimates come from a smooth model that assumes no particular distribution, a "
            "safer choice for these data than the Box–Cox normal model."
        )
    elif threshold_text.has_note(result, "threshold_at_spike"):
        probability = estimate_text(result, "probability_threshold_at_spike")
        spike = threshold_text.with_unit(result, f"{result.samples[0].spike or 0:g}")
        text += (
            f" With a probability of {probability}, the best cut-off only separated values of "
            f"exactly {spike} from the rest."
        )
    yield text


def _guidance(result: Result) -> Iterator[str]:
    """What the index means, and which figures to publish."""
    yield from explain_index(result)
    yield from threshold_text.explain_estimates(result)


def _key_table(result: Result) -> TextTable:
    """The Youden index, and then the cut-off with its rates and counts."""
    label, estimate, _ = threshold_text.measure_line(result, "youden")
    index = [label, estimate, threshold_text.observed_cell(result, "youden")]
    return threshold_text.accuracy_table(result, [index, *threshold_text.accuracy_lines(result)])


def _tables(result: Result) -> Iterator[TextTable]:
    """The 2×2 table, after both models' answers if a warning puts the Box–Cox model in doubt."""
    if trusted := model_disagreement.recommended_method(result.notes):
        record, rows = get_record(result), []
        for name in model_disagreement.HEADLINE_QUANTITIES:
            intervals = (result.interval(name, method) for method in (trusted, record.main))
            texts = (format_rounded(record, name, interval) for interval in intervals)
            cells = [estimate + f" ({limits})" * bool(limits) for estimate, limits in texts]
            rows.append([quantity_label(record, name), *cells])
        label = method_labels(record)[trusted]
        header = ["Quantity", f"{label} (reported)", "Box–Cox model (set aside)"]
        yield TextTable("The two models' answers", header, rows)
    yield from threshold_text.tables(result)


def _plots(result: Result) -> Iterator[PlotSpec]:
    """The subjects' values, the index at each threshold, and Q–Q plots for the Box–Cox model."""
    record = get_record(result)
    index = "The weighted Youden index" if record.is_weighted_youden else "The Youden index"
    yield threshold_text.DOTS_PLOT
    is_set_aside = model_disagreement.recommended_method(result.notes)
    remark = " The band is that of the Box–Cox model, which was set aside." if is_set_aside else ""
    yield PlotSpec("gain", f"{index} at each cut-off.{remark}")
    for group in GROUPS if record.has_quantity("lambda") else ():
        caption = (
            f"Normal quantile plot of the {record.terms.adjective(group)} group's transformed "
            "values. The points follow the line if the Box–Cox model fits."
        )
        yield PlotSpec(f"qq_{group}", caption, is_check=True)


def _model_checks(result: Result) -> Iterator[str]:
    """The Box–Cox power, and the Shapiro–Wilk test of each group's transformed values."""
    if (record := get_record(result)).has_quantity("lambda"):
        healthy, diseased = (
            f"{phrases.describe_p_value(normal_qq_data(result, group).p_value)} in the "
            f"{record.terms.adjective(group)} group"
            for group in GROUPS
        )
        yield (
            "The Box–Cox model takes each group as normal after a power of λ = "
            f"{phrases.estimate_parts(result, 'lambda')[0]}. The Shapiro–Wilk test of that gives "
            f"{healthy} and {diseased}. A small sample may pass and still fit badly."
        )


def _method_sentences(result: Result) -> Iterator[str]:
    """Sentences on how the threshold was chosen, and on what became of the Box–Cox model."""
    yield from threshold_text.choice_sentences(result, describe_youden_choice(result))
    if reason := model_disagreement.why_boxcox_set_aside(result.notes):
        yield f"A Box–Cox normal model was fitted first, but it {reason} and was set aside."
    elif (method := threshold_text.leading_method(result)).parametric:
        scale, name = boxcox_scale(result.samples[0]), escape_text(result.samples[0].marker)
        # A posterior's sentence on its priors says that the power was fixed.
        if scale.is_linear and not method.info.priors:
            yield f"Since {name} had values of both signs, its Box–Cox power was fixed at 1."
        elif scale.has_spike:
            spike = threshold_text.with_unit(result, f"{scale.origin:g}")
            yield f"Values of {name} of exactly {spike} were modelled separately, as a point mass."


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
    if main and threshold_text.has_note(main, "models_disagree"):
        notes = [note for note in notes if note.code != "models_disagree"]
    if others:
        item = ReportItem(
            "youden",
            result,
            methods=others,
            notes=notes,
            secondary=True,
            heading=_SECONDARY_HEADING,
            show_plots=False,
        )
        yield item._replace(result=item.shown_result)


SECTION = Section(
    "Youden index and cut-off",
    "The Youden index and its cut-off were",
    headlines=lambda result: [*threshold_text.headlines(result), headline(result, "youden")],
    findings=_findings,
    guidance=_guidance,
    key_table=_key_table,
    classical=("empirical",),
    minor_notes=("threshold_at_spike", "weighted_index"),
    main_plot=threshold_text.main_plot,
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
