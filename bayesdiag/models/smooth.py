"""`bayes_smooth`: both groups' distributions over a marker's ranks, tied by a smooth ratio."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import special

from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.errors import InputError
from bayesdiag.data.assay import censor_to_range
from bayesdiag.data.groups import Groups
from bayesdiag.data.sample import Sample, get_groups
from bayesdiag.measures.batches import draw_in_blocks, draw_per_data_set
from bayesdiag.measures.binned_distributions import BinnedGroups
from bayesdiag.measures.criteria import CriterionLike
from bayesdiag.measures.cutoff import ThresholdRule
from bayesdiag.measures.post_stratification import UNVERIFIED_STRATUM
from bayesdiag.measures.rank_bins import RankBins
from bayesdiag.measures.roc import PartialAucRange, auc_quantities
from bayesdiag.models.dirichlet import MIN_MASS, add_gamma_masses, draw_gamma_masses, get_end_weight
from bayesdiag.models.likelihood_ratio import validate_marker_values
from bayesdiag.models.nonparametric_cutoff import validate_rule
from bayesdiag.models.priors import PriorsLike
from bayesdiag.models.smooth_gp import TAU, EpApproximation, GpRegression
from bayesdiag.models.targets import Targets, TargetsLike

if TYPE_CHECKING:
    import pymc

DRAWS = 10_000
# The name of a free variable that no other model has.
COEFFICIENTS = "auxiliary_coefficients"
_N_UNIFORMS, _N_LEADING_EIGENVECTORS = 4, 4
_YOUDEN_QUANTITIES = ("youden", "threshold", "sensitivity", "specificity", "youden_adopted")
# The criterion's spread is that in a few draws of their own, so that it is the same for any seed.
_PILOT_DRAWS = 100


class SmoothFit(NamedTuple):
    """The model, fitted to one data set, with this prior weight beyond each end of the scale."""

    bins: RankBins
    approximation: EpApproximation
    end_weight: float

    @classmethod
    def from_groups(cls, groups: Groups, priors: PriorsLike) -> SmoothFit:
        bins = RankBins.from_groups(groups)
        return cls(
            bins,
            EpApproximation.from_regression(GpRegression.from_bins(bins)),
            get_end_weight(priors),
        )

    @property
    def gamma_shapes(self) -> dict[str, Array]:
        """Of the Gammas: the bins' pooled masses, those beyond the ends, and any unverified."""
        bins = self.bins
        shapes = {
            "bins": bins.healthy_counts + bins.diseased_counts,
            "ends": np.full(4, self.end_weight),
        }
        return shapes | (
            {UNVERIFIED_STRATUM: bins.post_stratification.n_unverified}
            if bins.post_stratification
            else {}
        )

    def posterior_mean(self) -> BinnedGroups:
        logits, shapes = special.logit(self.approximation.mean_risks), self.gamma_shapes
        return BinnedGroups.from_logits(
            self.bins, logits[None], shapes["bins"][None], shapes["ends"][None]
        )

    def distributions(
        self, coefficients: Array, masses: Array, ends: Array, *more: Array
    ) -> BinnedGroups:
        logits = self.approximation.regression.logits(coefficients)
        if calibration := self.bins.post_stratification:
            masses = calibration.adjust_masses(masses, self.gamma_shapes["bins"], lambda _: more[0])
        return BinnedGroups.from_logits(self.bins, logits, masses, np.maximum(ends, MIN_MASS))

    def draw(self, read: DrawStatistic, draws: int, rng: np.random.Generator) -> dict[str, Array]:
        """What is read off each draw, on the first axis, and their effective number."""
        coefficients, _, effective = self.approximation.draw(draws, rng)
        done = 0

        def block(count: int) -> dict[str, Array]:
            nonlocal done
            masses = (
                draw_gamma_masses(shapes, count, rng) for shapes in self.gamma_shapes.values()
            )
            binned = self.distributions(coefficients[done : (done := done + count)], *masses)
            return read(binned, rng.random((count, _N_UNIFORMS)))

        found = draw_in_blocks(block, draws, 4 * self.bins.edges.size)
        return found | {"effective_draws": np.array([effective])}


# From some draws, and `_N_UNIFORMS` numbers from 0 to 1 for each, to named quantities.
DrawStatistic = Callable[[BinnedGroups, Array], dict[str, Array]]
# From the fit to what is read off its draws, and any quantities that the fit itself settles.
StatisticFactory = Callable[[SmoothFit], tuple[DrawStatistic, dict[str, Array]]]


def draw_smooth(
    groups: Groups, question: StatisticFactory, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    rng = checks.make_rng(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Array]:
        fitted = SmoothFit.from_groups(groups[index], priors)
        read, settled = question(fitted)
        return fitted.draw(read, draws, rng) | {name: one[None] for name, one in settled.items()}

    return draw_per_data_set(groups.shape, one_data_set)


def smooth_threshold_statistic(rule: ThresholdRule) -> StatisticFactory:
    """The threshold to adopt, the accuracy there, and the best that the marker can do."""

    def question(fitted: SmoothFit) -> tuple[DrawStatistic, dict[str, Array]]:
        adopted = fitted.posterior_mean().best_edge(rule)
        pilot = fitted.draw(
            lambda binned, _: {"": binned.objective(rule)[:, adopted]},
            _PILOT_DRAWS,
            np.random.default_rng(0),
        )[""]
        spread = float(np.std(pilot)) if np.isfinite(pilot).all() else 0.0
        threshold = fitted.bins.threshold_at(fitted.bins.edges[adopted])
        return (
            lambda binned, noise: binned.threshold_quantities(rule, adopted, spread, noise),
            {"threshold_adopted": np.asarray(threshold)},
        )

    return question


def youden_statistic(prevalence: float, cost: float) -> StatisticFactory:
    """The quantities of `bayesdiag.youden`."""

    def question(fitted: SmoothFit) -> tuple[DrawStatistic, dict[str, Array]]:
        at_optimum, settled = smooth_threshold_statistic(
            ThresholdRule.from_costs(prevalence, cost)
        )(fitted)

        def read(binned: BinnedGroups, noise: Array) -> dict[str, Array]:
            found = at_optimum(binned, noise)
            return {name: found[name] for name in _YOUDEN_QUANTITIES} | {
                "auc": binned.roc_curve().auc()
            }

        return read, settled

    return question


def fixed_rate_statistic(targets: Targets) -> StatisticFactory:
    def read(binned: BinnedGroups, noise: Array) -> dict[str, Array]:
        each = [
            binned.at_fixed_rate(targets.fixed, one, 2 * noise[:, 0] - 1) for one in targets.values
        ]
        return {name: np.stack([one[name] for one in each], axis=-1) for name in each[0]}

    return lambda fitted: (read, {})


def auc_statistic(span: PartialAucRange | None) -> StatisticFactory:
    return from_statistic(lambda binned: auc_quantities(binned.roc_curve(), span))


def likelihood_ratio_statistic(values: Array) -> StatisticFactory:
    return from_statistic(lambda binned: {"likelihood_ratio": np.exp(binned.log_lr_at(values))})


def from_statistic(read: Callable[[BinnedGroups], dict[str, Array]]) -> StatisticFactory:
    return lambda fitted: (lambda binned, _: read(binned), {})


def smooth_model(
    sample: Sample,
    criterion: CriterionLike = "youden",
    *,
    prevalence: float | None = None,
    cost: float = 1.0,
    zone: float | None = None,
    priors: PriorsLike = None,
) -> pymc.Model:
    """The PyMC model of a cut-off by `bayes_smooth`.

    The prior's six settings are summed out of the likelihood. The deterministics are worked out by
    NumPy, and have no gradient.

    Parameters
    ----------
    sample, criterion, prevalence, cost, zone, priors
        As for `bayesdiag.cutoff`. The criterion must be a function of the 2×2 table.

    Returns
    -------
    pymc.Model

    Examples
    --------
    >>> from bayesdiag import Sample
    >>> "youden_adopted" in smooth_model(Sample([1, 2, 3, 5], [4, 6, 7, 8]))
    True
    """
    rule = validate_rule(get_groups(sample), criterion, prevalence, cost, zone)
    if rule.criterion.function is None:
        raise InputError(f"The criterion {criterion} is no function of the 2×2 table.")
    return _build_model(sample, smooth_threshold_statistic(rule), priors)


def smooth_youden_model(
    sample: Sample, *, prevalence: float = 0.5, cost: float = 1.0, priors: PriorsLike = None
) -> pymc.Model:
    return _build_model(sample, youden_statistic(prevalence, cost), priors)


def smooth_roc_model(
    sample: Sample,
    *,
    partial_fpr: ArrayLike | None = None,
    partial_sensitivity: ArrayLike | None = None,
    priors: PriorsLike = None,
) -> pymc.Model:
    return _build_model(
        sample, auc_statistic(PartialAucRange.validate(partial_fpr, partial_sensitivity)), priors
    )


def smooth_sensitivity_model(
    sample: Sample,
    *,
    specificity: TargetsLike | None = None,
    sensitivity: TargetsLike | None = None,
    priors: PriorsLike = None,
) -> pymc.Model:
    targets = Targets.validate(specificity, sensitivity)
    return _build_model(sample, fixed_rate_statistic(targets), priors, targets.coords)


def smooth_value_model(
    sample: Sample, values: ArrayLike, *, priors: PriorsLike = None
) -> pymc.Model:
    at = validate_marker_values(values)
    return _build_model(
        sample,
        likelihood_ratio_statistic(censor_to_range(sample, at)),
        priors,
        {"value": at.tolist()},
    )


def _build_model(
    sample: Sample,
    question: StatisticFactory,
    priors: PriorsLike,
    coords: dict[str, Any] | None = None,
) -> pymc.Model:
    from bayesdiag.models.backend import TENSOR, add_numpy_deterministics, pm, pt

    fitted = SmoothFit.from_groups(get_groups(sample), priors)
    (read, settled), (healthy, diseased, offset, design, scales) = (
        question(fitted),
        fitted.approximation.regression,
    )
    units = _coefficient_units(scales)
    widest = (scales / units).max(axis=0)

    def of_one_draw(free: Array, fit: Array, noise: Array, *masses: Array) -> dict[str, Array]:
        setting = np.searchsorted(special.softmax(fit).cumsum()[:-1], noise[0])
        binned = fitted.distributions(*(one[None] for one in (free * units[setting], *masses)))
        return {name: rows[0] for name, rows in read(binned, noise[None, 1:]).items()}

    with pm.Model(coords=coords) as model:
        free = pm.Normal(COEFFICIENTS, 0, widest)
        logits = offset + TENSOR.dot(design * units[:, None], free)
        fit = (diseased * logits - (healthy + diseased) * pt.softplus(logits)).sum(axis=-1)
        # Each setting's prior, over the widest.
        narrower = scales / units / widest
        fit += ((free / widest) ** 2 * (1 - narrower**-2) / 2 - np.log(narrower)).sum(axis=-1)
        pm.Potential("likelihood", pt.logsumexp(fit))
        noise = pm.Uniform("auxiliary_noise", shape=1 + _N_UNIFORMS)
        masses = [add_gamma_masses(*one) for one in fitted.gamma_shapes.items()]
        example = [widest, TAU, np.full(1 + _N_UNIFORMS, 0.5), *fitted.gamma_shapes.values()]
        add_numpy_deterministics(
            of_one_draw, [free, fit, noise, *masses], example, tuple(coords or ())
        )
        for name, value in settled.items():
            pm.Data(name, value)
    return model


def _coefficient_units(scales: Array) -> Array:
    """The unit of each free coefficient, from its prior SD; both (n_settings, n_coefficients)."""
    # What the data tell well is free as it stands: α, β and a large γ. The rest is free in units
    # of its prior SD. That keeps the six settings from making six modes.
    units = np.column_stack([np.ones((TAU.size, 2)), scales[:, 2:].clip(max=TAU.max())])
    # The data tell the broadest shapes in part, so those are free in units halfway between.
    units[:, 3:][:, -_N_LEADING_EIGENVECTORS:] **= 0.5
    return units


def fresh_draws(sample: Sample, priors: PriorsLike, draws: int, seed: int) -> xr.Dataset:
    """The PyMC model's free variables, which a result does not keep; each (1, draws, size)."""
    fitted, rng = SmoothFit.from_groups(get_groups(sample), priors), np.random.default_rng(seed)
    coefficients, settings, _ = fitted.approximation.draw(draws, rng)
    units = _coefficient_units(fitted.approximation.regression.prior_sds)
    drawn = {COEFFICIENTS: coefficients / units[settings]}
    drawn["auxiliary_noise"] = rng.random((draws, 1 + _N_UNIFORMS))
    for name, shapes in fitted.gamma_shapes.items():
        drawn[f"auxiliary_mass_{name}"] = np.maximum(
            draw_gamma_masses(shapes, draws, rng), MIN_MASS
        )
    return xr.Dataset(
        {name: (("chain", "draw", f"{name}_dim_0"), one[None]) for name, one in drawn.items()},
        {"chain": [0], "draw": np.arange(draws)},
    )
