"""A likelihood ratio that is smooth over a marker's ranks: its prior, and draws from its posterior.

In each bin, D ~ Binomial(H + D, p), with logit p = log(m/n) + α + β·z + γ·step + τ·f. Here z is the
standardised rank, and f a Gaussian process. The step lets the ratio soar between groups that
barely overlap. `models/smooth/README.md` has the reasons for each part.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.measures.batches import draw_in_blocks
from bayesdiag.measures.rank_bins import RankBins, arcsinh_step

# Equally likely settings, from an all but useless marker to an all but perfect one.
TAU = np.array([0.25, 0.5, 1, 2, 4, 8])
ALPHA_SD, BETA_SD, GAMMA_SD = np.full(TAU.size, 5.0), np.minimum(4 * TAU, 5), TAU**3 / 8
_MIN_EIGENVECTORS = 20
# Standard deviations between the groups of a fair marker, with an area of 0.86.
_REFERENCE_SEPARATION = 1.5
_MAX_LOGIT = 700

_HERMITE_NODES, _HERMITE_WEIGHTS = np.polynomial.hermite_e.hermegauss(15)
_MAX_EP_SWEEPS, _EP_TOLERANCE = 100, 0.15
# Proposals stop once their effective number is this share of the draws, or at so many a draw.
_TARGET_ESS_FRACTION, _MAX_PROPOSALS = 0.5, 10
# The proposal's normals have these parts of the data's precision, and make these shares of it.
_PRECISION_FACTORS, _MIXTURE_WEIGHTS = np.array([1, 0.4, 0.1]), np.array([0.7, 0.2, 0.1])
_PROPOSAL_TEMPERING = 0.8


class GpRegression(NamedTuple):
    """The logits are `offset` + `design_matrix` · coefficients, whose prior SDs are a row of `prior_sds`."""

    healthy: Array
    diseased: Array
    offset: Array
    design_matrix: Array
    prior_sds: Array

    @classmethod
    def from_bins(cls, bins: RankBins) -> "GpRegression":
        ends, (n, m) = bins.ranks[bins.edges], bins.group_sizes
        middle = (ends[1:] + ends[:-1]) / 2
        pooled = np.r_[
            0,
            np.cumsum(
                bins.healthy_counts * bins.selection_weights[0]
                + bins.diseased_counts * bins.selection_weights[1]
            ),
        ]
        shares = _balanced_ranks(pooled / pooled[-1], n / (n + m))
        z = ((shares[1:] + shares[:-1]) / 2 - 0.5) * np.sqrt(12)
        # The diagonal lets a spike, or any heavy tie, have a ratio of its own.
        variances, shapes = np.linalg.eigh(
            np.exp(-np.abs(z[:, None] - z)) + np.diag(np.diff(shares))
        )
        # A large study can tell finer shapes, and would be misled by their absence.
        terms = max(_MIN_EIGENVECTORS, int(np.sqrt(min(n, m))))
        process = (shapes * np.sqrt(variances.clip(0)))[:, -terms:]
        design = np.column_stack([np.ones_like(z), z, arcsinh_step(middle), process])
        scales = np.column_stack([ALPHA_SD, BETA_SD, GAMMA_SD, *[TAU] * process.shape[1]])
        return cls(
            bins.healthy_counts,
            bins.diseased_counts,
            np.log(m / n) + bins.selection_offset,
            design,
            scales,
        )

    def logits(self, coefficients: Array) -> Array:
        return self.offset + coefficients @ self.design_matrix.T

    def log_likelihoods(self, logits: Array) -> Array:
        """Of each bin, on the last axis."""
        # In place, since most of the sampler's time is spent here.
        logits = logits.clip(-_MAX_LOGIT, _MAX_LOGIT)
        softplus = np.exp(logits)
        softplus += 1
        np.log(softplus, out=softplus)
        softplus *= self.healthy + self.diseased
        logits *= self.diseased
        return np.subtract(logits, softplus, out=logits)


class EpApproximation(NamedTuple):
    """For each setting its `tau_probabilities`, and a normal with this `mean`, `eigenvectors` and `variances`.

    The coefficients are in units of their prior SDs. `mean_risks` is each bin's posterior mean of p.
    """

    regression: GpRegression
    tau_probabilities: Array
    mean: Array
    eigenvalues: Array
    eigenvectors: Array
    mean_risks: Array

    @classmethod
    def from_regression(cls, regression: GpRegression) -> "EpApproximation":
        """By expectation propagation, which unlike Laplace's method follows a skewed posterior.

        A normal site stands for each bin's likelihood. It is moved until the bin's logit has the
        mean and variance that it would have under the likelihood itself.
        """
        healthy, diseased, offset, design, scales = regression
        whitened, total = design * scales[:, None], healthy + diseased
        turned, identity = whitened.swapaxes(1, 2), np.eye(design.shape[1])
        start = (diseased + special.expit(offset) / 2) / (total + 0.5)
        precision = np.tile(total * start * (1 - start), (TAU.size, 1))
        shift = precision * (special.logit(start) - offset)
        for sweep in range(_MAX_EP_SWEEPS):
            lower = np.linalg.cholesky(identity + turned @ (precision[..., None] * whitened))
            root = np.linalg.inv(lower).swapaxes(1, 2)
            loading = whitened @ root
            standard = shift[:, None] @ loading
            centre, variance = (loading * standard).sum(axis=-1), (loading**2).sum(axis=-1)
            nodes = centre + np.sqrt(variance) * _HERMITE_NODES[:, None, None]
            tilt = regression.log_likelihoods(offset + nodes) - nodes * (
                shift - precision * nodes / 2
            )
            top = tilt.max(axis=0)
            weights = np.exp(tilt - top) * _HERMITE_WEIGHTS[:, None, None] / _HERMITE_WEIGHTS.sum()
            normaliser = weights.sum(axis=0)
            weights /= normaliser
            move, square = (np.tensordot(_HERMITE_NODES**power, weights, 1) for power in (1, 2))
            stretch = np.maximum(square - move**2, 0.05)
            evidence = (np.log(normaliser) + top + shift * centre / 2).sum(axis=-1) + _log_det(root)
            chance = special.softmax(evidence)
            # Added up, since many small moves in one direction make a large one.
            error = np.sum(np.abs(move) + np.abs(stretch - 1), axis=-1)
            if chance @ error < _EP_TOLERANCE:
                break
            sharper = np.maximum((1 / stretch - 1) / variance, -precision)
            moved = (centre + np.sqrt(variance) * move) * (
                1 / variance + sharper
            ) - centre / variance
            # Sites that all move at once can swing for ever, unless the steps shrink.
            part = 0.8 / (1 + sweep / 40)
            precision, shift = precision + part * sharper, shift + part * moved
        risks = chance @ (weights * special.expit(offset + nodes)).sum(axis=0)
        variances, axes = np.linalg.eigh(root @ root.swapaxes(1, 2))
        mean = (root @ standard.swapaxes(1, 2))[..., 0]
        return cls(regression, chance, mean, variances, axes, risks)

    def draw(self, draws: int, rng: np.random.Generator) -> tuple[Array, Array, float]:
        """By importance resampling: coefficients, their settings, and their effective number."""
        found, effective = list[dict[str, Array]](), 0.0
        while effective < _TARGET_ESS_FRACTION * draws and len(found) < _MAX_PROPOSALS:
            width = self.regression.healthy.size
            found.append(draw_in_blocks(lambda count: self._propose(count, rng), draws, width))
            weights = special.softmax(np.concatenate([one["log_weight"] for one in found]))
            effective = 1 / np.sum(weights**2)
        # Evenly spaced picks repeat the fewest proposals.
        picks = np.searchsorted(weights.cumsum()[:-1], (np.arange(draws) + rng.random()) / draws)
        picks = rng.permutation(picks)
        coefficients, settings = (
            np.concatenate([one[name] for one in found])[picks] for name in ("value", "setting")
        )
        return coefficients, settings, min(effective, draws)

    def _propose(self, count: int, rng: np.random.Generator) -> dict[str, Array]:
        chance = self.tau_probabilities**_PROPOSAL_TEMPERING / np.sum(
            self.tau_probabilities**_PROPOSAL_TEMPERING
        )
        counts, coefficients, log_weights = rng.multinomial(count, chance), [], []
        for setting in counts.nonzero()[0]:
            steps, proposal = _draw_defensive_mixture(
                self.eigenvalues[setting], counts[setting], rng
            )
            white = self.mean[setting] + steps @ self.eigenvectors[setting].T
            coefficients.append(white * self.regression.prior_sds[setting])
            log_weights.append(-np.sum(white**2, axis=-1) / 2 - proposal - np.log(chance[setting]))
        value = np.concatenate(coefficients)
        fit = self.regression.log_likelihoods(self.regression.logits(value)).sum(axis=-1)
        settings = np.repeat(np.arange(TAU.size), counts)
        return {
            "value": value,
            "setting": settings,
            "log_weight": fit + np.concatenate(log_weights),
        }


def _balanced_ranks(pooled: Array, healthy: float) -> Array:
    """The shares of equal groups that lie below these shares of unequal ones, for a fair marker."""
    deviates = np.linspace(-7, 7, 281)
    both = special.ndtr(
        [deviates + _REFERENCE_SEPARATION / 2, deviates - _REFERENCE_SEPARATION / 2]
    )
    return np.interp(pooled, [healthy, 1 - healthy] @ both, both.mean(axis=0))


def _draw_defensive_mixture(
    variances: Array, count: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Draws, with their log densities, from normals that trust the data less and less.

    Where a group is absent the posterior is bounded on one side only, and has the prior's tail on
    the other. One normal would seldom reach there, and then with a weight that swamps the rest.
    """
    precisions = 1 + _PRECISION_FACTORS[:, None] * (1 / variances.clip(1e-300, 1) - 1)
    own = precisions[np.searchsorted(_MIXTURE_WEIGHTS.cumsum()[:-1], rng.random(count))]
    steps = rng.standard_normal(own.shape) / np.sqrt(own)
    each = (np.log(precisions).sum(axis=-1)[:, None] - precisions @ (steps**2).T) / 2
    return steps, np.logaddexp.reduce(each + np.log(_MIXTURE_WEIGHTS)[:, None])


def _log_det(triangular: Array) -> Array:
    return np.log(np.diagonal(triangular, axis1=-2, axis2=-1)).sum(axis=-1)
