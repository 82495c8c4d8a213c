"""From the chunks' outcomes to the study's table."""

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
    """Outcomes are added in the plan's order, so rounding cannot depend on which came first."""
    scenarios, rows = list[Scenario](), list[Row]()
    for _, group in itertools.groupby(chunks, key=lambda chunk: chunk.scenario_index):
        parts = list(group)
        scenarios.append(parts[0].scenario)
        rows += _scenario_rows(scenarios[-1], [outcomes[chunk.key] for chunk in parts])
    if not rows:
        raise InputError(
            "The study has no rows: none of its quantities has both one true value and a "
            "method that gives it."
        )
    if all(np.isnan(row["power"]) for row in rows):
        rows = [{key: one for key, one in row.items() if key != "power"} for row in rows]
    first = scenarios[0]
    sizes = " or ".join(f"{size:,}" for size in sorted({one.replicates for one in scenarios}))
    how = (
        "by exact enumeration"
        if first.source.is_exact
        else f"with {sizes} simulated data sets each"
    )
    return Record(
        analysis=COVERAGE_ANALYSIS,
        title=f"Coverage study of {first.analysis}: {pluralise(len(scenarios), 'scenario')}, {how}",
        rows=rows,
        notes=tuple(_study_notes(scenarios, [outcomes[chunk.key] for chunk in chunks])),
        settings={
            "seed": first.seed,
            "scenarios": [one.to_dict() for one in scenarios],
            "labels": {
                name: one.info.label
                for name, one in load_study_types()[first.analysis].methods.items()
            },
        },
    )


def _scenario_rows(scenario: Scenario, outcomes: list[ChunkOutcome]) -> Iterator[Row]:
    tallies, limited = defaultdict(list), set()
    for outcome in outcomes:
        for quantity, method, level, has_limits, *sums in outcome.tallies:
            tallies[quantity, method, level].append(Tally(*sums))
            if has_limits:
                limited.add((quantity, method, level))
    for key in itertools.product(scenario.quantities, scenario.methods, scenario.levels):
        quantity, method, level = key
        total = Tally.combine(tallies[key]) if key in tallies else None
        if total and (key in limited or total.estimated):
            yield {
                "scenario": scenario.name,
                "quantity": quantity,
                "method": method,
                "level": level,
                "truth": float(np.mean(scenario.source.truth[quantity])),
                **total.performance_measures(level, scenario.source.is_exact, key in limited),
            }


def _study_notes(scenarios: list[Scenario], outcomes: list[ChunkOutcome]) -> Iterator[Note]:
    for one in scenarios:
        if lacking := [name for name in one.quantities if np.isnan(one.source.truth[name]).any()]:
            yield Note(
                "no_unique_truth",
                f"In {one.name!r} several thresholds are equally good, so {quote_list(lacking)} has "
                "no one true value, and no rows.",
            )
    designs = {key for one in scenarios for key in DESIGN_KEYS if key in json.loads(one.data_json)}
    table = load_study_types()[scenarios[0].analysis].methods
    run = dict.fromkeys(name for one in scenarios for name, own in one.methods.items() if not own)
    if naive := [name for name in run if table[name].why_design_unsupported(designs)]:
        message = (
            f"{quote_list(naive)} ran as if the subjects were independent and equally weighted."
        )
        yield Note("design_ignored", message)
    complaints = {name: text for one in outcomes[::-1] for name, text in one.complaints.items()}
    for name, text in complaints.items():
        yield Note(
            "method_failed", f"{name} raised errors, which count as failures. The first: {text}"
        )
    if len(versions := sorted({outcome.version for outcome in outcomes})) > 1:
        yield Note(
            "mixed_versions",
            f"The chunks were run by the bayesdiag versions {quote_list(versions)}.",
        )
