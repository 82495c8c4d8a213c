"""The Gaussian-process logistic regression of the smooth model: its prior, and its sampler.

The marker's values in n healthy and m diseased subjects are pooled, and cut by rank into at most
about 64 bins. A bin has H healthy and D diseased subjects, and

    D ~ Binomial(H + D, p),    logit p = log(m/n) + α + β·z + γ·s + τ·f.

z is the bin's rank, scaled to mean 0 and variance 1. s is a smooth step from −1 to 1
(`arcsinh_step`), steepest at the rank where a perfect marker would part the groups. It lets the
likelihood ratio rise steeply between groups that barely overlap. f is a Gaussian process with
covariance exp(−|z − z′|), plus each bin's share of the subjects on the diagonal. α, β and γ have
normal priors, and τ is one of six values. The posterior is approximated by expectation propagation
(EP; Rasmussen and Williams 2006, chapter 3), and corrected by importance resampling. The model is
this package's own: models/smooth/README.md has the reasons for each part.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.measures.batches import draw_in_blocks
from bayesdiag.measures.rank_bins import RankBins, arcsinh_step

# The equally likely values of τ, from an all but useless marker to an all but perfect one.
TAU = np.array([0.25, 0.5, 1, 2, 4, 8])
# The SDs of the normal priors on α, β and γ, given each τ.
ALPHA_SD = np.full(TAU.size, 5.0)
BETA_SD = np.minimum(4 * TAU, 5)
GAMMA_SD = TAU**3 / 8
# The Gaussian process keeps this many leading eigenvectors, or √min(n, m) if that is more.
_MIN_EIGENVECTORS = 20
# The distance in SDs between the two normal groups of a fair marker, whose AUC is 0.86.
_REFERENCE_SEPARATION = 1.5
# exp overflows a little above this.
_MAX_LOGIT = 700

# Gauss–Hermite quadrature against a standard normal, for the moments of the tilted distributions.
_HERMITE_NODES, _HERMITE_WEIGHTS = np.polynomial.hermite_e.hermegauss(15)
_MAX_EP_SWEEPS = 100
# Expectation propagation stops when the standardised errors of all bins' moments sum to less.
_EP_TOLERANCE = 0.15
# Importance sampling stops when the effective sample size is this fraction of the draws wanted.
_TARGET_ESS_FRACTION = 0.5
# Failing that, it stops at this many proposals for each draw.
_MAX_PROPOSALS = 10
# The proposal is a mixture of three normals, which keep these fractions of the data's precision.
_PRECISION_FACTORS = np.array([1, 0.4, 0.1])
_MIXTURE_WEIGHTS = np.array([0.7, 0.2, 0.1])
# τ is proposed in proportion to its approximate posterior probability to this power.
_PROPOSAL_TEMPERING = 0.8


class GpRegression(NamedTuple):
    """The binomial regression on the bins, with logits `offset` + `design_matrix` · coefficients.

    `healthy`, `diseased` (the counts) and `offset` have shape (n_bins,). `design_matrix`, of shape
    (n_bins, n_coefficients), has the columns 1, z and s, then the scaled eigenvectors of f's
    covariance by ascending eigenvalue. `prior_sds`, of shape (n_tau, n_coefficients), has the SDs
    of the coefficients' independent normal priors given each τ.
    """

    healthy: Array
    diseased: Array
    offset: Array
    design_matrix: Array
    prior_sds: Array

    @classmethod
    def from_bins(cls, bins: RankBins) -> "GpRegression":
        """The regression of one data set.

        If subjects were sampled with probabilities that depend on the marker's value, the bins'
        `selection_weights` undo that in the ranks, and the offset allows for it in the log odds.
        """
        edge_ranks, (n, m) = bins.ranks[bins.edges], bins.group_sizes
        mid_ranks = (edge_ranks[1:] + edge_ranks[:-1]) / 2
        healthy, diseased = bins.healthy_counts, bins.diseased_counts
        weighted = healthy * bins.selection_weights[0] + diseased * bins.selection_weights[1]
        cumulative = np.r_[0, np.cumsum(weighted)]
        cdf = _balanced_ranks(cumulative / cumulative[-1], n / (n + m))
        # A uniform variable has the variance 1/12.
        z = ((cdf[1:] + cdf[:-1]) / 2 - 0.5) * np.sqrt(12)
        # The diagonal lets a value that many subjects share, such as zero, have a likelihood ratio
        # of its own.
        covariance = np.exp(-np.abs(z[:, None] - z)) + np.diag(np.diff(cdf))
        eigenvalues, eigenvectors = np.linalg.eigh(covariance)
        # A large study can resolve finer shapes, and would be misled by their absence.
        n_terms = max(_MIN_EIGENVECTORS, int(np.sqrt(min(n, m))))
        basis = (eigenvectors * np.sqrt(eigenvalues.clip(0)))[:, -n_terms:]
        design_matrix = np.column_stack([np.ones_like(z), z, arcsinh_step(mid_ranks), basis])
        prior_sds = np.column_stack([ALPHA_SD, BETA_SD, GAMMA_SD, *[TAU] * basis.shape[1]])
        offset = np.log(m / n) + bins.selection_offset
        return cls(healthy, diseased, offset, design_matrix, prior_sds)

    def logits(self, coefficients: Array) -> Array:
        """Each bin's log odds of disease, (..., n_bins), from an array (..., n_coefficients)."""
        return self.offset + coefficients @ self.design_matrix.T

    def log_likelihoods(self, logits: Array) -> Array:
        """Each bin's log likelihood D·η − (H + D)·log(1 + exp η), at logits η: (..., n_bins)."""
        # In place, since most of the sampler's time is spent here.
        logits = logits.clip(-_MAX_LOGIT, _MAX_LOGIT)
        softplus = np.exp(logits)
        softplus += 1
        np.log(softplus, out=softplus)
        softplus *= self.healthy + self.diseased
        logits *= self.diseased
        return np.subtract(logits, softplus, out=logits)


class EpApproximation(NamedTuple):
    """The regression's approximate posterior: a mixture of normals, one for each τ.

    `tau_probabilities`, of shape (n_tau,), are the mixture's weights. Each normal is of the
    coefficients in units of their prior SDs. It has a row of `mean`, and a covariance with a row of
    `eigenvalues` and a matrix of `eigenvectors`. `mean_risks` is each bin's posterior mean of p.
    """

    regression: GpRegression
    tau_probabilities: Array
    mean: Array
    eigenvalues: Array
    eigenvectors: Array
    mean_risks: Array

    @classmethod
    def from_regression(cls, regression: GpRegression) -> "EpApproximation":
        """Fit by expectation propagation, which unlike Laplace's method follows a skewed posterior.

        A normal site exp(shift·η − precision·η²/2) stands in for each bin's likelihood, where η is
        the logit less its offset. The site is updated until η has the mean and variance that it has
        in the tilted distribution, in which the true likelihood replaces that site (Rasmussen and
        Williams 2006, chapter 3). All sites, of shape (n_tau, n_bins), are updated at once.
        """
        healthy, diseased, offset, design_matrix, prior_sds = regression
        whitened, total = design_matrix * prior_sds[:, None], healthy + diseased
        transposed, identity = whitened.swapaxes(1, 2), np.eye(design_matrix.shape[1])
        # The sites start as normal approximations at each bin's observed risk, to which half a
        # subject at the offset's risk is added.
        start_risk = (diseased + special.expit(offset) / 2) / (total + 0.5)
        precision = np.tile(total * start_risk * (1 - start_risk), (TAU.size, 1))
        shift = precision * (special.logit(start_risk) - offset)
        for sweep in range(_MAX_EP_SWEEPS):
            # The normal posterior given the sites. The coefficients have covariance root · rootᵀ
            # and mean root · score, and each η has this `mean` and `variance`.
            cholesky = np.linalg.cholesky(identity + transposed @ (precision[..., None] * whitened))
            root = np.linalg.inv(cholesky).swapaxes(1, 2)
            loading = whitened @ root
            score = shift[:, None] @ loading
            mean, variance = (loading * score).sum(axis=-1), (loading**2).sum(axis=-1)

            # The tilted distributions by quadrature, with shape (n_nodes, n_tau, n_bins), and the
            # mean and variance under them of u = (η − mean)/√variance.
            nodes = mean + np.sqrt(variance) * _HERMITE_NODES[:, None, None]
            log_site = nodes * (shift - precision * nodes / 2)
            tilt = regression.log_likelihoods(offset + nodes) - log_site
            peak = tilt.max(axis=0)
            weights = np.exp(tilt - peak) * _HERMITE_WEIGHTS[:, None, None] / _HERMITE_WEIGHTS.sum()
            normaliser = weights.sum(axis=0)
            weights /= normaliser
            u_mean, u_square = (np.tensordot(_HERMITE_NODES**power, weights, 1) for power in (1, 2))
            u_variance = np.maximum(u_square - u_mean**2, 0.05)

            # The posterior of τ is proportional to its marginal likelihood, or evidence.
            log_evidence_by_bin = np.log(normaliser) + peak + shift * mean / 2
            tau_probabilities = special.softmax(log_evidence_by_bin.sum(axis=-1) + _log_det(root))
            # Summed over the bins, since many small errors in one direction make a large one.
            error = np.sum(np.abs(u_mean) + np.abs(u_variance - 1), axis=-1)
            if tau_probabilities @ error < _EP_TOLERANCE:
                break

            # The changes that would give η its tilted moments. No precision may fall below 0.
            precision_step = np.maximum((1 / u_variance - 1) / variance, -precision)
            tilted_mean = mean + np.sqrt(variance) * u_mean
            shift_step = tilted_mean * (1 / variance + precision_step) - mean / variance
            # Sites that all move at once can oscillate for ever, unless the steps shrink.
            damping = 0.8 / (1 + sweep / 40)
            precision, shift = precision + damping * precision_step, shift + damping * shift_step
        risks = tau_probabilities @ (weights * special.expit(offset + nodes)).sum(axis=0)
        eigenvalues, eigenvectors = np.linalg.eigh(root @ root.swapaxes(1, 2))
        whitened_mean = (root @ score.swapaxes(1, 2))[..., 0]
        return cls(regression, tau_probabilities, whitened_mean, eigenvalues, eigenvectors, risks)

    def draw(self, draws: int, rng: np.random.Generator) -> tuple[Array, Array, float]:
        """Posterior draws by importance resampling, with this approximation as the proposal's base.

        Returns the coefficients, (n_draws, n_coefficients); each draw's index into `TAU`; and the
        effective sample size 1/Σw² of the normalised importance weights, capped at `draws`.
        """
        batches, ess, n_bins = list[dict[str, Array]](), 0.0, self.regression.healthy.size
        while ess < _TARGET_ESS_FRACTION * draws and len(batches) < _MAX_PROPOSALS:
            batches.append(draw_in_blocks(lambda count: self._propose(count, rng), draws, n_bins))
            weights = special.softmax(np.concatenate([batch["log_weight"] for batch in batches]))
            ess = 1 / np.sum(weights**2)
        # Systematic resampling, whose evenly spaced picks repeat the fewest proposals.
        picks = np.searchsorted(weights.cumsum()[:-1], (np.arange(draws) + rng.random()) / draws)
        picks = rng.permutation(picks)
        coefficients = np.concatenate([batch["coefficients"] for batch in batches])[picks]
        tau_indices = np.concatenate([batch["tau_index"] for batch in batches])[picks]
        return coefficients, tau_indices, min(ess, draws)

    def _propose(self, count: int, rng: np.random.Generator) -> dict[str, Array]:
        """`count` proposals, and their log weights log(likelihood · prior / proposal density)."""
        tempered = self.tau_probabilities**_PROPOSAL_TEMPERING
        probabilities = tempered / np.sum(tempered)
        counts, blocks, log_ratios = rng.multinomial(count, probabilities), [], []
        for k in counts.nonzero()[0]:  # The proposals that have τ = TAU[k].
            deviations, log_proposal = _draw_mixture(self.eigenvalues[k], counts[k], rng)
            whitened = self.mean[k] + deviations @ self.eigenvectors[k].T
            blocks.append(whitened * self.regression.prior_sds[k])
            log_prior = -np.sum(whitened**2, axis=-1) / 2
            log_ratios.append(log_prior - log_proposal - np.log(probabilities[k]))
        coefficients, tau_indices = np.concatenate(blocks), np.repeat(np.arange(TAU.size), counts)
        log_likelihoods = self.regression.log_likelihoods(self.regression.logits(coefficients))
        log_weights = log_likelihoods.sum(axis=-1) + np.concatenate(log_ratios)
        return {"coefficients": coefficients, "tau_index": tau_indices, "log_weight": log_weights}


def _balanced_ranks(pooled_cdf: Array, healthy_fraction: float) -> Array:
    """Convert the pooled CDF of unequal groups to that of equal groups, at the same marker values.

    `healthy_fraction` is n/(n + m). The conversion takes the groups as normal, and
    `_REFERENCE_SEPARATION` apart.
    """
    z = np.linspace(-7, 7, 281)
    cdfs = special.ndtr([z + _REFERENCE_SEPARATION / 2, z - _REFERENCE_SEPARATION / 2])
    return np.interp(pooled_cdf, [healthy_fraction, 1 - healthy_fraction] @ cdfs, cdfs.mean(axis=0))


def _draw_mixture(variances: Array, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draws from a defensive mixture of centred normals, and their log densities up to a constant.

    The components' independent coordinates widen from the posterior's `variances` towards the
    prior's 1. Where a group is absent the posterior is bounded on one side only, and has the
    prior's tail on the other. One normal would seldom reach there, and then with a weight that
    swamps the rest. The draws have shape (count, n_coefficients).
    """
    precisions = 1 + _PRECISION_FACTORS[:, None] * (1 / variances.clip(1e-300, 1) - 1)
    components = np.searchsorted(_MIXTURE_WEIGHTS.cumsum()[:-1], rng.random(count))
    draws = rng.standard_normal((count, variances.size)) / np.sqrt(precisions[components])
    log_densities = (np.log(precisions).sum(axis=-1)[:, None] - precisions @ (draws**2).T) / 2
    return draws, np.logaddexp.reduce(log_densities + np.log(_MIXTURE_WEIGHTS)[:, None])


def _log_det(triangular: Array) -> Array:
    """The log determinant of each triangular matrix on the last two axes."""
    return np.log(np.diagonal(triangular, axis1=-2, axis2=-1)).sum(axis=-1)
