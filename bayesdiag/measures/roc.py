"""Polygonal and binormal ROC curves, their whole and partial AUCs, and simultaneous bands.

A curve is sensitivity against the false positive rate (FPR). Leading axes hold draws or data sets.
A `Value` is a NumPy array or a PyTensor tensor, and `Ops` holds the functions that suit it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.data.groups import Groups
from bayesdiag.measures.array_ops import NUMPY_OPS, Ops, Value, ignore_fp_errors
from bayesdiag.measures.empirical_roc import EmpiricalRoc
from bayesdiag.measures.estimate import Estimate

# The false positive rates at which curves are given, and over which a band is simultaneous.
FPR_GRID = np.arange(1, 100) / 100
# Rates this close differ by rounding alone, as 1 − 0.9 and 0.1 do.
_ROUNDOFF = 1e-12


class RocPolygon(NamedTuple):
    """A piecewise linear ROC curve from (0, 0) to (1, 1). Both fields are (..., n_corners)."""

    fpr: Value
    sensitivity: Value

    @classmethod
    def from_groups(cls, groups: Groups) -> "RocPolygon":
        """The empirical ROC curve of one data set."""
        return cls.from_empirical(EmpiricalRoc.from_groups(groups).curve_points())

    @classmethod
    def from_empirical(cls, roc: EmpiricalRoc) -> "RocPolygon":
        """The polygon through the `EmpiricalRoc.curve_points` of one data set."""
        return cls(1 - roc.specificity[::-1], roc.sensitivity[::-1])

    def auc(self) -> Value:
        """The area under the curve, by the trapezoidal rule."""
        fpr, sensitivity = self
        widths = fpr[..., 1:] - fpr[..., :-1]
        return (widths * (sensitivity[..., 1:] + sensitivity[..., :-1])).sum(axis=-1) / 2

    def average_precision(self, prevalence: Value, n_steps: Array | int = 1) -> Value:
        """Average precision: the sum of each step in sensitivity times the PPV after that step.

        A large sample's curve is thinned for speed, and `n_steps`, (n_segments,), says how many of
        its steps were merged into each segment. A segment of n steps takes the PPV at the mean of
        their ends, a fraction (n + 1)/(2n) along it. That approximation is our own.
        """
        # How far that point lies back from the segment's end, as a fraction of the segment.
        setback = (1 - 1 / n_steps) / 2
        width, rise = (rate[..., 1:] - rate[..., :-1] for rate in (self.fpr, self.sensitivity))
        # True and false positives, per diseased subject.
        tp = self.sensitivity[..., 1:] - setback * rise
        fp = (self.fpr[..., 1:] - setback * width) * (1 / prevalence - 1)
        return (rise * tp / (tp + fp + np.float64(1e-300))).sum(axis=-1)

    def partial_auc_up_to(self, limit: float) -> Value:
        """The area under the curve from an FPR of 0 to one of `limit`."""
        start, base = self.fpr[..., :-1], self.sensitivity[..., :-1]
        width, rise = self.fpr[..., 1:] - start, self.sensitivity[..., 1:] - base
        return _area_under_line(limit - start, width, base, rise).sum(axis=-1)

    def swap_groups(self) -> "RocPolygon":
        """The curve with the groups' roles exchanged: specificity against 1 − sensitivity."""
        return RocPolygon(1 - self.sensitivity[..., ::-1], 1 - self.fpr[..., ::-1])

    def attainable_tpr(self, fprs: Array) -> Value:
        """The best sensitivity of a corner whose FPR is at most each of `fprs`: (..., n_fprs).

        Nothing is interpolated, so a real threshold attains it.
        """
        is_allowed = self.fpr[..., None, :] <= fprs[:, None] + _ROUNDOFF
        return (self.sensitivity[..., None, :] * is_allowed).max(axis=-1)

    def tpr_at(self, fprs: Array) -> Array:
        """The sensitivity interpolated at each FPR, (..., n_fprs); at a jump, the upper one."""
        corners = (np.reshape(rate, (-1, rate.shape[-1])) for rate in self)
        past_jumps = fprs + _ROUNDOFF
        tprs = [np.interp(past_jumps, *curve) for curve in zip(*corners, strict=True)]
        return np.reshape(tprs, (*self.fpr.shape[:-1], fprs.size))


@dataclass(frozen=True)
class BinormalRoc:
    """The binormal ROC curve TPR = Φ(a + b · Φ⁻¹(FPR)), with a = `separation` and b = `symmetry`.

    For normal groups, a is the difference in means over the diseased SD, and b the healthy SD over
    the diseased SD.

    A spike is a point mass. `top_spike` and `bottom_spike` hold the proportions (healthy, diseased)
    that are tied at the most and at the least suspicious value. Each spike makes a straight segment
    at one end of the curve, and the binormal arc is scaled to fit between them. "Top" and "bottom"
    refer to the marker's scale: the top spike's segment starts the curve at (0, 0).
    """

    separation: Value
    symmetry: Value
    top_spike: tuple[Value, Value] = (0.0, 0.0)
    bottom_spike: tuple[Value, Value] = (0.0, 0.0)
    ops: Ops = NUMPY_OPS

    def auc(self) -> Value:
        """The area under the curve, which without spikes is Φ(a / √(1 + b²))."""
        return self._area_with_spikes(1.0, self.ops.normal_cdf(self._probit_auc))

    @ignore_fp_errors
    def partial_auc_up_to(self, limit: float) -> Value:
        """The area under the curve from an FPR of 0 to one of `limit`.

        Without spikes it is the bivariate normal CDF at (a / √(1 + b²), Φ⁻¹(limit)), with the
        correlation −b / √(1 + b²).
        """
        ops, fraction = self.ops, self._arc_fraction(limit)
        is_inside = (fraction > 0) & (fraction < 1)
        # Outside the arc, 0.25 stands in to keep the unused branch finite.
        z = ops.normal_quantile(ops.where(is_inside, fraction, 0.25))
        joint_cdf = _bivariate_normal_cdf(self._probit_auc, z, -self.symmetry, ops)
        under_arc = ops.where(is_inside, joint_cdf, fraction * ops.normal_cdf(self._probit_auc))
        return self._area_with_spikes(limit, under_arc)

    def swap_groups(self) -> "BinormalRoc":
        """The curve with the groups' roles exchanged: specificity against 1 − sensitivity."""
        separation, symmetry = self.separation / self.symmetry, 1 / self.symmetry
        top_spike, bottom_spike = self.bottom_spike[::-1], self.top_spike[::-1]
        return BinormalRoc(separation, symmetry, top_spike, bottom_spike, self.ops)

    @ignore_fp_errors
    def tpr_at(self, fpr: Value) -> Value:
        """The sensitivity at false positive rates that broadcast against the parameters."""
        (top_width, top_rise), (bottom_width, bottom_rise) = self.top_spike, self.bottom_spike
        z = self.ops.normal_quantile(self._arc_fraction(fpr))
        arc = self._arc_extent[1] * self.ops.normal_cdf(self.separation + self.symmetry * z)
        top = top_rise * _segment_fraction(fpr, top_width)
        return top + arc + bottom_rise * _segment_fraction(fpr - (1 - bottom_width), bottom_width)

    @property
    def _arc_extent(self) -> tuple[Value, Value]:
        """The width and the height of the curved part."""
        top, bottom = self.top_spike, self.bottom_spike
        return 1 - top[0] - bottom[0], 1 - top[1] - bottom[1]

    @property
    def _probit_auc(self) -> Value:
        """a / √(1 + b²), which is Φ⁻¹ of the area under the curve without spikes."""
        return self.separation / self.ops.sqrt(1 + self.symmetry**2)

    def _arc_fraction(self, fpr: Value) -> Value:
        """The fraction of the arc's width that lies to the left of `fpr`."""
        return _segment_fraction(fpr - self.top_spike[0], self._arc_extent[0])

    def _area_with_spikes(self, limit: float, under_arc: Value) -> Value:
        """The whole curve's area up to an FPR of `limit`, given that under the unscaled arc."""
        (top_width, top_rise), (bottom_width, bottom_rise) = self.top_spike, self.bottom_spike
        width, rise = self._arc_extent
        top = _area_under_line(limit, top_width, 0.0, top_rise)
        arc = width * (top_rise * self._arc_fraction(limit) + rise * under_arc)
        into_bottom = limit - (1 - bottom_width)
        return top + arc + _area_under_line(into_bottom, bottom_width, 1 - bottom_rise, bottom_rise)


class PartialAucRange(NamedTuple):
    """The range of a partial AUC: `lower` to `upper` on the `axis` "fpr" or "sensitivity"."""

    axis: str
    lower: float
    upper: float

    @classmethod
    def validate(
        cls, partial_fpr: object = None, partial_sensitivity: object = None
    ) -> "PartialAucRange | None":
        """The range that the user gave by either argument, or None if both are None."""
        if partial_fpr is None and partial_sensitivity is None:
            return None
        if partial_fpr is not None and partial_sensitivity is not None:
            raise InputError("Give partial_fpr or partial_sensitivity, not both.")
        axis = "fpr" if partial_sensitivity is None else "sensitivity"
        argument = partial_fpr if partial_sensitivity is None else partial_sensitivity
        limits = checks.float_array(f"partial_{axis}", checks.parse_percent(argument))
        if limits.shape != (2,) or not 0 <= limits[0] < limits[1] <= 1:
            raise InputError(
                f"partial_{axis} must be two rates from 0 to 1, the lower first, not {argument!r}."
            )
        return cls(axis, *limits.tolist())

    @property
    def arguments(self) -> dict[str, list[float]]:
        """The range as the keyword argument that `validate` takes."""
        return {f"partial_{self.axis}": [self.lower, self.upper]}

    def __str__(self) -> str:
        rate = "false positive rates" if self.axis == "fpr" else "sensitivities"
        return f"partial area over {rate} from {self.lower:g} to {self.upper:g}"


def auc_quantities(
    curve: RocPolygon | BinormalRoc, partial_range: PartialAucRange | None
) -> dict[str, Value]:
    """The AUC and, given a range, the partial AUC both raw and standardised (McClish 1989).

    The standardised one is ½[1 + (partial − chance) / (width − chance)], where chance is the area
    under the diagonal. Over a range of sensitivity, the area is that to the right of the curve.
    """
    if partial_range is None:
        return {"auc": curve.auc()}
    oriented, lower, upper = curve, partial_range.lower, partial_range.upper
    if partial_range.axis == "sensitivity":
        oriented, lower, upper = curve.swap_groups(), 1 - upper, 1 - lower
    width, chance = upper - lower, (upper**2 - lower**2) / 2
    partial = (oriented.partial_auc_up_to(upper) - oriented.partial_auc_up_to(lower)).clip(0, width)
    standardised = (1 + (partial - chance) / (width - chance)) / 2
    return {"auc": curve.auc(), "partial_auc": partial, "partial_auc_standardized": standardised}


def swets_label(auc: float) -> str:
    """The verbal grade of an AUC, with steps at 0.5, 0.7, 0.9 and 1 (Swets 1988).

    Any AUC up to 0.5 is "non-informative", even one so low that the direction must be wrong.
    """
    grades = {0.5: "non-informative", 0.7: "less accurate", 0.9: "moderately accurate"}
    top_grade = "highly accurate" if auc < 1 else "perfect"
    return next((grade for upper, grade in grades.items() if auc <= upper + _ROUNDOFF), top_grade)


def _segment_fraction(length: Value, width: Value) -> Value:
    """The fraction of a segment's `width` that lies within `length` of its start.

    A segment of no width is given a width of 1, to avoid dividing by zero.
    """
    return (np.float64(1) * length / (width + (width <= 0))).clip(0, 1)


def _area_under_line(length: Value, width: Value, base: Value, rise: Value) -> Value:
    """The area under the first `length` of a segment that climbs from `base` by `rise`."""
    fraction = _segment_fraction(length, width)
    return fraction * width * (base + fraction * rise / 2)


def _bivariate_normal_cdf(h: Value, k: Value, slant: Value, ops: Ops) -> Value:
    """P(X ≤ h, Y ≤ k) for standard normals of correlation ρ, by Owen's (1956) T function.

    `slant` is ρ/√(1 − ρ²). The formula divides by h and k, so they are kept off zero.
    """
    h, k = (ops.where(abs(limit) < 1e-12, 1e-12, limit) for limit in (h, k))
    stretch = ops.sqrt(1 + slant**2)
    t_h, t_k = ops.owens_t(h, stretch * k / h - slant), ops.owens_t(k, stretch * h / k - slant)
    return (ops.normal_cdf(h) + ops.normal_cdf(k) - (h * k < 0)) / 2 - t_h - t_k


def simultaneous_band(draws: Array, level: float) -> Estimate:
    """A simultaneous band: it wholly holds a proportion `level` of the drawn curves.

    `draws` has the shape (..., n_points, n_draws), and the median and limits (..., n_points). The
    limits at each point leave k draws below and k above, with one k for all points, as large as the
    level allows (Besag et al. 1995).
    """
    draws = np.ascontiguousarray(draws)  # Each point's draws are then together in memory.
    order, ranks = np.argsort(draws, axis=-1), np.arange(draws.shape[-1])
    # A draw's depth at a point is its rank from the nearer extreme.
    depth = np.empty_like(order)
    np.put_along_axis(depth, order, np.minimum(ranks, ranks[::-1]), axis=-1)
    # A curve lies wholly within the band if its least depth is at least k.
    k = np.quantile(depth.min(axis=-2), 1 - level, axis=-1, method="lower")[..., None, None]
    ordered = np.take_along_axis(draws, order, axis=-1)
    lower, upper = (np.take_along_axis(ordered, i, -1)[..., 0] for i in (k, ranks.size - 1 - k))
    return Estimate(np.median(ordered, axis=-1), lower, upper)
