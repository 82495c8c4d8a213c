"""The ROC curve of a marker that is, in each group, a spike plus a Box–Cox normal.

The formulas work on a score: the transform, with its sign set so that a high score points to
disease. The spike then lies at one end of the score's axis, and both directions share one formula.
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
    """A share `spike_probability` lies at the spike; the rest have a Normal(`mu`, `sigma`) transform."""

    mu: Value
    sigma: Value
    spike_probability: Value


def group_parameter_names(group: str) -> tuple[str, str, str]:
    """What models and results call a group's three parameters."""
    return f"mu_{group}", f"sigma_{group}", f"spike_probability_{group}"


@ignore_fp_errors
def values_from_uniforms(
    scale: BoxCoxScale,
    power: Value,
    group: SpikedNormal,
    first: Value,
    second: Value,
    ops: Ops = NUMPY_OPS,
) -> Value:
    """Marker values made of two uniform numbers each.

    The normal is cut off where the transform's range ends, beyond which no value exists.
    """
    beyond = ops.normal_cdf((-1 / ops.where(abs(power) > 0, power, 1.0) - group.mu) / group.sigma)
    low = ops.where((power > 0) & ~scale.is_linear, beyond, 0.0)
    high = ops.where((power < 0) & ~scale.is_linear, beyond, 1.0)
    latent = group.mu + group.sigma * ops.normal_quantile(low + (high - low) * first)
    return ops.where(
        second < group.spike_probability, scale.origin, scale.inverse_transform(latent, power, ops)
    )


@dataclass(frozen=True)
class BoxCoxCurve:
    """One curve for each entry of the parameters, which broadcast against each other."""

    scale: BoxCoxScale
    power: Value
    healthy: SpikedNormal
    diseased: SpikedNormal
    ops: Ops = NUMPY_OPS

    @classmethod
    def from_parameters(
        cls, scale: BoxCoxScale, parameters: Mapping[str, Value], ops: Ops = NUMPY_OPS
    ) -> "BoxCoxCurve":
        """The inverse of `parameters`."""
        healthy, diseased = (
            SpikedNormal(*(parameters[name] for name in group_parameter_names(group)))
            for group in GROUPS
        )
        return cls(scale, parameters["lambda"], healthy, diseased, ops)

    def parameters(self) -> dict[str, Value]:
        return {
            "lambda": self.power,
            **dict(zip(group_parameter_names("healthy"), self.healthy, strict=True)),
            **dict(zip(group_parameter_names("diseased"), self.diseased, strict=True)),
        }

    def accuracy_at(self, threshold: Value) -> tuple[Value, Value]:
        """Sensitivity and specificity at a threshold off the spike, in the user's units."""
        return self._accuracy_at_score(
            self.scale.orientation * self.scale.transform(threshold, self.power, self.ops)
        )

    def accuracy_at_spike(self) -> tuple[Value, Value]:
        """Sensitivity and specificity when the threshold parts the spike from all other values."""
        where, rising = self.ops.where, self.scale.orientation > 0
        return (
            where(rising, 1 - self.diseased.spike_probability, self.diseased.spike_probability),
            where(rising, self.healthy.spike_probability, 1 - self.healthy.spike_probability),
        )

    @ignore_fp_errors
    def youden_optimum(self, weight: float) -> dict[str, Value]:
        """The best of: the spike, nobody positive, everybody positive, and the peak of K."""
        where, scale = self.ops.where, self.scale
        score = self.youden_peak_score(weight)
        latent = scale.orientation * score
        in_range = (self.power * latent > -1) | scale.is_linear
        best = (scale.spike_threshold, *self.accuracy_at_spike())
        at_spike = scale.has_spike
        for rival, allowed in (
            ((scale.all_negative_threshold, 0.0, 1.0), np.True_),
            ((scale.all_positive_threshold, 1.0, 0.0), np.True_),
            (
                (
                    scale.inverse_transform(latent, self.power, self.ops),
                    *self._accuracy_at_score(score),
                ),
                in_range,
            ),
        ):
            # Where K has no peak its gain is NaN, which wins no comparison.
            wins = (
                youden_index(rival[1], rival[2], weight) > youden_index(best[1], best[2], weight)
            ) & allowed
            best = tuple(where(wins, new, old) for new, old in zip(rival, best, strict=True))
            at_spike = ~wins & at_spike
        return {**youden_quantities(*best), "probability_threshold_at_spike": 1.0 * at_spike}

    @ignore_fp_errors
    def youden_peak_score(self, weight: float) -> Value:
        """The score at which K has its local maximum; NaN or infinite where it has none.

        This is equation 13 of Schisterman et al. (2008), whose ratio of standard deviations is
        printed upside down. Of the root's two equal forms, each is used where it cannot cancel.
        """
        ops, healthy, diseased = self.ops, self.healthy, self.diseased
        shift = self.scale.orientation * (diseased.mu - healthy.mu)
        log_ratio = ops.log(
            (1 - diseased.spike_probability)
            * healthy.sigma
            / (weight * (1 - healthy.spike_probability) * diseased.sigma)
        )
        variance_gap = (healthy.sigma - diseased.sigma) * (healthy.sigma + diseased.sigma)
        root = diseased.sigma * ops.sqrt(shift**2 + 2 * variance_gap * log_ratio)
        deviate = ops.where(
            shift >= 0,
            (shift**2 - 2 * diseased.sigma**2 * log_ratio) / (shift * healthy.sigma + root),
            (shift * healthy.sigma - root) / variance_gap,
        )
        return self.scale.orientation * healthy.mu + healthy.sigma * deviate

    @ignore_fp_errors
    def at_fixed_rate(self, fixed: FixedRate, target: Value) -> dict[str, Value]:
        """The threshold at which one rate reaches `target`, and the other rate there."""
        ops, scale = self.ops, self.scale
        if fixed == "specificity":
            slope, held, other, beyond = (
                scale.orientation,
                self.healthy,
                self.diseased,
                scale.all_negative_threshold,
            )
        else:
            slope, held, other, beyond = (
                -scale.orientation,
                self.diseased,
                self.healthy,
                scale.all_positive_threshold,
            )
        # The share of the held group's normal part that must score below the threshold.
        share = (target - held.spike_probability * (slope > 0)) / (1 - held.spike_probability)
        inside = (share > 0) & (share < 1)
        score = slope * held.mu + held.sigma * ops.normal_quantile(ops.where(inside, share, 0.5))
        spike_suffices = share <= 0
        return {
            ESTIMATED_RATE[fixed]: ops.where(
                inside,
                self._survival(other, score, slope),
                ops.where(spike_suffices, 1 - other.spike_probability, 0.0),
            ),
            "threshold": ops.where(
                inside,
                scale.inverse_transform(slope * score, self.power, ops),
                ops.where(spike_suffices, scale.spike_threshold, beyond),
            ),
        }

    def roc_curve(self) -> BinormalRoc:
        """The curve without its thresholds. Two subjects at the spike are a tie."""
        healthy, diseased, slope = self.healthy, self.diseased, self.scale.orientation
        return BinormalRoc(
            separation=slope * (diseased.mu - healthy.mu) / diseased.sigma,
            symmetry=healthy.sigma / diseased.sigma,
            top_spike=(
                healthy.spike_probability * (slope < 0),
                diseased.spike_probability * (slope < 0),
            ),
            bottom_spike=(
                healthy.spike_probability * (slope > 0),
                diseased.spike_probability * (slope > 0),
            ),
            ops=self.ops,
        )

    def _accuracy_at_score(self, score: Value) -> tuple[Value, Value]:
        slope = self.scale.orientation
        return (
            self._survival(self.diseased, score, slope),
            self._survival(self.healthy, -score, -slope),
        )

    def _survival(self, group: SpikedNormal, score: Value, slope: Value) -> Value:
        normal = self.ops.normal_cdf((slope * group.mu - score) / group.sigma)
        return group.spike_probability * (slope < 0) + (1 - group.spike_probability) * normal
