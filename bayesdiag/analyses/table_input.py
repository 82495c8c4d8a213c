"""`accepts_table` lets an analysis of markers take a table in place of its samples.

The analysis declares `marker`, `status`, `unit`, `subjects` and `**read_options` in its own
signature, for people and type checkers to see. The decorator acts on them, so that the body of the
analysis is given only samples.
"""

import inspect
import os
from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import wraps
from numbers import Integral
from typing import Any, ParamSpec, TypeAlias, TypedDict, TypeVar

import numpy as np
import pandas as pd

from bayesdiag.analyses.example_calls import CallError, CallForm, check_keywords, usage_error
from bayesdiag.base.errors import InputError
from bayesdiag.base.terms import Terms
from bayesdiag.data.binary_counts import CELLS
from bayesdiag.data.formula import formula_covariates
from bayesdiag.data.groups import Direction
from bayesdiag.data.sample import Sample
from bayesdiag.data.special_codes import CodesLike, SpecialCodes
from bayesdiag.reading.columns import ReadOptions, TableSource
from bayesdiag.reading.reader import DesignSpec, MarkerSpec, read_samples
from bayesdiag.results.result import Result

P = ParamSpec("P")
R = TypeVar("R")

SampleOrTable: TypeAlias = Sample | TableSource


class _FileKeywords(TypedDict, total=False):
    """The keywords of `read_sample` that hold for all the markers of a table."""

    positive: object
    count: str | None
    weight: str | None
    cluster: str | None
    covariates: str | Sequence[str]
    missing: CodesLike
    below_limit: CodesLike
    above_limit: CodesLike
    correct_verification: bool
    join_by: str | None
    sheet: str | int | None
    decimal: str | None
    encoding: str | None
    separator: str | None


class ReadKeywords(_FileKeywords, total=False):
    """The keywords of `read_sample`, for an analysis that has its own `direction` and `spike`."""

    grades: Sequence[object] | None


class AllReadKeywords(_FileKeywords, total=False):
    """All the keywords of `read_sample`. These three may be lists, with an entry per marker."""

    direction: Direction | Sequence[Direction] | None
    spike: float | Sequence[float | None] | None
    grades: Sequence[object] | None


_TABLE_KEYWORDS = ("marker", "status", *AllReadKeywords.__annotations__)


def accepts_table(
    example: str = "",
    *,
    min_markers: int = 1,
    max_markers: int | None = 1,
    needs_status: bool = True,
) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Decorate an analysis, so that it reads a table that is given as its first argument.

    It takes from `min_markers` to `max_markers`, or to any number if that is None. One that does
    not need a status may also be given categories with no order. `example` is any further argument
    that a call needs, such as "specificity=0.9", for the errors to show.
    """

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        form = CallForm(function.__name__, example, min_markers, max_markers, needs_status)
        parameters = inspect.signature(function).parameters.values()
        names = [p.name for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        first_name = next(iter(parameters)).name
        n_positional = sum(p.kind is p.POSITIONAL_OR_KEYWORD for p in parameters)

        @wraps(function)
        def analyse(*args: Any, **kwargs: Any) -> Any:
            _check_keywords(kwargs, names, form)
            if not args and first_name in kwargs:
                args = (kwargs.pop(first_name),)
            # An analysis of two or more markers takes each sample as an argument of its own.
            n_data = len(args) if min_markers > 1 else 1
            data, others = args[:n_data], args[n_data:]
            if data and isinstance(data[0], str | os.PathLike | pd.DataFrame):
                if len(args) > (1 if min_markers > 1 else n_positional):
                    raise usage_error(
                        form, args, "Give one table, and name its columns by keyword."
                    )
                reading = {name: kwargs.pop(name) for name in _TABLE_KEYWORDS if name in kwargs}
                samples = _read_table(form, data[0], reading, kwargs.get("formula"))
                data = (samples,) if min_markers == 1 != max_markers else tuple(samples)
            else:
                samples = _given_samples(form, args, data, kwargs, names)
                _reject_table_keywords(kwargs, names)
            labels = {name: kwargs.get(name) for name in ("unit", "subjects")}
            # Checked now, so that a mistake in them does not waste a long run.
            Terms().updated([sample.marker for sample in samples], **labels)
            call: Callable[..., Any] = function
            result = call(*data, *others, **kwargs)
            is_labelled = any(label is not None for label in labels.values())
            # A report labels its own results.
            if is_labelled and isinstance(result, Result):
                return result.with_labels(**labels)
            return result

        return analyse

    return decorate


def _check_keywords(kwargs: dict[str, Any], names: list[str], form: CallForm) -> None:
    """Refuse a keyword that is neither among the analysis's own `names` nor one for a table."""
    check_keywords(form.name, kwargs, dict.fromkeys([*names, *_TABLE_KEYWORDS]))
    weight = kwargs.get("weight")
    if "weights" in names and isinstance(weight, str) and weight in ("linear", "quadratic", "none"):
        raise CallError(
            f"weight= names a column of sampling weights. For kappa, write weights={weight!r}."
        )


def _given_samples(
    form: CallForm,
    args: tuple[Any, ...],
    data: tuple[Any, ...],
    kwargs: dict[str, Any],
    names: list[str],
) -> list[Sample]:
    """The samples of a call that has no table. `data` are those of its `args` that hold them."""
    first = data[0] if data else None
    # `net_benefit` may be given four counts, or a yes/no test's result, in place of a sample.
    if "tp" in names:
        has_counts = first is None and any(kwargs.get(name) is not None for name in CELLS)
        if has_counts or (isinstance(first, Result) and not first.samples):
            return []
        if first is None:
            raise usage_error(form, args, "Give either the counts tp, fn, fp and tn, or a marker.")
    samples = list(data)
    if form.min_markers == 1 != form.max_markers and isinstance(first, list | tuple):
        samples = list(first)
    if kwargs.get("second") is not None:
        samples.append(kwargs["second"])
    if any(isinstance(arg, Sample) for arg in args[len(data) :]):
        raise CallError(
            f"{form.name}() takes its data as one argument. For two markers, write "
            "bd.compare(first, second) or bd.report([first, second])."
        )
    if not samples or not all(isinstance(sample, Sample) for sample in samples):
        raise usage_error(form, args)
    if len(samples) < form.min_markers:
        raise usage_error(form, args, f"Give at least two markers to {form.name}().")
    return samples


def _reject_table_keywords(kwargs: dict[str, Any], names: list[str]) -> None:
    """Refuse the keywords that only say how to read a table. They would be silently ignored."""
    for name in _TABLE_KEYWORDS:
        is_own = name in names and name not in ("marker", "status")
        if not is_own and kwargs.get(name) is not None:
            raise CallError(
                f"{name}= says how to read a table, but no table was given. Give a DataFrame or a "
                f"file's path as the first argument, or leave {name}= out. A Sample keeps the "
                "settings with which it was made."
            )


def _read_table(
    form: CallForm, source: TableSource, keywords: dict[str, Any], formula: Any
) -> list[Sample]:
    """A sample for each marker, as from `read_sample`, with any covariates of the `formula`."""
    settings = {name: value for name, value in keywords.items() if value is not None}
    options = ReadOptions(**{field.name: settings.get(field.name) for field in fields(ReadOptions)})
    marker, status = settings.get("marker", []), settings.get("status")
    markers = list(marker) if isinstance(marker, list | tuple | pd.Index | np.ndarray) else [marker]
    if problem := _column_problem(form, markers, status):
        named = form._replace(
            markers=[name for name in markers if isinstance(name, str)],
            status=status if isinstance(status, str) else None,
        )
        raise usage_error(named, (source,), problem, options)
    covariates = settings.get("covariates", ())
    covariates = [covariates] if isinstance(covariates, str) else list(covariates)
    covariates += [] if formula is None else formula_covariates(formula)
    codes = SpecialCodes.validate(*map(settings.get, ("missing", "below_limit", "above_limit")))
    design = DesignSpec(**{name: settings[name] for name in DesignSpec._fields if name in settings})
    specs = _marker_specs(markers, settings, may_be_unordered=not form.needs_status)
    positive = settings.get("positive")
    return read_samples(source, specs, status, positive, covariates, options, codes, design)


def _column_problem(form: CallForm, markers: list[Any], status: object) -> str | None:
    """What is wrong with the way in which the markers and the status were named, if anything."""
    if not markers:
        noun = "the column" if form.max_markers == 1 else "the columns"
        return f"With a table, marker= must name {noun} of the test results."
    if status is None and form.needs_status:
        return "With a table, status= must name the column that says who has the disease."
    if not all(isinstance(name, str | Integral | None) for name in [*markers, status]):
        return "marker= and status= take the names of columns, not their values."
    if len(markers) < form.min_markers or len(markers) > (form.max_markers or len(markers)):
        number = {1: "one column", 2: "two columns", None: "at least two columns"}[form.max_markers]
        return f"For {form.name}(), marker= must name {number}, not {len(markers)}."
    return None


def _marker_specs(
    markers: list[Any], settings: dict[str, Any], may_be_unordered: bool
) -> list[MarkerSpec]:
    """Each marker with its direction, spike and grades. Only a direction can be given for all."""
    n_markers = len(markers)

    def per_marker(name: str, example: str) -> list[Any]:
        if (value := settings.get(name)) is None:
            return [None] * n_markers
        is_list = isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
        if name == "grades":
            # One marker's grades are a list themselves.
            is_list = is_list and any(entry is None or np.ndim(entry) for entry in value)
        values = list(value) if is_list else [value]
        if name == "direction" and len(values) == 1:
            return values * n_markers
        if len(values) != n_markers:
            form = f", in their order, as in {name}={example}" if n_markers > 1 else ""
            raise InputError(f"Give {name} once for each marker{form}.")
        return values

    directions = per_marker("direction", "['higher', 'lower']")
    spikes = per_marker("spike", "[0.1, None]")
    grades = per_marker("grades", "[['low', 'high'], None]")
    return [
        MarkerSpec(marker, "higher" if side is None else side, spike, labels, may_be_unordered)
        for marker, side, spike, labels in zip(markers, directions, spikes, grades, strict=True)
    ]
