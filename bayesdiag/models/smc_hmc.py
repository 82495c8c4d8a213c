"""A sampler for rates with Beta priors: sequential Monte Carlo, then Hamiltonian Monte Carlo.

The rates are parameters from 0 to 1. The chains start as draws from the prior, and are brought to
the posterior by tempering: the likelihood's power rises from 0 to 1, and they are resampled at each
rise (Del Moral, Doucet and Jasra 2006). That weighs the modes against each other. The chains'
spread then gives the metric (the mass matrix) and the path length of the Hamiltonian moves (Neal
2011), so a long ridge gets long paths. Where a t distribution is close to the posterior, its draws
serve as Metropolis–Hastings proposals instead, at far less cost. The combination and its tuning are
our own: see models/latent/README.md.

Many chains and data sets are held in one array, of shape (n_rates, n_sets, n_chains). The
Hamiltonian moves are on the logit scale.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.base.progress import progress_bar

# The acceptance rate of Hamiltonian moves to which the step size is adapted.
_TARGET_ACCEPTANCE = 0.8
_MAX_LEAPFROG_STEPS = 400
# The last of these stages goes straight to the posterior, however far off that is.
_MAX_TEMPERING_STAGES = 400
# The Hamiltonian moves after tempering that tune the sampler, and give no draws.
_WARM_UP_MOVES = 8
# A logit past which 1 − rate has few digits left.
_MAX_LOGIT = 30.0
# The degrees of freedom of the t proposal.
_PROPOSAL_DF = 20
# The draws on which the t proposal is tried. A run of no more draws than this does without it.
_PILOT_DRAWS = 4096
# The t proposal is rejected if an importance weight exceeds this multiple of the mean weight.
_MAX_WEIGHT_RATIO = 7
# With fewer effective draws than this, the chains go on with the next thinning factor.
_TARGET_ESS = 1000
# The Hamiltonian moves for each kept draw, in the first attempt and in the second.
_THINNING_FACTORS = (1, 4)
# The number of batches whose means give the effective sample size.
_N_BATCHES = 64
# The number of t proposals that are drawn and evaluated at a time, for each data set.
_BLOCK_SIZE = 2048
# The part of the progress bar that tempering and warm-up fill.
_WARM_UP_PROGRESS = 0.2


class TargetDensity(NamedTuple):
    """A posterior to sample: a likelihood times independent Beta priors, within a constraint.

    The functions take rates of shape (n_rates, n_sets, n_chains). `log_likelihood` returns shape
    (n_sets, n_chains), and `value_and_gradient` returns that with its gradient by the rates.
    `alpha` and `beta` are the priors' shapes, each (n_rates, 1, 1). Rates that are not `in_support`
    have no density.
    """

    log_likelihood: Callable[[Array], Array]
    value_and_gradient: Callable[[Array], tuple[Array, Array]]
    alpha: Array
    beta: Array
    in_support: Callable[[Array], Array]


class _ChainState(NamedTuple):
    """The chains' positions, and there the untempered log-likelihood and its gradient by logit."""

    logits: Array
    rates: Array
    log_likelihood: Array
    gradient: Array


@np.errstate(all="ignore")
def sample_posterior(
    target: TargetDensity,
    n_sets: int,
    n_chains: int,
    draws: int,
    rng: Generator,
    label: str | None = None,
    start: Array | None = None,
) -> Array:
    """Posterior draws of the rates, of shape (n_rates, n_sets, n_draws), one chain after another.

    With a `label`, a long run shows its progress. `start`, of shape (n_rates, n_sets, n_chains),
    may give starting rates near the posterior, and the chains are then not tempered.
    """
    with progress_bar(label) as show_progress:
        return _run_sampler(_SmcSampler(target, n_sets, n_chains, rng, start), draws, show_progress)


def _run_sampler(sampler: "_SmcSampler", draws: int, show: Callable[[float], object]) -> Array:
    """Temper, warm up, and then draw: by `_independence_mh` if that mixes well, or else by HMC.

    `show` is called with the fraction of the work that is done.
    """
    for stage in range(1, _MAX_TEMPERING_STAGES + 1):
        sampler.tune_metric([sampler.state])
        sampler.temper(at_once=stage == _MAX_TEMPERING_STAGES)
        sampler.hmc_step(adapt=True)
        show(_WARM_UP_PROGRESS * float(sampler.power.min()))
        if np.all(sampler.power == 1):
            break
    warm_up: list[_ChainState] = []
    for move in range(_WARM_UP_MOVES):
        if move in (0, _WARM_UP_MOVES // 2):
            sampler.tune_metric([*warm_up, sampler.state])
        warm_up.append(sampler.hmc_step(adapt=True))
        show(_WARM_UP_PROGRESS)
    chain_length = -(-draws // sampler.n_chains)  # Rounded up.
    if draws > _PILOT_DRAWS:
        mh_draws = _independence_mh(sampler.target, warm_up, chain_length, sampler.rng)
        if mh_draws is not None:
            return mh_draws[..., :draws]
    for thinning in _THINNING_FACTORS:
        visited = []
        for move in range(chain_length * thinning):
            show(_WARM_UP_PROGRESS + (1 - _WARM_UP_PROGRESS) * move / (chain_length * thinning))
            visited.append(sampler.hmc_step().rates)
        kept = np.stack(visited[thinning - 1 :: thinning], axis=-1)
        kept = kept.reshape(*kept.shape[:2], -1)[..., :draws]
        # The test is of the worst rate in the median data set. A short run need only be worth an
        # eighth of its draws.
        if np.median(batch_means_ess(kept).min(axis=0)) >= min(_TARGET_ESS, draws / 8):
            break
    return kept


def batch_means_ess(draws: Array) -> Array:
    """The effective sample size along the last axis, by the method of batch means.

    It is n_batches·var(draws)/var(batch means). With the chains one after another, each batch holds
    about a whole number of them. The draws are first winsorised at about their 5% and 95%
    quantiles, since it is quantiles that are reported.
    """
    n_draws = draws.shape[-1]
    limits = np.quantile(draws[..., :: max(n_draws // 500, 1)], [0.05, 0.95], -1, keepdims=True)
    draws, length = draws.clip(*limits), max(n_draws // _N_BATCHES, 1)
    batches = draws[..., : n_draws // length * length].reshape(*draws.shape[:-1], -1, length)
    return batches.shape[-2] * draws.var(axis=-1) / batches.mean(axis=-1).var(axis=-1, ddof=1)


class _SmcSampler:
    """The chains of all the data sets, which sample prior × likelihood^`power`.

    `power`, `step_size` and `path_length` have shape (n_sets, 1). `metric_root` has shape (n_sets,
    n_rates, n_rates), and is a matrix R such that R·Rᵀ is the inverse of HMC's mass matrix.
    `tune_metric` sets `path_length` and `metric_root`, and must be called before the first move.
    """

    def __init__(
        self, target: TargetDensity, n_sets: int, n_chains: int, rng: Generator, start: Array | None
    ) -> None:
        self.target, self.n_chains, self.rng = target, n_chains, rng
        self.alpha, self.alpha_plus_beta = target.alpha, target.alpha + target.beta
        rates = self._draw_prior((len(target.alpha), n_sets, n_chains)) if start is None else start
        self.state = self._state_at(special.logit(rates))
        self.power = np.full((n_sets, 1), 0.0 if start is None else 1.0)
        # In d dimensions, HMC's best step size goes as d^(−¼).
        self.step_size = np.full((n_sets, 1), len(target.alpha) ** -0.25)

    def temper(self, at_once: bool) -> None:
        """Raise the likelihood's power, and resample the chains by their importance weights.

        Of a geometric series of candidate rises, each data set takes the largest whose weights
        keep an effective sample size of half the chains, or else the smallest. With `at_once`, the
        power goes straight to 1.
        """
        log_ratios = np.nan_to_num(self.state.log_likelihood, nan=-np.inf)
        log_ratios = log_ratios - log_ratios.max(axis=-1, keepdims=True)
        # The candidates run from ⅛ to about 6, over the median shortfall from the best
        # log-likelihood.
        scale = np.maximum(-np.median(log_ratios, axis=-1, keepdims=True), 1e-9)
        remaining, sets = 1 - self.power, np.arange(len(log_ratios))
        rises = np.minimum(2.0 ** np.arange(-3, 3, 0.5)[:, None, None] / scale, remaining)
        keeps_half = kish_ess_fraction(np.exp(rises * log_ratios)) >= 0.5
        rise = remaining if at_once else rises[np.maximum(keeps_half.sum(axis=0) - 1, 0), sets]
        self.power = np.where(rise == remaining, 1.0, self.power + rise)
        weights = np.exp(rise * log_ratios)
        parents = np.array([systematic_resample(row, self.rng) for row in weights])
        resampled = (field[..., sets[:, None], parents] for field in self.state)
        self.state = _ChainState(*map(np.ascontiguousarray, resampled))

    def tune_metric(self, states: list[_ChainState]) -> None:
        """Set `metric_root` and `path_length` from the spread of the chains in these `states`.

        The inverse mass matrix is the matrix geometric mean of the positions' covariance and the
        inverse of the gradients' covariance. For a normal posterior their sampling errors cancel,
        and it is the posterior covariance, given enough points to use the full matrices.
        """
        positions = np.concatenate([state.logits for state in states], axis=-1)
        gradients = np.concatenate([self._gradient(state) for state in states], axis=-1)
        position_cov, gradient_cov = _covariance(positions), _covariance(gradients)
        n_rates, n_points = len(positions), positions.shape[-1]
        # With too few points only the diagonals are used. Otherwise, a slight shrinkage towards
        # them keeps the matrices positive definite.
        taper = np.where(np.eye(n_rates), 1, 1 - 1e-7 if n_points >= 4 * n_rates else 0.0)
        root = np.linalg.cholesky(position_cov * taper)
        eigenvalues, eigenvectors = np.linalg.eigh(root.mT @ (gradient_cov * taper) @ root)
        self.metric_root = root @ eigenvectors * np.maximum(eigenvalues, 1e-4)[:, None, :] ** -0.25
        inverse = np.linalg.inv(self.metric_root)
        widest_sd = np.sqrt(np.linalg.eigvalsh(inverse @ position_cov @ inverse.mT)[:, -1:])
        # On a normal, a path oscillates with the period 2π·SD, and after a quarter of that is
        # independent of its start. The divisor is the factor by which sampling error alone inflates
        # the widest standard deviation.
        self.path_length = np.pi / 2 * np.maximum(widest_sd / (1 + np.sqrt(n_rates / n_points)), 1)

    def hmc_step(self, adapt: bool = False) -> _ChainState:
        """Move every chain by one leapfrog path with a Metropolis test, and return the new state.

        All data sets take the same number of steps, enough for 80% of them to cover their
        `path_length`. With `adapt`, each step size moves towards the target acceptance rate.
        """
        start, rng, root = self.state, self.rng, self.metric_root
        steps_needed = np.sort(self.path_length / self.step_size, axis=None)
        n_steps = int(min(np.ceil(steps_needed[int(0.8 * steps_needed.size)]), _MAX_LEAPFROG_STEPS))
        mean_step = np.minimum(self.step_size, self.path_length / n_steps)
        # Each chain's step is random, with the mean `mean_step`, since some short steps get a chain
        # through a narrow part of the posterior.
        step = mean_step * 1.5 * np.sqrt(rng.random(start.log_likelihood.shape))
        momentum = rng.standard_normal(start.logits.shape)
        # The log Metropolis ratio is the energy at the start minus that at the end.
        log_ratio = (momentum**2).sum(axis=0) / 2 - self._log_density(start)
        end = start
        for index in range(n_steps):
            kick = step / 2 if index == 0 else step
            momentum += kick * _batch_matmul(root.mT, self._gradient(end))
            end = self._state_at(end.logits + step * _batch_matmul(root, momentum))
        momentum += step / 2 * _batch_matmul(root.mT, self._gradient(end))
        log_ratio += self._log_density(end) - (momentum**2).sum(axis=0) / 2
        # The log of a uniform number is minus an exponential one.
        passed = log_ratio > -rng.standard_exponential(log_ratio.shape)
        if adapt:
            # Leaving the support is no fault of the step size, so it does not count here.
            acceptance = passed.mean(axis=-1, keepdims=True)
            self.step_size = mean_step * np.exp(1.5 * (acceptance - _TARGET_ACCEPTANCE))
        accepted = passed & self.target.in_support(end.rates)
        fields = (np.where(accepted, new, old) for new, old in zip(end, start, strict=True))
        self.state = _ChainState(*fields)
        return self.state

    def _draw_prior(self, shape: tuple[int, ...]) -> Array:
        """Rates from the Beta priors within the support, by rejection sampling."""
        rates, redraw = np.empty(shape), np.ones(shape[1:], dtype=bool)
        alpha, beta = np.broadcast_to(self.alpha, shape), np.broadcast_to(self.target.beta, shape)
        for _ in range(1000):
            draws = self.rng.beta(alpha[:, redraw], beta[:, redraw])
            rates[:, redraw] = np.clip(draws, 1e-12, 1 - 1e-12)
            if not (redraw := ~self.target.in_support(rates)).any():
                return rates
        raise InputError(
            "By the priors, sensitivity + specificity is all but surely below 1, which is worse "
            "than chance. Check the order of each prior's numbers, and which result is positive."
        )

    def _state_at(self, logits: Array) -> _ChainState:
        """Evaluate the likelihood at these logits. The chain rule gives its gradient by them."""
        rates = 1 / (1 + np.exp(-logits.clip(-_MAX_LOGIT, _MAX_LOGIT)))
        log_likelihood, gradient = self.target.value_and_gradient(rates)
        return _ChainState(logits, rates, log_likelihood, gradient * (rates * (1 - rates)))

    def _gradient(self, state: _ChainState) -> Array:
        """The gradient of `_log_density` by the logits."""
        return self.power * state.gradient + (self.alpha - self.alpha_plus_beta * state.rates)

    def _log_density(self, state: _ChainState) -> Array:
        """The tempered posterior's log density of the logits, Jacobian included."""
        prior = self.alpha * state.logits - self.alpha_plus_beta * np.log(1 + np.exp(state.logits))
        return prior.sum(axis=0) + self.power * state.log_likelihood


class _TProposal(NamedTuple):
    """A multivariate t distribution of the angles arcsin √rate, for each data set.

    On that scale even a rate near 0 or 1 has a posterior that is close to normal, which it has not
    on the logit scale. `centre` has shape (n_rates, n_sets, 1), and `cholesky`, the factor of the
    scale matrix, (n_sets, n_rates, n_rates).
    """

    centre: Array
    cholesky: Array

    @classmethod
    def from_rates(cls, rates: Array) -> "_TProposal":
        """The proposal whose centre and scale matrix are these draws' mean and covariance."""
        angles = np.arcsin(np.sqrt(rates))
        return cls(angles.mean(axis=-1, keepdims=True), np.linalg.cholesky(_covariance(angles)))

    def draw(self, target: TargetDensity, n_draws: int, rng: Generator) -> tuple[Array, Array]:
        """Proposed rates and their log importance weights, which are −∞ outside the support."""
        deviates = rng.standard_normal((*self.centre.shape[:2], n_draws))
        deviates *= np.sqrt(_PROPOSAL_DF / rng.chisquare(_PROPOSAL_DF, deviates.shape[1:]))
        angles = self.centre + _batch_matmul(self.cholesky, deviates)
        inside = (angles.min(axis=0) > 1e-7) & (angles.max(axis=0) < np.pi / 2 - 1e-7)
        rates = np.sin(angles) ** 2
        return rates, np.where(inside, _log_importance_weight(target, rates, deviates), -np.inf)

    def log_weight(self, target: TargetDensity, rates: Array) -> Array:
        """The log importance weights of rates that were not drawn from the proposal."""
        offsets = np.arcsin(np.sqrt(rates)) - self.centre
        deviates = _batch_matmul(np.linalg.inv(self.cholesky), offsets)
        return _log_importance_weight(target, rates, deviates)


def _log_importance_weight(target: TargetDensity, rates: Array, deviates: Array) -> Array:
    """ln(posterior density/proposal density) of the angles, up to a constant.

    `deviates` are the angles, standardised by the proposal. The Jacobian of the angles adds ½ to
    each exponent of the Beta density.
    """
    prior = (target.alpha - 0.5) * np.log(rates) + (target.beta - 0.5) * np.log(1 - rates)
    proposal = -(_PROPOSAL_DF + len(rates)) / 2 * np.log(_PROPOSAL_DF + (deviates**2).sum(axis=0))
    log_weight = prior.sum(axis=0) + target.log_likelihood(rates) - proposal
    return np.where(target.in_support(rates), log_weight, -np.inf)


def _independence_mh(
    target: TargetDensity, warm_up: list[_ChainState], n_moves: int, rng: Generator
) -> Array | None:
    """Draws by independence Metropolis–Hastings (Tierney 1994), or None if it would mix badly.

    A `_TProposal` is fitted to the `warm_up` states, and each chain makes `n_moves` from the last
    of them. Mixing is bad if an importance weight is too heavy, or if the draws are worth under a
    quarter of their number. The shape is (n_rates, n_sets, n_chains·n_moves), one chain after
    another.
    """
    start = warm_up[-1].rates
    n_rates, n_sets, n_chains = start.shape
    # The fit needs enough points, and a prior shape under ½ makes the angle's density unbounded.
    if len(warm_up) * n_chains < 20 * n_rates or min(target.alpha.min(), target.beta.min()) < 0.5:
        return None
    proposal = _TProposal.from_rates(np.concatenate([state.rates for state in warm_up], axis=-1))
    # `current`, `pilot` and `proposed` are log importance weights. A heavy weight marks a tail that
    # the proposal would visit too seldom.
    current, pilot = proposal.log_weight(target, start), proposal.draw(target, _PILOT_DRAWS, rng)[1]
    heaviest = np.maximum(current.max(axis=-1), pilot.max(axis=-1))[:, None]
    if not np.all(np.exp(pilot - heaviest).mean(axis=-1) * _MAX_WEIGHT_RATIO >= 1):
        return None
    n_draws = n_moves * n_chains
    sizes = [min(_BLOCK_SIZE, n_draws - done) for done in range(0, n_draws, _BLOCK_SIZE)]
    rates, log_weights = zip(*(proposal.draw(target, size, rng) for size in sizes), strict=True)
    candidates = np.concatenate([start, *rates], axis=-1)
    proposed = np.concatenate(log_weights, axis=-1).reshape(n_sets, n_moves, n_chains)
    # A move is accepted if proposed − ln(uniform) > current, and −ln(uniform) is exponential.
    bars = proposed + rng.standard_exponential(proposed.shape)
    accepted = np.empty((n_sets, n_chains, n_moves), dtype=bool)
    for move in range(n_moves):
        accepted[..., move] = bars[:, move] > current
        current = np.where(accepted[..., move], proposed[:, move], current)
    # Each chain stands at its last accepted move, counted from 1, or else at its start, 0.
    last_accepted = np.maximum.accumulate(accepted * np.arange(1, n_moves + 1), axis=-1)
    set_offsets = candidates.shape[-1] * np.arange(n_sets)[:, None, None]
    flat_index = last_accepted * n_chains + np.arange(n_chains)[:, None] + set_offsets
    kept = candidates.reshape(n_rates, -1).take(flat_index.reshape(n_sets, -1), axis=1)
    return kept if batch_means_ess(kept).min() >= n_draws / 4 else None


def kish_ess_fraction(weights: Array) -> Array:
    """Kish's (1965) effective sample size (Σw)²/Σw² along the last axis, as a fraction of n."""
    return weights.mean(axis=-1) ** 2 / (weights**2).mean(axis=-1)


def systematic_resample(weights: Array, rng: Generator) -> Array:
    """As many indices as there are weights, each drawn in proportion to its weight.

    They are read from the cumulative weights at evenly spaced points with one random offset.
    """
    cumulative = np.cumsum(weights)
    points = (np.arange(cumulative.size) + rng.random()) * (cumulative[-1] / cumulative.size)
    return np.minimum(np.searchsorted(cumulative, points), cumulative.size - 1)


def _covariance(values: Array) -> Array:
    """Each data set's covariance over the last axis, (n_sets, n_rates, n_rates), plus a ridge."""
    centred = (values - values.mean(axis=-1, keepdims=True)).swapaxes(0, 1)
    return centred @ centred.mT / values.shape[-1] + 1e-12 * np.eye(len(values))


def _batch_matmul(matrices: Array, vectors: Array) -> Array:
    """Each data set's matrix, of (n_sets, n_rates, n_rates), times each of its chains' vectors."""
    return (matrices @ vectors.swapaxes(0, 1)).swapaxes(0, 1)
