"""The error that shows the right call when an analysis of yes/no tests is given the wrong data."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from bayesdiag.analyses import example_calls as examples
from bayesdiag.analyses.example_calls import CallError, call_text
from bayesdiag.base.errors import quote_list
from bayesdiag.data.binary_counts import CELLS
from bayesdiag.data.result_patterns import MAX_TESTS
from bayesdiag.data.sample import Sample
from bayesdiag.reading.column_names import MissingColumnError
from bayesdiag.reading.columns import ReadOptions

P = ParamSpec("P")
R = TypeVar("R")

_TABLE_TYPES = (str, os.PathLike, pd.DataFrame)
_ACCURACY = "sensitivity=0.9, specificity=0.99"


class _Given(NamedTuple):
    """The first argument of a call, as `examples.preview_table` describes it."""

    value: Any
    source: str
    columns: examples.Columns

    @property
    def is_table(self) -> bool:
        return isinstance(self.value, (*_TABLE_TYPES, Mapping))


def _binary_advice(given: _Given) -> list[str]:
    test, status = examples.guess_test_and_status(given.columns)
    subjects = (
        "If your table has a row for each subject, name the column of the test's results and that "
        "of the true status:"
        + call_text("binary_test", given.source, f"test={test!r}", f"status={status!r}")
    )
    counts = (
        "If you have the four counts of a 2×2 table, give each by its name, as in:"
        + call_text("binary_test", "tp=36, fn=4, fp=8, tn=152")
    )
    measurement = "If the test is a measurement, it needs a cut-off:"
    if isinstance(given.value, Sample):
        return [measurement + call_text("cutoff", "sample"), subjects]
    if given.is_table:
        if marker := examples.guess_measurement(given.columns):
            call = call_text("cutoff", given.source, f"marker={marker!r}", f"status={status!r}")
            return [subjects, measurement + call, counts]
        return [subjects, counts]
    table = "pd.DataFrame({'test': test_results, 'status': true_status})"
    lists = (
        "If the results and the true status are separate lists or arrays, put them in a table:"
        f"\n    table = {table}" + call_text("binary_test", "table, test='test', status='status'")
    )
    return [counts, lists]


def _meta_advice(given: _Given) -> list[str]:
    counts = "{'tp': [45, 30, 62], 'fn': [5, 10, 8], 'fp': [12, 6, 25], 'tn': [88, 114, 105]}"
    return [
        "A meta-analysis takes a table with a row for each study, and the columns tp, fn, fp and "
        "tn (true positives, false negatives, false positives and true negatives), as in:"
        f"\n    studies = pd.DataFrame({counts})" + call_text("meta_analysis", "studies"),
        "For a single study with a row for each subject, use bd.binary_test with test= and "
        "status=.",
    ]


def _latent_advice(given: _Given) -> list[str]:
    tests = examples.guess_yes_no_tests(given.columns)[:MAX_TESTS]
    tests += examples.TEST_PLACEHOLDERS[len(tests) :]
    if given.is_table:
        call = call_text("latent_class", given.source, f"tests={tests!r}")
        return [f"List the columns that hold the tests' results, as in:{call}"]
    return [
        "Put each test's results in a column of one table, and list those columns:"
        "\n    table = pd.DataFrame({'a': results_a, 'b': results_b, 'c': results_c})"
        + call_text("latent_class", "table, tests=['a', 'b', 'c']")
    ]


def _prevalence_advice(given: _Given) -> list[str]:
    columns = "positives='<column of positives>', tested='<column of numbers tested>'"
    return [
        "Give how many tested positive out of how many, and your test's accuracy, as in:"
        + call_text("true_prevalence", "positives=(50, 3330)", _ACCURACY),
        "If your table has a row for each herd or region, name the columns of its counts:"
        + call_text("true_prevalence", given.source, columns, _ACCURACY),
    ]


class _Usage(NamedTuple):
    """The `advice` on calling an analysis, and the `columns` that it looks for by default.

    With any of the keywords in `alternatives`, it needs neither a table nor those columns.
    """

    advice: Callable[[_Given], list[str]]
    columns: Sequence[str] = ()
    alternatives: Sequence[str] = ()


_USAGES = {
    "binary_test": _Usage(_binary_advice, CELLS, (*CELLS, "test", "status")),
    "meta_analysis": _Usage(_meta_advice, CELLS),
    "latent_class": _Usage(_latent_advice),
    "true_prevalence": _Usage(_prevalence_advice, ("positives", "tested"), ("positives", "tested")),
}


def checks_table(function: Callable[P, R]) -> Callable[P, R]:
    """Decorate an analysis in `_USAGES`, so that a wrong `table` draws the right call."""
    name, usage = function.__name__, _USAGES[function.__name__]
    parameters = inspect.signature(function).parameters
    positional = [p.name for p in parameters.values() if p.kind is p.POSITIONAL_OR_KEYWORD]

    @wraps(function)
    def analyse(*args: P.args, **kwargs: P.kwargs) -> R:
        examples.check_keywords(name, kwargs, parameters)
        arguments: dict[str, Any] = dict(zip(positional, args, strict=False)) | kwargs
        has_alternative = any(kwargs.get(keyword) is not None for keyword in usage.alternatives)
        table = arguments.get("table")
        if not isinstance(table, _TABLE_TYPES) and not (table is None and has_alternative):
            counts = ", or counts by name" if usage.alternatives else ""
            given = examples.describe_given(table)
            problem = f"{name}() needs a DataFrame or a file's path{counts}, but {given}."
        elif len(args) > len(positional):
            problem = f"{name}() takes one table, and its other arguments by name."
        elif "tests" in parameters and not _names_columns(arguments.get("tests")):
            problem = f"{name}() needs the names of the tests' columns."
        else:
            try:
                return function(*args, **kwargs)
            except MissingColumnError as error:
                if has_alternative or not (problem := error.describe_missing(usage.columns)):
                    raise
                message = _explain(problem, usage, arguments, error.header)
                raise MissingColumnError(message, error.header) from None
        raise CallError(_explain(problem, usage, arguments))

    return analyse


def _names_columns(tests: Any) -> bool:
    """Whether `tests` was given, and is not plainly the results in place of their names."""
    if isinstance(tests, list | tuple):
        return not any(map(pd.api.types.is_list_like, tests))
    if isinstance(tests, pd.Series | np.ndarray):
        # Results repeat, and names do not.
        return tests.size <= MAX_TESTS or len(pd.unique(np.ravel(tests))) == tests.size
    return tests is not None


def _explain(
    problem: str, usage: _Usage, arguments: dict[str, Any], header: Sequence[str] = ()
) -> str:
    """The `problem`, the calls that may suit the `arguments`, and the names of any columns."""
    table = arguments.get("table")
    options = ReadOptions(**{key: arguments.get(key) for key in ("sheet", "encoding", "separator")})
    given = _Given(table, *examples.preview_table(table, options))
    names = header or list(given.columns)
    listed = [f"The table's columns are {quote_list(names)}."] if names else []
    return f"{problem} " + "\n".join([*usage.advice(given), *listed])
