"""Plans and runs the chunks of a coverage study.

A chunk is some of one scenario's data sets, analysed by every method. It is the unit of work that
is sent to a worker process and stored in a study's folder. The scenario's `source` simulates or
enumerates the data sets, as one `Batch`, and knows the true values. A method's intervals are scored
in a `Tally` of sums over the data sets.
"""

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
    """The result of one chunk, ready for JSON. The field names are the keys of its file.

    `key` is the chunk's key and `version` the bayesdiag version that ran it. Each of `tallies` is
    ``[quantity, method, level, has_limits, *tally]``. `complaints` holds the first error that each
    of the user's own methods raised, by the method's name.
    """

    key: str
    version: str
    tallies: list[list[Any]]
    complaints: dict[str, str]


class Chunk(NamedTuple):
    """A share of one scenario's data sets.

    `part` says which, in the terms of the source's `partition`: (start, count) for a simulation.
    """

    scenario_index: int
    scenario: Scenario
    part: tuple[int, ...]

    @property
    def key(self) -> str:
        """The chunk's identifier within the study, which also names its file."""
        return "-".join(map(str, (self.scenario_index, *self.part)))

    def make_rng(self, purpose: str) -> np.random.Generator:
        """The random stream for the data (`purpose` is "") or for the method of that name.

        It depends on the scenario's seed and content and on the part, but not on the scenario's
        position in the study or on the process that runs it.
        """
        text = json.dumps([self.scenario.data_json, self.part, purpose])
        digest = int.from_bytes(hashlib.sha256(text.encode()).digest())
        return np.random.default_rng([self.scenario.seed, digest])


def plan_chunks(scenarios: list[Scenario]) -> list[Chunk]:
    """All the chunks of a study. They are the same wherever and on however many cores they run."""
    return [
        Chunk(index, scenario, part)
        for index, scenario in enumerate(scenarios)
        for part in scenario.partition(scenario.replicates)
    ]


def run_chunk(chunk: Chunk) -> ChunkOutcome:
    """Make the chunk's data sets, run every method on them, and score it against the truth.

    A source with a `conditional_truth` gives each data set its own true values, at the threshold
    that the method selected. A quantity whose truth is NaN, because it is not unique, is skipped.
    """
    scenario = chunk.scenario
    batch, truth = scenario.source.make_batch(chunk.part, chunk.make_rng("")), scenario.source.truth
    outcome, weights = ChunkOutcome(chunk.key, __version__, [], {}), batch.weights
    conditional_truth = getattr(scenario.source, "conditional_truth", None)
    methods = load_study_types()[scenario.analysis].methods
    for name, user_method in scenario.methods.items():
        at_selected_threshold = user_method is None and methods[name].at_selected_threshold
        if user_method is None and _is_inapplicable(methods[name], batch):
            continue
        for level, estimates, with_limits in _run_method(chunk, batch, name, outcome.complaints):
            true_values = truth
            if conditional_truth:
                estimates, true_values = conditional_truth(estimates, at_selected_threshold)
            for quantity in scenario.quantities:
                if quantity in estimates and not np.isnan(truth[quantity]).any():
                    estimate, null = estimates[quantity], lookup_quantity(quantity).null
                    sums = Tally.from_estimates(estimate, true_values[quantity], weights, null)
                    outcome.tallies.append([quantity, name, level, quantity in with_limits, *sums])
    return outcome


def _is_inapplicable(method: MethodEntry[Any], batch: Batch) -> bool:
    """Whether the method is meant only for other kinds of input, and so is left out silently."""
    return method.skip_silently and method.why_unsuitable(batch.inputs) is not None


def _run_method(
    chunk: Chunk, batch: Batch, name: str, complaints: dict[str, str]
) -> Iterator[tuple[float, dict[str, Estimate], list[str]]]:
    """Run one method on a batch. Yield each level, its estimates, and the quantities with limits.

    The estimates are by quantity, with leading axes of the shape of `batch.weights`. The first
    error of a user's method is added to `complaints`.
    """
    scenario, quantities = chunk.scenario, chunk.scenario.quantities
    if user_method := scenario.methods[name]:
        missing = dict.fromkeys(quantities, point_estimate(np.full(batch.weights.shape, np.nan)))
        for level in scenario.levels:
            estimates, error = user_method.run(batch, quantities, level, chunk.make_rng(name))
            if error:
                complaints.setdefault(name, error)
            # A function that never answered counts as failing on the first quantity.
            yield level, missing | estimates, list(estimates) or quantities[:1]
        return

    # A truth may depend on the selected threshold, whether or not the threshold is studied.
    if hasattr(scenario.source, "conditional_truth"):
        quantities = [*quantities, "threshold", "youden_adopted"]
    method = load_study_types()[scenario.analysis].methods[name]
    ignores_design = method.why_design_unsupported(batch.design_parts)
    inputs = batch.naive_inputs if ignores_design else batch.inputs
    if isinstance(method, Bayesian):
        priors, n_draws = method.select_priors(scenario.priors), scenario.draws or batch.draws
        draws = method.draw(inputs, priors=priors, draws=n_draws, seed=chunk.make_rng(name))
        # Sorted once, the draws give their quantiles at every level much faster.
        draws = draws | {key: np.sort(draws[key]) for key in quantities if key in draws}
        for level in scenario.levels:
            yield level, method.summarise_draws(draws, quantities, level, scenario.hdi), list(draws)
        return

    resamples = batch.resamples if scenario.resamples is None else scenario.resamples
    for level in scenario.levels:
        estimates = method.run(inputs, level, resamples, chunk.make_rng(name))
        yield level, estimates, [key for key, estimate in estimates.items() if estimate.has_limits]
