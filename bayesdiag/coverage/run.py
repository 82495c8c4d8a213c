"""The public function `coverage_study`, which reads a study, runs it and returns its table."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from typing import Any

from tqdm import tqdm

from bayesdiag.base import checks
from bayesdiag.base.checks import Seed
from bayesdiag.base.errors import InputError
from bayesdiag.base.progress import announce, is_interactive
from bayesdiag.coverage import execution, keys
from bayesdiag.coverage.aggregation import aggregate_outcomes
from bayesdiag.coverage.chunk import Chunk, ChunkOutcome, plan_chunks
from bayesdiag.coverage.folder import StudyFolder
from bayesdiag.coverage.study import read_study
from bayesdiag.results.result import Result


def coverage_study(
    study: str | os.PathLike[str] | Mapping[str, Any],
    *,
    methods: str | Sequence[str | Callable[..., Any]] | None = None,
    scenarios: str | Sequence[str] | None = None,
    replicates: int | None = None,
    level: float | Sequence[float] | None = None,
    seed: Seed = None,
    draws: int | None = None,
    resamples: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    output: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Result:
    """Run an analysis's methods on data sets with a known truth, and measure their coverage.

    The counts of ``ppv`` and ``binary`` studies are enumerated exactly, and other data sets are
    simulated. The table is the same on any number of cores, on a cluster, and after an
    interruption.

    Parameters
    ----------
    study
        The path of a TOML file, or a dict with the same keys.
    methods, replicates, level, seed, draws, resamples
        These replace the study's settings. A method may be your own function of one data set. It
        is passed, by name, those of the analysis's arguments, `level` and `seed` that it declares,
        and returns `(lower, upper)` or `(estimate, lower, upper)`.
    scenarios
        Run only the scenarios whose names match one of these patterns, in which ``*`` is any text.
    jobs, scheduler
        The number of local processes, by default one per core; or a Dask scheduler's address.
    output
        A folder that keeps finished chunks, so that the same call resumes the study.
    progress
        Whether to show a progress bar; by default, in a terminal or a notebook.

    Returns
    -------
    Result
        Its `table()` has the coverage of each method's interval in each scenario.

    Examples
    --------
    >>> normal = {"distribution": "norm", "size": 20}
    >>> scenario = {"specificity": 0.9, "healthy": normal, "diseased": normal | {"loc": 2.9264}}
    >>> study = {"analysis": "sensitivity", "scenario": [scenario]}
    >>> table = coverage_study(study, methods=["bayes_nonparametric", "naive"], jobs=1).table()
    >>> (table.coverage > 0.95).tolist()
    [True, False]
    """
    if jobs is not None and scheduler is not None:
        raise InputError("Give jobs or scheduler, not both.")
    jobs = None if jobs is None else checks.integer("jobs", jobs, 1, 4096)
    overrides = {
        "methods": methods,
        "replicates": replicates,
        "level": level,
        "seed": seed,
        "draws": draws,
        "resamples": resamples,
    }
    overrides = {key: value for key, value in overrides.items() if value is not None}
    patterns = None if scenarios is None else keys.list_of(keys.check_text)("scenarios", scenarios)
    selected = read_study(study, overrides, patterns)
    folder = None if output is None else StudyFolder(output, selected)
    chunks = plan_chunks(folder.scenarios if folder else selected)
    outcomes = _load_or_run_chunks(chunks, folder, jobs, scheduler, progress)
    record = aggregate_outcomes(chunks, outcomes)
    result = Result(record, None)
    if folder:
        folder.save_table(record.rows)
        folder.save_page(result.html())
    return result


def _load_or_run_chunks(
    chunks: list[Chunk],
    folder: StudyFolder | None,
    jobs: int | None,
    scheduler: str | None,
    progress: bool | None,
) -> dict[str, ChunkOutcome]:
    """Every chunk's outcome by its key: from the folder if it is there, or else computed.

    A chunk is a share of one scenario's data sets, and its outcome is the methods' scores on them.
    Each new outcome is saved in the folder as soon as it arrives.
    """
    stored = (folder.load_outcome(chunk) for chunk in chunks if folder)
    outcomes = {outcome.key: outcome for outcome in stored if outcome}
    pending = [chunk for chunk in chunks if chunk.key not in outcomes]
    if not pending:
        return outcomes
    if progress is None:
        progress = is_interactive()
    if scheduler is None:
        new_outcomes = execution.run_locally(pending, jobs)
    else:
        new_outcomes = execution.run_on_cluster(pending, scheduler)
    bar = tqdm(total=len(chunks), initial=len(outcomes), unit="chunk", disable=not progress)
    with closing(new_outcomes), bar:
        for outcome in new_outcomes:
            if folder:
                folder.save_outcome(outcome)
            outcomes[outcome.key] = outcome
            bar.update()
            announce("Simulating studies", len(outcomes) / len(chunks))
    return outcomes
