"""Reads the samples that the command line's data options describe, from files or an example."""

import re
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import fields
from typing import Any, TypeVar

from bayesdiag.base.errors import InputError
from bayesdiag.data.formula import PART_PARAMETERS, FormulaLike, formula_covariates
from bayesdiag.data.sample import Sample, with_overrides
from bayesdiag.data.special_codes import SpecialCodes
from bayesdiag.reading.columns import ReadOptions
from bayesdiag.reading.examples import example_markers, load_example
from bayesdiag.reading.reader import DesignSpec, MarkerSpec, read_samples

T = TypeVar("T")


def load_sample(args: Namespace) -> Sample:
    """The sample of a command that takes exactly one marker."""
    if len(args.marker or ()) > 1:
        raise InputError(f"{args.command} takes one --marker. Run it once for each.")
    if args.example and not args.marker:
        load_example(args.example)  # Called only for its error if there are several markers.
    return load_samples(args)[0]


def load_samples(args: Namespace) -> list[Sample]:
    """A sample for each marker, or for each file if there are several.

    --marker and --direction are given once for all the samples or once for each. --spike (a value
    at which many subjects pile up) and --grades (a text marker's labels in order) are given once
    for each, if at all. Only --agreement can do without a status.
    """
    # FILE is a list for `compare`, and for the other commands a single path or None.
    files = args.file if isinstance(args.file, list) else [args.file] * bool(args.file)
    if bool(files) == (args.example is not None):
        raise InputError("Give either a FILE, with --marker and --status, or --example elisa_c.")
    if args.example is not None and (args.status or args.positive):
        raise InputError("An example has its own status: leave out --status and --positive.")
    lacks_status = args.status is None and not getattr(args, "agreement", False)
    if files and (args.marker is None or lacks_status):
        raise InputError("Name the FILE's columns: --marker for the test, --status for the truth.")
    markers = args.marker or example_markers(args.example)
    n_samples = len(files) if len(files) > 1 else len(markers)
    grades = [
        None if labels == ["none"] else labels for labels in args.grades or [None] * n_samples
    ]
    spikes = args.spike or [None] * n_samples
    for option, values in (("--spike", spikes), ("--grades", grades)):
        if len(values) != n_samples:
            raise InputError(f"Give {option} once for each marker, in order, or none in its place.")
    markers = _broadcast_option("--marker", markers, n_samples)
    directions = _broadcast_option("--direction", args.direction or ["higher"], n_samples)
    unordered = [getattr(args, "agreement", False)] * n_samples
    specs = list(map(MarkerSpec, markers, directions, spikes, grades, unordered))
    formula, read_options = formula_argument(args), ReadOptions(**file_kwargs(args))
    covariates = [] if formula is None else formula_covariates(formula)
    codes = SpecialCodes.validate(args.missing, args.below_limit, args.above_limit)
    design = DesignSpec(*(getattr(args, name) for name in DesignSpec._fields))
    if args.example is not None:
        if covariates or any(grades) or any(codes) or read_options != ReadOptions() or any(design):
            raise InputError("An example has no covariates, and needs no options for its file.")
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
            raise InputError("--formula was given twice for one part. Join the terms with +.")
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


def _broadcast_option(option: str, values: Sequence[T], n_samples: int) -> list[T]:
    """A value for each sample, from an option that was given once or once for each."""
    if len(values) not in (1, n_samples):
        raise InputError(f"Give {option} once, or once for each of the {n_samples}, in order.")
    return list(values) * (n_samples // len(values))
