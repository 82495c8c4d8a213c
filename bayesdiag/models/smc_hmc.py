"""Hamiltonian Monte Carlo for rates with Beta priors: many chains and data sets in one array.

The chains start as draws from the prior, and are brought to the posterior by tempering with
resampling (Del Moral, Doucet and Jasra 2006), which weighs its modes against each other. Their
spread then gives the metric and the length of a path, so a long ridge gets long paths. Where
a t distribution is close to the posterior, its draws serve as proposals instead, at far less cost.

Arrays are over (rate, data set, chain). The Hamiltonian moves are on the logit scale.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.base.progress import progress_bar

_TARGET_ACCEPTANCE = 0.8
_MAX_LEAPFROG_STEPS, _MAX_TEMPERING_STAGES, _WARM_UP_MOVES = 400, 400, 8
# A logit past which 1 − rate has few digits left.
_MAX_LOGIT = 30.0
# The t distribution's degrees of freedom, its trial draws, and their highest weight over the mean.
_PROPOSAL_DF, _PILOT_DRAWS, _MAX_WEIGHT_RATIO = 20, 4096, 7
# With fewer effective draws than this, the chains go on for several moves to a draw.
_TARGET_ESS, _THINNING_FACTORS = 1000, (1, 4)
_N_BATCHES, _BLOCK_SIZE = 64, 2048
# Its share of a progress bar.
_WARM_UP_PROGRESS = 0.2


class TargetDensity(NamedTuple):
    """`value_and_gradient` gives the log-likelihood too. `alpha` and `beta` are the priors' shapes.
    Rates that are not `in_support` have no density."""

    log_likelihood: Callable[[Array], Array]
    value_and_gradient: Callable[[Array], tuple[Array, Array]]
    alpha: Array
    beta: Array
    in_support: Callable[[Array], Array]


class _ChainState(NamedTuple):
    logits: Array
    rates: Array
    log_likelihood: Array
    gradient: Array


@np.errstate(all="ignore")
def sample_posterior(
    target: TargetDensity,
    sets: int,
    chains: int,
    draws: int,
    rng: np.random.Generator,
    label: str | None = None,
    start: Array | None = None,
) -> Array:
    """Rates over (rate, data set, draw), with chain after chain on the last axis.

    With a `label`, a long run shows its progress. Chains that `start` near the posterior are not
    tempered.
    """
    with progress_bar(label) as show:
        return _run_sampler(_SmcSampler(target, sets, chains, rng, start), chains, draws, show)


def _run_sampler(
    ensemble: "_SmcSampler", chains: int, draws: int, show: Callable[[float], object]
) -> Array:
    target, rng = ensemble.target, ensemble.rng
    for stage in range(1, _MAX_TEMPERING_STAGES + 1):
        ensemble.tune_metric([ensemble.state])
        ensemble.temper(at_once=stage == _MAX_TEMPERING_STAGES)
        ensemble.hmc_step(adapt=True)
        show(_WARM_UP_PROGRESS * float(ensemble.tempering_power.min()))
        if np.all(ensemble.tempering_power == 1):
            break
    recent: list[_ChainState] = []
    for turn in range(_WARM_UP_MOVES):
        if turn in (0, _WARM_UP_MOVES // 2):
            ensemble.tune_metric([*recent, ensemble.state])
        recent.append(ensemble.hmc_step(adapt=True))
        show(_WARM_UP_PROGRESS)
    length, warm = -(-draws // chains), [one.rates for one in recent]
    if draws > _PILOT_DRAWS and (jumps := _independence_mh(target, warm, length, rng)) is not None:
        return jumps[..., :draws]
    for thinning in _THINNING_FACTORS:
        moves = []
        for turn in range(length * thinning):
            show(_WARM_UP_PROGRESS + (1 - _WARM_UP_PROGRESS) * turn / (length * thinning))
            moves.append(ensemble.hmc_step().rates)
        kept = np.stack(moves[thinning - 1 :: thinning], axis=-1)
        kept = kept.reshape(*kept.shape[:2], -1)[..., :draws]
        if np.median(batch_means_ess(kept).min(axis=0)) >= min(_TARGET_ESS, draws / 8):
            break
    return kept


def batch_means_ess(draws: Array) -> Array:
    """Along the last axis, by how the means of its parts differ. Each part holds whole chains.

    The tails are drawn in, since it is quantiles that are reported.
    """
    ends = np.quantile(
        draws[..., :: max(draws.shape[-1] // 500, 1)], [0.05, 0.95], -1, keepdims=True
    )
    draws = draws.clip(*ends)
    length = max(draws.shape[-1] // _N_BATCHES, 1)
    parts = draws[..., : draws.shape[-1] // length * length].reshape(*draws.shape[:-1], -1, length)
    return parts.shape[-2] * draws.var(axis=-1) / parts.mean(axis=-1).var(axis=-1, ddof=1)


class _SmcSampler:
    def __init__(
        self,
        target: TargetDensity,
        sets: int,
        chains: int,
        rng: np.random.Generator,
        start: Array | None,
    ) -> None:
        self.target, self.rng = target, rng
        self.alpha, self.alpha_plus_beta = target.alpha, target.alpha + target.beta
        rates = self._draw_prior((len(target.alpha), sets, chains)) if start is None else start
        self.state = self._state_at(special.logit(rates))
        self.tempering_power = np.full((sets, 1), float(start is not None))
        self.step_size = np.full((sets, 1), len(target.alpha) ** -0.25)

    def temper(self, at_once: bool) -> None:
        """Raise the likelihood's power as far as leaves half the chains' worth of weight."""
        values = np.nan_to_num(self.state.log_likelihood, nan=-np.inf)
        values = values - values.max(axis=-1, keepdims=True)
        scale = np.maximum(-np.median(values, axis=-1, keepdims=True), 1e-9)
        rises = np.minimum(
            2.0 ** np.arange(-3, 3, 0.5)[:, None, None] / scale, 1 - self.tempering_power
        )
        enough = kish_ess_fraction(np.exp(rises * values)) >= 0.5
        rise = rises[np.maximum(enough.sum(axis=0) - 1, 0), np.arange(len(values))]
        rise = 1 - self.tempering_power if at_once else rise
        self.tempering_power = np.where(
            rise == 1 - self.tempering_power, 1.0, self.tempering_power + rise
        )
        chosen = np.array([systematic_resample(one, self.rng) for one in np.exp(rise * values)])
        sets = np.arange(len(values))[:, None]
        self.state = _ChainState(
            *(np.ascontiguousarray(one[..., sets, chosen]) for one in self.state)
        )

    def tune_metric(self, states: list[_ChainState]) -> None:
        """The metric is the geometric mean of the positions' covariance and the inverse of the
        forces'. For a normal posterior that is exact, however few the chains."""
        positions = np.concatenate([one.logits for one in states], axis=-1)
        forces = np.concatenate([self._gradient(one) for one in states], axis=-1)
        spread, stiffness = _covariance(positions), _covariance(forces)
        size, count = len(positions), positions.shape[-1]
        kept = np.where(np.eye(size), 1, (1 - 1e-7) * (count >= 4 * size))
        root = np.linalg.cholesky(spread * kept)
        values, vectors = np.linalg.eigh(root.mT @ (stiffness * kept) @ root)
        self.metric_root = root @ vectors * np.maximum(values, 1e-4)[:, None, :] ** -0.25
        inverse = np.linalg.inv(self.metric_root)
        widest = np.sqrt(np.linalg.eigvalsh(inverse @ spread @ inverse.mT)[:, -1:])
        # A quarter of a turn along the widest direction forgets where it began.
        self.path_length = np.pi / 2 * np.maximum(widest / (1 + np.sqrt(size / count)), 1)

    def hmc_step(self, adapt: bool = False) -> _ChainState:
        start, rng = self.state, self.rng
        needed = np.sort(self.path_length / self.step_size, axis=None)
        steps = int(min(np.ceil(needed[int(0.8 * needed.size)]), _MAX_LEAPFROG_STEPS))
        usual = np.minimum(self.step_size, self.path_length / steps)
        # Some short steps get a chain through a narrow part.
        size = usual * 1.5 * np.sqrt(rng.random(start.log_likelihood.shape))
        momentum = rng.standard_normal(start.logits.shape)
        gain = (momentum**2).sum(axis=0) / 2 - self._log_density(start)
        end, kick = start, size / 2
        for _ in range(steps):
            momentum += kick * _batch_matmul(self.metric_root.mT, self._gradient(end))
            end, kick = (
                self._state_at(end.logits + size * _batch_matmul(self.metric_root, momentum)),
                size,
            )
        momentum += size / 2 * _batch_matmul(self.metric_root.mT, self._gradient(end))
        gain += self._log_density(end) - (momentum**2).sum(axis=0) / 2
        sound = gain > -rng.standard_exponential(gain.shape)
        if adapt:
            # Crossing a constraint is no fault of the step's size.
            self.step_size = usual * np.exp(
                1.5 * (sound.mean(axis=-1, keepdims=True) - _TARGET_ACCEPTANCE)
            )
        taken = sound & self.target.in_support(end.rates)
        self.state = _ChainState(
            *(np.where(taken, new, old) for new, old in zip(end, start, strict=True))
        )
        return self.state

    def _draw_prior(self, shape: tuple[int, ...]) -> Array:
        rates, wanted = np.empty(shape), np.ones(shape[1:], dtype=bool)
        for _ in range(1000):
            shapes = (
                np.broadcast_to(one, shape)[:, wanted] for one in (self.alpha, self.target.beta)
            )
            rates[:, wanted] = np.clip(self.rng.beta(*shapes), 1e-12, 1 - 1e-12)
            if not (wanted := ~self.target.in_support(rates)).any():
                return rates
        raise InputError(
            "By the priors, sensitivity + specificity is all but surely below 1, which is worse "
            "than chance. Check the order of each prior's numbers, and which result is positive."
        )

    def _state_at(self, logits: Array) -> _ChainState:
        rates = 1 / (1 + np.exp(-logits.clip(-_MAX_LOGIT, _MAX_LOGIT)))
        value, slopes = self.target.value_and_gradient(rates)
        return _ChainState(logits, rates, value, slopes * (rates * (1 - rates)))

    def _gradient(self, state: _ChainState) -> Array:
        return self.tempering_power * state.gradient + (
            self.alpha - self.alpha_plus_beta * state.rates
        )

    def _log_density(self, state: _ChainState) -> Array:
        prior = self.alpha * state.logits - self.alpha_plus_beta * np.log(1 + np.exp(state.logits))
        return prior.sum(axis=0) + self.tempering_power * state.log_likelihood


class _StudentTProposal(NamedTuple):
    """A t distribution of the angles arcsin √rate. On that scale even a rate near 0 or 1 has a
    posterior that is close to normal, as its logit has not."""

    centre: Array
    cholesky: Array

    @classmethod
    def from_rates(cls, rates: Array) -> "_StudentTProposal":
        angles = np.arcsin(np.sqrt(rates))
        return cls(angles.mean(axis=-1, keepdims=True), np.linalg.cholesky(_covariance(angles)))

    def draw(
        self, target: TargetDensity, count: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Rates, and the logarithm of the posterior's density over their own."""
        deviates = rng.standard_normal((*self.centre.shape[:2], count))
        deviates *= np.sqrt(_PROPOSAL_DF / rng.chisquare(_PROPOSAL_DF, deviates.shape[1:]))
        angles = self.centre + _batch_matmul(self.cholesky, deviates)
        inside = (angles.min(axis=0) > 1e-7) & (angles.max(axis=0) < np.pi / 2 - 1e-7)
        rates = np.sin(angles) ** 2
        return rates, np.where(inside, _log_importance_weight(target, rates, deviates), -np.inf)

    def log_weight(self, target: TargetDensity, rates: Array) -> Array:
        deviates = _batch_matmul(
            np.linalg.inv(self.cholesky), np.arcsin(np.sqrt(rates)) - self.centre
        )
        return _log_importance_weight(target, rates, deviates)


def _log_importance_weight(target: TargetDensity, rates: Array, deviates: Array) -> Array:
    prior = (target.alpha - 0.5) * np.log(rates) + (target.beta - 0.5) * np.log(1 - rates)
    proposal = -(_PROPOSAL_DF + len(rates)) / 2 * np.log(_PROPOSAL_DF + (deviates**2).sum(axis=0))
    ratio = prior.sum(axis=0) + target.log_likelihood(rates) - proposal
    return np.where(target.in_support(rates), ratio, -np.inf)


def _independence_mh(
    target: TargetDensity, warm: list[Array], length: int, rng: np.random.Generator
) -> Array | None:
    """`length` moves of independence Metropolis from the last of the `warm` rates, chain after
    chain; or None if they would not mix."""
    size, sets, chains = warm[-1].shape
    if len(warm) * chains < 20 * size or min(target.alpha.min(), target.beta.min()) < 0.5:
        return None
    proposal = _StudentTProposal.from_rates(np.concatenate(warm, axis=-1))
    held, (_, trial) = (
        proposal.log_weight(target, warm[-1]),
        proposal.draw(target, _PILOT_DRAWS, rng),
    )
    # A heavy weight marks a tail that the proposal would visit too seldom.
    heaviest = np.maximum(held.max(axis=-1), trial.max(axis=-1))[:, None]
    if not np.all(np.exp(trial - heaviest).mean(axis=-1) * _MAX_WEIGHT_RATIO >= 1):
        return None
    total = length * chains
    each = [
        proposal.draw(target, min(_BLOCK_SIZE, total - at), rng)
        for at in range(0, total, _BLOCK_SIZE)
    ]
    rates = np.concatenate([warm[-1], *(one[0] for one in each)], axis=-1)
    offered = np.concatenate([one[1] for one in each], axis=-1).reshape(sets, length, chains)
    bars = offered + rng.standard_exponential(offered.shape)
    taken = np.empty((sets, chains, length), dtype=bool)
    for turn in range(length):
        taken[..., turn] = accepted = bars[:, turn] > held
        held = np.where(accepted, offered[:, turn], held)
    turns = np.maximum.accumulate(taken * np.arange(1, length + 1), axis=-1)
    places = (
        turns * chains
        + np.arange(chains)[:, None]
        + rates.shape[-1] * np.arange(sets)[:, None, None]
    )
    kept = rates.reshape(size, -1).take(places.reshape(sets, -1), axis=1)
    return kept if batch_means_ess(kept).min() >= total / 4 else None


def kish_ess_fraction(weights: Array) -> Array:
    """Kish's effective sample size, as a share of the draws."""
    return weights.mean(axis=-1) ** 2 / (weights**2).mean(axis=-1)


def systematic_resample(weights: Array, rng: np.random.Generator) -> Array:
    """As many indices as weights, by systematic resampling."""
    ends = np.cumsum(weights)
    points = (np.arange(ends.size) + rng.random()) * (ends[-1] / ends.size)
    return np.minimum(np.searchsorted(ends, points), ends.size - 1)


def _covariance(values: Array) -> Array:
    centred = (values - values.mean(axis=-1, keepdims=True)).swapaxes(0, 1)
    return centred @ centred.mT / values.shape[-1] + 1e-12 * np.eye(len(values))


def _batch_matmul(matrices: Array, vectors: Array) -> Array:
    """Each data set's matrix times its chains' vectors."""
    return (matrices @ vectors.swapaxes(0, 1)).swapaxes(0, 1)
