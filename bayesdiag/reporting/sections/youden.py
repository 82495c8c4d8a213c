"""The Youden index and its threshold."""

from collections.abc import Iterator

from bayesdiag.analyses.youden import METHODS, youden
from bayesdiag.base.notes import printable
from bayesdiag.data.groups import GROUPS
from bayesdiag.data.sample import design_of
from bayesdiag.inference.curves.boxcox import quantile_check, scale_of
from bayesdiag.inference.labels import method_labels, quantity_label
from bayesdiag.inference.notes.thresholds import QUOTED, recommended_method, without_figures_to_use
from bayesdiag.inference.rounding import rounded
from bayesdiag.reporting import threshold, words
from bayesdiag.reporting.request import Item, Request
from bayesdiag.reporting.section import Picture, Section, TextTable
from bayesdiag.reporting.words import headline, stated
from bayesdiag.results.digits import percent
from bayesdiag.results.result import Result, record_of

_ASIDE = "Youden index of other models"


def _weights(result: Result) -> str:
    prevalence, cost = (result.settings[name] for name in ("prevalence", "cost"))
    return f"a prevalence of {percent(prevalence)} and a cost ratio of {cost:g}"


def _findings(result: Result) -> Iterator[str]:
    best, index = f"best threshold is {threshold.accuracy(result)}", stated(result, "youden")
    if recommended_method(result.notes):
        best += (
            " That is by the Box–Cox model, which is in doubt here: quote the smooth posterior's "
            "figures."
        )
    if record_of(result).is_weighted_youden:
        yield f"For {_weights(result)}, the {best}"
        text = (
            f"At this weighted threshold the Youden index is {index}. That is not the marker's "
            "highest, and does not say how well it tells the groups apart."
        )
    else:
        yield f"The {best}"
        text = f"At its best the marker has a Youden index of {index}."
    if any(note.code == "threshold_at_spike" for note in result.notes):
        share = stated(result, "probability_threshold_at_spike")
        text += f" With probability {share} the best threshold is the spike itself."
    yield text


def _tables(result: Result) -> Iterator[TextTable]:
    if trusted := recommended_method(result.notes):
        record = record_of(result)
        methods, labels = (trusted, record.main), method_labels(record)
        lines = [
            [
                quantity_label(record, name),
                *(
                    "{} ({})".format(*rounded(record, name, result.interval(name, method)))
                    for method in methods
                ),
            ]
            for name in QUOTED
        ]
        header = ["Quantity", f"{labels[trusted]}: to quote", "Box–Cox model: in doubt"]
        yield TextTable("The two answers", header, lines)
    yield from threshold.tables(result)


def _pictures(result: Result) -> Iterator[Picture]:
    yield Picture("dots", "Each subject's value, and the threshold.")
    yield Picture("gain", "The gain at each threshold; the best one is at the peak.")
    for group in GROUPS if record_of(result).has("lambda") else ():
        caption = f"The {group}, transformed. The points follow the line if Box–Cox fits."
        yield Picture(f"qq_{group}", caption, check=True)


def _checks(result: Result) -> Iterator[str]:
    if record_of(result).has("lambda"):
        healthy, diseased = (quantile_check(result, group).p_value for group in GROUPS)
        yield (
            "The Box–Cox model takes each group as normal after a power of λ = "
            f"{words.figure(result, 'lambda')[0]}. The Shapiro–Wilk test of that gives "
            f"p = {healthy:.2g} in the healthy and {diseased:.2g} in the diseased. A small sample "
            "may pass and still fit badly."
        )


def _methods(result: Result) -> Iterator[str]:
    if record_of(result).is_weighted_youden:
        yield (
            f"The threshold was weighted for {_weights(result)} (a false negative to a false "
            "positive), and the index was taken there."
        )
    if record_of(result).has("lambda"):
        scale, name = scale_of(result.samples[0]), printable(result.samples[0].marker)
        if scale.linear:
            yield f"Since {name} has values of both signs, its Box–Cox power was fixed at 1."
        elif scale.spiked:
            yield f"The Box–Cox model of {name} had a point mass at {scale.origin:g}."


def _of_marker(request: Request) -> Iterator[Item]:
    if request.threshold is not None or not (keywords := request.in_passing(METHODS)):
        return
    if request.chosen and record_of(request.chosen).analysis == "youden":
        yield Item("youden", request.chosen)
        return
    if request.sample.grades and keywords["methods"] is None:
        # The numbers that stand for grades are no measurements for a model to describe.
        keywords["methods"] = [
            name
            for name, one in METHODS.items()
            if not (one.parametric or one.why_not_for(design_of(request.sample).parts))
        ]
    result = youden(request.sample, **keywords)
    # The method that chose the threshold has given its figures, and a second run's would differ.
    others = tuple(name for name in result.settings["methods"] if not METHODS[name].adopts)
    notes = without_figures_to_use(result.notes)
    if request.chosen and any(note.code == "models_disagree" for note in request.chosen.notes):
        notes = [note for note in notes if note.code != "models_disagree"]
    if others:
        yield Item(
            "youden",
            result,
            methods=others,
            notes=notes,
            aside=True,
            heading=_ASIDE,
            pictured=False,
        )


SECTION = Section(
    "Youden index and threshold",
    "The Youden index and its threshold were",
    headlines=lambda result: [*threshold.headlines(result), headline(result, "youden")],
    findings=_findings,
    pictures=_pictures,
    quantities=QUOTED,
    tables=_tables,
    checks=_checks,
    methods=_methods,
    steps=threshold.steps,
    supplies=lambda result: ("12a", "23"),
    offered=METHODS,
    of_marker=_of_marker,
    rank=1,
)
