"""The analyses that make up a report."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bayesdiag.analyses import post_test, sensitivity, youden
from bayesdiag.data.counts import RateLike, Rates
from bayesdiag.data.errors import InputError, unknown
from bayesdiag.data.notes import Note
from bayesdiag.data.sample import Sample, groups_of
from bayesdiag.measures.empirical import correct_at
from bayesdiag.models.targets import Targets
from bayesdiag.results.record import Row
from bayesdiag.results.result import Result, record_of


@dataclass(frozen=True)
class Report:
    """Results by analysis. One is absent if none of its methods was asked for."""

    sample: Sample
    results: dict[str, Result]

    @property
    def rows(self) -> list[Row]:
        return [
            {"analysis": name} | row
            for name, result in self.results.items()
            for row in record_of(result).rows
        ]

    @property
    def notes(self) -> list[Note]:
        notes = [note for result in self.results.values() for note in result.notes]
        if "post_test" in self.results:
            message = (
                "The predictive values use the accuracy at a threshold that was chosen on the same "
                "data, so they are somewhat optimistic."
            )
            notes.append(Note("optimistic_threshold", message))
        return list(dict.fromkeys(notes))


def analyse(
    sample: Sample,
    specificity: Sequence[float],
    prevalence: RateLike | None,
    methods: Sequence[str] | None,
    **options: Any,
) -> Report:
    """The best threshold, sensitivity at each specificity, and predictive values if asked."""
    Targets.checked(specificity)
    offered = [*youden.METHODS, *sensitivity.METHODS]
    if prevalence is not None:
        Rates.checked(prevalence, 0.5, 0.5)
        offered += post_test.METHODS
    for name in methods or ():
        if name not in offered:
            raise unknown("method", name, dict.fromkeys(offered))

    def among(table: Any) -> list[str] | None:
        return None if methods is None else [name for name in methods if name in table]

    results = {}
    if (named := among(youden.METHODS)) != []:
        results["youden"] = youden.youden(sample, methods=named, **options)
    if (named := among(sensitivity.METHODS)) != []:
        results["sensitivity"] = sensitivity.sensitivity_at_specificity(
            sample, specificity, methods=named, **options
        )
    if prevalence is not None:
        if "youden" not in results:
            raise InputError("Predictive values need a threshold: add a method of youden.")
        threshold = results["youden"].interval("threshold").estimate
        true_positives, true_negatives = correct_at(groups_of(sample), threshold)
        results["post_test"] = post_test.post_test_probability(
            prevalence,
            (true_positives, sample.diseased.size),
            specificity=(true_negatives, sample.healthy.size),
            methods=among(post_test.METHODS) or None,
            **options,
        )
    return Report(sample, results)
