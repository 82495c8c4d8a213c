"""A chunk: one part of one scenario, run with every method. It is what is sent and kept."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bayesdiag._version import __version__
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.coverage.sources.source import Batch
from bayesdiag.coverage.study import Scenario
from bayesdiag.coverage.study_types import load_study_types
from bayesdiag.coverage.tally import Tally
from bayesdiag.inference.method import Bayesian, MethodEntry
from bayesdiag.measures.estimate import Estimate, point_estimate


class ChunkOutcome(NamedTuple):
    """What a chunk found, fit for JSON.

    A tally is listed after its quantity, method and level, and whether the method gives limits.
    `complaints` holds the first error of each of the user's functions.
    """

    key: str
    version: str
    tallies: list[list[Any]]
    complaints: dict[str, str]


class Chunk(NamedTuple):
    scenario_index: int
    scenario: Scenario
    part: tuple[int, ...]

    @property
    def key(self) -> str:
        return "-".join(map(str, (self.scenario_index, *self.part)))

    def make_rng(self, purpose: str) -> np.random.Generator:
        """A stream that depends on the scenario's content, not on its place or on who runs it."""
        text = json.dumps([self.scenario.data_json, self.part, purpose])
        digest = int.from_bytes(hashlib.sha256(text.encode()).digest())
        return np.random.default_rng([self.scenario.seed, digest])


def plan_chunks(scenarios: list[Scenario]) -> list[Chunk]:
    """All chunks, which are the same wherever and on however many cores they run."""
    return [
        Chunk(number, one, part)
        for number, one in enumerate(scenarios)
        for part in one.source.partition(one.replicates, max(one.draws or 0, one.resamples or 0))
    ]


def run_chunk(chunk: Chunk) -> ChunkOutcome:
    scenario = chunk.scenario
    batch, truth = scenario.source.make_batch(chunk.part, chunk.make_rng("")), scenario.source.truth
    outcome = ChunkOutcome(chunk.key, __version__, [], {})
    given, table = (
        getattr(scenario.source, "conditional_truth", None),
        load_study_types()[scenario.analysis].methods,
    )
    for method, function in scenario.methods.items():
        adopts = function is None and table[method].at_selected_threshold
        if function is None and _is_inapplicable(table[method], batch):
            continue
        for level, found, limited in _run_method(chunk, batch, method, outcome.complaints):
            found, own = given(found, adopts) if given else (found, truth)
            for quantity in scenario.quantities:
                if quantity in found and not np.isnan(truth[quantity]).any():
                    null = lookup_quantity(quantity).null
                    tally = Tally.from_estimates(
                        found[quantity], own[quantity], batch.weights, null
                    )
                    outcome.tallies.append([quantity, method, level, quantity in limited, *tally])
    return outcome


def _is_inapplicable(entry: MethodEntry[Any], batch: Batch) -> bool:
    """Whether the method is meant for other forms of the question."""
    return entry.skip_silently and entry.why_unsuitable(batch.inputs) is not None


def _run_method(
    chunk: Chunk, batch: Batch, name: str, complaints: dict[str, str]
) -> Iterator[tuple[float, dict[str, Estimate], list[str]]]:
    """At each level, a method's estimates and the quantities for which it gives limits."""
    scenario, quantities = chunk.scenario, chunk.scenario.quantities
    if own := scenario.methods[name]:
        nothing = point_estimate(np.full(batch.weights.shape, np.nan))
        for level in scenario.levels:
            found, complaint = own.run(batch, quantities, level, chunk.make_rng(name))
            if complaint:
                complaints.setdefault(name, complaint)
            yield level, dict.fromkeys(quantities, nothing) | found, list(found) or quantities[:1]
        return

    # A truth may depend on the threshold, whether or not that is studied.
    wanted = [
        *quantities,
        *["threshold", "youden_adopted"] * hasattr(scenario.source, "conditional_truth"),
    ]
    method = load_study_types()[scenario.analysis].methods[name]
    question = (
        batch.naive_inputs if method.why_design_unsupported(batch.design_parts) else batch.inputs
    )
    if isinstance(method, Bayesian):
        draws = method.draw(
            question,
            priors=method.select_priors(scenario.priors),
            draws=scenario.draws or batch.draws,
            seed=chunk.make_rng(name),
        )
        # Sorted once, the draws give their quantiles at every level much faster.
        ordered = draws | {key: np.sort(draws[key]) for key in wanted if key in draws}
        for level in scenario.levels:
            yield level, method.summarise_draws(ordered, wanted, level, scenario.hdi), list(draws)
        return

    resamples = batch.resamples if scenario.resamples is None else scenario.resamples
    for level in scenario.levels:
        found = method.run(question, level, resamples, chunk.make_rng(name))
        yield level, found, [key for key, one in found.items() if one.has_limits]
