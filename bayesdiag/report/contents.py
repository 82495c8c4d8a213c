"""The analyses that make up a report."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bayesdiag.analyses import compare, cutoff, post_test, roc, sensitivity, youden
from bayesdiag.data.counts import RateLike, Rates
from bayesdiag.data.errors import InputError, unknown
from bayesdiag.data.notes import Note, printable
from bayesdiag.data.pairing import with_distinct_names
from bayesdiag.data.sample import Sample, groups_of
from bayesdiag.measures.empirical import correct_at
from bayesdiag.models.targets import Targets
from bayesdiag.results.record import Row
from bayesdiag.results.result import Result, record_of

# The criteria that need no prevalence, and what a report gives of each.
CRITERIA = ("youden", "closest", "equal")
AT_CUTOFF = ("threshold", "sensitivity", "specificity")


@dataclass(frozen=True)
class Part:
    """One marker's results by analysis. One is absent if none of its methods was asked for."""

    sample: Sample
    results: dict[str, Result]
    cutoffs: dict[str, Result]

    @property
    def rows(self) -> Iterator[Row]:
        for name, result in self.results.items():
            yield from ({"analysis": name} | row for row in record_of(result).rows)
        for criterion, result in self.cutoffs.items():
            for row in record_of(result).rows:
                if row["quantity"] in AT_CUTOFF:
                    yield {"analysis": "cutoff", "criterion": criterion} | row

    @property
    def notes(self) -> list[Note]:
        notes = [note for result in self.results.values() for note in result.notes]
        for criterion, result in self.cutoffs.items():
            for code, message in result.notes:
                if code == "tied_optima" and (code, message) not in notes:
                    notes.append(Note(code, f"By the criterion {criterion}: {message}"))
                elif code != "sample_prevalence":
                    notes.append(Note(code, message))
        if "post_test" in self.results:
            message = (
                "The predictive values use the accuracy at a threshold that was chosen on the same "
                "data, so they are somewhat optimistic."
            )
            notes.append(Note("optimistic_threshold", message))
        return list(dict.fromkeys(notes))


@dataclass(frozen=True)
class Contents:
    """A part for each marker, and their comparison if there are several."""

    parts: list[Part]
    comparison: Result | None

    @property
    def level(self) -> float:
        first = self.parts[0]
        results = [*first.results.values(), *first.cutoffs.values(), self.comparison]
        return next(filter(None, results)).settings["level"]

    @property
    def rows(self) -> list[Row]:
        if len(self.parts) == 1:
            return list(self.parts[0].rows)
        rows = [row | {"marker": part.sample.marker} for part in self.parts for row in part.rows]
        compared = record_of(self.comparison).rows if self.comparison else []
        return rows + [{"analysis": "compare"} | row for row in compared]

    @property
    def notes(self) -> list[Note]:
        each = [part.notes for part in self.parts]
        notes = [
            note
            if all(note in others for others in each)
            else Note(note.code, f"{printable(part.sample.marker)}: {note.message}")
            for part, own in zip(self.parts, each, strict=True)
            for note in own
        ]
        return list(dict.fromkeys(notes + (self.comparison.notes if self.comparison else [])))


def analyse(
    samples: Sequence[Sample],
    specificity: Sequence[float],
    prevalence: RateLike | None,
    methods: Sequence[str] | None,
    **options: Any,
) -> Contents:
    """Each marker's curve, thresholds and sensitivity; predictive values if asked; a comparison."""
    Targets.checked(specificity)
    offered = [*roc.METHODS, *youden.METHODS, *sensitivity.METHODS, *cutoff.METHODS]
    if prevalence is not None:
        Rates.checked(prevalence, 0.5, 0.5)
        offered += post_test.METHODS
    if len(samples) > 1:
        offered += compare.METHODS
    for name in methods or ():
        if name not in offered:
            raise unknown("method", name, dict.fromkeys(offered))
    samples, comparison = with_distinct_names(samples), None
    if len(samples) > 1 and (named := _among(methods, compare.METHODS)) != []:
        comparison = compare.compare(*samples, specificity=specificity, methods=named, **options)
    parts = [_part(sample, specificity, prevalence, methods, options) for sample in samples]
    return Contents(parts, comparison)


def _among(methods: Sequence[str] | None, table: Mapping[str, Any]) -> list[str] | None:
    return None if methods is None else [name for name in methods if name in table]


def _part(
    sample: Sample,
    specificity: Sequence[float],
    prevalence: RateLike | None,
    methods: Sequence[str] | None,
    options: dict[str, Any],
) -> Part:
    results, cutoffs = {}, {}
    if (named := _among(methods, youden.METHODS)) != []:
        results["youden"] = youden.youden(sample, methods=named, **options)
    if (named := _among(methods, sensitivity.METHODS)) != []:
        results["sensitivity"] = sensitivity.sensitivity_at_specificity(
            sample, specificity, methods=named, **options
        )
    if (named := _among(methods, roc.METHODS)) != []:
        results["roc"] = roc.roc(sample, methods=named, **options)
    if (named := _among(methods, cutoff.METHODS)) != []:
        cutoffs = {one: cutoff.cutoff(sample, one, methods=named, **options) for one in CRITERIA}
    if prevalence is not None:
        if "youden" not in results:
            raise InputError("Predictive values need a threshold: add a method of youden.")
        threshold = results["youden"].interval("threshold").estimate
        true_positives, true_negatives = correct_at(groups_of(sample), threshold)
        results["post_test"] = post_test.post_test_probability(
            prevalence,
            (true_positives, sample.diseased.size),
            specificity=(true_negatives, sample.healthy.size),
            methods=_among(methods, post_test.METHODS) or None,
            **options,
        )
    return Part(sample, results, cutoffs)
