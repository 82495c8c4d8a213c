"""Coverage scenarios for `binary`: one 2×2 table, whose counts are enumerated exactly.

The true and the false positives are independent binomial counts. Nothing is simulated: all but the
rarest tables are analysed, a part at a time, and weighted by their probability.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesdiag.analyses.binary import METHODS
from bayesdiag.base import checks
from bayesdiag.base.errors import InputError
from bayesdiag.coverage import keys
from bayesdiag.coverage.sources import enumeration
from bayesdiag.coverage.sources.source import Batch
from bayesdiag.coverage.study_types import StudyType
from bayesdiag.data.binary_counts import BinaryCounts
from bayesdiag.measures.binary_accuracy import binary_measures
from bayesdiag.measures.two_by_two import TwoByTwo
from bayesdiag.models.binary import BinaryInputs

_QUANTITIES = ("youden", "sensitivity", "specificity", "lr_positive", "lr_negative")


@dataclass(frozen=True)
class TwoByTwoEnumeration(enumeration.ExactEnumeration):
    """The likely 2×2 tables for groups of fixed sizes.

    `rates` are a known prevalence, the sensitivity and the false positive rate. With
    `uses_sample_prevalence`, the prevalence is the proportion of diseased subjects in the table,
    and is not passed to the analysis.
    """

    uses_sample_prevalence: bool = True

    @property
    def truth(self) -> dict[str, Any]:
        """The accuracy measures of the expected table."""
        prevalence, tpr, fpr = self.rates
        table = TwoByTwo.from_rates(tpr.p, 1 - fpr.p, tpr.size, fpr.size)
        return binary_measures(table, prevalence.p)

    def make_batch(self, part: tuple[int, ...], rng: np.random.Generator) -> Batch:
        """The part's outcomes, as 2×2 tables."""
        batch = super().make_batch(part, rng)
        prevalence, tpr, fpr = batch.inputs
        counts = BinaryCounts(tpr, fpr.complement())

        def arguments(index: tuple[int, ...]) -> dict[str, Any]:
            """One table's four cells, for a user's function."""
            return {name: int(cells[index]) for name, cells in counts.cells.items()}

        inputs = BinaryInputs(counts, None if self.uses_sample_prevalence else prevalence)
        return batch._replace(inputs=inputs, user_arguments=arguments)


def binary_source(scenario: Mapping[str, Any]) -> TwoByTwoEnumeration:
    """Parse a scenario's two rates with their group sizes, and any known prevalence."""
    # `rates_source` needs a prevalence, but only its other two rates are kept.
    _, tpr, fpr = enumeration.rates_source({**scenario, "prevalence": 0.5}).rates
    if tpr.size is None or fpr.size is None:
        raise InputError("Both rates need a size, as in { p = 0.9, size = 20 }.")
    sample_prevalence = tpr.size / (tpr.size + fpr.size)
    prevalence = keys.get(scenario, "prevalence", checks.probability, sample_prevalence)
    rates = enumeration.Binomial(prevalence, None), tpr, fpr
    return TwoByTwoEnumeration(rates, uses_sample_prevalence="prevalence" not in scenario)


STUDY_TYPES = {"binary": StudyType(METHODS, enumeration.RATE_KEYS, binary_source, _QUANTITIES)}
