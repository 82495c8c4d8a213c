"""A chunk: one part of one scenario, run with every method. It is what is sent and kept."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bayesdiag._version import __version__
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.coverage.kinds import kinds
from bayesdiag.coverage.sources.source import Batch
from bayesdiag.coverage.study import Scenario
from bayesdiag.coverage.tally import Tally
from bayesdiag.inference.method import Bayesian, Entry
from bayesdiag.measures.estimate import Estimate, without_limits


class Outcome(NamedTuple):
    """What a chunk found, fit for JSON.

    A tally is listed after its quantity, method and level, and whether the method gives limits.
    `complaints` holds the first error of each of the user's functions.
    """

    key: str
    version: str
    tallies: list[list[Any]]
    complaints: dict[str, str]


class Chunk(NamedTuple):
    number: int
    scenario: Scenario
    part: tuple[int, ...]

    @property
    def key(self) -> str:
        return "-".join(map(str, (self.number, *self.part)))

    def generator(self, purpose: str) -> np.random.Generator:
        """A stream that depends on the scenario's content, not on its place or on who runs it."""
        text = json.dumps([self.scenario.data, self.part, purpose])
        digest = int.from_bytes(hashlib.sha256(text.encode()).digest())
        return np.random.default_rng([self.scenario.seed, digest])


def plan(scenarios: list[Scenario]) -> list[Chunk]:
    """All chunks, which are the same wherever and on however many cores they run."""
    return [
        Chunk(number, one, part)
        for number, one in enumerate(scenarios)
        for part in one.source.parts(one.replicates, max(one.draws or 0, one.resamples or 0))
    ]


def run_chunk(chunk: Chunk) -> Outcome:
    scenario = chunk.scenario
    batch, truth = scenario.source.batch(chunk.part, chunk.generator("")), scenario.source.truth
    outcome = Outcome(chunk.key, __version__, [], {})
    given, table = getattr(scenario.source, "truth_given", None), kinds()[scenario.analysis].methods
    for method, function in scenario.methods.items():
        adopts = function is None and table[method].adopts
        if function is None and _is_ruled_out(table[method], batch):
            continue
        for level, found, limited in _estimates(chunk, batch, method, outcome.complaints):
            found, own = given(found, adopts) if given else (found, truth)
            for quantity in scenario.quantities:
                if quantity in found and not np.isnan(truth[quantity]).any():
                    null = lookup_quantity(quantity).null
                    tally = Tally.of(found[quantity], own[quantity], batch.weights, null)
                    outcome.tallies.append([quantity, method, level, quantity in limited, *tally])
    return outcome


def _is_ruled_out(entry: Entry[Any], batch: Batch) -> bool:
    """Whether the method is meant for other forms of the question."""
    return entry.occasional and entry.why_unsuitable(batch.question) is not None


def _estimates(
    chunk: Chunk, batch: Batch, name: str, complaints: dict[str, str]
) -> Iterator[tuple[float, dict[str, Estimate], list[str]]]:
    """At each level, a method's estimates and the quantities for which it gives limits."""
    scenario, quantities = chunk.scenario, chunk.scenario.quantities
    if own := scenario.methods[name]:
        nothing = without_limits(np.full(batch.weights.shape, np.nan))
        for level in scenario.levels:
            found, complaint = own.run(batch, quantities, level, chunk.generator(name))
            if complaint:
                complaints.setdefault(name, complaint)
            yield level, dict.fromkeys(quantities, nothing) | found, list(found) or quantities[:1]
        return

    # A truth may depend on the threshold, whether or not that is studied.
    wanted = [
        *quantities,
        *["threshold", "youden_adopted"] * hasattr(scenario.source, "truth_given"),
    ]
    method = kinds()[scenario.analysis].methods[name]
    question = batch.naive if method.why_not_for(batch.design) else batch.question
    if isinstance(method, Bayesian):
        draws = method.draw(
            question,
            priors=method.priors_among(scenario.priors),
            draws=scenario.draws or batch.draws,
            seed=chunk.generator(name),
        )
        # Sorted once, the draws give their quantiles at every level much faster.
        ordered = draws | {key: np.sort(draws[key]) for key in wanted if key in draws}
        for level in scenario.levels:
            yield level, method.estimates(ordered, wanted, level, scenario.hdi), list(draws)
        return

    resamples = batch.resamples if scenario.resamples is None else scenario.resamples
    for level in scenario.levels:
        found = method.run(question, level, resamples, chunk.generator(name))
        yield level, found, [key for key, one in found.items() if one.has_limits]
