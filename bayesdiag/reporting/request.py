"""What a report is asked of one marker, and the items with which the sections answer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from bayesdiag.analyses import cutoff, fixed_cutoff, youden
from bayesdiag.base.notes import Note
from bayesdiag.data.counts import PostTestRates, RateLike
from bayesdiag.data.covariate_grid import GridLike
from bayesdiag.data.formula import FormulaLike
from bayesdiag.data.sample import Sample
from bayesdiag.results.record import Row
from bayesdiag.results.result import Result, get_record

# The more rows, the narrower the intervals, and the fewer draws fix their limits as well.
_MEDIUM_SAMPLE, _HUGE_SAMPLE = 500, 50_000


class ReportItem(NamedTuple):
    """A result, as a report has it under the name of an `analysis`.

    It gives only its rows of these `quantities` and `methods`, if any are named, with further
    `extra_columns`, and these `notes` if they are not the result's own. An `secondary`, and a quantity that
    is `hidden_quantities`, answer what another item answers better, and so count among the comparators.
    A `prevalence` is where the page's slider starts, and a `heading` replaces the section's.
    """

    analysis: str
    result: Result
    quantities: tuple[str, ...] = ()
    methods: tuple[str, ...] = ()
    extra_columns: Mapping[str, str] = {}
    notes: Sequence[Note] | None = None
    secondary: bool = False
    hidden_quantities: tuple[str, ...] = ()
    prevalence: float | None = None
    heading: str = ""
    show_plots: bool = True

    @property
    def shown_notes(self) -> Sequence[Note]:
        return self.result.notes if self.notes is None else self.notes

    @property
    def rows(self) -> list[Row]:
        return [
            row
            for row in get_record(self.result).rows
            if row["quantity"] in (self.quantities or [row["quantity"]])
            and row["method"] in (self.methods or [row["method"]])
        ]


@dataclass(frozen=True)
class ReportRequest:
    """`options` are the keywords that every analysis takes. The marker may be one of `has_other_markers`."""

    sample: Sample
    specificity: Sequence[float]
    prevalence: RateLike | None
    threshold: float | None
    formula: FormulaLike | None
    at: GridLike
    methods: Sequence[str] | None
    options: dict[str, Any]
    has_other_markers: bool

    def analysis_kwargs(self, offered: Mapping[str, Any]) -> dict[str, Any] | None:
        """None if none of the methods that an analysis offers was named."""
        named = self.methods and [name for name in self.methods if name in offered]
        rows = self._n_rows
        counts = (
            (1000, 400) if rows > _HUGE_SAMPLE else (None, 500 if rows >= _MEDIUM_SAMPLE else None)
        )
        options = self._options_with_defaults(*counts)
        return None if named == [] else options | {"methods": named}

    def secondary_kwargs(self, offered: Mapping[str, Any]) -> dict[str, Any] | None:
        """The same for an aside, which needs no limits as steady as those that are quoted."""
        keywords, rows = self.analysis_kwargs(offered), self._n_rows
        counts = (
            (400, 400)
            if rows > _HUGE_SAMPLE
            else (1000, 400)
            if rows >= _MEDIUM_SAMPLE
            else (4000, 2000)
        )
        return keywords and keywords | self._options_with_defaults(*counts)

    def _options_with_defaults(self, draws: int | None, resamples: int | None) -> dict[str, Any]:
        defaults = {"draws": draws, "resamples": resamples}
        return self.options | {
            key: one for key, one in defaults.items() if self.options[key] is None
        }

    @property
    def _n_rows(self) -> int:
        return self.sample.healthy.size + self.sample.diseased.size

    @property
    def is_compared(self) -> bool:
        return self.has_other_markers and self.methods is None

    @property
    def prevalence_value(self) -> float | None:
        """The prevalence as a number."""
        if self.prevalence is None:
            return None
        share = PostTestRates.validate(self.prevalence, 0.5, 0.5).prevalence.proportion
        return min(max(float(share), 1e-9), 1 - 1e-9)

    @cached_property
    def threshold_result(self) -> Result | None:
        """The result that gives the report's one threshold, and the accuracy there."""
        if self.threshold is not None:
            given = (
                self.analysis_kwargs(fixed_cutoff.methods_for_sample(self.sample, 0))
                or self.options
            )
            return cutoff.cutoff(self.sample, threshold=self.threshold, **given)
        if keywords := self.analysis_kwargs(cutoff.METHODS):
            return cutoff.cutoff(self.sample, **keywords)
        keywords = self.analysis_kwargs(youden.METHODS)
        return youden.youden(self.sample, **keywords) if keywords else None
