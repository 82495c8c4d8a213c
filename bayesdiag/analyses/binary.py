"""The accuracy of yes/no tests from their 2×2 tables, behind `binary_test`.

One test, or several independent ones to be ranked, is analysed here. The counts are binomial, with
Beta priors on sensitivity, specificity and prevalence, by default Jeffreys's. A study with
unverified subjects, who did not get the reference test, is passed to `verification`, and two tests
in the same subjects to `paired`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag import frequentist
from bayesdiag.analyses import paired, verification
from bayesdiag.analyses.yes_no_calls import checks_table
from bayesdiag.base import checks
from bayesdiag.base.checks import Seed
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, escape_text, pluralise
from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.data.binary_counts import BinaryCounts
from bayesdiag.data.counts import RateLike, validate_prevalence
from bayesdiag.data.special_codes import CodesLike
from bayesdiag.data.verification_counts import MAX_CELL_COUNT, BinaryStudy, VerificationTable
from bayesdiag.frequentist import binary_accuracy as classical
from bayesdiag.frequentist import likelihood_ratio
from bayesdiag.inference import method_info, references
from bayesdiag.inference.binary_priors import describe_accuracy_priors
from bayesdiag.inference.curves.thresholds import jeffreys_accuracy
from bayesdiag.inference.labels import lowercase_label
from bayesdiag.inference.method import Bayesian, Classical, MethodInfo, MethodTable, accepted_priors
from bayesdiag.inference.notes import binary as binary_notes
from bayesdiag.inference.observed_data import count_datasets
from bayesdiag.inference.options import MethodNames, Options, Sampler
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.measures import binary_accuracy as measures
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
    interval: Callable[..., Estimate], inputs: BinaryInputs, level: float
) -> dict[str, Estimate]:
    """A binomial `interval`, such as Wilson's, for each measure that is a plain proportion."""
    counts, indeterminate = inputs.counts, inputs.indeterminate
    estimates = classical.proportion_intervals(interval, counts, inputs.prevalence, level)
    if indeterminate:
        estimates |= classical.indeterminate_intervals(interval, counts, indeterminate, level)
    return estimates


METHODS: MethodTable[BinaryInputs] = {
    "bayes_jeffreys": Bayesian(
        method_info.JEFFREYS._replace(
            sentence="a Bayesian binomial model", priors=describe_accuracy_priors
        ),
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
        # The first two inputs are the counts and the prevalence.
        lambda inputs, **options: classical.gart_nam_intervals(*inputs[:2], **options),
        likelihood_ratio.GART_NAM_DRAWS,
    ),
    "wald": Classical(
        MethodInfo("Wald", "the Wald interval", references.BROWN),
        # The first three inputs are the counts, the prevalence and the measure to rank by.
        lambda inputs, level: classical.wald_intervals(*inputs[:3], level=level),
    ),
}


@checks_table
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
    """The accuracy measures of a 2×2 table; for several tables, also their ranks and differences.

    It also corrects for subjects who were not verified (Begg and Greenes 1983), counts
    indeterminate results, and compares two tests that were run on the same subjects.

    Parameters
    ----------
    table
        A DataFrame or a file with the columns tp, fn, fp and tn, and a row per test. The first of
        any further columns names the tests. With `test` and `status`, it has a row per subject.
    tp, fn, fp, tn, names
        In place of a table: four counts, or four lists with the tests' names.
    unverified_positive, unverified_negative
        Further subjects with that result, who did not get the reference test.
    unverified_odds
        The odds ratio of disease in the unverified against the verified with the same result.
    indeterminate_diseased, indeterminate_healthy
        Further subjects, whose result was neither positive nor negative.
    test, status, count
        The columns with the result of a test, or of two; with the true state, which is empty for
        the unverified; and, if a row stands for several subjects, with their number.
    positive, test_positive
        The label of the diseased, and that of a positive result, or one for each test. They may be
        left out for conventional labels such as 0/1, yes/no or positive/negative.
    indeterminate
        Further labels of a result that is neither positive nor negative. The labels indeterminate,
        inconclusive, equivocal and uninterpretable are recognised already.
    missing, join_by, sheet, decimal, encoding, separator
        As for `read_sample`.
    prevalence
        A number, or a pair `(successes, trials)`, in place of the sample's own in the predictive
        values. A case–control study needs it.
    rank_by
        One of youden, sensitivity, specificity, correlation, kappa, ppv and npv.
    priors
        A pair `(alpha, beta)` for any of sensitivity, specificity and prevalence. With
        unverified subjects or two tests, for prevalence and for disease_share, the probability of
        disease in the verified with each result.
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
        the other measures of each test. Indeterminate results add ``sensitivity_if_wrong``, which
        counts them as errors, and similar measures. Two tests add differences (first − second) and
        ratios (first / second).

    Examples
    --------
    >>> result = binary_test(tp=22, fn=8, fp=29, tn=1731, methods="wald")
    >>> print("{:.2f} ({:.2f} to {:.2f})".format(*result.interval("youden")))
    0.72 (0.56 to 0.88)
    >>> scans = binary_test(
    ...     tp=231, fn=27, fp=32, tn=54, unverified_positive=166, unverified_negative=140, seed=1
    ... )
    >>> [round(scans.interval("sensitivity", method).estimate, 2) for method in (None, "naive")]
    [0.84, 0.9]
    """
    options = Options.validate(methods, level, hdi, seed, sampler, draws, resamples)
    read_options = ReadOptions(sheet, decimal, encoding, separator, join_by)
    cells = {"tp": tp, "fn": fn, "fp": fp, "tn": tn}
    columns = ColumnSpec(test, status, count, positive, test_positive, indeterminate, missing)
    extra_counts = [
        checks.integer("unverified_positive", unverified_positive, 0, MAX_CELL_COUNT),
        checks.integer("unverified_negative", unverified_negative, 0, MAX_CELL_COUNT),
        checks.integer("indeterminate_diseased", indeterminate_diseased, 0, MAX_CELL_COUNT),
        checks.integer("indeterminate_healthy", indeterminate_healthy, 0, MAX_CELL_COUNT),
    ]
    odds = verification.check_unverified_odds(unverified_odds)
    if any(argument is not None for argument in (*columns, join_by)):
        if any(extra_counts) or any(argument is not None for argument in (names, *cells.values())):
            raise InputError(
                "Give either counts, or a table with a row per subject and its test and status."
            )
        study = read_binary_study(table, columns, read_options)
    else:
        file_options = {key: value for key, value in vars(read_options).items() if key != "join_by"}
        count_table = None if table is None else read_counts(table, **file_options)
        counts = read_yes_no(count_table, names, **cells)
        if not any(extra_counts):
            verification.check_odds_applicable(odds, has_unverified=False)
            inputs = BinaryInputs.validate(counts, prevalence, rank_by)
            return _analyse_fully_verified(inputs, None, options, priors)
        study = _study_from_counts(counts, *extra_counts)
    has_unverified = bool(study.table.unverified.any())
    verification.check_odds_applicable(odds, has_unverified)
    if len(study.tests) < 2 and not has_unverified:
        inputs = BinaryInputs.validate(study.table.two_by_two(), prevalence, rank_by)
        # Any entry after the positive and the negative result counts the indeterminate ones.
        n_indeterminate = study.table.diseased[2:].sum(), study.table.healthy[2:].sum()
        inputs = inputs.with_indeterminate_counts(*n_indeterminate)
        return _analyse_fully_verified(inputs, study, options, priors)
    if rank_by != "youden":
        raise InputError(
            "--rank-by (in Python, rank_by=) ranks the tests in a table with a row of counts for "
            "each, and has no meaning here. Leave it out."
        )
    data = VerificationData(study.table, odds, validate_prevalence(prevalence), study.comparable)
    options = options.with_priors(priors, PRIORS)
    if len(study.tests) == 2:
        return paired.analyse_paired_tests(data, study, options)
    return verification.analyse_partial_verification(data, study, options)


def _study_from_counts(
    counts: BinaryCounts, positive: int, negative: int, diseased: int, healthy: int
) -> BinaryStudy:
    """A study of one test, from its 2×2 `counts` and the subjects who are outside that table.

    `positive` and `negative` count the unverified by their result. `diseased` and `healthy` count
    the indeterminate results by true status.
    """
    if len(counts.names or ()) > 1:
        raise InputError(
            "Unverified and indeterminate results go with one test's counts at a time."
        )
    tp, fn, fp, tn = (cell.item() for cell in counts.cells.values())
    size = 3 if diseased or healthy else 2
    # The diseased, the healthy and the unverified, by result: positive, negative, indeterminate.
    rows = [tp, fn, diseased], [fp, tn, healthy], [positive, negative, 0]
    # The last argument says that a table may have two results or three.
    table = VerificationTable.validate(rows[0][:size], rows[1][:size], rows[2][:size], range(2, 4))
    return BinaryStudy(table, counts.names or [], {}, list(counts.notes))


def _analyse_fully_verified(
    inputs: BinaryInputs, study: BinaryStudy | None, options: Options, priors: PriorsLike
) -> Result:
    """Run the methods on one or more independent 2×2 tables with no unverified subjects.

    `study` has the notes and exclusions of the data. It is None if only 2×2 counts were given.
    """
    counts = inputs.counts
    if counts.names:
        title = f"{pluralise(inputs.n_tests, 'yes/no test')}, ranked by {_ranking_label(inputs)}"
    else:
        title = binary_notes.binary_test_title(study.tests if study else [], counts.cells)
    if inputs.indeterminate:
        title += f"; {sum(inputs.indeterminate):,} indeterminate"
    layout = _layout(inputs)
    brief = (inputs.rank_by, "rank", "probability_best", "sensitivity", "specificity")
    analysis = Analysis(
        name="binary",
        title=title + (f"; prevalence {inputs.prevalence}" if inputs.prevalence else ""),
        inputs=inputs,
        methods=METHODS,
        # A single unnamed test has an empty layout, and takes the plain list of measures.
        quantities=tuple(name for name in layout if name != "sample_prevalence")
        or (*measures.BINARY_MEASURES, *measures.INDETERMINATE_MEASURES),
        arguments=builder_arguments(inputs),
        make_datasets=partial(count_datasets, inputs.rates, "test", counts.names),
        layout=layout,
        brief=brief if inputs.n_tests > 1 else (),
        settings={"left_out": study.exclusions, "tests": study.tests} if study else {},
        terms=study.terms if study else None,
    )
    run = Run(analysis, options.with_priors(priors, accepted_priors(METHODS)))
    notes = study.notes + binary_notes.indeterminate_notes(study.table) if study else counts.notes
    from_sample = inputs.prevalence is None and binary_notes.has_predictive_values(run.estimates)
    prevalence_notes = binary_notes.prevalence_notes(from_sample)
    return run.result([*notes, *prevalence_notes, *_ranking_notes(inputs, run)])


def builder_arguments(inputs: BinaryInputs) -> dict[str, Any]:
    """The keyword arguments with which `binary_model` builds the PyMC model of these inputs."""
    prevalence = inputs.prevalence.to_json_value() if inputs.prevalence else None
    arguments = inputs.counts.to_dict() | {"prevalence": prevalence, "rank_by": inputs.rank_by}
    indeterminate = zip(("diseased", "healthy"), inputs.indeterminate or (), strict=False)
    return arguments | {f"indeterminate_{group}": count for group, count in indeterminate}


def _layout(inputs: BinaryInputs) -> Layout:
    """The axis of each quantity: tests for measures and ranks, and pairs of tests for differences.

    It is empty for a single unnamed test, whose quantities are scalars.
    """
    if not (names := inputs.counts.names):
        return {}
    by_test = (inputs.rank_by, "rank", "probability_best", *measures.BINARY_MEASURES)
    layout = make_layout((*by_test, "sample_prevalence"), Axis.from_labels("test", names))
    if compared := measures.compared_measure_names(inputs.rank_by, inputs.n_tests):
        first, *others = (f"{name}_difference" for name in compared)
        layout |= make_layout((first, "probability_first_better", *others), Axis.from_pairs(names))
    return layout


def _ranking_label(inputs: BinaryInputs) -> str:
    """The measure that ranks the tests, as it is written within a sentence."""
    return lowercase_label(lookup_quantity(inputs.rank_by).label)


def _ranking_notes(inputs: BinaryInputs, run: Run[BinaryInputs]) -> list[Note]:
    """Notes on several tests: that they are taken as independent, and their order, best first."""
    if inputs.n_tests < 2:
        return []
    message = (
        "The tests were treated as independent, as if each had been done in different subjects. If "
        "two were done in the same subjects, give a row per subject and name both with --test (in "
        "Python, test=)."
    )
    notes, rank_by = [Note("independent_rows", message)], inputs.rank_by
    figures = [estimates[rank_by] for estimates in run.estimates.values() if rank_by in estimates]
    if figures:  # The order is that by the first method which gives this measure.
        ranked = np.array(inputs.counts.names)[np.argsort(-figures[0].estimate, kind="stable")]
        message = f"By {_ranking_label(inputs)}, best first: {escape_text(', '.join(ranked))}."
        notes.append(Note("ranking", message))
    if inputs.n_tests > measures.MAX_PAIRWISE_TESTS:
        message = f"Pairwise differences are given for at most {measures.MAX_PAIRWISE_TESTS} tests."
        notes.append(Note("pairs_left_out", message))
    return notes
