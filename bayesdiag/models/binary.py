"""The Bayesian model of yes/no tests, each with an independent 2×2 table.

The sensitivity, the specificity and the sample's prevalence are binomial rates with Beta priors, by
default Jeffreys's. All other measures are derived from them. See models/binary/README.md.
"""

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
from bayesdiag.measures import binary_accuracy as accuracy
from bayesdiag.measures.array_ops import Value
from bayesdiag.measures.batches import draw_in_blocks
from bayesdiag.measures.comparison import pair_names
from bayesdiag.measures.two_by_two import TwoByTwo
from bayesdiag.models.priors import PriorsLike, PriorType, RatePriors

if TYPE_CHECKING:
    import pymc

# The default number of posterior draws.
DRAWS = 40_000
PRIORS = dict.fromkeys(("sensitivity", "specificity", "prevalence"), PriorType.BETA)

# The parameters for the proportion of each group whose result is indeterminate.
_INDETERMINATE_RATES = ("indeterminate_share_diseased", "indeterminate_share_healthy")


class BinaryInputs(NamedTuple):
    """The data and arguments that each method for yes/no tests is given.

    `counts` holds the tests' 2×2 tables. `prevalence` is that of the population where the tests
    will be used, or None for the sample's. `rank_by` names the measure that ranks several tests.
    For a single test, `indeterminate` counts the (diseased, healthy) with an indeterminate result,
    who are not among the `counts`.
    """

    counts: BinaryCounts
    prevalence: Rate | None = None
    rank_by: str = "youden"
    indeterminate: tuple[int, int] | None = None

    @classmethod
    def validate(
        cls, counts: BinaryCounts, prevalence: RateLike | None, rank_by: str
    ) -> BinaryInputs:
        """The inputs, after checking a user's `prevalence` and `rank_by`."""
        if rank_by not in accuracy.RANKABLE_MEASURES:
            raise choice_error("measure to rank by", rank_by, accuracy.RANKABLE_MEASURES)
        return cls(counts, validate_prevalence(prevalence), rank_by)

    def with_indeterminate_counts(self, diseased: object, healthy: object) -> BinaryInputs:
        """A copy with each group's count of indeterminate results, after checking them."""
        n_diseased = checks.integer("indeterminate_diseased", diseased, 0, MAX_CELL_COUNT)
        n_healthy = checks.integer("indeterminate_healthy", healthy, 0, MAX_CELL_COUNT)
        indeterminate = (n_diseased, n_healthy) if n_diseased or n_healthy else None
        if indeterminate and self.counts.names:
            raise InputError("Indeterminate results go with four single counts, not with lists.")
        return self._replace(indeterminate=indeterminate)

    @property
    def n_tests(self) -> int:
        """The number of tests. A single test may have no name."""
        return len(self.counts.names) if self.counts.names else 1

    @property
    def rates(self) -> dict[str, Rate]:
        """The successes and trials behind each of the model's rates, by the parameter's name."""
        rates = {"sensitivity": self.counts.sensitivity, "specificity": self.counts.specificity}
        # Not strict, so that it is empty if there are no indeterminate results.
        groups = zip(_INDETERMINATE_RATES, self.indeterminate or (), rates.values(), strict=False)
        indeterminate = {name: Rate(np.array(n), n + rate.trials) for name, n, rate in groups}
        return rates | {"sample_prevalence": self.counts.prevalence} | indeterminate

    def derive_quantities(
        self, rates: dict[str, Value], prevalence: Value | None
    ) -> dict[str, Value]:
        """All the measures of accuracy, and any ranking, from draws or tensors of the `rates`.

        `rates` has the keys of `self.rates`. The predictive values are at `prevalence`, or at the
        sample's if that is None.
        """
        sensitivity, specificity, diseased, *indeterminate = (rates[name] for name in self.rates)
        table = TwoByTwo.from_rates(sensitivity, specificity, diseased, 1 - diseased)
        measures = accuracy.binary_measures(table, prevalence)
        if indeterminate:
            measures |= accuracy.indeterminate_measures(sensitivity, specificity, *indeterminate)
        if self.n_tests > 1:
            measures |= accuracy.ranking_quantities(measures, self.rank_by, self.n_tests)
        return measures

    def prior_name(self, name: str) -> str | None:
        """The key in `priors` that applies to the parameter `name`, or None for the default prior.

        A prior on "prevalence" applies to the prevalence that the predictive values use, which is
        the sample's only if no other was given.
        """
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
    """The PyMC model of one or more 2×2 tables: binomial counts with Beta priors.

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
        population's prevalence enter through the Beta posterior that they give.

    Examples
    --------
    >>> model = binary_model(tp=22, fn=8, fp=29, tn=1731)
    >>> [variable.name for variable in model.free_RVs]
    ['sensitivity', 'specificity', 'sample_prevalence']
    """
    from bayesdiag.models.backend import pm, pt

    counts = BinaryCounts.validate(names, tp=tp, fn=fn, fp=fp, tn=tn)
    inputs = BinaryInputs.validate(counts, prevalence, rank_by)
    inputs = inputs.with_indeterminate_counts(indeterminate_diseased, indeterminate_healthy)
    coords: dict[str, Any] = {"rate": list(inputs.rates)}
    if tests := counts.names:
        coords |= {"test": tests} | ({"pair": pair_names(tests)} if len(tests) > 1 else {})
    dims, betas = ("test",) if tests else (), RatePriors(priors, PRIORS)
    with pm.Model(coords=coords) as model:
        shapes = {name: betas.prior(inputs.prior_name(name)) for name in inputs.rates}
        rates = {name: pm.Beta(name, *shapes[name], dims=dims) for name in shapes}
        # The prevalence that the user stated, if any: a known number, or a Beta from counts.
        stated = inputs.prevalence.proportion if inputs.prevalence else None
        if inputs.prevalence and not inputs.prevalence.known:
            stated = pm.Beta("prevalence", *betas.posterior("prevalence", inputs.prevalence))
        for name, value in inputs.derive_quantities(rates, prevalence=stated).items():
            if name not in rates:
                # A contrast, such as a difference, belongs to a pair of tests.
                is_contrast = lookup_quantity(name).contrast is not None
                pm.Deterministic(name, value, dims=("pair",) if is_contrast else dims)
        trials = np.array([rate.trials for rate in inputs.rates.values()], dtype=int)
        successes = np.array([rate.successes for rate in inputs.rates.values()], dtype=int)
        stacked = pt.stack(list(rates.values()))
        pm.Binomial("successes", n=trials, p=stacked, observed=successes, dims=("rate", *dims))
    return model


def draw_binary(
    inputs: BinaryInputs, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    """Independent draws from the posterior of `binary_model`, with shape (..., n_draws).

    Each rate is Beta(successes + alpha, failures + beta), where Beta(alpha, beta) is its prior.
    """
    rng, betas, stated = checks.make_rng(seed), RatePriors(priors, PRIORS), inputs.prevalence
    shape = np.broadcast_shapes(*(rate.successes.shape for rate in inputs.rates.values()))

    def draw_block(n_draws: int) -> dict[str, Array]:
        rates = {}
        for name, rate in inputs.rates.items():
            alpha, beta = betas.posterior(inputs.prior_name(name), rate)
            rates[name] = rng.beta(alpha, beta, size=(n_draws, *shape))
        if stated is None or stated.known:
            return inputs.derive_quantities(rates, stated.proportion if stated else None) | rates
        # All the tests and data sets share the draws of the stated prevalence.
        prevalence = rng.beta(*betas.posterior("prevalence", stated), size=n_draws)
        measures = inputs.derive_quantities(rates, prevalence.reshape(n_draws, *(1,) * len(shape)))
        return measures | rates | {"prevalence": prevalence}

    posterior = draw_in_blocks(draw_block, draws, int(np.prod(shape)) * inputs.n_tests)
    return {name: np.moveaxis(values, 0, -1) for name, values in posterior.items()}


def free_parameters(inputs: BinaryInputs) -> list[str]:
    """The names of the rates that take a prior. A known prevalence takes none."""
    is_known = inputs.prevalence is not None and inputs.prevalence.known
    return [name for name in PRIORS if name != "prevalence" or not is_known]
