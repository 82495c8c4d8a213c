"""The report as users ask for it."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd

from bayesdiag.base import checks
from bayesdiag.base.checks import Seed
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note
from bayesdiag.data.counts import PostTestRates, RateLike
from bayesdiag.data.covariate_grid import GridLike
from bayesdiag.data.formula import FormulaLike
from bayesdiag.data.pairing import with_distinct_names
from bayesdiag.data.sample import Sample, with_overrides
from bayesdiag.inference.options import MethodNames, Sampler, validate_specificities
from bayesdiag.models.targets import TargetsLike
from bayesdiag.reporting import terminal
from bayesdiag.reporting.contents import ReportContents, run_analyses
from bayesdiag.reporting.request import ReportRequest
from bayesdiag.reporting.writing import as_html, check_report_path, write_report
from bayesdiag.results.display import with_notes
from bayesdiag.results.record import table_columns

_SHARED_OPTIONS = ("level", "hdi", "seed", "draws", "resamples", "sampler")


class Report:
    """What `report` found. It prints as text; the constructor is not public."""

    def __init__(self, contents: ReportContents, command: str) -> None:
        self._contents, self._command = contents, command

    @property
    def notes(self) -> list[Note]:
        """Whatever the reader must know about the data or the answers."""
        return self._contents.notes

    def table(self) -> pd.DataFrame:
        """The rows of all the analyses.

        Returns
        -------
        pandas.DataFrame
            As from `Result.table`, with a column that names the ``analysis``.

        Examples
        --------
        >>> import bayesdiag as bd
        >>> made = bd.report(bd.load_example("elisa_c"), methods="delong")
        >>> made.table()["analysis"].tolist()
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
        >>> made = bd.report(bd.load_example("elisa_c"), methods="delong")
        >>> "DeLong" in made.html()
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
        >>> made = bd.report(bd.load_example("elisa_c"), methods="delong")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     made.save(f"{folder}/report.html")
        """
        write_report(self._contents, self._command, path)

    def __repr__(self) -> str:
        return with_notes(terminal.as_text(self._contents), self.notes)


def report(
    samples: Sample | Sequence[Sample],
    output: str | os.PathLike[str] | None = None,
    *,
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
) -> Report:
    """A marker's curve, best threshold, cut-offs and sensitivity, in sentences, tables and figures.

    Parameters
    ----------
    samples
        One marker, or several of the same subjects, which are then compared too.
    output
        Where to write the page, as ``.html``, or the parts of a manuscript, as ``.docx``.
    specificity
        Where to give the sensitivity: one value, or a list.
    prevalence
        A number, or a pair `(successes, trials)`, at which to give the predictive values of the
        best threshold. It does not move the threshold.
    threshold
        One that was fixed beforehand, or one for each marker. No threshold is then searched for.
    formula, at
        As for `youden`, to add a section on covariates.
    methods, level, hdi, seed, draws, resamples, sampler
        As for `post_test_probability`. An analysis is left out if none of its methods is named.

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
    given: dict[str, Any] = locals() | {"seed": checks.integer_seed(seed)}
    listed = samples if isinstance(samples, list | tuple) and samples else [samples]
    if output is not None:
        check_report_path(output)
    if formula is None and at is not None:
        raise InputError("at goes with a formula. Give one, such as 'age'.")
    if prevalence is not None:
        PostTestRates.validate(prevalence, 0.5, 0.5)
    fixed = (
        [None] * len(listed)
        if threshold is None
        else checks.float_array("threshold", threshold).ravel().tolist()
    )
    if threshold is not None and validate_specificities(specificity) != (0.9,):
        raise InputError(
            "A required specificity needs a search, which a fixed threshold rules out."
        )
    if len(fixed) != len(listed):
        raise InputError(f"Give one threshold for each marker: {len(listed)}, not {len(fixed)}.")
    ask = partial(
        ReportRequest,
        specificity=validate_specificities(specificity),
        prevalence=prevalence,
        formula=formula,
        at=at,
        methods=None
        if methods is None
        else [methods]
        if isinstance(methods, str)
        else list(methods),
        options={name: given[name] for name in _SHARED_OPTIONS},
        has_other_markers=len(listed) > 1,
    )
    markers = with_distinct_names([with_overrides(one, None, None) for one in listed])
    contents = run_analyses(
        [ask(one, threshold=own) for one, own in zip(markers, fixed, strict=True)]
    )
    defaults = report.__kwdefaults__ or {}
    changed = [
        f"{name}={given[name]!r}"
        for name, one in defaults.items()
        if repr(given[name]) != repr(one)
    ]
    made = Report(contents, f"bayesdiag.report({', '.join(['…', *changed])})")
    if output is not None:
        made.save(output)
    return made


def contents_of(made: Report) -> ReportContents:
    return made._contents
