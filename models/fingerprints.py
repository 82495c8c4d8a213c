"""Fingerprints of the methods that a study runs: one number for each, which any change moves.

The study's own engine runs each method on three seeded data sets of a few scenarios, with few
draws. The fingerprint is a weighted sum of all the estimates, limits and true values. It is
compared within a tolerance, since the last digits differ between processors and libraries.

The work is done in a process of its own, because it replaces a few functions (`_reproducible`).
"""

import json
import subprocess
import sys
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.coverage import parameter_grid
from bayesdiag.coverage.aggregation import aggregate_outcomes
from bayesdiag.coverage.chunk import Chunk, run_chunk
from bayesdiag.coverage.sources import parametric_marker
from bayesdiag.coverage.sources.enumeration import ExactEnumeration
from bayesdiag.coverage.study import Scenario, read_study, read_toml
from bayesdiag.coverage.study_types import load_study_types
from bayesdiag.coverage.tally import Tally

Fingerprint = dict[str, float]

TOLERANCE = 1e-4
_DATA_SETS, _DRAWS, _RESAMPLES, _POINTS = 3, 200, 50, 2
_VERDICT = ("coverage", "miss_above", "mean_length", "interval_score", "bias", "rmse")

# In place of a population in a file: a marker with a spike at 0 and heaps at every fifth value.
_VALUES = np.arange(100)
_HEAPS = 1 + 2 * (_VALUES % 5 == 0)
_STAND_IN = {
    "values": _VALUES.tolist(),
    "healthy": (_HEAPS * (100 - _VALUES) ** 2 + 50_000 * (_VALUES == 0)).tolist(),
    "diseased": (_HEAPS * (1 + _VALUES) * (130 - _VALUES)).tolist(),
}


def fingerprints(studies: Iterable[Path]) -> list[Fingerprint]:
    """The fingerprint of each study file, by method."""
    command = [sys.executable, __file__, *map(str, studies)]
    output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return [json.loads(line) for line in output.splitlines()]


def changed_methods(old: Fingerprint, new: Fingerprint) -> list[str]:
    """The methods that differ, or that only one of the two has."""
    gaps = {name: old.get(name, np.nan) - new.get(name, np.nan) for name in old | new}
    return [name for name, gap in gaps.items() if not abs(gap) <= TOLERANCE]


def fingerprint(path: Path) -> Fingerprint:
    """The fingerprint of one study file. With NUTS, it leaves stand-ins in the models' caches."""
    study, sums = read_toml(path), defaultdict[str, float](float)
    with _reproducible():
        scenarios = read_study(
            study | {"grid": {}, "scenario": representative_scenarios(study)}, {}
        )
        for scenario in scenarios:
            for method, label, values in _outputs(scenario):
                sums[method] += _weighted_sum(f"{scenario.name} {label}", values)
    return {method: round(total, 6) for method, total in sums.items()}


def population_files(path: Path) -> list[Path]:
    """The data files that a study reads. Its fingerprint needs none of them."""
    populations = (one.get("population", {}) for one in read_toml(path)["scenario"])
    return [(path.parent / one["file"]).resolve() for one in populations if "file" in one]


def representative_scenarios(study: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A few of the study's scenarios, among which each key has every value that it has in any."""
    scenarios = [
        scenario | ({"population": _STAND_IN} if "file" in scenario.get("population", ()) else {})
        for written in study["scenario"]
        for scenario in parameter_grid.expand_grid({"name": "", **written}, study.get("grid", {}))
    ]
    settings = [set(_settings(scenario | {"name": ""})) for scenario in scenarios]
    chosen, missing = [], set().union(*settings)
    while missing:
        best = int(np.argmax([len(own & missing) for own in settings]))
        chosen.append(scenarios[best])
        missing -= settings[best]
    return chosen


def _settings(table: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """Each key with its value, and each table's set of keys, since a key's absence matters too."""
    yield f"{prefix}{sorted(table)}"
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _settings(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key} = {value}"


def _outputs(scenario: Scenario) -> Iterator[tuple[str, str, Array]]:
    """What each method makes of the data, the truth that it is held to, and the verdict."""
    source, part = scenario.source, (0, _DATA_SETS)
    if isinstance(source, ExactEnumeration):
        # The likeliest counts. Those that follow can be equally likely, and come in any order.
        cases = round(source.rates[0].p * (source.rates[0].size or 0))
        part = (0, 1, cases, cases + 1)
    resamples = 0 if scenario.resamples == 0 else _RESAMPLES
    chunk = Chunk(0, replace(scenario, draws=_DRAWS, resamples=resamples), part)
    table = load_study_types()[scenario.analysis].methods
    sampled = [
        name for name in scenario.methods if not getattr(table[name], "has_direct_sampler", True)
    ]
    with (
        _without_nuts() if sampled else nullcontext() as densities,
        patch.object(Tally, "from_estimates", wraps=Tally.from_estimates) as tallied,
    ):
        outcome = run_chunk(chunk)
    for (quantity, method, level, *_), call in zip(
        outcome.tallies, tallied.call_args_list, strict=True
    ):
        found, true, *_ = call.args
        parts = found.estimate, found.lower, found.upper, true
        yield method, f"{quantity} {level}", np.concatenate([np.ravel(one) for one in parts])
    for row in aggregate_outcomes([chunk], {chunk.key: outcome}).rows:
        verdict = np.array([row[column] for column in _VERDICT], float)
        yield row["method"], f"{row['quantity']} {row['level']} verdict", verdict
    for method in sampled:
        yield method, "log density", np.array(densities)


def _weighted_sum(label: str, values: Array) -> float:
    """The weights differ, so that changes cannot cancel. Large values count by their logarithm."""
    bounded = np.nan_to_num(np.arcsinh(values.astype(float)), nan=-7).clip(-13, 14)
    weights = 1 + (zlib.crc32(label.encode()) / 2**32 + np.arange(bounded.size) * 0.618034) % 1
    return float(weights @ bounded)


@contextmanager
def _reproducible() -> Iterator[None]:
    """Make eigenvectors the same under any BLAS, and a criterion's true threshold cheap."""
    eigh = np.linalg.eigh

    def unique_eigh(matrices: Array) -> tuple[Array, Array]:
        # The ramp parts equal eigenvalues, whose vectors would be arbitrary, and settles the signs.
        ramp = np.sqrt(np.arange(2, matrices.shape[-1] + 2))
        values, vectors = eigh(matrices * (1 + 1e-4 * np.diag(ramp)))
        return values, vectors * np.sign(ramp @ vectors)[..., None, :]

    with (
        patch.object(np.linalg, "eigh", unique_eigh),
        patch.object(parametric_marker, "_N_QUANTILES", parametric_marker._N_QUANTILES // 100),
    ):
        yield


@contextmanager
def _without_nuts() -> Iterator[list[float]]:
    """In place of NUTS's draws, give a few seeded points, and list the log density at each.

    NUTS takes long to compile, and its path depends on the last digit of every step.
    """
    from bayesdiag.models import backend

    densities: list[float] = []

    def compile_model(model: Any) -> Any:
        variables = model.free_RVs + model.deterministics
        outputs = [model.logp(), *model.replace_rvs_by_values(variables)]
        mode = backend.pytensor.compile.Mode(linker="py", optimizer=None)
        evaluate = model.compile_fn(
            outputs, inputs=model.value_vars, mode=mode, on_unused_input="ignore"
        )
        return model, model.initial_point(0), evaluate, [variable.name for variable in variables]

    def resample(compiled: Any, data: dict[str, Array], draws: int, seed: int) -> dict[str, Array]:
        model, start, evaluate, names = compiled
        backend.pm.set_data(data, model=model)
        rng, rows = np.random.default_rng(seed), []
        for _ in range(_POINTS):
            point = {name: np.asarray(rng.normal(start[name], 0.1)) for name in sorted(start)}
            density, *values = evaluate(point)
            densities.append(float(density))
            rows.append(values)
        return dict(zip(names, map(np.array, zip(*rows, strict=True)), strict=True))

    with (
        patch.multiple(backend, compile_model=compile_model, sample_with_data=resample),
        backend.pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""),
    ):
        yield densities


if __name__ == "__main__":
    for name in sys.argv[1:]:
        print(json.dumps(fingerprint(Path(name))))
