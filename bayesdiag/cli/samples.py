"""From the data options to samples."""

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


def load_sample(options: Namespace) -> Sample:
    if len(options.marker or ()) > 1:
        raise InputError(f"{options.command} takes one --marker. Run it once for each.")
    if options.example and not options.marker:
        load_example(options.example)  # An example with several markers asks for one.
    return load_samples(options)[0]


def load_samples(options: Namespace) -> list[Sample]:
    """A sample for each marker, or for each file if there are several."""
    files = options.file if isinstance(options.file, list) else [options.file] * bool(options.file)
    if bool(files) == (options.example is not None):
        raise InputError("Give either a FILE, with --marker and --status, or --example elisa_c.")
    if options.example is not None and (options.status or options.positive):
        raise InputError("An example has its own status: leave out --status and --positive.")
    lacks_status = options.status is None and not getattr(options, "agreement", False)
    if files and (options.marker is None or lacks_status):
        raise InputError("Name the FILE's columns: --marker for the test, --status for the truth.")
    markers = options.marker or example_markers(options.example)
    count = len(files) if len(files) > 1 else len(markers)
    grades = [None if one == ["none"] else one for one in options.grades or [None] * count]
    spikes = options.spike or [None] * count
    for option, given in (("--spike", spikes), ("--grades", grades)):
        if len(given) != count:
            raise InputError(f"Give {option} once for each marker, in order, or none in its place.")
    markers = _broadcast_option("--marker", markers, count)
    directions = _broadcast_option("--direction", options.direction or ["higher"], count)
    unordered = [getattr(options, "agreement", False)] * count
    wanted = list(map(MarkerSpec, markers, directions, spikes, grades, unordered))
    chosen, form = parse_formula(options), ReadOptions(**file_kwargs(options))
    covariates = [] if chosen is None else formula_covariates(chosen)
    codes = SpecialCodes.validate(options.missing, options.below_limit, options.above_limit)
    sampling = DesignSpec(*(getattr(options, name) for name in DesignSpec._fields))
    if options.example is not None:
        if covariates or any(grades) or any(codes) or form != ReadOptions() or any(sampling):
            raise InputError("An example has no covariates, and needs no options for its file.")
        return [
            with_overrides(load_example(options.example, one.marker), *one[1:3]) for one in wanted
        ]
    each = zip(files, [[one] for one in wanted] if len(files) > 1 else [wanted], strict=True)
    return [
        sample
        for file, own in each
        for sample in read_samples(
            file, own, options.status, options.positive, covariates, form, codes, sampling
        )
    ]


def file_kwargs(options: Namespace) -> dict[str, Any]:
    given = {field.name: getattr(options, field.name, None) for field in fields(ReadOptions)}
    return {name: value for name, value in given.items() if value is not None}


def parse_formula(options: Namespace) -> FormulaLike | None:
    """One without a part's name is for all the parts that have none of their own."""
    parts: dict[str, str] = {}
    for text in getattr(options, "formula", None) or ():
        named = re.fullmatch(r"\s*(\w+)\s*=(?!=)(.*)", text)
        name, text = (named[1], named[2]) if named else ("", text)
        if name in parts:
            raise InputError("--formula was given twice for one part. Join the terms with +.")
        parts[name] = text
    common = parts.pop("", None)
    return dict.fromkeys(PART_PARAMETERS, common or "1") | parts if parts else common


def covariate_values(options: Namespace) -> dict[str, list[str]] | None:
    at: dict[str, list[str]] = {}
    for name, listed in options.at or ():
        at[name] = at.get(name, []) + listed
    return at or None


def _broadcast_option(option: str, given: Sequence[T], count: int) -> list[T]:
    if len(given) not in (1, count):
        raise InputError(f"Give {option} once, or once for each of the {count}, in order.")
    return list(given) * (count // len(given))
