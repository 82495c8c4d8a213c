"""The ROC curve of a marker that is, in each group, a spike plus a Box–Cox normal.

The formulas work on a score: the transform, with its sign set so that a high score points to
disease. The spike then lies at one end of the score's axis, and both directions share one formula.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesdiag.data.groups import GROUPS
from bayesdiag.measures.boxcox import Scale
from bayesdiag.measures.ops import NUMPY, Ops, Value, branching
from bayesdiag.measures.order_statistics import ESTIMATED, Fixed
from bayesdiag.measures.roc import Smooth
from bayesdiag.measures.youden import at_optimum, gain


class Group(NamedTuple):
    """A share `spike` lies at the spike; the rest have a Normal(`mu`, `sigma`) transform."""

    mu: Value
    sigma: Value
    spike: Value


def parameter_names(group: str) -> tuple[str, str, str]:
    """What models and results call a group's three parameters."""
    return f"mu_{group}", f"sigma_{group}", f"spike_probability_{group}"


@branching
def simulated(
    scale: Scale, power: Value, group: Group, first: Value, second: Value, ops: Ops = NUMPY
) -> Value:
    """Marker values made of two uniform numbers each.

    The normal is cut off where the transform's range ends, beyond which no value exists.
    """
    beyond = ops.normal_cdf((-1 / ops.where(abs(power) > 0, power, 1.0) - group.mu) / group.sigma)
    low = ops.where((power > 0) & ~scale.linear, beyond, 0.0)
    high = ops.where((power < 0) & ~scale.linear, beyond, 1.0)
    latent = group.mu + group.sigma * ops.normal_quantile(low + (high - low) * first)
    return ops.where(second < group.spike, scale.origin, scale.value(latent, power, ops))


@dataclass(frozen=True)
class Curve:
    """One curve for each entry of the parameters, which broadcast against each other."""

    scale: Scale
    power: Value
    healthy: Group
    diseased: Group
    ops: Ops = NUMPY

    @classmethod
    def named(cls, scale: Scale, parameters: Mapping[str, Value], ops: Ops = NUMPY) -> "Curve":
        """The inverse of `parameters`."""
        healthy, diseased = (
            Group(*(parameters[name] for name in parameter_names(group))) for group in GROUPS
        )
        return cls(scale, parameters["lambda"], healthy, diseased, ops)

    def parameters(self) -> dict[str, Value]:
        return {
            "lambda": self.power,
            **dict(zip(parameter_names("healthy"), self.healthy, strict=True)),
            **dict(zip(parameter_names("diseased"), self.diseased, strict=True)),
        }

    def accuracy(self, threshold: Value) -> tuple[Value, Value]:
        """Sensitivity and specificity at a threshold off the spike, in the user's units."""
        return self._accuracy(self.scale.slope * self.scale.latent(threshold, self.power, self.ops))

    def accuracy_at_spike(self) -> tuple[Value, Value]:
        """Sensitivity and specificity when the threshold parts the spike from all other values."""
        where, rising = self.ops.where, self.scale.slope > 0
        return (
            where(rising, 1 - self.diseased.spike, self.diseased.spike),
            where(rising, self.healthy.spike, 1 - self.healthy.spike),
        )

    @branching
    def optimum(self, weight: float) -> dict[str, Value]:
        """The best of: the spike, nobody positive, everybody positive, and the peak of K."""
        where, scale = self.ops.where, self.scale
        score = self.peak(weight)
        latent = scale.slope * score
        in_range = (self.power * latent > -1) | scale.linear
        best = (scale.spike_threshold, *self.accuracy_at_spike())
        at_spike = scale.spiked
        for rival, allowed in (
            ((scale.nobody, 0.0, 1.0), np.True_),
            ((scale.everybody, 1.0, 0.0), np.True_),
            ((scale.value(latent, self.power, self.ops), *self._accuracy(score)), in_range),
        ):
            # Where K has no peak its gain is NaN, which wins no comparison.
            wins = (gain(rival[1], rival[2], weight) > gain(best[1], best[2], weight)) & allowed
            best = tuple(where(wins, new, old) for new, old in zip(rival, best, strict=True))
            at_spike = ~wins & at_spike
        return {**at_optimum(*best), "probability_threshold_at_spike": 1.0 * at_spike}

    @branching
    def peak(self, weight: float) -> Value:
        """The score at which K has its local maximum; NaN or infinite where it has none.

        This is equation 13 of Schisterman et al. (2008), whose ratio of standard deviations is
        printed upside down. Of the root's two equal forms, each is used where it cannot cancel.
        """
        ops, healthy, diseased = self.ops, self.healthy, self.diseased
        shift = self.scale.slope * (diseased.mu - healthy.mu)
        log_ratio = ops.log(
            (1 - diseased.spike) * healthy.sigma / (weight * (1 - healthy.spike) * diseased.sigma)
        )
        variance_gap = (healthy.sigma - diseased.sigma) * (healthy.sigma + diseased.sigma)
        root = diseased.sigma * ops.sqrt(shift**2 + 2 * variance_gap * log_ratio)
        deviate = ops.where(
            shift >= 0,
            (shift**2 - 2 * diseased.sigma**2 * log_ratio) / (shift * healthy.sigma + root),
            (shift * healthy.sigma - root) / variance_gap,
        )
        return self.scale.slope * healthy.mu + healthy.sigma * deviate

    @branching
    def at_fixed(self, fixed: Fixed, target: Value) -> dict[str, Value]:
        """The threshold at which one rate reaches `target`, and the other rate there."""
        ops, scale = self.ops, self.scale
        if fixed == "specificity":
            slope, held, other, beyond = scale.slope, self.healthy, self.diseased, scale.nobody
        else:
            slope, held, other, beyond = -scale.slope, self.diseased, self.healthy, scale.everybody
        # The share of the held group's normal part that must score below the threshold.
        share = (target - held.spike * (slope > 0)) / (1 - held.spike)
        inside = (share > 0) & (share < 1)
        score = slope * held.mu + held.sigma * ops.normal_quantile(ops.where(inside, share, 0.5))
        spike_suffices = share <= 0
        return {
            ESTIMATED[fixed]: ops.where(
                inside,
                self._share_above(other, score, slope),
                ops.where(spike_suffices, 1 - other.spike, 0.0),
            ),
            "threshold": ops.where(
                inside,
                scale.value(slope * score, self.power, ops),
                ops.where(spike_suffices, scale.spike_threshold, beyond),
            ),
        }

    def roc(self) -> Smooth:
        """The curve without its thresholds. Two subjects at the spike are a tie."""
        healthy, diseased, slope = self.healthy, self.diseased, self.scale.slope
        return Smooth(
            separation=slope * (diseased.mu - healthy.mu) / diseased.sigma,
            symmetry=healthy.sigma / diseased.sigma,
            first=(healthy.spike * (slope < 0), diseased.spike * (slope < 0)),
            last=(healthy.spike * (slope > 0), diseased.spike * (slope > 0)),
            ops=self.ops,
        )

    def _accuracy(self, score: Value) -> tuple[Value, Value]:
        slope = self.scale.slope
        return (
            self._share_above(self.diseased, score, slope),
            self._share_above(self.healthy, -score, -slope),
        )

    def _share_above(self, group: Group, score: Value, slope: Value) -> Value:
        normal = self.ops.normal_cdf((slope * group.mu - score) / group.sigma)
        return group.spike * (slope < 0) + (1 - group.spike) * normal
