"""Reads the samples that the command line's data options describe, from files or an example."""

import re
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import fields
from typing import Any, TypeVar

from bayesdiag.base.errors import InputError, quote_list
from bayesdiag.cli.errors import Fix, OptionError, join_words, to_flags
from bayesdiag.data.formula import PART_PARAMETERS, FormulaLike, formula_covariates
from bayesdiag.data.sample import Sample, with_overrides
from bayesdiag.data.special_codes import SpecialCodes
from bayesdiag.reading.columns import ReadOptions
from bayesdiag.reading.examples import example_markers, load_example
from bayesdiag.reading.reader import DesignSpec, MarkerSpec, read_samples

T = TypeVar("T")


def check_markers(args: Namespace, several: bool) -> int:
    """Check the options that describe the markers, and return the number of samples.

    --marker, --direction and --unit are given once for all the samples or once for each. --spike (a
    value at which many subjects pile up) and --grades (a text marker's labels in order) are given
    once for each, if at all. Only --agreement can do without a status.
    """
    if bool(files := _files(args)) == (args.example is not None):
        raise InputError("Give either a FILE, with --marker and --status, or --example elisa_c.")
    lacks_status = args.status is None and not getattr(args, "agreement", False)
    if files and (args.marker is None or lacks_status):
        raise InputError(
            "Say which columns of the file to use: --marker for the test's values, and --status "
            "for the true disease status."
        )
    if not files:
        _check_example_options(args)
    if args.weight and args.correct_verification:
        message = "--weight and --correct-verification cannot be used together."
        raise OptionError(message, Fix(["--weight"]), Fix(["--correct-verification"]))
    n_samples = _count_samples(args)
    if n_samples > 1 and not several:
        raise OptionError(
            f"The {args.command} command takes one --marker at a time, but there are {n_samples}: "
            f"{quote_list(_markers(args))}."
        )
    for name in ("spike", "grades"):
        if (values := getattr(args, name)) and len(values) != n_samples:
            raise InputError(
                f"Give --{name} once for each marker, in the same order. For a marker that does "
                f"not need it, write --{name} none."
            )
    for name in ("marker", "direction", "unit"):
        if (values := getattr(args, name)) and len(values) not in (1, n_samples):
            each = f", or once for each of the {n_samples} markers in order" * (n_samples > 1)
            raise InputError(f"--{name} was given {len(values)} times. Give it once{each}.")
    return n_samples


def _check_example_options(args: Namespace) -> None:
    """Refuse the options that only a user's own file can take."""
    if args.status or args.positive:
        message = "An example has its own status, so leave out --status and --positive."
        raise OptionError(message, Fix(["--status", "--positive"]))
    names = ["missing", "below_limit", "above_limit", *DesignSpec._fields]
    given = [name for name in names if getattr(args, name)] + list(file_kwargs(args))
    if flags := to_flags(given + ["grades"] * any(_grades(args))):
        message = f"{join_words(flags)} can be used with a FILE, but not with an example."
        raise OptionError(message, Fix(flags))
    if (formula := formula_argument(args)) is not None and formula_covariates(formula):
        raise OptionError("An example has no covariates for --formula.", Fix(["--formula"]))


def load_samples(args: Namespace) -> list[Sample]:
    """A sample for each marker, or for each file if there are several, after `check_markers`."""
    files, n_samples = _files(args), _count_samples(args)
    markers = _broadcast(_markers(args), n_samples)
    directions = _broadcast(args.direction or ["higher"], n_samples)
    spikes = _broadcast(args.spike or [None], n_samples)
    grades = _broadcast(_grades(args), n_samples)
    unordered = [getattr(args, "agreement", False)] * n_samples
    specs = list(map(MarkerSpec, markers, directions, spikes, grades, unordered))
    formula, read_options = formula_argument(args), ReadOptions(**file_kwargs(args))
    covariates = [] if formula is None else formula_covariates(formula)
    codes = SpecialCodes.validate(args.missing, args.below_limit, args.above_limit)
    design = DesignSpec(*(getattr(args, name) for name in DesignSpec._fields))
    if args.example is not None:
        return [
            with_overrides(load_example(args.example, spec.marker), spec.direction, spec.spike)
            for spec in specs
        ]
    specs_by_file = [[spec] for spec in specs] if len(files) > 1 else [specs]
    samples: list[Sample] = []
    for file, file_specs in zip(files, specs_by_file, strict=True):
        samples += read_samples(
            file, file_specs, args.status, args.positive, covariates, read_options, codes, design
        )
    return samples


def table_keywords(args: Namespace) -> list[tuple[str, dict[str, Any]]]:
    """Each file, with the keywords for which an analysis would read it as `load_samples` does."""
    names = ("status", "positive", "missing", "below_limit", "above_limit", *DesignSpec._fields)
    shared = {name: value for name in names if (value := getattr(args, name))} | file_kwargs(args)
    files, n_samples = _files(args), _count_samples(args)
    by_marker = {"marker": args.marker, "direction": args.direction, "spike": args.spike}
    by_marker["grades"] = args.grades and _grades(args)
    lists = {name: _broadcast(values, n_samples) for name, values in by_marker.items() if values}
    if len(files) < n_samples:
        return [(files[0], lists | shared)]
    return [
        (file, {name: values[index] for name, values in lists.items()} | shared)
        for index, file in enumerate(files)
    ]


def file_kwargs(args: Namespace) -> dict[str, Any]:
    """The options for reading the file (the fields of `ReadOptions`) that the user set."""
    values = {field.name: getattr(args, field.name, None) for field in fields(ReadOptions)}
    return {name: value for name, value in values.items() if value is not None}


def formula_argument(args: Namespace) -> FormulaLike | None:
    """Combine the --formula options into one formula, or a dict of them by part of the model.

    A part is a parameter that depends on the covariates: mu, the marker's location, or
    spike_probability, the chance of lying at a limit where values pile up. It may be that of one
    group, as in mu_healthy. A formula without PART= applies to all the parts that have none of
    their own; without such a formula, they get only an intercept. Returns None with no --formula.
    """
    parts: dict[str, str] = {}
    for text in getattr(args, "formula", None) or ():
        match = re.fullmatch(r"\s*(\w+)\s*=(?!=)(.*)", text)
        name, text = (match[1], match[2]) if match else ("", text)
        if name in parts:
            raise InputError(
                "--formula was given twice for the same part of the model. Join the covariates "
                "with +, as in --formula 'age + sex'."
            )
        parts[name] = text
    common = parts.pop("", None)
    return dict.fromkeys(PART_PARAMETERS, common or "1") | parts if parts else common


def covariate_values(args: Namespace) -> dict[str, list[str]] | None:
    """The covariates' values at which to report, as {'age': ['30', '45']}; None without --at.

    If a covariate is named in several --at options, their lists are joined.
    """
    at: dict[str, list[str]] = {}
    for name, values in args.at or ():
        at[name] = at.get(name, []) + values
    return at or None


def _files(args: Namespace) -> list[str]:
    """The files. FILE is a list for `compare`, and for the other commands a single path or None."""
    return args.file if isinstance(args.file, list) else [args.file] * bool(args.file)


def _markers(args: Namespace) -> Sequence[str]:
    """The markers that were named, or else all those of the example."""
    try:
        return args.marker or example_markers(args.example)
    except InputError as error:  # It may be the example of another command.
        raise OptionError(str(error)) from None


def _count_samples(args: Namespace) -> int:
    return len(files) if len(files := _files(args)) > 1 else len(_markers(args))


def _grades(args: Namespace) -> list[list[str] | None]:
    return [None if labels == ["none"] else labels for labels in args.grades or [None]]


def _broadcast(values: Sequence[T], n_samples: int) -> list[T]:
    """A value for each sample, from an option that was given once or once for each."""
    return list(values) * (n_samples // len(values))
