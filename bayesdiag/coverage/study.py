"""A study, read from a TOML file or a dict and checked."""

import json
import os
import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from bayesdiag.base import checks
from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.base.untrusted import (
    MAX_DEPTH,
    describe_exception,
    escape_control_chars,
    nesting_error,
)
from bayesdiag.base.wildcards import matches_wildcard
from bayesdiag.coverage import keys, parameter_grid
from bayesdiag.coverage.sources.empirical_marker import file_crc32
from bayesdiag.coverage.sources.source import DataSource
from bayesdiag.coverage.study_types import StudyType, load_study_types
from bayesdiag.coverage.user_method import UserMethod
from bayesdiag.inference.method import accepted_priors
from bayesdiag.models.priors import priors_to_dict, validate_priors
from bayesdiag.reading.format_detection import read_bytes

# MERGED: A study's TOML file, which may be someone else's, as plain data of bounded size.

MAX_TOML_BYTES = 5_000_000

# tomllib takes memory by the square of the number of parts in a key such as a.b.c.
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_DEEP_KEY = re.compile(rf"(?:\.{_KEY_PART}){{{MAX_DEPTH}}}")


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    too_large = InputError(f"{path} is past the limit of {MAX_TOML_BYTES:,} bytes. Use a grid.")
    if os.path.isfile(path) and os.path.getsize(path) > MAX_TOML_BYTES:
        raise too_large
    if len(data := read_bytes(path)) > MAX_TOML_BYTES:
        raise too_large
    try:
        text = data.decode("utf-8-sig")
        given = None if _DEEP_KEY.search(text) else tomllib.loads(text)
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except ValueError as error:
        raise InputError(f"{path} is not TOML: {error}.") from None
    except RecursionError:
        given = None
    with keys.error_context(str(path)):
        if given is None:
            raise nesting_error()
        return escape_control_chars(given)


DEFAULT_REPLICATES, DEFAULT_SEED = 1000, 1
MAX_REPLICATES = 10_000_000
MAX_CHUNKS = 1_000_000
# The replicates whose chunks are counted, to foretell those of all.
_PROBE_REPLICATES = 1000

# What a scenario may set for itself, and what only the study may.
_OVERRIDABLE_KEYS = ("methods", "quantities", "replicates", "draws", "resamples")
_STUDY_KEYS = ("analysis", "level", "seed", "hdi", "priors", "grid", "scenario", *_OVERRIDABLE_KEYS)


@dataclass(frozen=True)
class Scenario:
    """One setting with a known truth, and all that is needed to run it.

    `data_json` is the part of its definition that decides its data sets, as JSON. The study left
    the `defaulted_keys` lists at their defaults.
    """

    name: str
    analysis: str
    source: DataSource
    data_json: str
    methods: dict[str, UserMethod | None]
    quantities: list[str]
    levels: list[float]
    hdi: bool
    priors: dict[str, Any]
    replicates: int
    draws: int | None
    resamples: int | None
    seed: int
    defaulted_keys: tuple[str, ...] = ()

    @property
    def approx_n_chunks(self) -> float:
        """About how many chunks it has, without listing them all."""
        probe = min(self.replicates, _PROBE_REPLICATES)
        parts = self.source.partition(probe, max(self.draws or 0, self.resamples or 0))
        return len(parts) * (1 if self.source.is_exact else self.replicates / probe)

    def with_stored_defaults(self, stored: Mapping[str, Any]) -> "Scenario":
        """With the default methods and quantities of the release that began a folder."""
        methods, quantities = (
            stored[key] if key in self.defaulted_keys and set(stored[key]) <= set(now) else now
            for key, now in (("methods", self.methods), ("quantities", self.quantities))
        )
        kept = {name: self.methods[name] for name in methods}
        return replace(self, methods=kept, quantities=list(quantities))

    def to_dict(self) -> dict[str, Any]:
        """All that its rows depend on, fit for JSON."""
        methods = [own.fingerprint if own else name for name, own in self.methods.items()]
        plain_fields = {
            key: one
            for key, one in vars(self).items()
            if key not in ("source", "data_json", "defaulted_keys")
        }
        return plain_fields | json.loads(self.data_json) | {"methods": methods}


def read_study(
    study: str | os.PathLike[str] | Mapping[str, Any],
    overrides: Mapping[str, Any],
    patterns: list[str] | None = None,
) -> list[Scenario]:
    """The study's scenarios, or those whose names match a pattern. `overrides` beat its keys."""
    if isinstance(study, Mapping):
        return _parse_study(study, overrides, patterns, Path())
    if not isinstance(study, str | os.PathLike):
        raise InputError(f"A study is a path or a dict, not a {type(study).__name__}.")
    given = read_toml(study)
    with keys.error_context(str(study)):
        return _parse_study(given, overrides, patterns, Path(study).parent)


def _parse_study(
    study: Mapping[str, Any], overrides: Mapping[str, Any], patterns: list[str] | None, folder: Path
) -> list[Scenario]:
    keys.check_allowed(study, _STUDY_KEYS)
    keys.total_size(study)
    study = {**study, **overrides}
    analysis = keys.require(study, "analysis", keys.check_text)
    if analysis not in (offered := load_study_types()):
        raise choice_error("analysis", analysis, offered)
    kind = offered[analysis]
    shared = {
        "analysis": analysis,
        "levels": sorted(set(keys.get(study, "level", keys.list_of(checks.probability), [0.95]))),
        "seed": checks.integer_seed(study.get("seed", DEFAULT_SEED)),
        "hdi": keys.get(study, "hdi", keys.check_bool, False),
        "priors": priors_to_dict(
            validate_priors(study.get("priors"), accepted_priors(kind.methods))
        ),
    }
    _parse_run_settings(
        kind, study
    )  # So that a fault in the study's keys is not blamed on a scenario.
    expanded = _expand_scenarios(study)
    for pattern in patterns or ():
        if not any(matches_wildcard(name, pattern) for name in expanded):
            raise choice_error("scenario that matches", pattern, expanded)
    scenarios, chunks = [], 0.0
    for name, given in expanded.items():
        if patterns is None or any(matches_wildcard(name, pattern) for pattern in patterns):
            with keys.error_context(f"scenario {name!r}"):
                keys.check_allowed(given, ("name", *kind.scenario_keys, *_OVERRIDABLE_KEYS))
                given = _map_file_paths(given, lambda name: str(folder / name))
                scenarios.append(
                    _build_scenario(kind, given, {**study, **given, **overrides}, shared)
                )
            if (chunks := chunks + scenarios[-1].approx_n_chunks) > MAX_CHUNKS:
                raise InputError(
                    f"The study is past the limit of {MAX_CHUNKS:,} chunks. Take fewer "
                    "replicates, or run some of its scenarios at a time."
                )
    return scenarios


def _expand_scenarios(study: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    shared_grid = keys.check_table("grid", study.get("grid", {}))
    expanded: dict[str, dict[str, Any]] = {}
    extent = 0
    written = keys.require(study, "scenario", keys.list_of(keys.check_table))
    for number, scenario in enumerate(written, start=1):
        with keys.error_context(f"scenario {number}"):
            for one in parameter_grid.expand_grid(
                {"name": f"scenario {number}", **scenario}, shared_grid
            ):
                extent = keys.check_size(extent + keys.total_size(one))
                if expanded.setdefault(one["name"], one) is not one:
                    raise InputError(f"The name {one['name']!r} is taken by another scenario.")
        if len(expanded) > parameter_grid.MAX_SCENARIOS:
            raise InputError(
                f"The study is past the limit of {parameter_grid.MAX_SCENARIOS:,} scenarios."
            )
    return expanded


def _build_scenario(
    kind: StudyType, given: Mapping[str, Any], settings: Mapping[str, Any], shared: dict[str, Any]
) -> Scenario:
    own = _parse_run_settings(kind, settings)
    try:
        source = kind.make_source(given)
    except InputError:
        raise
    # SciPy's distributions fail in many ways at parameters that they formally allow.
    except (
        ArithmeticError,
        LookupError,
        MemoryError,
        RuntimeError,
        TypeError,
        ValueError,
    ) as error:
        raise InputError(
            f"Its truth cannot be computed ({describe_exception(error)}). Check its values."
        ) from error
    default = [name for name in kind.default_quantities if name in source.truth]
    quantities = keys.get(settings, "quantities", keys.list_of(keys.check_text), default)
    with keys.error_context("quantities"):
        for name in quantities:
            if name not in source.truth:
                raise choice_error("quantity", name, source.truth)
    defining = {key: given[key] for key in kind.scenario_keys if key in given}
    data = _numbers_to_float(
        _map_file_paths(defining, lambda name: f"CRC-32 {file_crc32(Path(name)):08x}")
    )
    return Scenario(
        name=given["name"],
        source=source,
        defaulted_keys=tuple(key for key in ("methods", "quantities") if key not in settings),
        data_json=json.dumps(data, sort_keys=True),
        quantities=list(dict.fromkeys(quantities)),
        **own,
        **shared,
    )


def _parse_run_settings(kind: StudyType, given: Mapping[str, Any]) -> dict[str, Any]:
    methods: dict[str, UserMethod | None] = {}
    for method in keys.get(given, "methods", keys.list_of(lambda _, one: one), list(kind.methods)):
        own = UserMethod(method) if callable(method) else None
        name = own.name if own else keys.check_text("methods", method)
        if own is None and name not in kind.methods:
            with keys.error_context("methods"):
                raise choice_error("method", name, kind.methods)
        if name in methods:
            raise InputError(f"methods has two named {name!r}. Give each function its own name.")
        methods[name] = own

    def resamples(key: str, value: object) -> int:
        if value == 0 and not isinstance(value, bool) and kind.resamples_optional:
            return 0
        return checks.draw_count(key, value)

    return {
        "methods": methods,
        "replicates": keys.get(
            given, "replicates", keys.int_up_to(MAX_REPLICATES), DEFAULT_REPLICATES
        ),
        "draws": keys.get(given, "draws", checks.draw_count, None),
        "resamples": keys.get(given, "resamples", resamples, None),
    }


def _map_file_paths(table: Mapping[str, Any], change: Callable[[str], str]) -> dict[str, Any]:
    """The table with the name of any data file in it changed."""
    return {
        key: _map_file_paths(one, change)
        if isinstance(one, Mapping)
        else change(os.fspath(one))
        if key == "file" and isinstance(one, str | os.PathLike)
        else one
        for key, one in table.items()
    }


def _numbers_to_float(value: Any) -> Any:
    """The value with every number a float, so that 1 and 1.0 define the same study."""
    if isinstance(value, Mapping):
        return {key: _numbers_to_float(one) for key, one in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [_numbers_to_float(one) for one in value]
    return value if isinstance(value, str) else float(value)
