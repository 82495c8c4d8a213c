"""The smooth model of a marker, `bayes_smooth`, and the smooth threshold that it chooses.

The marker's ranks are cut into bins. The probability of disease in each bin comes from the
Gaussian-process logistic regression in `smooth_gp`, and the bins' pooled masses from a Bayesian
bootstrap (Rubin 1981). Together they give both groups' distributions, from which each analysis
computes its own statistic. A *mass* is an unnormalised probability, drawn from a Gamma
distribution. The model is this package's own: see models/smooth/README.md.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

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
from bayesdiag.models.targets import Coords, Targets, TargetsLike

if TYPE_CHECKING:
    import pymc

# The default number of posterior draws.
DRAWS = 10_000
# The PyMC variable of the regression coefficients. No other model has one of this name, so it
# also identifies this model.
COEFFICIENTS = "auxiliary_coefficients"
# The uniform numbers that a statistic gets with each draw; `threshold_quantities` uses all four.
_N_UNIFORMS = 4
# The number of the Gaussian process's leading eigenvectors whose coefficients the data partly
# determine.
_N_LEADING_EIGENVECTORS = 4
_YOUDEN_QUANTITIES = ("youden", "threshold", "sensitivity", "specificity", "youden_adopted")
# The criterion's posterior SD comes from this many draws with a fixed seed, so that it is the same
# whatever the user's seed.
_PILOT_DRAWS = 100

Quantities = dict[str, Array]
# Maps draws of the distributions, and uniform numbers of shape (n_draws, _N_UNIFORMS), to
# quantities with draws on the first axis.
DrawStatistic = Callable[[BinnedGroups, Array], Quantities]
# Maps a fit to its statistic, and to any quantities that are constants given the fit.
StatisticFactory = Callable[["SmoothFit"], tuple[DrawStatistic, Quantities]]


class SmoothFit(NamedTuple):
    """The smooth model fitted to one data set.

    `approximation` approximates the posterior of the regression on the `bins`. `end_weight` is each
    group's prior weight beyond each end of the scale.
    """

    bins: RankBins
    approximation: EpApproximation
    end_weight: float

    @classmethod
    def from_groups(cls, groups: Groups, priors: PriorsLike) -> SmoothFit:
        """Bin the ranks of one data set, and fit the regression by expectation propagation."""
        bins = RankBins.from_groups(groups)
        approximation = EpApproximation.from_regression(GpRegression.from_bins(bins))
        return cls(bins, approximation, get_end_weight(priors))

    @property
    def gamma_shapes(self) -> dict[str, Array]:
        """The shape parameters of the independent Gamma masses, in the order they are drawn.

        They are each bin's pooled count; the prior weights beyond both ends for both groups; and,
        if only some subjects had the reference test (partial verification), the number who did not
        in each range of the marker.
        """
        counts = self.bins.healthy_counts + self.bins.diseased_counts
        shapes = {"bins": counts, "ends": np.full(4, self.end_weight)}
        if self.bins.post_stratification:
            shapes[UNVERIFIED_STRATUM] = self.bins.post_stratification.n_unverified
        return shapes

    def posterior_mean(self) -> BinnedGroups:
        """Both distributions, as one row, at the posterior means of the bins' risks and masses."""
        logits, shapes = special.logit(self.approximation.mean_risks), self.gamma_shapes
        masses, ends = shapes["bins"], shapes["ends"]
        return BinnedGroups.from_logits(self.bins, logits[None], masses[None], ends[None])

    def distributions(self, coefficients: Array, *gammas: Array) -> BinnedGroups:
        """Both groups' distributions, given draws of the coefficients and of the Gamma masses.

        Each array has a row for each draw. `gammas` are in the order of `gamma_shapes`.
        """
        masses, ends = gammas[:2]  # Under partial verification, the unverified's masses follow.
        logits = self.approximation.regression.logits(coefficients)
        if strata := self.bins.post_stratification:
            masses = strata.adjust_masses(masses, self.gamma_shapes["bins"], lambda _: gammas[2])
        return BinnedGroups.from_logits(self.bins, logits, masses, np.maximum(ends, MIN_MASS))

    def draw(self, statistic: DrawStatistic, draws: int, rng: np.random.Generator) -> Quantities:
        """Posterior draws of a statistic, on the first axis, and their effective sample size."""
        coefficients, _, ess = self.approximation.draw(draws, rng)
        stop = 0

        def block(count: int) -> Quantities:
            """The statistic for the next `count` coefficient draws, each with new Gamma masses."""
            nonlocal stop
            start, stop = stop, stop + count
            gammas = [draw_gamma_masses(shape, count, rng) for shape in self.gamma_shapes.values()]
            binned = self.distributions(coefficients[start:stop], *gammas)
            return statistic(binned, rng.random((count, _N_UNIFORMS)))

        quantities = draw_in_blocks(block, draws, 4 * self.bins.edges.size)
        return quantities | {"effective_draws": np.array([ess])}


def draw_smooth(
    groups: Groups, factory: StatisticFactory, *, priors: PriorsLike, draws: int, seed: Seed
) -> Quantities:
    """Fit the smooth model to each data set, and draw the statistic that `factory` makes for it.

    Draws are on the last axis, which has length 1 for a constant.
    """
    rng = checks.make_rng(seed)

    def one_data_set(index: tuple[int, ...]) -> Quantities:
        fit = SmoothFit.from_groups(groups[index], priors)
        statistic, constants = factory(fit)
        return fit.draw(statistic, draws, rng) | {name: constants[name][None] for name in constants}

    return draw_per_data_set(groups.shape, one_data_set)


def smooth_threshold_statistic(rule: ThresholdRule) -> StatisticFactory:
    """The smooth threshold, the accuracy there, and the best accuracy that the marker can reach.

    Model: the values of n healthy and m diseased subjects are pooled and ranked. Each distinct
    value is a bin. Past 64 values, neighbours are merged into about 64 bins, which are narrowest at
    the rank where a perfect marker would part the groups, n/(n + m). Bin k has N_k subjects, of
    whom D_k are diseased, and

        D_k ~ Binomial(N_k, p_k),    logit p_k = log(m/n) + α + β·z_k + γ·s_k + τ·f_k,

    where z is the standardised rank and f a Gaussian process (`smooth_gp` has the priors). The
    smooth step is s = arcsinh(100·(r − ½))/arcsinh(50), where r is the rank from 0 to 1, rescaled
    linearly on each side of n/(n + m) to put that point at ½. The bin's pooled mass
    w_k ~ Gamma(N_k) is split between the groups as p_k to 1 − p_k. The prior adds four independent
    Gamma(¼) masses, below and above all the bins: d_below and d_above for the diseased, and h_below
    and h_above for the healthy. With high values positive, the rates at the bin edge c are

        Se(c) = (Σ_{k above c} w_k·p_k + d_above) / (Σ_k w_k·p_k + d_below + d_above),
        Sp(c) = (Σ_{k below c} w_k·(1 − p_k) + h_below) / (Σ_k w_k·(1 − p_k) + h_below + h_above).

    Formula: the smooth threshold, ``threshold_adopted``, is

        c* = argmax_c criterion(Se(c), Sp(c)),    with p, w, d and h at their posterior means.

    The criterion is that of `rule`, such as Youden's Se + Sp − 1, negated if less is better; see
    `BinnedGroups.best_edge`. c* does not depend on the seed. Each draw then gives the accuracy at
    c*, the accuracy at its own optimum (``youden``, ``criterion``), and a ``threshold`` picked at
    random among those whose criterion is within a quarter of a posterior SD of that optimum. The SD
    is that of the criterion at c*.

    The method is this package's own: see models/smooth/README.md, and models/designs/README.md for
    weights, clusters and partial verification.
    """

    def factory(fit: SmoothFit) -> tuple[DrawStatistic, Quantities]:
        adopted_edge = fit.posterior_mean().best_edge(rule)

        def criterion(binned: BinnedGroups, _: Array) -> Quantities:
            return {"criterion": binned.objective(rule)[:, adopted_edge]}

        pilot = fit.draw(criterion, _PILOT_DRAWS, np.random.default_rng(0))["criterion"]
        criterion_sd = float(np.std(pilot)) if np.isfinite(pilot).all() else 0.0

        def statistic(binned: BinnedGroups, uniforms: Array) -> Quantities:
            return binned.threshold_quantities(rule, adopted_edge, criterion_sd, uniforms)

        threshold = fit.bins.threshold_at(fit.bins.edges[adopted_edge])
        return statistic, {"threshold_adopted": np.asarray(threshold)}

    return factory


def youden_statistic(prevalence: float, cost: float) -> StatisticFactory:
    """The quantities of `bayesdiag.youden`: the AUC, and those of the smooth threshold.

    The criterion is Se − r·(1 − Sp), with r = (1 − prevalence)/(cost · prevalence).
    """

    def factory(fit: SmoothFit) -> tuple[DrawStatistic, Quantities]:
        rule = ThresholdRule.from_costs(prevalence, cost)
        threshold_statistic, constants = smooth_threshold_statistic(rule)(fit)

        def statistic(binned: BinnedGroups, uniforms: Array) -> Quantities:
            quantities, auc = threshold_statistic(binned, uniforms), binned.roc_curve().auc()
            return {name: quantities[name] for name in _YOUDEN_QUANTITIES} | {"auc": auc}

        return statistic, constants

    return factory


def fixed_rate_statistic(targets: Targets) -> StatisticFactory:
    """The sensitivity and the threshold at each fixed specificity, or the reverse.

    Each has shape (n_draws, n_targets).
    """

    def statistic(binned: BinnedGroups, uniforms: Array) -> Quantities:
        jitter = 2 * uniforms[:, 0] - 1  # Moves the threshold within the gap between two values.
        points = [binned.at_fixed_rate(targets.fixed, target, jitter) for target in targets.values]
        return {name: np.stack([point[name] for point in points], axis=-1) for name in points[0]}

    return lambda fit: (statistic, {})


def auc_statistic(partial_range: PartialAucRange | None) -> StatisticFactory:
    """The AUC of each draw's ROC curve, and its partial AUC if a range is given."""
    return from_statistic(lambda binned: auc_quantities(binned.roc_curve(), partial_range))


def likelihood_ratio_statistic(values: Array) -> StatisticFactory:
    """The likelihood ratio at each of the marker's `values`, with shape (n_draws, n_values)."""
    return from_statistic(lambda binned: {"likelihood_ratio": np.exp(binned.log_lr_at(values))})


def from_statistic(statistic: Callable[[BinnedGroups], Quantities]) -> StatisticFactory:
    """The factory of a statistic that needs neither the fit nor uniform numbers."""
    return lambda fit: (lambda binned, _: statistic(binned), {})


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

    It is a Gaussian-process logistic regression of disease on the marker's binned ranks; see
    models/smooth/README.md. The six values of the prior's scale τ are summed out of the likelihood.
    The deterministics are computed by NumPy, and have no gradient.

    Parameters
    ----------
    sample, criterion, prevalence, cost, zone, priors
        As for `bayesdiag.cutoff`. The criterion must be a function of the 2×2 table.

    Returns
    -------
    pymc.Model
        The quantities of `smooth_threshold_statistic` are deterministics. The likelihood is a
        potential, so there is no observed variable.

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
    """The PyMC model of `bayesdiag.youden` by `bayes_smooth`."""
    return _build_model(sample, youden_statistic(prevalence, cost), priors)


def smooth_roc_model(
    sample: Sample,
    *,
    partial_fpr: ArrayLike | None = None,
    partial_sensitivity: ArrayLike | None = None,
    priors: PriorsLike = None,
) -> pymc.Model:
    """The PyMC model of the AUC, and any partial AUC, by `bayes_smooth`."""
    partial_range = PartialAucRange.validate(partial_fpr, partial_sensitivity)
    return _build_model(sample, auc_statistic(partial_range), priors)


def smooth_sensitivity_model(
    sample: Sample,
    *,
    specificity: TargetsLike | None = None,
    sensitivity: TargetsLike | None = None,
    priors: PriorsLike = None,
) -> pymc.Model:
    """The PyMC model of sensitivity at fixed specificities, or the reverse, by `bayes_smooth`."""
    targets = Targets.validate(specificity, sensitivity)
    return _build_model(sample, fixed_rate_statistic(targets), priors, targets.coords)


def smooth_value_model(
    sample: Sample, values: ArrayLike, *, priors: PriorsLike = None
) -> pymc.Model:
    """The PyMC model of the likelihood ratio at each of `values`, by `bayes_smooth`."""
    values = validate_marker_values(values)
    # A value beyond the assay's reporting range is censored as the sample's were.
    factory = likelihood_ratio_statistic(censor_to_range(sample, values))
    return _build_model(sample, factory, priors, {"value": values.tolist()})


def _build_model(
    sample: Sample, factory: StatisticFactory, priors: PriorsLike, coords: Coords | None = None
) -> pymc.Model:
    """The smooth model in PyMC, with the statistic's quantities as deterministics over `coords`.

    NUTS cannot sample the discrete τ, so it is summed out. The free coefficients get the widest of
    their six normal priors, and a potential adds log Σ_τ likelihood_τ · prior_τ / widest prior.
    """
    from bayesdiag.models.backend import TENSOR, add_numpy_deterministics, pm, pt

    fit = SmoothFit.from_groups(get_groups(sample), priors)
    statistic, constants = factory(fit)
    healthy, diseased, offset, design_matrix, prior_sds = fit.approximation.regression
    units = _coefficient_units(prior_sds)
    widest = (prior_sds / units).max(axis=0)

    def one_draw(free: Array, log_joint: Array, uniforms: Array, *masses: Array) -> Quantities:
        """The statistic at one draw. `log_joint`, (n_tau,), has the log terms of the sum over τ."""
        # The first uniform number picks τ from its posterior given the free coefficients.
        tau_index = np.searchsorted(special.softmax(log_joint).cumsum()[:-1], uniforms[0])
        binned = fit.distributions(*(row[None] for row in (free * units[tau_index], *masses)))
        return {name: rows[0] for name, rows in statistic(binned, uniforms[None, 1:]).items()}

    with pm.Model(coords=coords) as model:
        free = pm.Normal(COEFFICIENTS, 0, widest)
        logits = offset + TENSOR.dot(design_matrix * units[:, None], free)
        log_joint = (diseased * logits - (healthy + diseased) * pt.softplus(logits)).sum(axis=-1)
        # To the log likelihood under each τ, add the log of its prior density over the widest.
        sd_ratio = prior_sds / units / widest
        log_joint += ((free / widest) ** 2 * (1 - sd_ratio**-2) / 2 - np.log(sd_ratio)).sum(axis=-1)
        pm.Potential("likelihood", pt.logsumexp(log_joint))
        uniforms = pm.Uniform("auxiliary_noise", shape=1 + _N_UNIFORMS)
        masses = [add_gamma_masses(name, shapes) for name, shapes in fit.gamma_shapes.items()]
        # Any valid inputs of the right shapes; TAU stands in for `log_joint`.
        example = [widest, TAU, np.full(1 + _N_UNIFORMS, 0.5), *fit.gamma_shapes.values()]
        add_numpy_deterministics(one_draw, [free, log_joint, uniforms, *masses], example, coords)
        for name, value in constants.items():
            pm.Data(name, value)
    return model


def _coefficient_units(prior_sds: Array) -> Array:
    """The factors that turn PyMC's free coefficients into the regression's, under each τ.

    Both arrays have shape (n_tau, n_coefficients).
    """
    # What the data determine well is centred, or sampled as it is: α, β and a large γ. The rest is
    # non-centred, in units of its prior SD. That keeps the six values of τ from making six modes.
    units = np.column_stack([np.ones((TAU.size, 2)), prior_sds[:, 2:].clip(max=TAU.max())])
    # The data partly determine the leading eigenvectors' coefficients, which are half centred:
    # their unit is the square root of their prior SD.
    units[:, 3:][:, -_N_LEADING_EIGENVECTORS:] **= 0.5
    return units


def fresh_draws(sample: Sample, priors: PriorsLike, draws: int, seed: int) -> xr.Dataset:
    """New posterior draws of the PyMC model's free variables, which a result does not keep.

    They come from the direct sampler, and each has shape (1, n_draws, size).
    """
    fit, rng = SmoothFit.from_groups(get_groups(sample), priors), np.random.default_rng(seed)
    coefficients, tau_indices, _ = fit.approximation.draw(draws, rng)
    units = _coefficient_units(fit.approximation.regression.prior_sds)
    free = {COEFFICIENTS: coefficients / units[tau_indices]}
    free["auxiliary_noise"] = rng.random((draws, 1 + _N_UNIFORMS))
    for name, shapes in fit.gamma_shapes.items():
        free[f"auxiliary_mass_{name}"] = np.maximum(draw_gamma_masses(shapes, draws, rng), MIN_MASS)
    variables = {name: (("chain", "draw", f"{name}_dim_0"), free[name][None]) for name in free}
    return xr.Dataset(variables, {"chain": [0], "draw": np.arange(draws)})
