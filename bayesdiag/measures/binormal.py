"""Accuracy of a marker that is, in each group, a spike plus a Box–Cox normal distribution.

A spike is a point mass, such as at zero. The model is that of Schisterman et al. (2008); see
models/boxcox/README.md. The formulas work on a score: the Box–Cox transform, with its sign set so
that a high score points to disease. That sign is `scale.orientation`. The spike lies at the bottom
of the score's axis if it is 1, and at the top if it is −1, so both directions share one formula.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesdiag.data.groups import GROUPS
from bayesdiag.measures.array_ops import NUMPY_OPS, Ops, Value, ignore_fp_errors
from bayesdiag.measures.boxcox import BoxCoxScale
from bayesdiag.measures.criteria import youden_index, youden_quantities
from bayesdiag.measures.order_statistics import ESTIMATED_RATE, FixedRate
from bayesdiag.measures.roc import BinormalRoc


class SpikedNormal(NamedTuple):
    """One group's distribution: a value lies at the spike with `spike_probability`, and otherwise
    its Box–Cox transform is Normal(`mu`, `sigma`)."""

    mu: Value
    sigma: Value
    spike_probability: Value


def group_parameter_names(group: str) -> tuple[str, str, str]:
    """The names that models and results give to the fields of a group's `SpikedNormal`."""
    return f"mu_{group}", f"sigma_{group}", f"spike_probability_{group}"


@ignore_fp_errors
def values_from_uniforms(
    scale: BoxCoxScale,
    power: Value,
    group: SpikedNormal,
    u_normal: Value,
    u_spike: Value,
    ops: Ops = NUMPY_OPS,
) -> Value:
    """Simulate marker values by inversion, from two Uniform(0, 1) numbers each.

    `u_spike` decides whether a value lies at the spike, and `u_normal` is its quantile otherwise.
    The normal is truncated at −1/λ, where the transform's range ends and no value exists beyond.
    """
    end_cdf = ops.normal_cdf((-1 / ops.where(abs(power) > 0, power, 1.0) - group.mu) / group.sigma)
    lower = ops.where((power > 0) & ~scale.is_linear, end_cdf, 0.0)
    upper = ops.where((power < 0) & ~scale.is_linear, end_cdf, 1.0)
    transformed = group.mu + group.sigma * ops.normal_quantile(lower + (upper - lower) * u_normal)
    values = scale.inverse_transform(transformed, power, ops)
    return ops.where(u_spike < group.spike_probability, scale.origin, values)


@dataclass(frozen=True)
class BoxCoxCurve:
    """The ROC curve, with its thresholds, of two `SpikedNormal` groups that share a `power` λ.

    The parameters broadcast against each other, and there is one curve for each entry. `ops` says
    whether they are NumPy arrays or PyTensor variables.
    """

    scale: BoxCoxScale
    power: Value
    healthy: SpikedNormal
    diseased: SpikedNormal
    ops: Ops = NUMPY_OPS

    @classmethod
    def from_parameters(
        cls, scale: BoxCoxScale, parameters: Mapping[str, Value], ops: Ops = NUMPY_OPS
    ) -> "BoxCoxCurve":
        """Build the curve from "lambda" and each group's `group_parameter_names`."""
        healthy, diseased = (
            SpikedNormal(*(parameters[name] for name in group_parameter_names(group)))
            for group in GROUPS
        )
        return cls(scale, parameters["lambda"], healthy, diseased, ops)

    def parameters(self) -> dict[str, Value]:
        """λ and each group's three parameters, under their names in models and results."""
        healthy = dict(zip(group_parameter_names("healthy"), self.healthy, strict=True))
        diseased = dict(zip(group_parameter_names("diseased"), self.diseased, strict=True))
        return {"lambda": self.power, **healthy, **diseased}

    def accuracy_at(self, threshold: Value) -> tuple[Value, Value]:
        """Sensitivity and specificity at a threshold off the spike, in the user's units."""
        transformed = self.scale.transform(threshold, self.power, self.ops)
        return self._accuracy_at_score(self.scale.orientation * transformed)

    def accuracy_at_spike(self) -> tuple[Value, Value]:
        """Sensitivity and specificity when the threshold parts the spike from all other values."""
        healthy, diseased = self.healthy.spike_probability, self.diseased.spike_probability
        where, is_lowest = self.ops.where, self.scale.orientation > 0
        return where(is_lowest, 1 - diseased, diseased), where(is_lowest, healthy, 1 - healthy)

    @ignore_fp_errors
    def youden_optimum(self, weight: float) -> dict[str, Value]:
        """The threshold that maximises K = sensitivity − `weight` · (1 − specificity), and the
        accuracy there.

        There are four candidates, of which the earlier wins a tie: the spike, nobody positive,
        everybody positive, and the peak of K if it lies within the transform's range. The result
        has the `youden_quantities`, whose `youden` is unweighted, and an indicator that the spike
        won, `probability_threshold_at_spike`, whose mean over draws is that probability.
        """
        where, scale = self.ops.where, self.scale
        peak_score = self.youden_peak_score(weight)
        transformed = scale.orientation * peak_score
        peak_threshold = scale.inverse_transform(transformed, self.power, self.ops)
        in_range = (self.power * transformed > -1) | scale.is_linear
        # A candidate is (threshold, sensitivity, specificity).
        best, at_spike = (scale.spike_threshold, *self.accuracy_at_spike()), scale.has_spike
        for candidate, allowed in (
            ((scale.all_negative_threshold, 0.0, 1.0), np.True_),
            ((scale.all_positive_threshold, 1.0, 0.0), np.True_),
            ((peak_threshold, *self._accuracy_at_score(peak_score)), in_range),
        ):
            # Where K has no peak, that candidate's K is NaN, which wins no comparison.
            gain = youden_index(candidate[1], candidate[2], weight)
            wins = (gain > youden_index(best[1], best[2], weight)) & allowed
            best = tuple(where(wins, new, old) for new, old in zip(candidate, best, strict=True))
            at_spike = ~wins & at_spike
        return {**youden_quantities(*best), "probability_threshold_at_spike": 1.0 * at_spike}

    @ignore_fp_errors
    def youden_peak_score(self, weight: float) -> Value:
        """The score at which K has its local maximum; NaN or infinite where it has none.

        There the diseased density is `weight` times the healthy one, which is a quadratic equation.
        This is equation 13 of Schisterman et al. (2008), whose ratio of standard deviations is
        printed upside down. The root has two equivalent forms, and the sign of the difference in
        means picks the one that loses no digits to cancellation.
        """
        ops, healthy, diseased = self.ops, self.healthy, self.diseased
        shift = self.scale.orientation * (diseased.mu - healthy.mu)
        denominator = weight * (1 - healthy.spike_probability) * diseased.sigma
        log_ratio = ops.log((1 - diseased.spike_probability) * healthy.sigma / denominator)
        variance_gap = (healthy.sigma - diseased.sigma) * (healthy.sigma + diseased.sigma)
        root = diseased.sigma * ops.sqrt(shift**2 + 2 * variance_gap * log_ratio)
        z_rising = (shift**2 - 2 * diseased.sigma**2 * log_ratio) / (shift * healthy.sigma + root)
        z = ops.where(shift >= 0, z_rising, (shift * healthy.sigma - root) / variance_gap)
        return self.scale.orientation * healthy.mu + healthy.sigma * z

    @ignore_fp_errors
    def at_fixed_rate(self, fixed: FixedRate, target: Value) -> dict[str, Value]:
        """The threshold at which the `fixed` rate reaches `target`, and the other rate there.

        It is a quantile of the group whose rate is fixed. It is the spike if that alone reaches the
        target, and gives everybody the same result if the target is out of reach otherwise.
        """
        ops, scale = self.ops, self.scale
        if fixed == "specificity":
            fixed_group, other_group = self.healthy, self.diseased
            sign, trivial_threshold = scale.orientation, scale.all_negative_threshold
        else:
            fixed_group, other_group = self.diseased, self.healthy
            sign, trivial_threshold = -scale.orientation, scale.all_positive_threshold
        mu, sigma, spike_probability = fixed_group
        # The proportion of the fixed group's normal part that must be classified correctly. Here
        # `sign` is set so that those subjects, and the spike if it is 1, lie below the threshold.
        cdf = (target - spike_probability * (sign > 0)) / (1 - spike_probability)
        inside, spike_suffices = (cdf > 0) & (cdf < 1), cdf <= 0
        score = sign * mu + sigma * ops.normal_quantile(ops.where(inside, cdf, 0.5))
        end_rate = ops.where(spike_suffices, 1 - other_group.spike_probability, 0.0)
        end_threshold = ops.where(spike_suffices, scale.spike_threshold, trivial_threshold)
        rate = ops.where(inside, self._survival(other_group, score, sign), end_rate)
        quantile = scale.inverse_transform(sign * score, self.power, ops)
        threshold = ops.where(inside, quantile, end_threshold)
        return {ESTIMATED_RATE[fixed]: rate, "threshold": threshold}

    def roc_curve(self) -> BinormalRoc:
        """The ROC curve without its thresholds. Two subjects at the spike are a tie."""
        healthy, diseased, sign = self.healthy, self.diseased, self.scale.orientation
        healthy_spike, diseased_spike = healthy.spike_probability, diseased.spike_probability
        return BinormalRoc(
            separation=sign * (diseased.mu - healthy.mu) / diseased.sigma,
            symmetry=healthy.sigma / diseased.sigma,
            top_spike=(healthy_spike * (sign < 0), diseased_spike * (sign < 0)),
            bottom_spike=(healthy_spike * (sign > 0), diseased_spike * (sign > 0)),
            ops=self.ops,
        )

    def _accuracy_at_score(self, score: Value) -> tuple[Value, Value]:
        """Sensitivity and specificity at a threshold on the score's axis."""
        sensitivity = self._survival(self.diseased, score, self.scale.orientation)
        return sensitivity, self._survival(self.healthy, -score, -self.scale.orientation)

    def _survival(self, group: SpikedNormal, score: Value, sign: Value) -> Value:
        """P(`sign` · transform > `score`) in a group. The spike has the lowest transform of all."""
        normal_tail = self.ops.normal_cdf((sign * group.mu - score) / group.sigma)
        return group.spike_probability * (sign < 0) + (1 - group.spike_probability) * normal_tail
