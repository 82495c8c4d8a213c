"""This module detects changes in the output of the methods that a coverage study runs.

A method's fingerprint is one number: a weighted sum of its estimates and limits, the true values,
and the coverage statistics. To get them, the coverage engine runs the method with few draws on
three seeded data sets from each of a few scenarios. Fingerprints are compared within a tolerance,
since their last digits differ between processors and libraries.

Run as a script, it prints a line of JSON for each study file that it is given.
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

# Each method's checksum, by the method's name.
Fingerprint = dict[str, float]

# A fingerprint that moves by no more than this counts as unchanged.
TOLERANCE = 1e-4
# The size of each scenario's run, which is small so that a test can check every card.
_N_DATA_SETS = 3
_N_DRAWS = 200
_N_RESAMPLES = 50
# The number of seeded points that stand in for the draws of NUTS.
_N_POINTS = 2
# The columns of the study's table that enter the fingerprint.
_STATISTICS = ("coverage", "miss_above", "mean_length", "interval_score", "bias", "rmse")

# This population replaces any that a study reads from a file. It lists each group's frequencies of
# a marker that has a spike at 0 among the healthy, and heaps at every fifth value.
_VALUES = np.arange(100)
_HEAPS = 1 + 2 * (_VALUES % 5 == 0)
_STAND_IN = {
    "values": _VALUES.tolist(),
    "healthy": (_HEAPS * (100 - _VALUES) ** 2 + 50_000 * (_VALUES == 0)).tolist(),
    "diseased": (_HEAPS * (1 + _VALUES) * (130 - _VALUES)).tolist(),
}


def fingerprints(studies: Iterable[Path]) -> list[Fingerprint]:
    """The fingerprints of each study file, computed in a separate process.

    This keeps the functions that are patched during the computation out of the caller's process.
    """
    command = [sys.executable, __file__, *map(str, studies)]
    output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return [json.loads(line) for line in output.splitlines()]


def changed_methods(old: Fingerprint, new: Fingerprint) -> list[str]:
    """The methods whose fingerprints differ, or that are in only one of `old` and `new`."""
    gaps = {name: old.get(name, np.nan) - new.get(name, np.nan) for name in old | new}
    # A missing method has a gap of NaN, which fails the comparison.
    return [name for name, gap in gaps.items() if not abs(gap) <= TOLERANCE]


def fingerprint(path: Path) -> Fingerprint:
    """The fingerprint of each method in one study file, computed in this process.

    If a method uses NUTS, a stand-in for its compiled model is left in the model's cache.
    """
    study, sums = read_toml(path), defaultdict[str, float](float)
    with _reproducible_and_quick():
        reduced = study | {"grid": {}, "scenario": representative_scenarios(study)}
        for scenario in read_study(reduced, {}):
            for method, label, values in _method_outputs(scenario):
                sums[method] += _weighted_sum(f"{scenario.name} {label}", values)
    return {method: round(total, 6) for method, total in sums.items()}


def population_files(path: Path) -> list[Path]:
    """The data files that a study reads. Its fingerprint needs none of them."""
    populations = (scenario.get("population", {}) for scenario in read_toml(path)["scenario"])
    return [(path.parent / table["file"]).resolve() for table in populations if "file" in table]


def representative_scenarios(study: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A few of the study's scenarios that between them have every setting of any scenario.

    They are picked greedily: each is the one with the most settings that are still missing.
    """
    scenarios = [
        scenario | ({"population": _STAND_IN} if "file" in scenario.get("population", ()) else {})
        for template in study["scenario"]
        for scenario in parameter_grid.expand_grid({"name": "", **template}, study.get("grid", {}))
    ]
    settings = [set(_setting_strings(scenario | {"name": ""})) for scenario in scenarios]
    chosen, missing = [], set().union(*settings)
    while missing:
        best = int(np.argmax([len(candidate & missing) for candidate in settings]))
        chosen.append(scenarios[best])
        missing -= settings[best]
    return chosen


def _setting_strings(table: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """Flatten nested tables of settings into strings, one for each key with its value.

    Each table also yields the list of its keys, since the absence of a key matters too.
    """
    yield f"{prefix}{sorted(table)}"
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _setting_strings(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key} = {value}"


def _method_outputs(scenario: Scenario) -> Iterator[tuple[str, str, Array]]:
    """Run a small part of the scenario, and yield (method, label, values) for each output.

    The outputs are the estimates with their limits and true values, the coverage statistics, and
    for a method that needs NUTS its model's log density at a few points.
    """
    source, part = scenario.source, (0, _N_DATA_SETS)
    if isinstance(source, ExactEnumeration):
        # Take only the likeliest counts. Later ones can be equally likely, and come in any order.
        n_diseased = round(source.rates[0].p * (source.rates[0].size or 0))
        part = (0, 1, n_diseased, n_diseased + 1)
    resamples = 0 if scenario.resamples == 0 else _N_RESAMPLES
    chunk = Chunk(0, replace(scenario, draws=_N_DRAWS, resamples=resamples), part)
    methods = load_study_types()[scenario.analysis].methods
    by_nuts = [
        name for name in scenario.methods if not getattr(methods[name], "has_direct_sampler", True)
    ]
    with (
        _without_nuts() if by_nuts else nullcontext() as log_densities,
        patch.object(Tally, "from_estimates", wraps=Tally.from_estimates) as spy,
    ):
        outcome = run_chunk(chunk)
    # Each tally comes from one call of `Tally.from_estimates`, whose arguments the spy recorded.
    calls = spy.call_args_list
    for (quantity, method, level, *_), call in zip(outcome.tallies, calls, strict=True):
        estimates, truth, *_ = call.args
        arrays = estimates.estimate, estimates.lower, estimates.upper, truth
        yield method, f"{quantity} {level}", np.concatenate(list(map(np.ravel, arrays)))
    for row in aggregate_outcomes([chunk], {chunk.key: outcome}).rows:
        statistics = np.array([row[column] for column in _STATISTICS], float)
        yield row["method"], f"{row['quantity']} {row['level']} verdict", statistics
    for method in by_nuts:
        yield method, "log density", np.array(log_densities)


def _weighted_sum(label: str, values: Array) -> float:
    """A checksum of the values: the sum of their inverse hyperbolic sines, with weights in [1, 2).

    The weights start from a hash of `label` and step by the golden ratio, modulo 1. They differ so
    that changes are unlikely to cancel. Large values count by their logarithm, and NaN and the
    infinities as fixed numbers.
    """
    bounded = np.nan_to_num(np.arcsinh(values.astype(float)), nan=-7).clip(-13, 14)
    weights = 1 + (zlib.crc32(label.encode()) / 2**32 + np.arange(bounded.size) * 0.618034) % 1
    return float(weights @ bounded)


@contextmanager
def _reproducible_and_quick() -> Iterator[None]:
    """Make eigenvectors the same under any BLAS, and find true thresholds on a coarser grid."""
    eigh = np.linalg.eigh

    def unique_eigh(matrices: Array) -> tuple[Array, Array]:
        # A slight ramp on the diagonal separates equal eigenvalues, whose vectors would be
        # arbitrary. Each vector's sign is then set so that its product with the ramp is positive.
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
    """Replace the draws of NUTS by a few seeded points near the model's initial point.

    The context's value is a list that collects the log density at each point. NUTS is avoided
    because it takes long to compile, and its path depends on the last digit of every step.
    """
    from bayesdiag.models import backend

    log_densities: list[float] = []

    def compile_model(model: Any) -> Any:
        variables = model.free_RVs + model.deterministics
        outputs = [model.logp(), *model.replace_rvs_by_values(variables)]
        mode = backend.pytensor.compile.Mode(linker="py", optimizer=None)
        evaluate = model.compile_fn(
            outputs, inputs=model.value_vars, mode=mode, on_unused_input="ignore"
        )
        return model, model.initial_point(0), evaluate, [variable.name for variable in variables]

    def sample(compiled: Any, data: dict[str, Array], draws: int, seed: int) -> dict[str, Array]:
        model, start, evaluate, names = compiled
        backend.pm.set_data(data, model=model)
        rng, rows = np.random.default_rng(seed), []
        for _ in range(_N_POINTS):
            point = {name: np.asarray(rng.normal(start[name], 0.1)) for name in sorted(start)}
            log_density, *values = evaluate(point)
            log_densities.append(float(log_density))
            rows.append(values)
        return dict(zip(names, map(np.array, zip(*rows, strict=True)), strict=True))

    with (
        patch.multiple(backend, compile_model=compile_model, sample_with_data=sample),
        backend.pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""),
    ):
        yield log_densities


if __name__ == "__main__":
    for name in sys.argv[1:]:
        print(json.dumps(fingerprint(Path(name))))
