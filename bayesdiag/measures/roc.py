"""ROC curves as geometry: sensitivity against the false positive rate, and the areas beneath."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.measures.empirical import Cuts
from bayesdiag.measures.ops import NUMPY, Ops, Value, branching

# Rates this close differ by rounding alone, as 1 − 0.9 and 0.1 do.
_ROUNDING = 1e-12


class Polygon(NamedTuple):
    """A curve of straight pieces from (0, 0) to (1, 1), with its corners on the last axis."""

    fpr: Value
    sensitivity: Value

    @classmethod
    def of(cls, cuts: Cuts) -> "Polygon":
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

    def area_up_to(self, limit: float) -> Value:
        start, base = self.fpr[..., :-1], self.sensitivity[..., :-1]
        width, rise = self.fpr[..., 1:] - start, self.sensitivity[..., 1:] - base
        return _area_under_line(limit - start, width, base, rise).sum(axis=-1)

    def mirrored(self) -> "Polygon":
        """Specificity against the false negative rate."""
        return Polygon(1 - self.sensitivity[..., ::-1], 1 - self.fpr[..., ::-1])

    def reachable(self, fprs: Array) -> Value:
        """The best sensitivity of a real threshold within each rate, on a new last axis."""
        allowed = self.fpr[..., None, :] <= fprs[:, None] + _ROUNDING
        return (self.sensitivity[..., None, :] * allowed).max(axis=-1)

    def height(self, fprs: Array) -> Array:
        """The curve at each rate, on a new last axis; the top of a vertical piece."""
        corners = (np.reshape(values, (-1, values.shape[-1])) for values in self)
        heights = [np.interp(fprs + _ROUNDING, *one) for one in zip(*corners, strict=True)]
        return np.reshape(heights, (*self.fpr.shape[:-1], fprs.size))


@dataclass(frozen=True)
class Smooth:
    """The binormal curve Φ(separation + symmetry · Φ⁻¹(fpr)), between two straight pieces.

    `first` and `last` are the shares of the healthy and of the diseased that are tied at the most
    and at the least suspicious value.
    """

    separation: Value
    symmetry: Value
    first: tuple[Value, Value] = (0.0, 0.0)
    last: tuple[Value, Value] = (0.0, 0.0)
    ops: Ops = NUMPY

    def auc(self) -> Value:
        return self._area(1.0, self.ops.normal_cdf(self._deviate))

    @branching
    def area_up_to(self, limit: float) -> Value:
        ops, share = self.ops, self._share_of_arc(limit)
        inside = (share > 0) & (share < 1)
        joint = _both_below(
            self._deviate,
            ops.normal_quantile(ops.where(inside, share, 0.25)),
            -self.symmetry,
            ops,
        )
        return self._area(limit, ops.where(inside, joint, share * ops.normal_cdf(self._deviate)))

    def mirrored(self) -> "Smooth":
        """Specificity against the false negative rate."""
        separation, symmetry = self.separation / self.symmetry, 1 / self.symmetry
        return Smooth(separation, symmetry, self.last[::-1], self.first[::-1], self.ops)

    @branching
    def height(self, fpr: Value) -> Value:
        """The curve at rates that broadcast against its parameters."""
        ops = self.ops
        arc = ops.normal_cdf(
            self.separation + self.symmetry * ops.normal_quantile(self._share_of_arc(fpr))
        )
        return (
            self.first[1] * _share_of(fpr, self.first[0])
            + self._arc[1] * arc
            + self.last[1] * _share_of(fpr - (1 - self.last[0]), self.last[0])
        )

    @property
    def _arc(self) -> tuple[Value, Value]:
        """The width and the height of the curved part."""
        return 1 - self.first[0] - self.last[0], 1 - self.first[1] - self.last[1]

    @property
    def _deviate(self) -> Value:
        return self.separation / self.ops.sqrt(1 + self.symmetry**2)

    def _share_of_arc(self, fpr: Value) -> Value:
        return _share_of(fpr - self.first[0], self._arc[0])

    def _area(self, limit: float, under_arc: Value) -> Value:
        """The area up to a limit, given that under the unscaled arc."""
        (first_width, first_rise), (last_width, last_rise) = self.first, self.last
        width, rise = self._arc
        return (
            _area_under_line(limit, first_width, 0.0, first_rise)
            + width * (first_rise * self._share_of_arc(limit) + rise * under_arc)
            + _area_under_line(limit - (1 - last_width), last_width, 1 - last_rise, last_rise)
        )


class Span(NamedTuple):
    """The range of a partial area: of the false positive rate, or of sensitivity."""

    over: str
    low: float
    high: float

    @classmethod
    def checked(
        cls, partial_fpr: object = None, partial_sensitivity: object = None
    ) -> "Span | None":
        if partial_fpr is None and partial_sensitivity is None:
            return None
        if partial_fpr is not None and partial_sensitivity is not None:
            raise InputError("Give partial_fpr or partial_sensitivity, not both.")
        over = "fpr" if partial_sensitivity is None else "sensitivity"
        given = partial_fpr if partial_sensitivity is None else partial_sensitivity
        ends = checks.numbers(f"partial_{over}", checks.from_percent(given))
        if ends.shape != (2,) or not 0 <= ends[0] < ends[1] <= 1:
            raise InputError(
                f"partial_{over} must be two rates from 0 to 1, the lower first, not {given!r}."
            )
        return cls(over, *ends.tolist())

    @property
    def arguments(self) -> dict[str, list[float]]:
        return {f"partial_{self.over}": [self.low, self.high]}

    def __str__(self) -> str:
        rate = "false positive rates" if self.over == "fpr" else "sensitivities"
        return f"partial area over {rate} from {self.low:g} to {self.high:g}"


def areas(curve: Polygon | Smooth, span: Span | None) -> dict[str, Value]:
    """The whole area and any partial one, which McClish (1989) scales so that chance is ½."""
    if span is None:
        return {"auc": curve.auc()}
    faced, low, high = curve, span.low, span.high
    if span.over == "sensitivity":
        faced, low, high = curve.mirrored(), 1 - high, 1 - low
    part = (faced.area_up_to(high) - faced.area_up_to(low)).clip(0, high - low)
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
    return next((grade for top, grade in grades.items() if area <= top + _ROUNDING), rest)


def _share_of(length: Value, whole: Value) -> Value:
    """How much of a piece, which may have no width, lies within a length of its start."""
    return (np.float64(1) * length / (whole + (whole <= 0))).clip(0, 1)


def _area_under_line(length: Value, width: Value, base: Value, rise: Value) -> Value:
    share = _share_of(length, width)
    return share * width * (base + share * rise / 2)


def _both_below(first: Value, second: Value, slant: Value, ops: Ops) -> Value:
    """The bivariate normal distribution function (Owen 1956), with `slant` = ρ/√(1 − ρ²)."""
    first, second = (ops.where(abs(one) < 1e-12, 1e-12, one) for one in (first, second))
    stretch = ops.sqrt(1 + slant**2)
    return (
        (ops.normal_cdf(first) + ops.normal_cdf(second) - (first * second < 0)) / 2
        - ops.owens_t(first, stretch * second / first - slant)
        - ops.owens_t(second, stretch * first / second - slant)
    )
