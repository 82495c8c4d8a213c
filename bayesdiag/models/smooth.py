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
from bayesdiag.data.assay import as_recorded
from bayesdiag.data.groups import Groups
from bayesdiag.data.sample import Sample, groups_of
from bayesdiag.measures.batches import each_posterior, in_blocks
from bayesdiag.measures.binned import Binned
from bayesdiag.measures.bins import Bins
from bayesdiag.measures.calibration import UNVERIFIED
from bayesdiag.measures.criteria import CriterionLike
from bayesdiag.measures.cutoff import Rule
from bayesdiag.measures.roc import Span, areas
from bayesdiag.models.dirichlet import LIGHTEST, add_masses, draw_masses, end_weight
from bayesdiag.models.likelihood_ratio import checked_values
from bayesdiag.models.nonparametric_cutoff import checked_rule
from bayesdiag.models.priors import PriorsLike
from bayesdiag.models.smooth_ratio import TAU, Approximation, Regression
from bayesdiag.models.targets import Targets, TargetsLike

if TYPE_CHECKING:
    import pymc

DRAWS = 10_000
# The name of a free variable that no other model has.
COEFFICIENTS = "auxiliary_coefficients"
_NOISE, _BROAD = 4, 4
_OF_YOUDEN = ("youden", "threshold", "sensitivity", "specificity", "youden_adopted")
# The criterion's spread is that in a few draws of their own, so that it is the same for any seed.
_PILOT = 100


class Fitted(NamedTuple):
    """The model, fitted to one data set, with this prior weight beyond each end of the scale."""

    bins: Bins
    approximation: Approximation
    end_weight: float

    @classmethod
    def of(cls, groups: Groups, priors: PriorsLike) -> Fitted:
        bins = Bins.of(groups)
        return cls(bins, Approximation.of(Regression.of(bins)), end_weight(priors))

    @property
    def shapes(self) -> dict[str, Array]:
        """Of the Gammas: the bins' pooled masses, those beyond the ends, and any unverified."""
        bins = self.bins
        shapes = {"bins": bins.healthy + bins.diseased, "ends": np.full(4, self.end_weight)}
        return shapes | ({UNVERIFIED: bins.calibration.unverified} if bins.calibration else {})

    def mean(self) -> Binned:
        logits, shapes = special.logit(self.approximation.risks), self.shapes
        return Binned.of(self.bins, logits[None], shapes["bins"][None], shapes["ends"][None])

    def given(self, coefficients: Array, masses: Array, ends: Array, *more: Array) -> Binned:
        logits = self.approximation.regression.logits(coefficients)
        if calibration := self.bins.calibration:
            masses = calibration.applied(masses, self.shapes["bins"], lambda _: more[0])
        return Binned.of(self.bins, logits, masses, np.maximum(ends, LIGHTEST))

    def draw(self, read: Read, draws: int, rng: np.random.Generator) -> dict[str, Array]:
        """What is read off each draw, on the first axis, and their effective number."""
        coefficients, _, effective = self.approximation.draw(draws, rng)
        done = 0

        def block(count: int) -> dict[str, Array]:
            nonlocal done
            masses = (draw_masses(shapes, count, rng) for shapes in self.shapes.values())
            binned = self.given(coefficients[done : (done := done + count)], *masses)
            return read(binned, rng.random((count, _NOISE)))

        found = in_blocks(block, draws, 4 * self.bins.edges.size)
        return found | {"effective_draws": np.array([effective])}


# From some draws, and `_NOISE` numbers from 0 to 1 for each, to named quantities.
Read = Callable[[Binned, Array], dict[str, Array]]
# From the fit to what is read off its draws, and any quantities that the fit itself settles.
Question = Callable[[Fitted], tuple[Read, dict[str, Array]]]


def draw_smooth(
    groups: Groups, question: Question, *, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    rng = checks.generator(seed)

    def one_data_set(index: tuple[int, ...]) -> dict[str, Array]:
        fitted = Fitted.of(groups[index], priors)
        read, settled = question(fitted)
        return fitted.draw(read, draws, rng) | {name: one[None] for name, one in settled.items()}

    return each_posterior(groups.shape, one_data_set)


def by_rule(rule: Rule) -> Question:
    """The threshold to adopt, the accuracy there, and the best that the marker can do."""

    def question(fitted: Fitted) -> tuple[Read, dict[str, Array]]:
        adopted = fitted.mean().adopted(rule)
        pilot = fitted.draw(
            lambda binned, _: {"": binned.merits(rule)[:, adopted]},
            _PILOT,
            np.random.default_rng(0),
        )[""]
        spread = float(np.std(pilot)) if np.isfinite(pilot).all() else 0.0
        threshold = fitted.bins.threshold_of(fitted.bins.edges[adopted])
        return (
            lambda binned, noise: binned.by_rule(rule, adopted, spread, noise),
            {"threshold_adopted": np.asarray(threshold)},
        )

    return question


def by_gain(prevalence: float, cost: float) -> Question:
    """The quantities of `bayesdiag.youden`."""

    def question(fitted: Fitted) -> tuple[Read, dict[str, Array]]:
        at_optimum, settled = by_rule(Rule.of_gain(prevalence, cost))(fitted)

        def read(binned: Binned, noise: Array) -> dict[str, Array]:
            found = at_optimum(binned, noise)
            return {name: found[name] for name in _OF_YOUDEN} | {"auc": binned.curve().auc()}

        return read, settled

    return question


def at_targets(targets: Targets) -> Question:
    def read(binned: Binned, noise: Array) -> dict[str, Array]:
        each = [binned.at_target(targets.fixed, one, 2 * noise[:, 0] - 1) for one in targets.values]
        return {name: np.stack([one[name] for one in each], axis=-1) for name in each[0]}

    return lambda fitted: (read, {})


def of_curve(span: Span | None) -> Question:
    return reading(lambda binned: areas(binned.curve(), span))


def at_values(values: Array) -> Question:
    return reading(lambda binned: {"likelihood_ratio": np.exp(binned.log_ratio(values))})


def reading(read: Callable[[Binned], dict[str, Array]]) -> Question:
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
    rule = checked_rule(groups_of(sample), criterion, prevalence, cost, zone)
    if rule.criterion.measure is None:
        raise InputError(f"The criterion {criterion} is no function of the 2×2 table.")
    return _model(sample, by_rule(rule), priors)


def smooth_youden_model(
    sample: Sample, *, prevalence: float = 0.5, cost: float = 1.0, priors: PriorsLike = None
) -> pymc.Model:
    return _model(sample, by_gain(prevalence, cost), priors)


def smooth_roc_model(
    sample: Sample,
    *,
    partial_fpr: ArrayLike | None = None,
    partial_sensitivity: ArrayLike | None = None,
    priors: PriorsLike = None,
) -> pymc.Model:
    return _model(sample, of_curve(Span.checked(partial_fpr, partial_sensitivity)), priors)


def smooth_sensitivity_model(
    sample: Sample,
    *,
    specificity: TargetsLike | None = None,
    sensitivity: TargetsLike | None = None,
    priors: PriorsLike = None,
) -> pymc.Model:
    targets = Targets.checked(specificity, sensitivity)
    return _model(sample, at_targets(targets), priors, targets.coords)


def smooth_value_model(
    sample: Sample, values: ArrayLike, *, priors: PriorsLike = None
) -> pymc.Model:
    at = checked_values(values)
    return _model(sample, at_values(as_recorded(sample, at)), priors, {"value": at.tolist()})


def _model(
    sample: Sample, question: Question, priors: PriorsLike, coords: dict[str, Any] | None = None
) -> pymc.Model:
    from bayesdiag.models.backend import TENSOR, add_black_box, pm, pt

    fitted = Fitted.of(groups_of(sample), priors)
    (read, settled), (healthy, diseased, offset, design, scales) = (
        question(fitted),
        fitted.approximation.regression,
    )
    units = _coefficient_units(scales)
    widest = (scales / units).max(axis=0)

    def of_one_draw(free: Array, fit: Array, noise: Array, *masses: Array) -> dict[str, Array]:
        setting = np.searchsorted(special.softmax(fit).cumsum()[:-1], noise[0])
        binned = fitted.given(*(one[None] for one in (free * units[setting], *masses)))
        return {name: rows[0] for name, rows in read(binned, noise[None, 1:]).items()}

    with pm.Model(coords=coords) as model:
        free = pm.Normal(COEFFICIENTS, 0, widest)
        logits = offset + TENSOR.dot(design * units[:, None], free)
        fit = (diseased * logits - (healthy + diseased) * pt.softplus(logits)).sum(axis=-1)
        # Each setting's prior, over the widest.
        narrower = scales / units / widest
        fit += ((free / widest) ** 2 * (1 - narrower**-2) / 2 - np.log(narrower)).sum(axis=-1)
        pm.Potential("likelihood", pt.logsumexp(fit))
        noise = pm.Uniform("auxiliary_noise", shape=1 + _NOISE)
        masses = [add_masses(*one) for one in fitted.shapes.items()]
        example = [widest, TAU, np.full(1 + _NOISE, 0.5), *fitted.shapes.values()]
        add_black_box(of_one_draw, [free, fit, noise, *masses], example, tuple(coords or ()))
        for name, value in settled.items():
            pm.Data(name, value)
    return model


def _coefficient_units(scales: Array) -> Array:
    """The unit of each free coefficient, from its prior SD; both (n_settings, n_coefficients)."""
    # What the data tell well is free as it stands: α, β and a large γ. The rest is free in units
    # of its prior SD. That keeps the six settings from making six modes.
    units = np.column_stack([np.ones((TAU.size, 2)), scales[:, 2:].clip(max=TAU.max())])
    # The data tell the broadest shapes in part, so those are free in units halfway between.
    units[:, 3:][:, -_BROAD:] **= 0.5
    return units


def fresh_draws(sample: Sample, priors: PriorsLike, draws: int, seed: int) -> xr.Dataset:
    """The PyMC model's free variables, which a result does not keep; each (1, draws, size)."""
    fitted, rng = Fitted.of(groups_of(sample), priors), np.random.default_rng(seed)
    coefficients, settings, _ = fitted.approximation.draw(draws, rng)
    units = _coefficient_units(fitted.approximation.regression.scales)
    drawn = {COEFFICIENTS: coefficients / units[settings]}
    drawn["auxiliary_noise"] = rng.random((draws, 1 + _NOISE))
    for name, shapes in fitted.shapes.items():
        drawn[f"auxiliary_mass_{name}"] = np.maximum(draw_masses(shapes, draws, rng), LIGHTEST)
    return xr.Dataset(
        {name: (("chain", "draw", f"{name}_dim_0"), one[None]) for name, one in drawn.items()},
        {"chain": [0], "draw": np.arange(draws)},
    )
