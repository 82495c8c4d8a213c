"""A report's tables, as rows of text."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bayesdiag.report.contents import AT_CUTOFF, Part
from bayesdiag.report.findings import stated
from bayesdiag.results.digits import percent, written
from bayesdiag.results.display import Section, legend, sections
from bayesdiag.results.result import Result, record_of

_RATES = (0.01, 0.05, 0.1, 0.2, 0.3, 0.5)

# analysis: (heading, quantities shown, or all)
_SHOWN = {
    "roc": ("Area under the ROC curve", ("auc",)),
    "youden": ("Youden index and threshold", ("youden", "threshold", "sensitivity", "specificity")),
    "sensitivity": ("Sensitivity at a fixed specificity", ()),
    "post_test": ("Predictive values at the best threshold", ("ppv", "npv")),
    "adjusted": (
        "Youden index and threshold with covariates",
        ("youden", "threshold", "auc", "youden_unadjusted", "coefficient"),
    ),
}


class Table(NamedTuple):
    heading: str
    sections: list[Section]
    legend: list[str]


def tables(part: Part) -> dict[str, Table]:
    found = {}
    for name, (heading, quantities) in _SHOWN.items():
        if result := part.results.get(name):
            found[name] = of_result(heading, result, quantities)
            if name == "roc" and result.main_method:
                found["curve"] = _curve(result)
        if name == "youden" and part.cutoffs:
            found["cutoffs"] = _cutoffs(part.cutoffs)
    return found


def of_result(heading: str, result: Result, quantities: tuple[str, ...] = ()) -> Table:
    record = record_of(result)
    return Table(heading, sections(record, quantities), legend(record, whole=False))


def _curve(result: Result) -> Table:
    curves, level = result.curves(), percent(result.settings["level"])
    main, lines = curves[curves.method == result.main_method], []
    for rate in _RATES:
        bands = main[np.isclose(main.false_positive_rate, rate)][["estimate", "lower", "upper"]]
        pointwise, simultaneous = (written("", tuple(one), None) for one in bands.to_numpy())
        lines.append([f"{1 - rate:g}", *pointwise, simultaneous[1]])
    header = ["specificity", "sensitivity", f"{level} pointwise", f"{level} simultaneous"]
    remark = f"By {result.main_method}. The curve runs straight across tied values."
    return Table("ROC curve", [Section("", header, lines)], [remark])


def _cutoffs(cutoffs: dict[str, Result]) -> Table:
    def lines() -> Iterator[list[str]]:
        for criterion, result in cutoffs.items():
            given = {(row["quantity"], row["method"]) for row in record_of(result).rows}
            for number, method in enumerate(result.settings["methods"]):
                cells = [
                    stated(result, one, method) if (one, method) in given else ""
                    for one in AT_CUTOFF
                ]
                yield [criterion * (number == 0), method, *cells]

    remark = (
        "youden maximises sensitivity plus specificity, closest is nearest to the perfect test, "
        "and equal makes the two alike. out_of_bag is the accuracy to expect in new subjects."
    )
    section = Section("", ["criterion", "method", *AT_CUTOFF], list(lines()))
    return Table("Cut-offs without a model", [section], [remark])
