"""Reads a coverage study from a TOML file or a dict, validates it, and builds its scenarios.

A scenario may have a grid, which repeats it for every combination of some values. Its data sets, or
replicates, are run in shares called chunks. A "table" is a TOML table, that is, a dict.

The file may be someone else's, so it is read as plain data of bounded size and depth.
docs/coverage.md lists the keys.
"""

import json
import os
import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bayesdiag.base import checks, untrusted
from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.base.files import UploadedFile
from bayesdiag.base.wildcards import matches_wildcard
from bayesdiag.coverage import keys
from bayesdiag.coverage.parameter_grid import MAX_SCENARIOS, expand_grid
from bayesdiag.coverage.sources.empirical_marker import file_crc32
from bayesdiag.coverage.sources.source import DataSource
from bayesdiag.coverage.study_types import StudyType, load_study_types
from bayesdiag.coverage.user_method import UserMethod
from bayesdiag.inference.method import accepted_priors
from bayesdiag.models.priors import priors_to_dict, validate_priors
from bayesdiag.reading.format_detection import read_bytes

DEFAULT_REPLICATES = 1000
DEFAULT_SEED = 1
MAX_REPLICATES = 10_000_000
MAX_CHUNKS = 1_000_000
MAX_TOML_BYTES = 5_000_000
# The chunks of this many replicates are counted, to estimate the number for all replicates.
_PROBE_REPLICATES = 1000

# The keys of a study that a scenario may also set for itself.
_OVERRIDABLE_KEYS = ("methods", "quantities", "replicates", "draws", "resamples")
_STUDY_KEYS = ("analysis", "level", "seed", "hdi", "priors", "grid", "scenario", *_OVERRIDABLE_KEYS)

# tomllib's memory grows with the square of the number of parts in a dotted key such as a.b.c, so
# a key with too many is refused before parsing.
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_DEEP_KEY = re.compile(rf"(?:\.{_KEY_PART}){{{untrusted.MAX_DEPTH}}}")

# SciPy's distributions fail in all these ways at parameters that they formally allow.
_SCIPY_ERRORS = (ArithmeticError, LookupError, MemoryError, RuntimeError, TypeError, ValueError)


@dataclass(frozen=True)
class Scenario:
    """One data-generating setting with a known truth, and all that is needed to run it.

    `source` makes the data sets. `data_json` is the part of the definition that determines them,
    as JSON. `methods` maps each name to the user's function, or to None for a built-in method.
    `draws` and `resamples` are None where the source's defaults apply. `defaulted_keys` lists
    which of "methods" and "quantities" the study left at their defaults. `hdi` asks for
    highest-density rather than equal-tailed credible intervals.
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

    def partition(self, replicates: int) -> list[tuple[int, ...]]:
        """Split this many replicates into parts, one for each chunk, as the source defines them."""
        return self.source.partition(replicates, max(self.draws or 0, self.resamples or 0))

    @property
    def approx_n_chunks(self) -> float:
        """The approximate number of the scenario's chunks, found without listing them all."""
        probe = min(self.replicates, _PROBE_REPLICATES)
        return len(self.partition(probe)) * (1 if self.source.is_exact else self.replicates / probe)

    def with_stored_defaults(self, stored: Mapping[str, Any]) -> "Scenario":
        """A copy with the default methods and quantities of the release that began a folder.

        `stored` is the scenario's definition in that folder. A stored list is taken only if the
        study left it at its default and all its names are still among the defaults.
        """
        methods, quantities = (
            stored[key] if key in self.defaulted_keys and set(stored[key]) <= set(now) else now
            for key, now in (("methods", self.methods), ("quantities", self.quantities))
        )
        kept = {name: self.methods[name] for name in methods}
        return replace(self, methods=kept, quantities=list(quantities))

    def to_dict(self) -> dict[str, Any]:
        """Everything that the scenario's rows depend on, ready for JSON."""
        methods = [method.fingerprint if method else name for name, method in self.methods.items()]
        not_stored = ("source", "data_json", "defaulted_keys")
        fields = {key: value for key, value in vars(self).items() if key not in not_stored}
        # A user's method is recorded with a hash of its code, so that a change to it shows.
        return fields | json.loads(self.data_json) | {"methods": methods}


def read_study(
    study: str | os.PathLike[str] | Mapping[str, Any],
    overrides: Mapping[str, Any],
    patterns: list[str] | None = None,
) -> list[Scenario]:
    """A study's scenarios: all, or those whose names match one of the wildcard `patterns`.

    `overrides` take precedence over the keys of the study and of its scenarios.
    """
    if isinstance(study, Mapping):
        return _parse_study(study, overrides, patterns, Path())
    if not isinstance(study, str | os.PathLike):
        raise InputError(f"A study is a path or a dict, not a {type(study).__name__}.")
    content = read_toml(study)
    with keys.error_context(str(study)):
        folder = None if isinstance(study, UploadedFile) else Path(study).parent
        return _parse_study(content, overrides, patterns, folder)


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """A TOML file's content, within the limits of size and depth, control characters escaped."""
    too_large = InputError(f"{path} is past the limit of {MAX_TOML_BYTES:,} bytes. Use a grid.")
    if os.path.isfile(path) and os.path.getsize(path) > MAX_TOML_BYTES:
        raise too_large
    if len(data := read_bytes(path)) > MAX_TOML_BYTES:
        raise too_large
    try:
        text = data.decode("utf-8-sig")
        content = None if _DEEP_KEY.search(text) else tomllib.loads(text)
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except ValueError as error:
        raise InputError(f"{path} is not TOML: {error}.") from None
    except RecursionError:
        content = None
    with keys.error_context(str(path)):
        if content is None:
            raise untrusted.nesting_error()
        return untrusted.escape_control_chars(content)


def _parse_study(
    study: Mapping[str, Any],
    overrides: Mapping[str, Any],
    patterns: list[str] | None,
    folder: Path | None,
) -> list[Scenario]:
    """Validate a study's keys and build its scenarios.

    Data files are relative to `folder`. A study that lies in no folder may not name any.
    """
    keys.check_allowed(study, _STUDY_KEYS)
    keys.total_size(study)  # Raises if the study is too large.
    study = {**study, **overrides}
    analysis = keys.require(study, "analysis", keys.check_text)
    if analysis not in (study_types := load_study_types()):
        raise choice_error("analysis", analysis, study_types)
    study_type = study_types[analysis]
    prior_types = accepted_priors(study_type.methods)
    shared = {
        "analysis": analysis,
        "levels": sorted(set(keys.get(study, "level", keys.list_of(checks.probability), [0.95]))),
        "seed": checks.integer_seed(study.get("seed", DEFAULT_SEED)),
        "hdi": keys.get(study, "hdi", keys.check_bool, False),
        "priors": priors_to_dict(validate_priors(study.get("priors"), prior_types)),
    }
    # Checked here first, so that an error in the study's own keys is not blamed on a scenario.
    _parse_run_settings(study_type, study)
    expanded = _expand_scenarios(study)
    for pattern in patterns or ():
        if not any(matches_wildcard(name, pattern) for name in expanded):
            raise choice_error("scenario that matches", pattern, expanded)
    scenarios, n_chunks = [], 0.0
    for name, table in expanded.items():
        if patterns is None or any(matches_wildcard(name, pattern) for pattern in patterns):
            with keys.error_context(f"scenario {name!r}"):
                keys.check_allowed(table, ("name", *study_type.scenario_keys, *_OVERRIDABLE_KEYS))
                table = _map_file_paths(table, partial(_locate_file, folder))
                settings = {**study, **table, **overrides}
                scenarios.append(_build_scenario(study_type, table, settings, shared))
            if (n_chunks := n_chunks + scenarios[-1].approx_n_chunks) > MAX_CHUNKS:
                raise InputError(
                    f"The study is past the limit of {MAX_CHUNKS:,} chunks. Take fewer "
                    "replicates, or run some of its scenarios at a time."
                )
    return scenarios


def _locate_file(folder: Path | None, path: str) -> str:
    """The path of a data file that a study in this `folder` names."""
    if folder is None:
        raise InputError(
            "An uploaded study cannot name a file. List the population's values and counts in the "
            "study, or run it from the command line."
        )
    return str(folder / path)


def _expand_scenarios(study: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Each scenario's table by its unique name, with all grids written out."""
    shared_grid = keys.check_table("grid", study.get("grid", {}))
    expanded: dict[str, dict[str, Any]] = {}
    size = 0
    templates = keys.require(study, "scenario", keys.list_of(keys.check_table))
    for number, template in enumerate(templates, start=1):
        with keys.error_context(f"scenario {number}"):
            for table in expand_grid({"name": f"scenario {number}", **template}, shared_grid):
                size = keys.check_size(size + keys.total_size(table))
                if expanded.setdefault(table["name"], table) is not table:
                    raise InputError(f"The name {table['name']!r} is taken by another scenario.")
        if len(expanded) > MAX_SCENARIOS:
            raise InputError(f"The study is past the limit of {MAX_SCENARIOS:,} scenarios.")
    return expanded


def _build_scenario(
    study_type: StudyType, table: dict[str, Any], settings: dict[str, Any], shared: dict[str, Any]
) -> Scenario:
    """Build one scenario from its `table`, computing its true values.

    `settings` merges the study's keys, the scenario's and the overrides. `shared` holds the fields
    that are the same in all scenarios.
    """
    run_settings = _parse_run_settings(study_type, settings)
    try:
        source = study_type.make_source(table)
    except InputError:
        raise
    except _SCIPY_ERRORS as error:
        reason = untrusted.describe_exception(error)
        raise InputError(f"Its truth cannot be computed ({reason}). Check its values.") from error
    defaults = [name for name in study_type.default_quantities if name in source.truth]
    quantities = keys.get(settings, "quantities", keys.list_of(keys.check_text), defaults)
    with keys.error_context("quantities"):
        for name in quantities:
            if name not in source.truth:
                raise choice_error("quantity", name, source.truth)
    definition = {key: table[key] for key in study_type.scenario_keys if key in table}
    # A data file enters the definition by its content, not by its path.
    definition = _map_file_paths(definition, lambda path: f"CRC-32 {file_crc32(Path(path)):08x}")
    return Scenario(
        name=table["name"],
        source=source,
        defaulted_keys=tuple(key for key in ("methods", "quantities") if key not in settings),
        data_json=json.dumps(_numbers_to_float(definition), sort_keys=True),
        quantities=list(dict.fromkeys(quantities)),
        **run_settings,
        **shared,
    )


def _parse_run_settings(study_type: StudyType, settings: Mapping[str, Any]) -> dict[str, Any]:
    """The `Scenario` fields methods, replicates, draws and resamples, validated."""
    methods: dict[str, UserMethod | None] = {}
    check_list = keys.list_of(lambda _, method: method)  # The loop below checks each item.
    for method in keys.get(settings, "methods", check_list, list(study_type.methods)):
        user_method = UserMethod(method) if callable(method) else None
        name = user_method.name if user_method else keys.check_text("methods", method)
        if user_method is None and name not in study_type.methods:
            with keys.error_context("methods"):
                raise choice_error("method", name, study_type.methods)
        if name in methods:
            raise InputError(f"methods has two named {name!r}. Give each function its own name.")
        methods[name] = user_method

    def check_resamples(key: str, value: object) -> int:
        """A number of resamples, or 0 if this type of study can do without bootstrap limits."""
        if value == 0 and not isinstance(value, bool) and study_type.resamples_optional:
            return 0
        return checks.draw_count(key, value)

    check_replicates = keys.int_up_to(MAX_REPLICATES)
    return {
        "methods": methods,
        "replicates": keys.get(settings, "replicates", check_replicates, DEFAULT_REPLICATES),
        "draws": keys.get(settings, "draws", checks.draw_count, None),
        "resamples": keys.get(settings, "resamples", check_resamples, None),
    }


def _map_file_paths(table: Mapping[str, Any], convert: Callable[[str], str]) -> dict[str, Any]:
    """A copy of the table with `convert` applied to the path under any key "file", at any depth."""
    converted = dict(table)
    for key, value in table.items():
        if isinstance(value, Mapping):
            converted[key] = _map_file_paths(value, convert)
        elif key == "file" and isinstance(value, str | os.PathLike):
            converted[key] = convert(os.fspath(value))
    return converted


def _numbers_to_float(value: Any) -> Any:
    """The value with every number a float, so that 1 and 1.0 define the same study."""
    if isinstance(value, Mapping):
        return {key: _numbers_to_float(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [_numbers_to_float(item) for item in value]
    return value if isinstance(value, str) else float(value)
