"""How good is a yes/no test, and which of several is best?"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag import frequentist
from bayesdiag.analyses import paired, verification
from bayesdiag.base import checks
from bayesdiag.base.checks import Seed
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, escape_text, pluralise
from bayesdiag.data.binary_counts import BinaryCounts
from bayesdiag.data.counts import RateLike, validate_prevalence
from bayesdiag.data.special_codes import CodesLike
from bayesdiag.data.verification_counts import MAX_CELL_COUNT, BinaryStudy, VerificationTable
from bayesdiag.frequentist import binary_accuracy, likelihood_ratio
from bayesdiag.inference import method_info, references
from bayesdiag.inference.curves.thresholds import jeffreys_accuracy
from bayesdiag.inference.method import Bayesian, Classical, MethodInfo, MethodTable, accepted_priors
from bayesdiag.inference.notes.binary import (
    binary_test_title,
    indeterminate_notes,
    prevalence_notes,
)
from bayesdiag.inference.observed_data import count_datasets
from bayesdiag.inference.options import MethodNames, Options, Sampler
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.measures.binary_accuracy import (
    BINARY_MEASURES,
    INDETERMINATE_MEASURES,
    MAX_PAIRWISE_TESTS,
    compared_measure_names,
)
from bayesdiag.measures.estimate import Estimate
from bayesdiag.models import binary
from bayesdiag.models.binary import BinaryInputs
from bayesdiag.models.partial_verification import PRIORS, VerificationData
from bayesdiag.models.priors import PriorsLike
from bayesdiag.reading.binary_results import ColumnSpec, read_binary_study
from bayesdiag.reading.columns import ReadOptions, TableSource
from bayesdiag.reading.reader import read_counts, read_yes_no
from bayesdiag.results.layout import Axis, Layout, make_layout
from bayesdiag.results.result import Result


def _proportion_intervals(
    interval: Callable[..., Estimate], tests: BinaryInputs, level: float
) -> dict[str, Estimate]:
    found = binary_accuracy.proportion_intervals(interval, tests.counts, tests.prevalence, level)
    if tests.indeterminate:
        found |= binary_accuracy.indeterminate_intervals(
            interval, tests.counts, tests.indeterminate, level
        )
    return found


METHODS: MethodTable[BinaryInputs] = {
    "bayes_jeffreys": Bayesian(
        method_info.JEFFREYS,
        binary.draw_binary,
        binary.binary_model,
        binary.DRAWS,
        binary.PRIORS,
        binary.free_parameters,
        curve=jeffreys_accuracy,
    ),
    "wilson": Classical(method_info.WILSON, partial(_proportion_intervals, frequentist.wilson)),
    "clopper_pearson": Classical(
        MethodInfo("Clopper–Pearson", "the exact binomial interval", references.CLOPPER_PEARSON),
        partial(_proportion_intervals, frequentist.clopper_pearson),
    ),
    "gart_nam": Classical(
        method_info.GART_NAM,
        lambda tests, **options: binary_accuracy.gart_nam_intervals(*tests[:2], **options),
        likelihood_ratio.GART_NAM_DRAWS,
    ),
    "wald": Classical(
        MethodInfo("Wald", "the Wald interval", references.BROWN),
        lambda tests, level: binary_accuracy.wald_intervals(*tests[:3], level=level),
    ),
}


def binary_test(
    table: TableSource | None = None,
    *,
    tp: ArrayLike | None = None,
    fn: ArrayLike | None = None,
    fp: ArrayLike | None = None,
    tn: ArrayLike | None = None,
    names: ArrayLike | None = None,
    unverified_positive: int = 0,
    unverified_negative: int = 0,
    unverified_odds: float = 1.0,
    indeterminate_diseased: int = 0,
    indeterminate_healthy: int = 0,
    test: str | Sequence[str] | None = None,
    status: str | None = None,
    count: str | None = None,
    positive: object = None,
    test_positive: object = None,
    indeterminate: object = None,
    missing: CodesLike = None,
    join_by: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    prevalence: RateLike | None = None,
    rank_by: str = "youden",
    priors: PriorsLike = None,
    methods: MethodNames = None,
    level: float = 0.95,
    hdi: bool = False,
    seed: Seed = None,
    draws: int | None = None,
    resamples: int | None = None,
    sampler: Sampler = "auto",
) -> Result:
    """All measures of a 2×2 table; given several, also their ranks and differences.

    It also corrects for subjects who were not verified, counts indeterminate results, and compares
    two tests that were run on the same subjects.

    Parameters
    ----------
    table
        A DataFrame or a file with the columns tp, fn, fp and tn, and a row per test. The first
        other column names the tests. With `test` and `status`, it has a row per subject instead.
    tp, fn, fp, tn, names
        In place of a table: four counts, or four lists with the tests' names.
    unverified_positive, unverified_negative
        Further subjects with that result, who did not get the reference test.
    unverified_odds
        Their odds of disease, over those of the verified with the same result.
    indeterminate_diseased, indeterminate_healthy
        Further subjects, whose result was neither positive nor negative.
    test, status, count
        The columns with the result of a test, or of two; with the true state, which is empty for
        the unverified; and, if a row stands for several subjects, with their number.
    positive, test_positive
        The label of the diseased, and that of a positive result, or one for each test. They may be
        left out for conventional labels such as 0/1, yes/no or positive/negative.
    indeterminate
        Labels of a result that is neither, beside indeterminate, inconclusive, equivocal and
        uninterpretable.
    missing, join_by, sheet, decimal, encoding, separator
        As for `read_sample`.
    prevalence
        A number, or a pair `(successes, trials)`, in place of the sample's own in the predictive
        values. A case–control study needs it.
    rank_by
        One of youden, sensitivity, specificity, correlation, kappa, ppv and npv.
    priors
        A pair `(alpha, beta)` for any of sensitivity, specificity and prevalence. With
        unverified subjects or two tests, for disease_share and prevalence.
    methods
        Any of ``bayes_jeffreys`` (main), ``wilson``, ``clopper_pearson``, ``gart_nam`` and
        ``wald``. With unverified subjects: ``bayes_jeffreys``, ``begg_greenes`` and ``naive``. For
        two tests: ``bayes_dirichlet`` (main), ``tango``, ``mcnemar``, ``moskowitz_pepe`` and
        ``wilson``, or with unverified subjects ``begg_greenes``. The default is all.
    level, hdi, seed, draws, resamples, sampler
        As for `post_test_probability`.

    Returns
    -------
    Result
        ``sensitivity``, ``specificity``, ``ppv``, ``npv``, ``youden``, the likelihood ratios and
        the other measures of each test. Indeterminate results add ``sensitivity_if_wrong`` and its
        like. Two tests add differences, first less second, and ratios, first over second.

    Examples
    --------
    >>> result = binary_test(tp=22, fn=8, fp=29, tn=1731, methods="wald")
    >>> print("{:.2f} ({:.2f} to {:.2f})".format(*result.interval("youden")))
    0.72 (0.56 to 0.88)
    >>> scans = binary_test(
    ...     tp=231, fn=27, fp=32, tn=54, unverified_positive=166, unverified_negative=140, seed=1
    ... )
    >>> [round(scans.interval("sensitivity", one).estimate, 2) for one in (None, "naive")]
    [0.84, 0.9]
    """
    options = Options.validate(methods, level, hdi, seed, sampler, draws, resamples)
    form, cells = (
        ReadOptions(sheet, decimal, encoding, separator, join_by),
        {"tp": tp, "fn": fn, "fp": fp, "tn": tn},
    )
    roles = ColumnSpec(test, status, count, positive, test_positive, indeterminate, missing)
    given = {
        "unverified_positive": unverified_positive,
        "unverified_negative": unverified_negative,
        "indeterminate_diseased": indeterminate_diseased,
        "indeterminate_healthy": indeterminate_healthy,
    }
    more = [checks.integer(name, one, 0, MAX_CELL_COUNT) for name, one in given.items()]
    odds = verification.check_unverified_odds(unverified_odds)
    if any(one is not None for one in (*roles, join_by)):
        if any(more) or any(one is not None for one in (names, *cells.values())):
            raise InputError(
                "Give either counts, or a table with a row per subject and its test and status."
            )
        findings = read_binary_study(table, roles, form)
    else:
        of_file: dict[str, Any] = {key: one for key, one in vars(form).items() if key != "join_by"}
        counts = read_yes_no(
            table if table is None else read_counts(table, **of_file), names, **cells
        )
        if not any(more):
            verification.check_odds_applicable(odds, False)
            return _analyse_fully_verified(
                BinaryInputs.validate(counts, prevalence, rank_by), None, options, priors
            )
        findings = _study_from_counts(counts, *more)
    strata = findings.table
    verification.check_odds_applicable(odds, bool(strata.unverified.any()))
    if len(findings.tests) < 2 and not strata.unverified.any():
        tests = BinaryInputs.validate(strata.two_by_two(), prevalence, rank_by)
        unclear = strata.diseased[2:].sum(), strata.healthy[2:].sum()
        return _analyse_fully_verified(
            tests.with_indeterminate_counts(*unclear), findings, options, priors
        )
    if rank_by != "youden":
        raise InputError("rank_by ranks rows of counts, and has no meaning here. Leave it out.")
    study = VerificationData(strata, odds, validate_prevalence(prevalence), findings.comparable)
    analyse = (
        paired.analyse_paired_tests
        if len(findings.tests) == 2
        else verification.analyse_partial_verification
    )
    return analyse(study, findings, options.with_priors(priors, PRIORS))


def _study_from_counts(
    counts: BinaryCounts, positive: int, negative: int, diseased: int, healthy: int
) -> BinaryStudy:
    """One test's counts, with its unverified and its indeterminate results."""
    if len(counts.names or ()) > 1:
        raise InputError(
            "Unverified and indeterminate results go with one test's counts at a time."
        )
    tp, fn, fp, tn = (one.item() for one in counts.cells.values())
    size = 3 if diseased or healthy else 2
    rows = [tp, fn, diseased], [fp, tn, healthy], [positive, negative, 0]
    strata = VerificationTable.validate(rows[0][:size], rows[1][:size], rows[2][:size], range(2, 4))
    return BinaryStudy(strata, counts.names or [], {}, list(counts.notes))


def _analyse_fully_verified(
    tests: BinaryInputs, findings: BinaryStudy | None, options: Options, priors: PriorsLike
) -> Result:
    """Everybody was verified."""
    counts = tests.counts
    if counts.names:
        title = f"{pluralise(tests.n_tests, 'yes/no test')}, ranked by {tests.rank_by}"
    else:
        title = binary_test_title(findings.tests if findings else [], counts.cells)
    if tests.indeterminate:
        title += f"; {sum(tests.indeterminate):,} indeterminate"
    layout = _layout(tests)
    brief = (tests.rank_by, "rank", "probability_best", "sensitivity", "specificity")
    analysis = Analysis(
        name="binary",
        title=title + (f"; prevalence {tests.prevalence}" if tests.prevalence else ""),
        inputs=tests,
        methods=METHODS,
        quantities=tuple(name for name in layout if name != "sample_prevalence")
        or (*BINARY_MEASURES, *INDETERMINATE_MEASURES),
        arguments=builder_arguments(tests),
        make_datasets=partial(count_datasets, tests.rates, "test", counts.names),
        layout=layout,
        brief=brief if tests.n_tests > 1 else (),
        settings={"left_out": findings.exclusions} if findings else {},
    )
    run = Run(analysis, options.with_priors(priors, accepted_priors(METHODS)))
    notes = [*findings.notes, *indeterminate_notes(findings.table)] if findings else counts.notes
    return run.result(
        [*notes, *prevalence_notes(tests.prevalence is None), *_ranking_notes(tests, run)]
    )


def builder_arguments(tests: BinaryInputs) -> dict[str, Any]:
    """The keywords of the model's builder."""
    prevalence = tests.prevalence and tests.prevalence.to_json_value()
    unclear = zip(("diseased", "healthy"), tests.indeterminate or (), strict=False)
    return (
        tests.counts.to_dict()
        | {"prevalence": prevalence, "rank_by": tests.rank_by}
        | {f"indeterminate_{group}": count for group, count in unclear}
    )


def _layout(tests: BinaryInputs) -> Layout:
    if not (names := tests.counts.names):
        return {}
    test = Axis.from_labels("test", names)
    layout = make_layout(
        (tests.rank_by, "rank", "probability_best", *BINARY_MEASURES, "sample_prevalence"), test
    )
    if gaps := [
        f"{name}_difference" for name in compared_measure_names(tests.rank_by, tests.n_tests)
    ]:
        layout |= make_layout((gaps[0], "probability_first_better", *gaps), Axis.from_pairs(names))
    return layout


def _ranking_notes(tests: BinaryInputs, run: Run[BinaryInputs]) -> list[Note]:
    if tests.n_tests < 2:
        return []
    message = (
        "The rows are treated as independent. If the tests were read in the same subjects, give a "
        "row per subject, and --test for each of two (in Python, test=)."
    )
    notes = [Note("independent_rows", message)]
    merits = [found[tests.rank_by] for found in run.estimates.values() if tests.rank_by in found]
    if merits:
        order = np.array(tests.counts.names)[np.argsort(-merits[0].estimate, kind="stable")]
        message = (
            f"By the estimate of {tests.rank_by}, best first: {escape_text(', '.join(order))}."
        )
        notes.append(Note("ranking", message))
    if tests.n_tests > MAX_PAIRWISE_TESTS:
        message = f"Pairwise differences are given for at most {MAX_PAIRWISE_TESTS} tests."
        notes.append(Note("pairs_left_out", message))
    return notes
