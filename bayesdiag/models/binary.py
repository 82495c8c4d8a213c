"""Yes/no tests: Beta priors on sensitivity, specificity and the sample's prevalence."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.data.binary_counts import BinaryCounts
from bayesdiag.data.counts import Rate, RateLike, validate_prevalence
from bayesdiag.data.verification_counts import MAX_CELL_COUNT
from bayesdiag.measures.array_ops import Value
from bayesdiag.measures.batches import draw_in_blocks
from bayesdiag.measures.binary_accuracy import (
    RANKABLE_MEASURES,
    binary_measures,
    indeterminate_measures,
    ranking_quantities,
)
from bayesdiag.measures.comparison import pair_names
from bayesdiag.measures.two_by_two import TwoByTwo
from bayesdiag.models.priors import PriorsLike, PriorType, RatePriors

if TYPE_CHECKING:
    import pymc

DRAWS = 40_000
PRIORS = dict.fromkeys(("sensitivity", "specificity", "prevalence"), PriorType.BETA)

_INDETERMINATE_SHARES = ("indeterminate_share_diseased", "indeterminate_share_healthy")


class BinaryInputs(NamedTuple):
    """Yes/no tests, the `prevalence` where they will be used, and the measure that ranks them.

    One test may have `indeterminate` results beside its counts: so many diseased, and healthy.
    """

    counts: BinaryCounts
    prevalence: Rate | None = None
    rank_by: str = "youden"
    indeterminate: tuple[int, int] | None = None

    @classmethod
    def validate(
        cls, counts: BinaryCounts, prevalence: RateLike | None, rank_by: str
    ) -> BinaryInputs:
        if rank_by not in RANKABLE_MEASURES:
            raise choice_error("measure to rank by", rank_by, RANKABLE_MEASURES)
        return cls(counts, validate_prevalence(prevalence), rank_by)

    def with_indeterminate_counts(self, diseased: object, healthy: object) -> BinaryInputs:
        """With so many indeterminate results."""
        first, second = (
            checks.integer(f"indeterminate_{group}", count, 0, MAX_CELL_COUNT)
            for group, count in (("diseased", diseased), ("healthy", healthy))
        )
        if (first or second) and self.counts.names:
            raise InputError("Indeterminate results go with four single counts, not with lists.")
        return self._replace(indeterminate=(first, second) if first or second else None)

    @property
    def n_tests(self) -> int:
        return len(self.counts.names or [None])

    @property
    def rates(self) -> dict[str, Rate]:
        """The counts of each test, under the names of their parameters."""
        rates = {"sensitivity": self.counts.sensitivity, "specificity": self.counts.specificity}
        unclear = zip(_INDETERMINATE_SHARES, self.indeterminate or (), rates.values(), strict=False)
        return (
            rates
            | {"sample_prevalence": self.counts.prevalence}
            | {name: Rate(np.array(count), count + rate.trials) for name, count, rate in unclear}
        )

    def derive_quantities(
        self, shares: dict[str, Value], prevalence: Value | None
    ) -> dict[str, Value]:
        sensitivity, specificity, diseased, *unclear = (shares[name] for name in self.rates)
        found = binary_measures(
            TwoByTwo.from_rates(sensitivity, specificity, diseased, 1 - diseased), prevalence
        )
        if unclear:
            found |= indeterminate_measures(sensitivity, specificity, *unclear)
        return found | (
            ranking_quantities(found, self.rank_by, self.n_tests) if self.n_tests > 1 else {}
        )

    def prior_name(self, name: str) -> str | None:
        """A prior on the prevalence is on the one that the predictive values use."""
        if name == "sample_prevalence":
            return "prevalence" if self.prevalence is None else None
        return name


def binary_model(
    *,
    tp: ArrayLike,
    fn: ArrayLike,
    fp: ArrayLike,
    tn: ArrayLike,
    names: ArrayLike | None = None,
    prevalence: RateLike | None = None,
    rank_by: str = "youden",
    indeterminate_diseased: int = 0,
    indeterminate_healthy: int = 0,
    priors: PriorsLike = None,
) -> pymc.Model:
    """The PyMC model of one or more 2×2 tables.

    Parameters
    ----------
    tp, fn, fp, tn, names
        Four counts, or four lists with the tests' names.
    prevalence, rank_by, indeterminate_diseased, indeterminate_healthy, priors
        As for `bayesdiag.binary_test`.

    Returns
    -------
    pymc.Model
        The observed variable is ``successes``, over ``rate`` and any ``test``. Counts of another
        population's prevalence enter through its Beta.

    Examples
    --------
    >>> model = binary_model(tp=22, fn=8, fp=29, tn=1731)
    >>> [one.name for one in model.free_RVs]
    ['sensitivity', 'specificity', 'sample_prevalence']
    """
    from bayesdiag.models.backend import pm, pt

    tests = BinaryInputs.validate(
        BinaryCounts.validate(names, tp=tp, fn=fn, fp=fp, tn=tn), prevalence, rank_by
    )
    tests = tests.with_indeterminate_counts(indeterminate_diseased, indeterminate_healthy)
    coords: dict[str, Any] = {"rate": list(tests.rates)}
    if listed := tests.counts.names:
        coords |= {"test": listed} | ({"pair": pair_names(listed)} if len(listed) > 1 else {})
    dims, betas = ("test",) if listed else (), RatePriors(priors, PRIORS)
    with pm.Model(coords=coords) as model:
        shares = {
            name: pm.Beta(name, *betas.prior(tests.prior_name(name)), dims=dims)
            for name in tests.rates
        }
        target = tests.prevalence and tests.prevalence.proportion
        if tests.prevalence and not tests.prevalence.known:
            target = pm.Beta("prevalence", *betas.posterior("prevalence", tests.prevalence))
        for name, value in tests.derive_quantities(shares, target).items():
            if name not in shares:
                paired = lookup_quantity(name).contrast is not None
                pm.Deterministic(name, value, dims=("pair",) if paired else dims)
        pm.Binomial(
            "successes",
            n=np.array([rate.trials for rate in tests.rates.values()], dtype=int),
            p=pt.stack(list(shares.values())),
            observed=np.array([rate.successes for rate in tests.rates.values()], dtype=int),
            dims=("rate", *dims),
        )
    return model


def draw_binary(
    tests: BinaryInputs, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    rng, betas = checks.make_rng(seed), RatePriors(priors, PRIORS)
    shape = np.broadcast_shapes(*(rate.successes.shape for rate in tests.rates.values()))

    def block(count: int) -> dict[str, Array]:
        shares = {
            name: rng.beta(*betas.posterior(tests.prior_name(name), rate), size=(count, *shape))
            for name, rate in tests.rates.items()
        }
        if tests.prevalence is None or tests.prevalence.known:
            return (
                tests.derive_quantities(shares, tests.prevalence and tests.prevalence.proportion)
                | shares
            )
        target = rng.beta(*betas.posterior("prevalence", tests.prevalence), size=count)
        found = tests.derive_quantities(shares, target.reshape(count, *(1,) * len(shape)))
        return found | shares | {"prevalence": target}

    found = draw_in_blocks(block, draws, int(np.prod(shape)) * tests.n_tests)
    return {name: np.moveaxis(values, 0, -1) for name, values in found.items()}


def free_parameters(tests: BinaryInputs) -> list[str]:
    known = tests.prevalence is not None and tests.prevalence.known
    return [name for name in PRIORS if name != "prevalence" or not known]
