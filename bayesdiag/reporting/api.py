"""This module holds the public function `report` and the `Report` that it returns."""

from __future__ import annotations

import inspect
import os
from collections.abc import Sequence
from functools import partial
from typing import Any, Unpack

import pandas as pd

from bayesdiag.analyses.table_input import AllReadKeywords, SampleOrTable, accepts_table
from bayesdiag.base import checks
from bayesdiag.base.checks import Seed
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note
from bayesdiag.data.counts import PostTestRates, RateLike
from bayesdiag.data.covariate_grid import GridLike
from bayesdiag.data.formula import FormulaLike
from bayesdiag.data.pairing import with_distinct_names
from bayesdiag.data.sample import Sample, with_overrides
from bayesdiag.inference.options import MethodNames, Sampler, TargetsLike, validate_specificities
from bayesdiag.reporting import terminal
from bayesdiag.reporting.contents import ReportContents, run_analyses
from bayesdiag.reporting.request import ReportRequest
from bayesdiag.reporting.writing import as_html, check_report_path, write_report
from bayesdiag.results.record import table_columns

# The arguments of `report` that are passed on to every analysis.
_SHARED_OPTIONS = ("level", "hdi", "seed", "draws", "resamples", "sampler")


class Report:
    """The results of the analyses that `report` ran.

    It prints as text. The constructor is not public.
    """

    def __init__(self, contents: ReportContents, command: str) -> None:
        # `command` is the text of the call that reproduces the report.
        self._contents, self._command = contents, command

    @property
    def notes(self) -> list[Note]:
        """The warnings and other notes on the data and on the results, without repeats."""
        return self._contents.notes

    def table(self) -> pd.DataFrame:
        """The estimates of all the analyses, in one table.

        Returns
        -------
        pandas.DataFrame
            As from `Result.table`, with a column that names the ``analysis``.

        Examples
        --------
        >>> import bayesdiag as bd
        >>> report = bd.report(bd.load_example("elisa_c"), methods="delong")
        >>> report.table()["analysis"].tolist()
        ['roc']
        """
        rows = self._contents.rows
        return pd.DataFrame(rows, columns=table_columns(rows))

    def html(self) -> str:
        """The report as a page.

        Returns
        -------
        str
            The text of one HTML file that needs no network.

        Examples
        --------
        >>> import bayesdiag as bd
        >>> report = bd.report(bd.load_example("elisa_c"), methods="delong")
        >>> "DeLong" in report.html()
        True
        """
        return as_html(self._contents, self._command)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the report to a file.

        Parameters
        ----------
        path
            Ends in ``.html`` for the page, or in ``.docx`` for the parts of a manuscript.

        Examples
        --------
        >>> import tempfile
        >>> import bayesdiag as bd
        >>> report = bd.report(bd.load_example("elisa_c"), methods="delong")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     report.save(f"{folder}/report.html")
        """
        write_report(self._contents, self._command, path)

    def __repr__(self) -> str:
        return terminal.report_text(self._contents)


@accepts_table(max_markers=None)
def report(
    samples: SampleOrTable | Sequence[Sample],
    output: str | os.PathLike[str] | None = None,
    *,
    marker: str | Sequence[str] | None = None,
    status: str | None = None,
    specificity: TargetsLike = 0.9,
    prevalence: RateLike | None = None,
    threshold: float | Sequence[float] | None = None,
    formula: FormulaLike | None = None,
    at: GridLike = None,
    methods: MethodNames = None,
    level: float = 0.95,
    hdi: bool = False,
    seed: Seed = None,
    draws: int | None = None,
    resamples: int | None = None,
    sampler: Sampler = "auto",
    unit: str | Sequence[str] | None = None,
    subjects: str | None = None,
    **read_options: Unpack[AllReadKeywords],
) -> Report:
    """Report a marker's ROC curve, best threshold, other cut-offs and sensitivity.

    The results of these analyses are given together, in sentences, tables and figures.

    Parameters
    ----------
    samples
        A DataFrame or a file's path, with a row for each subject; or a `Sample`, or a list of them.
        Several markers must be of the same subjects, and are compared too.
    marker, status
        The names of the table's columns: one marker or a list of them, and the true state.
    output
        Where to write the page, as ``.html``, or the parts of a manuscript, as ``.docx``.
    specificity
        The specificity at which to give the sensitivity: one value, or a list.
    prevalence
        A number, or a pair `(successes, trials)`, at which to give the predictive values of the
        best threshold. It does not move the threshold.
    threshold
        A threshold that was fixed beforehand, or one for each marker. The best threshold is then
        not searched for.
    formula, at
        As for `youden`, to add a section on covariates.
    methods, level, hdi, seed, draws, resamples, sampler
        As for `post_test_probability`. An analysis is left out if none of its methods is named.
    unit, subjects
        Your words for the markers' unit, such as ``"ng/mL"``, or a list with one for each; and for
        the subjects, such as ``"cattle"``. They change no number.
    **read_options
        With a table, any keyword of `read_sample`, such as ``positive="Poor"``, ``count`` or
        ``sheet``. ``direction`` is one for all the markers, or a list. For several markers,
        ``spike`` and ``grades`` are lists with an entry for each, which may be None.

    Returns
    -------
    Report
        It prints as text, and gives its `table()`, `notes` and page.

    Examples
    --------
    >>> from bayesdiag import load_example
    >>> list(report(load_example("elisa_c"), methods="delong").table()["analysis"])
    ['roc']
    """
    # This comes first, so that `locals()` holds only the arguments.
    arguments: dict[str, Any] = locals() | {"seed": checks.integer_seed(seed)}
    markers = samples if isinstance(samples, list | tuple) and samples else [samples]
    if output is not None:
        check_report_path(output)
    if formula is None and at is not None:
        raise InputError("at goes with a formula. Give one, such as 'age'.")
    if prevalence is not None:
        # Only the prevalence is being checked. The two rates of 0.5 are placeholders.
        PostTestRates.validate(prevalence, 0.5, 0.5)
    fixed: list[float | None] = [None] * len(markers)
    if threshold is not None:
        fixed = checks.float_array("threshold", threshold).ravel().tolist()
    specificities = validate_specificities(specificity)
    # Any specificity but the default of 0.9 must have been asked for.
    if threshold is not None and specificities != (0.9,):
        raise InputError(
            "A required specificity needs a search, which a fixed threshold rules out."
        )
    if len(fixed) != len(markers):
        raise InputError(f"Give one threshold for each marker: {len(markers)}, not {len(fixed)}.")
    if methods is not None:
        methods = [methods] if isinstance(methods, str) else list(methods)
    make_request = partial(
        ReportRequest,
        specificity=specificities,
        prevalence=prevalence,
        formula=formula,
        at=at,
        methods=methods,
        options={name: arguments[name] for name in _SHARED_OPTIONS},
        has_other_markers=len(markers) > 1,
    )
    # With no direction or spike to override, `with_overrides` only checks the type and copies.
    samples = with_distinct_names([with_overrides(sample, None, None) for sample in markers])
    pairs = zip(samples, fixed, strict=True)
    contents = run_analyses([make_request(sample, threshold=value) for sample, value in pairs])
    contents = contents.with_labels(unit, subjects)
    # The page shows the call that reproduces it, with the arguments that differ from the defaults.
    changed = [
        f"{name}={arguments[name]!r}"
        for name, default in inspect.unwrap(report).__kwdefaults__.items()
        if repr(arguments[name]) != repr(default)
    ]
    new_report = Report(contents, f"bayesdiag.report({', '.join(['…', *changed])})")
    if output is not None:
        new_report.save(output)
    return new_report


def contents_of(report: Report) -> ReportContents:
    """The private contents of a report, for the command line."""
    return report._contents
