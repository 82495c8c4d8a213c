"""The Youden index and its threshold with covariates."""

import itertools
from collections.abc import Iterator
from typing import Any

from bayesdiag.analyses.adjusted import METHODS
from bayesdiag.analyses.youden import youden
from bayesdiag.base.errors import InputError, listing
from bayesdiag.base.notes import printable
from bayesdiag.data.covariate_values import crossed
from bayesdiag.inference.curves.boxcox import scale_of
from bayesdiag.inference.labels import quantity_label
from bayesdiag.reporting import words
from bayesdiag.reporting.request import Item, Request
from bayesdiag.reporting.section import Headline, Picture, Section
from bayesdiag.reporting.words import headline, stated
from bayesdiag.results.display import place_name
from bayesdiag.results.result import Result, record_of


def _ends(result: Result) -> list[dict[str, Any]]:
    """The covariate values at which the marker does worst and best, if they differ."""
    places = list(crossed(result.settings["at"]).to_dict("index").values())
    places.sort(key=lambda place: result.interval("youden", None, **place).estimate)
    return places[:1] + places[1:][-1:]


def _headlines(result: Result) -> Iterator[Headline]:
    for place, quantity in itertools.product(_ends(result), ("youden", "threshold")):
        yield headline(result, quantity, **place)


def _findings(result: Result) -> Iterator[str]:
    ends = [
        f"{stated(result, 'youden', **place)}{' at ' * bool(place)}{place_name(place)}, with the "
        f"threshold at {stated(result, 'threshold', **place)}"
        for place in _ends(result)
    ]
    reach = f"is {ends[0]}" if len(ends) == 1 else "runs from {}, to {}".format(*ends)
    index = quantity_label(record_of(result), "youden")
    yield f"With covariates, the {index} {reach}. That rests on {words.subjects(result)}."


def _pictures(result: Result) -> Iterator[Picture]:
    from bayesdiag.plots.drawing import panels_of

    captions = {
        "youden": f"The {quantity_label(record_of(result), 'youden')} by {{}}.",
        "threshold": "The best threshold by {}.",
        "residuals": "The residuals should show no pattern.",
        "predictive": "Each group's line should lie within its band.",
    }
    for panel in panels_of(record_of(result)):
        if caption := captions.get(panel.name):
            by = printable((panel.place or {}).get("covariate", "category"))
            yield Picture(panel.name, caption.format(by), panel.place, check="{}" not in caption)


def _methods(result: Result) -> Iterator[str]:
    spiked, formulas = scale_of(result.samples[0]).spiked, result.settings["formula"].items()
    parts = (f"{part} ~ {one}" for part, one in formulas if spiked or part.startswith("mu"))
    yield f"The regression's formulas were {printable('; '.join(parts))}."


def _of_marker(request: Request) -> Iterator[Item]:
    if request.formula is None:
        return
    if not (keywords := request.keywords(METHODS)):
        raise InputError(f"A formula needs one of the methods {listing(METHODS)}.")
    yield Item(
        "adjusted", youden(request.sample, formula=request.formula, at=request.at, **keywords)
    )


SECTION = Section(
    "Youden index and threshold with covariates",
    "With covariates, the Youden index and its threshold were",
    headlines=_headlines,
    findings=_findings,
    pictures=_pictures,
    quantities=("youden", "threshold", "auc", "sensitivity_at_specificity"),
    methods=_methods,
    supplies=lambda result: ("17",),
    offered=METHODS,
    of_marker=_of_marker,
    rank=6,
)
