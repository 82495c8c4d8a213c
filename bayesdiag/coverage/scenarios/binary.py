"""Scenarios of one 2×2 table, whose counts are enumerated."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesdiag.analyses.binary import METHODS
from bayesdiag.base import checks
from bayesdiag.base.errors import InputError
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources.enumeration import (
    RATE_KEYS,
    Binomial,
    ExactEnumeration,
    rates_source,
)
from bayesdiag.coverage.sources.source import Batch
from bayesdiag.coverage.study_types import StudyType
from bayesdiag.data.binary_counts import BinaryCounts
from bayesdiag.measures.binary_accuracy import binary_measures
from bayesdiag.measures.two_by_two import TwoByTwo
from bayesdiag.models.binary import BinaryInputs


@dataclass(frozen=True)
class TwoByTwoEnumeration(ExactEnumeration):
    """The enumeration of one 2×2 table with fixed groups. The first rate is a known prevalence."""

    uses_sample_prevalence: bool = True

    @property
    def truth(self) -> dict[str, Any]:
        prevalence, true, false = self.rates
        table = TwoByTwo.from_rates(true.p, 1 - false.p, true.size, false.size)
        return binary_measures(table, prevalence.p)

    def make_batch(self, part: tuple[int, ...], rng: np.random.Generator) -> Batch:
        batch = super().make_batch(part, rng)
        prevalence, true, false = batch.inputs
        counts = BinaryCounts(true, false.complement())

        def arguments(index: tuple[int, ...]) -> dict[str, Any]:
            return {name: int(cells[index]) for name, cells in counts.cells.items()}

        question = BinaryInputs(counts, None if self.uses_sample_prevalence else prevalence)
        return batch._replace(inputs=question, user_arguments=arguments)


def binary_source(scenario: Mapping[str, Any]) -> TwoByTwoEnumeration:
    read = rates_source({**scenario, "prevalence": 0.5})
    _, true, false = read.rates
    if true.size is None or false.size is None:
        raise InputError("Both rates need a size, as in { p = 0.9, size = 20 }.")
    own = true.size / (true.size + false.size)
    prevalence = Binomial(keys.get(scenario, "prevalence", checks.probability, own), None)
    return TwoByTwoEnumeration(
        (prevalence, true, false), uses_sample_prevalence="prevalence" not in scenario
    )


STUDY_TYPES = {
    "binary": StudyType(
        METHODS,
        RATE_KEYS,
        binary_source,
        ("youden", "sensitivity", "specificity", "lr_positive", "lr_negative"),
    )
}
