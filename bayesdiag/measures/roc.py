"""ROC curves as geometry: sensitivity against the false positive rate, and the areas beneath."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.measures.array_ops import NUMPY_OPS, Ops, Value, ignore_fp_errors
from bayesdiag.measures.empirical_roc import EmpiricalRoc
from bayesdiag.measures.estimate import Estimate

# Rates this close differ by rounding alone, as 1 − 0.9 and 0.1 do.
_ROUNDOFF = 1e-12


class RocPolygon(NamedTuple):
    """A curve of straight pieces from (0, 0) to (1, 1), with its corners on the last axis."""

    fpr: Value
    sensitivity: Value

    @classmethod
    def from_empirical(cls, cuts: EmpiricalRoc) -> "RocPolygon":
        """The empirical curve, from the cuts `on_curve` of one data set."""
        return cls(1 - cuts.specificity[::-1], cuts.sensitivity[::-1])

    def auc(self) -> Value:
        fpr, sensitivity = self
        widths = fpr[..., 1:] - fpr[..., :-1]
        return (widths * (sensitivity[..., 1:] + sensitivity[..., :-1])).sum(axis=-1) / 2

    def average_precision(self, prevalence: Value, strides: Array | int = 1) -> Value:
        """The sum of the precision at each step in sensitivity, times that step.

        A piece that stands for several `strides` has the precision at the middle one's end.
        """
        back = (1 - 1 / strides) / 2
        rise, width = (one[..., 1:] - one[..., :-1] for one in self[::-1])
        found = self.sensitivity[..., 1:] - back * rise
        false = (self.fpr[..., 1:] - back * width) * (1 / prevalence - 1)
        return (rise * found / (found + false + np.float64(1e-300))).sum(axis=-1)

    def partial_auc_up_to(self, limit: float) -> Value:
        start, base = self.fpr[..., :-1], self.sensitivity[..., :-1]
        width, rise = self.fpr[..., 1:] - start, self.sensitivity[..., 1:] - base
        return _area_under_line(limit - start, width, base, rise).sum(axis=-1)

    def swap_groups(self) -> "RocPolygon":
        """Specificity against the false negative rate."""
        return RocPolygon(1 - self.sensitivity[..., ::-1], 1 - self.fpr[..., ::-1])

    def attainable_tpr(self, fprs: Array) -> Value:
        """The best sensitivity of a real threshold within each rate, on a new last axis."""
        allowed = self.fpr[..., None, :] <= fprs[:, None] + _ROUNDOFF
        return (self.sensitivity[..., None, :] * allowed).max(axis=-1)

    def tpr_at(self, fprs: Array) -> Array:
        """The curve at each rate, on a new last axis; the top of a vertical piece."""
        corners = (np.reshape(values, (-1, values.shape[-1])) for values in self)
        heights = [np.interp(fprs + _ROUNDOFF, *one) for one in zip(*corners, strict=True)]
        return np.reshape(heights, (*self.fpr.shape[:-1], fprs.size))


@dataclass(frozen=True)
class BinormalRoc:
    """The binormal curve Φ(separation + symmetry · Φ⁻¹(fpr)), between two straight pieces.

    `first` and `bottom_spike` are the shares of the healthy and of the diseased that are tied at the most
    and at the least suspicious value.
    """

    separation: Value
    symmetry: Value
    top_spike: tuple[Value, Value] = (0.0, 0.0)
    bottom_spike: tuple[Value, Value] = (0.0, 0.0)
    ops: Ops = NUMPY_OPS

    def auc(self) -> Value:
        return self._area_with_spikes(1.0, self.ops.normal_cdf(self._probit_auc))

    @ignore_fp_errors
    def partial_auc_up_to(self, limit: float) -> Value:
        ops, share = self.ops, self._arc_fraction(limit)
        inside = (share > 0) & (share < 1)
        joint = _bivariate_normal_cdf(
            self._probit_auc,
            ops.normal_quantile(ops.where(inside, share, 0.25)),
            -self.symmetry,
            ops,
        )
        return self._area_with_spikes(
            limit, ops.where(inside, joint, share * ops.normal_cdf(self._probit_auc))
        )

    def swap_groups(self) -> "BinormalRoc":
        """Specificity against the false negative rate."""
        separation, symmetry = self.separation / self.symmetry, 1 / self.symmetry
        return BinormalRoc(
            separation, symmetry, self.bottom_spike[::-1], self.top_spike[::-1], self.ops
        )

    @ignore_fp_errors
    def tpr_at(self, fpr: Value) -> Value:
        """The curve at rates that broadcast against its parameters."""
        ops = self.ops
        arc = ops.normal_cdf(
            self.separation + self.symmetry * ops.normal_quantile(self._arc_fraction(fpr))
        )
        return (
            self.top_spike[1] * _segment_fraction(fpr, self.top_spike[0])
            + self._arc_extent[1] * arc
            + self.bottom_spike[1]
            * _segment_fraction(fpr - (1 - self.bottom_spike[0]), self.bottom_spike[0])
        )

    @property
    def _arc_extent(self) -> tuple[Value, Value]:
        """The width and the height of the curved part."""
        return 1 - self.top_spike[0] - self.bottom_spike[0], 1 - self.top_spike[
            1
        ] - self.bottom_spike[1]

    @property
    def _probit_auc(self) -> Value:
        return self.separation / self.ops.sqrt(1 + self.symmetry**2)

    def _arc_fraction(self, fpr: Value) -> Value:
        return _segment_fraction(fpr - self.top_spike[0], self._arc_extent[0])

    def _area_with_spikes(self, limit: float, under_arc: Value) -> Value:
        """The area up to a limit, given that under the unscaled arc."""
        (first_width, first_rise), (last_width, last_rise) = self.top_spike, self.bottom_spike
        width, rise = self._arc_extent
        return (
            _area_under_line(limit, first_width, 0.0, first_rise)
            + width * (first_rise * self._arc_fraction(limit) + rise * under_arc)
            + _area_under_line(limit - (1 - last_width), last_width, 1 - last_rise, last_rise)
        )


class PartialAucRange(NamedTuple):
    """The range of a partial area: of the false positive rate, or of sensitivity."""

    axis: str
    lower: float
    upper: float

    @classmethod
    def validate(
        cls, partial_fpr: object = None, partial_sensitivity: object = None
    ) -> "PartialAucRange | None":
        if partial_fpr is None and partial_sensitivity is None:
            return None
        if partial_fpr is not None and partial_sensitivity is not None:
            raise InputError("Give partial_fpr or partial_sensitivity, not both.")
        over = "fpr" if partial_sensitivity is None else "sensitivity"
        given = partial_fpr if partial_sensitivity is None else partial_sensitivity
        ends = checks.float_array(f"partial_{over}", checks.parse_percent(given))
        if ends.shape != (2,) or not 0 <= ends[0] < ends[1] <= 1:
            raise InputError(
                f"partial_{over} must be two rates from 0 to 1, the lower first, not {given!r}."
            )
        return cls(over, *ends.tolist())

    @property
    def arguments(self) -> dict[str, list[float]]:
        return {f"partial_{self.axis}": [self.lower, self.upper]}

    def __str__(self) -> str:
        rate = "false positive rates" if self.axis == "fpr" else "sensitivities"
        return f"partial area over {rate} from {self.lower:g} to {self.upper:g}"


def auc_quantities(
    curve: RocPolygon | BinormalRoc, span: PartialAucRange | None
) -> dict[str, Value]:
    """The whole area and any partial one, which McClish (1989) scales so that chance is ½."""
    if span is None:
        return {"auc": curve.auc()}
    faced, low, high = curve, span.lower, span.upper
    if span.axis == "sensitivity":
        faced, low, high = curve.swap_groups(), 1 - high, 1 - low
    part = (faced.partial_auc_up_to(high) - faced.partial_auc_up_to(low)).clip(0, high - low)
    chance = (high**2 - low**2) / 2
    return {
        "auc": curve.auc(),
        "partial_auc": part,
        "partial_auc_standardized": (1 + (part - chance) / (high - low - chance)) / 2,
    }


def swets_label(area: float) -> str:
    """The verbal grade of an area (Swets 1988)."""
    grades = {0.5: "non-informative", 0.7: "less accurate", 0.9: "moderately accurate"}
    rest = "highly accurate" if area < 1 else "perfect"
    return next((grade for top, grade in grades.items() if area <= top + _ROUNDOFF), rest)


def _segment_fraction(length: Value, whole: Value) -> Value:
    """How much of a piece, which may have no width, lies within a length of its start."""
    return (np.float64(1) * length / (whole + (whole <= 0))).clip(0, 1)


def _area_under_line(length: Value, width: Value, base: Value, rise: Value) -> Value:
    share = _segment_fraction(length, width)
    return share * width * (base + share * rise / 2)


def _bivariate_normal_cdf(first: Value, second: Value, slant: Value, ops: Ops) -> Value:
    """The bivariate normal distribution function (Owen 1956), with `slant` = ρ/√(1 − ρ²)."""
    first, second = (ops.where(abs(one) < 1e-12, 1e-12, one) for one in (first, second))
    stretch = ops.sqrt(1 + slant**2)
    return (
        (ops.normal_cdf(first) + ops.normal_cdf(second) - (first * second < 0)) / 2
        - ops.owens_t(first, stretch * second / first - slant)
        - ops.owens_t(second, stretch * first / second - slant)
    )


# MERGED: Bands that hold a whole curve at once.

# The false positive rates at which curves are given, and over which a band is simultaneous.
FPR_GRID = np.arange(1, 100) / 100


def simultaneous_band(draws: Array, level: float) -> Estimate:
    """The narrowest pointwise band that wholly holds a share `level` of the drawn curves.

    Points lie on the last axis but one, and draws on the last (Besag et al. 1995).
    """
    count = draws.shape[-1]
    order = np.argsort(draws, axis=-1)
    depth = np.empty_like(order)
    np.put_along_axis(depth, order, np.minimum(np.arange(count), np.arange(count)[::-1]), axis=-1)
    least = np.quantile(depth.min(axis=-2), 1 - level, axis=-1, method="lower")[..., None, None]
    ordered = np.take_along_axis(draws, order, axis=-1)
    lower, upper = (
        np.take_along_axis(ordered, place, axis=-1)[..., 0] for place in (least, count - 1 - least)
    )
    return Estimate(np.median(ordered, axis=-1), lower, upper)
