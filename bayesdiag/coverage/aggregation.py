"""Combines the outcomes of a coverage study's chunks into its table and notes.

A chunk is a share of one scenario's data sets. Its outcome holds tallies: sums over those data
sets, such as the number of intervals that cover the truth. A scenario's `source` makes the data
sets and knows the true values.
"""

import itertools
import json
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from bayesdiag.base.errors import InputError, quote_list
from bayesdiag.base.notes import Note, pluralise
from bayesdiag.coverage.chunk import Chunk, ChunkOutcome
from bayesdiag.coverage.sources.sampling import DESIGN_KEYS
from bayesdiag.coverage.study import Scenario
from bayesdiag.coverage.study_types import load_study_types
from bayesdiag.coverage.tally import Tally
from bayesdiag.results.record import COVERAGE_ANALYSIS, Record, Row


def aggregate_outcomes(chunks: list[Chunk], outcomes: dict[str, ChunkOutcome]) -> Record:
    """The record of a finished study, from its planned chunks and their outcomes by chunk key.

    Outcomes are added in the order of the plan, so rounding cannot depend on which finished first.
    """
    scenarios, rows = list[Scenario](), list[Row]()
    for _, group in itertools.groupby(chunks, key=lambda chunk: chunk.scenario_index):
        own_chunks = list(group)
        scenarios.append(own_chunks[0].scenario)
        rows += _scenario_rows(scenarios[-1], [outcomes[chunk.key] for chunk in own_chunks])
    if not rows:
        raise InputError(
            "The study has no rows: none of its quantities has both one true value and a "
            "method that gives it."
        )
    if all(np.isnan(row["power"]) for row in rows):
        rows = [{key: value for key, value in row.items() if key != "power"} for row in rows]
    first = scenarios[0]
    replicate_counts = sorted({scenario.replicates for scenario in scenarios})
    n_replicates = " or ".join(f"{count:,}" for count in replicate_counts)
    simulated = f"with {n_replicates} simulated data sets each"
    how = "by exact enumeration" if first.source.is_exact else simulated
    methods = load_study_types()[first.analysis].methods
    return Record(
        analysis=COVERAGE_ANALYSIS,
        title=f"Coverage study of {first.analysis}: {pluralise(len(scenarios), 'scenario')}, {how}",
        rows=rows,
        notes=tuple(_study_notes(scenarios, [outcomes[chunk.key] for chunk in chunks])),
        settings={
            "seed": first.seed,
            "scenarios": [scenario.to_dict() for scenario in scenarios],
            "labels": {name: method.info.label for name, method in methods.items()},
        },
    )


def _scenario_rows(scenario: Scenario, outcomes: list[ChunkOutcome]) -> Iterator[Row]:
    """A scenario's rows: one for each quantity, method and level with an estimate or limits.

    Where the truth is a curve, the column "truth" holds the mean over its points.
    """
    tallies, with_limits = defaultdict(list), set()
    for outcome in outcomes:
        for quantity, method, level, has_limits, *sums in outcome.tallies:
            tallies[quantity, method, level].append(Tally(*sums))
            if has_limits:
                with_limits.add((quantity, method, level))
    for key in itertools.product(scenario.quantities, scenario.methods, scenario.levels):
        quantity, method, level = key
        total = Tally.combine(tallies[key]) if key in tallies else None
        if total and (key in with_limits or total.estimated):
            yield {
                "scenario": scenario.name,
                "quantity": quantity,
                "method": method,
                "level": level,
                "truth": float(np.mean(scenario.source.truth[quantity])),
                **total.performance_measures(level, scenario.source.is_exact, key in with_limits),
            }


def _study_notes(scenarios: list[Scenario], outcomes: list[ChunkOutcome]) -> Iterator[Note]:
    """Notes on undefined truths, ignored designs, errors that user methods raised, and versions.

    `scenario.methods` maps a name to its `UserMethod`, or to None for a built-in method.
    """
    design_parts, built_in = set[str](), list[str]()
    for scenario in scenarios:
        design_parts.update(key for key in DESIGN_KEYS if key in json.loads(scenario.data_json))
        built_in += [name for name, user_method in scenario.methods.items() if not user_method]
        truth = scenario.source.truth
        if undefined := [name for name in scenario.quantities if np.isnan(truth[name]).any()]:
            yield Note(
                "no_unique_truth",
                f"In the scenario {scenario.name!r} several cut-offs are equally good, so there is "
                f"no single true value of {quote_list(undefined)} and no coverage for it.",
            )
    methods = load_study_types()[scenarios[0].analysis].methods
    distinct = dict.fromkeys(built_in)
    if naive := [name for name in distinct if methods[name].why_design_unsupported(design_parts)]:
        message = (
            "These methods treated the subjects as independent and equally weighted, which they "
            f"were not: {', '.join(naive)}."
        )
        yield Note("design_ignored", message)
    # In reverse, so that each method keeps the error from its earliest chunk.
    errors = {name: text for outcome in outcomes[::-1] for name, text in outcome.complaints.items()}
    for name, text in errors.items():
        message = f"The method {name} raised errors, which count as failures. The first: {text}"
        yield Note("method_failed", message)
    if len(versions := sorted({outcome.version for outcome in outcomes})) > 1:
        message = f"Parts of the study were run by the bayesdiag versions {quote_list(versions)}."
        yield Note("mixed_versions", message)
