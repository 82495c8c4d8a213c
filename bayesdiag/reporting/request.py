"""This module defines what a section of a report is given and what it returns.

A section presents one analysis. It is given a `ReportRequest` for a marker, runs its analysis, and
returns `ReportItem`s. The comparators are the estimates that are listed, but are not to be quoted.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from bayesdiag.analyses import cutoff, fixed_cutoff, youden
from bayesdiag.base.notes import Note
from bayesdiag.data.counts import PostTestRates, RateLike
from bayesdiag.data.covariate_grid import GridLike
from bayesdiag.data.formula import FormulaLike
from bayesdiag.data.sample import Sample
from bayesdiag.results.record import Row
from bayesdiag.results.result import Result, get_record, with_record

# The numbers of rows at which a report takes fewer draws and resamples by default. A larger sample
# has narrower intervals, so fewer draws fix their limits as precisely.
_MEDIUM_SAMPLE = 500
_HUGE_SAMPLE = 50_000


class ReportItem(NamedTuple):
    """A result in a report, with the choice of what to show of it.

    analysis: the name of the section that presents it.
    quantities, methods: only the rows of these are shown, if any are named.
    extra_columns: columns to add to its rows in the report's table.
    notes: the notes to show, if not the result's own.
    secondary: whether another item answers the same question better. If so, this one is listed
        among the comparators. An item that is not secondary is called a main item.
    hidden_quantities: quantities that are listed among the comparators for the same reason.
    prevalence: where the page's prevalence slider starts.
    heading: a heading to use in place of the section's.
    show_plots: whether the section's plots are drawn.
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
        """The notes to show: `notes`, or the result's if that is None."""
        return self.result.notes if self.notes is None else self.notes

    @property
    def shown_result(self) -> Result:
        """The result with only the item's rows and notes, and without the hidden quantities."""
        rows = [row for row in self.rows if row["quantity"] not in self.hidden_quantities]
        record = replace(get_record(self.result), rows=rows, notes=tuple(self.shown_notes))
        return with_record(self.result, record)

    @property
    def rows(self) -> list[Row]:
        """The result's rows for the item's quantities and methods."""
        return [
            row
            for row in get_record(self.result).rows
            if row["quantity"] in (self.quantities or [row["quantity"]])
            and row["method"] in (self.methods or [row["method"]])
        ]


@dataclass(frozen=True)
class ReportRequest:
    """The arguments of `report` for one marker.

    `threshold` is this marker's fixed threshold, if any. `options` are the keywords that every
    analysis takes: level, hdi, seed, draws, resamples and sampler. `has_other_markers` says whether
    the report is on several markers.
    """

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
        """The keywords for an analysis, or None if it is not to be run.

        `offered` is the analysis's table of methods, by name. It is not run if the user named
        methods and it offers none of them. A large sample gets fewer draws and resamples, unless
        the user set their numbers.
        """
        methods = self.methods and [name for name in self.methods if name in offered]
        if self._n_rows > _HUGE_SAMPLE:
            options = self._options_with_defaults(draws=1000, resamples=400)
        else:
            resamples = 500 if self._n_rows >= _MEDIUM_SAMPLE else None
            options = self._options_with_defaults(draws=None, resamples=resamples)
        return None if methods == [] else options | {"methods": methods}

    def secondary_kwargs(self, offered: Mapping[str, Any]) -> dict[str, Any] | None:
        """As `analysis_kwargs`, with fewer draws, for a secondary item, which is not quoted."""
        if (keywords := self.analysis_kwargs(offered)) is None:
            return None
        if self._n_rows > _HUGE_SAMPLE:
            return keywords | self._options_with_defaults(draws=400, resamples=400)
        if self._n_rows >= _MEDIUM_SAMPLE:
            return keywords | self._options_with_defaults(draws=1000, resamples=400)
        return keywords | self._options_with_defaults(draws=4000, resamples=2000)

    def _options_with_defaults(self, **defaults: int | None) -> dict[str, Any]:
        """The options, with these defaults for any that the user left at None."""
        return self.options | {key: n for key, n in defaults.items() if self.options[key] is None}

    @property
    def _n_rows(self) -> int:
        return self.sample.healthy.size + self.sample.diseased.size

    @property
    def is_compared(self) -> bool:
        """Whether the comparison of the markers runs in full, and so gives this marker's AUC."""
        return self.has_other_markers and self.methods is None

    @property
    def prevalence_value(self) -> float | None:
        """The prevalence as a number strictly between 0 and 1, even if it was given as counts."""
        if self.prevalence is None:
            return None
        # Only the prevalence is read. The two rates of 0.5 are placeholders.
        proportion = PostTestRates.validate(self.prevalence, 0.5, 0.5).prevalence.proportion
        return min(max(float(proportion), 1e-9), 1 - 1e-9)

    @cached_property
    def threshold_result(self) -> Result | None:
        """The result that gives the report's one threshold, and the accuracy at it.

        It comes from `cutoff`, at the fixed threshold if there is one. If the threshold is not
        fixed and the user named methods, none of which is `cutoff`'s, it comes from `youden`. It is
        None if none of them is `youden`'s either.
        """
        if self.threshold is not None:
            # Only the methods' names are needed, so the threshold of 0 is a placeholder.
            keywords = self.analysis_kwargs(fixed_cutoff.methods_for_sample(self.sample, 0))
            return cutoff.cutoff(self.sample, threshold=self.threshold, **keywords or self.options)
        if keywords := self.analysis_kwargs(cutoff.METHODS):
            return cutoff.cutoff(self.sample, **keywords)
        keywords = self.analysis_kwargs(youden.METHODS)
        return youden.youden(self.sample, **keywords) if keywords else None
