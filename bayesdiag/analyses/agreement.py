"""The `agreement` analysis: how closely two tests agree on the same subjects.

Categories and grades are cross-tabulated, for kappa (with the variance of Fleiss et al. 1969) and
McNemar's test. Continuous readings get limits of agreement (Bland and Altman 1999), and the lines
of Passing and Bablok (1983) and Deming (Linnet 1993). See models/agreement/README.md.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal, NamedTuple, TypeAlias, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike

from bayesdiag import frequentist
from bayesdiag.analyses.table_input import AllReadKeywords, SampleOrTable, accepts_table
from bayesdiag.base import checks
from bayesdiag.base.checks import Array, Seed
from bayesdiag.base.errors import InputError, choice_error
from bayesdiag.base.notes import Note, escape_text
from bayesdiag.data.assay import validate_threshold
from bayesdiag.data.design import COUNTS
from bayesdiag.data.grade_scale import GradeScale, encode_categories, is_nominal_scale, is_unordered
from bayesdiag.data.groups import GROUPS, OVERALL, direction_sign
from bayesdiag.data.pairing import MatchedSamples, match_samples, pooled_values
from bayesdiag.data.sample import Sample, get_design, group_sizes, has_status
from bayesdiag.frequentist import agreement as classical
from bayesdiag.frequentist.regression import MAX_PAIRWISE_POINTS
from bayesdiag.inference import method_info, references
from bayesdiag.inference.method import Bayesian, Classical, MethodInfo, MethodTable, accepted_priors
from bayesdiag.inference.observed_data import array_datasets
from bayesdiag.inference.options import MethodNames, Options, Sampler
from bayesdiag.inference.prior_text import prior_used
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.measures import agreement as measures
from bayesdiag.measures.agreement import ContingencyTable, bland_altman_trend
from bayesdiag.measures.estimate import Estimate
from bayesdiag.models import agreement as model
from bayesdiag.models.priors import PriorsLike
from bayesdiag.results.layout import Axis, make_layout
from bayesdiag.results.record import Record
from bayesdiag.results.result import Result

MeasurementScale: TypeAlias = Literal["nominal", "ordinal", "continuous", "ratio"]
MEASUREMENT_SCALES = ("nominal", "ordinal", "continuous", "ratio")

# With no scale given, results with at most this many distinct whole numbers are taken as grades.
_MAX_INFERRED_GRADES = 7

_SCALE_MISMATCH_MESSAGE = (
    "The two tests are not on one scale. Give each a cut-off with --threshold (in Python, "
    "thresholds=), or code them alike."
)

# The quantities to tabulate, in order, for grades and for continuous readings.
GRADE_QUANTITIES = (
    "sensitivity_difference",
    "probability_first_better_sensitivity",
    "specificity_difference",
    "probability_first_better_specificity",
    *(f"{name}_{group}" for name in ("agreement", "kappa") for group in GROUPS),
    f"kappa_{OVERALL}",
    f"agreement_{OVERALL}",
    "positive_rate_difference",
)
READING_QUANTITIES = ("bias", "limit_lower", "limit_upper", "intercept", "slope")


class PairedReadings(NamedTuple):
    """Two tests' continuous readings of the same subjects, each of shape (..., n_subjects).

    `error_ratio` is the second test's error variance over the first's, for Deming regression.
    `log_ratios` is log(first / second), if limits of agreement are wanted for the ratio too.
    """

    first: Array
    second: Array
    error_ratio: float = 1.0
    log_ratios: Array | None = None

    @property
    def differences(self) -> Array:
        """Each subject's first reading minus the second."""
        return self.first - self.second


class PairedGrades(NamedTuple):
    """Two tests' grades of the same subjects.

    `grades`, of shape (2, n_rows), run from 0, the least suspicious, to `n_grades` − 1.
    `thresholds` are those that made the results yes/no, if any, and `notes` concern the scale.
    If the grades have no order, `categories` holds their names.
    """

    grades: Array
    n_grades: int
    thresholds: list[float] | None
    notes: list[Note]
    categories: list[str] | None = None


def _draw_normal_posterior(
    readings: PairedReadings, priors: PriorsLike, draws: int, seed: Seed
) -> dict[str, Array]:
    """Posterior draws of the bias and limits of agreement, for the differences and any ratios."""
    rng = checks.make_rng(seed)
    posterior = model.draw_differences(readings.differences, priors=priors, draws=draws, seed=rng)
    if readings.log_ratios is None:
        return posterior
    return posterior | model.draw_ratio_limits(readings.log_ratios, draws=draws, seed=rng)


def _bland_altman(readings: PairedReadings, level: float) -> dict[str, Estimate]:
    """The bias and limits of agreement (Bland and Altman 1999), for differences and any ratios."""
    estimates = classical.bland_altman(readings.differences, level)
    if readings.log_ratios is None:
        return estimates
    return estimates | classical.bland_altman_ratios(readings.log_ratios, level)


def _describe_error_ratio(record: Record) -> str:
    first, second = (escape_text(sample.marker) for sample in record.samples)
    return (
        f"In Deming regression, the error variance of {second} divided by that of {first} was "
        f"taken to be {record.settings['error_ratio']:g}."
    )


def _why_no_deming(readings: PairedReadings) -> str | None:
    """The reason why no regression line can be fitted, or None if one can."""
    constant = np.ptp(readings.first) == 0 or np.ptp(readings.second) == 0
    return "a test gave everybody the same reading" if constant else None


def _why_no_passing_bablok(readings: PairedReadings) -> str | None:
    """The reason why Passing–Bablok regression cannot run, or None if it can.

    It takes the slope between every pair of subjects, and needs a positive rank correlation.
    """
    if readings.first.size > MAX_PAIRWISE_POINTS:
        return f"there are more than its limit of {MAX_PAIRWISE_POINTS:,} subjects"
    ranks = [np.unique(test, return_inverse=True)[1] for test in (readings.first, readings.second)]
    reason = "the two readings do not rise together" if np.cov(ranks)[0, 1] <= 0 else None
    return _why_no_deming(readings) or reason


def _describe_table_prior(record: Record) -> str:
    """The Dirichlet prior on the cells of a table of grades."""
    weight = prior_used(record, "total_weight", "2")
    table = "The table" if OVERALL in record.settings else "Each group's table"
    noun = "observation" if weight == "1" else "observations"
    return f"{table} had a Dirichlet prior that spread {weight} {noun} evenly over its cells."


GRADE_METHODS: MethodTable[ContingencyTable] = {
    "bayes_dirichlet": Bayesian(
        MethodInfo(
            "Dirichlet posterior",
            "a Bayesian multinomial model of the table of one test's results against the other's",
            references.GELMAN,
            priors=_describe_table_prior,
        ),
        model.draw_agreement,
        model.agreement_model,
        model.DRAWS,
        model.PRIORS,
    ),
    "mcnemar": Classical(
        MethodInfo(
            "McNemar", "McNemar's exact test with adjusted Wald limits", references.AGRESTI_MIN
        ),
        classical.mcnemar,
        why_unsuitable=lambda table: None if table.is_binary else "it needs yes/no results",
        skip_silently=True,
    ),
    "wilson": Classical(method_info.WILSON, classical.percent_agreement),
    "cohen": Classical(
        MethodInfo("Cohen", "Cohen's kappa with its large-sample variance", references.FLEISS),
        classical.cohen_kappa,
    ),
}

# `readings[:2]` is the first and the second test's readings.
READING_METHODS: MethodTable[PairedReadings] = {
    "bayes_normal": Bayesian(
        MethodInfo(
            "Normal posterior",
            "a Bayesian normal model of the differences between the readings",
            references.GELMAN,
            priors=lambda record: (
                "The priors on the mean and the log standard deviation were flat."
            ),
        ),
        _draw_normal_posterior,
        model.differences_model,
        model.DRAWS,
        why_unsuitable=lambda readings: (
            "every difference is the same" if np.ptp(readings.differences) == 0 else None
        ),
    ),
    "bland_altman": Classical(
        MethodInfo(
            "Bland–Altman", "Bland and Altman's limits of agreement", references.BLAND_ALTMAN
        ),
        _bland_altman,
    ),
    "passing_bablok": Classical(
        MethodInfo("Passing–Bablok", "Passing–Bablok regression", references.PASSING_BABLOK),
        lambda readings, level: frequentist.passing_bablok(*readings[:2], level=level),
        why_unsuitable=_why_no_passing_bablok,
    ),
    "deming": Classical(
        MethodInfo(
            "Deming",
            "Deming regression with jackknife limits",
            references.LINNET_DEMING,
            priors=_describe_error_ratio,
        ),
        lambda readings, level: frequentist.deming(
            *readings[:2], error_ratio=readings.error_ratio, level=level
        ),
        why_unsuitable=_why_no_deming,
    ),
}


def methods_for_record(record: Record) -> MethodTable[Any]:
    """The table of methods behind a result: that for grades or that for continuous readings."""
    return GRADE_METHODS if record.analysis == "agreement_of_grades" else READING_METHODS


@accepts_table(min_markers=2, max_markers=2, needs_status=False)
def agreement(
    first: SampleOrTable,
    second: Sample | None = None,
    *,
    marker: Sequence[str] | None = None,
    status: str | None = None,
    thresholds: ArrayLike | None = None,
    scale: MeasurementScale | None = None,
    weights: str = "linear",
    error_ratio: float = 1.0,
    priors: PriorsLike = None,
    methods: MethodNames = None,
    level: float = 0.95,
    hdi: bool = False,
    seed: Seed = None,
    draws: int | None = None,
    sampler: Sampler = "auto",
    unit: str | Sequence[str] | None = None,
    subjects: str | None = None,
    **read_options: Unpack[AllReadKeywords],
) -> Result:
    """The agreement of two tests that were run on the same subjects, in the same order.

    Yes/no results and grades are compared within each group, by ``bayes_dirichlet`` (main),
    ``mcnemar``, ``wilson`` and ``cohen``. Continuous readings are compared over all subjects, by
    ``bayes_normal`` (main), ``bland_altman``, ``passing_bablok`` and ``deming``. Differences are
    first minus second, and the regression lines predict the second from the first. If the
    differences change with the size of the readings, a warning says so, and the ratio, first over
    second, is given too.

    Without a status, the subjects are one group, ``overall``.

    Parameters
    ----------
    first, second
        One DataFrame or file's path, with a row for each subject; or a `Sample` for each test.
    marker, status
        The names of the table's columns: a list of the two tests, and the true state if known.
    thresholds
        One for each test, to turn its values into yes/no results.
    scale
        ``"nominal"`` for categories with no order, ``"ordinal"`` for grades, ``"continuous"``, or
        ``"ratio"`` for continuous readings whose ratio is always given. By default, words that
        were given no order are categories, and two values or up to seven whole numbers are grades.
    weights
        Kappa's weights: ``"linear"`` or ``"quadratic"`` in the steps of the scale between two
        results, whether or not anybody was given the grades in between. ``"none"`` counts every
        disagreement alike, as is always done for categories.
    error_ratio
        For ``deming``, the second test's error variance over the first's.
    priors
        ``"total_weight"``, the number of subjects that the Dirichlet prior spreads over the cells
        of a table of grades, in place of 2.
    methods, level, hdi, seed, draws, sampler
        As for `post_test_probability`.
    unit, subjects
        Your words for the markers' unit, such as ``"ng/mL"``, or a list with one for each; and for
        the subjects, such as ``"cattle"``. They change no number.
    **read_options
        With a table, any keyword of `read_sample`, such as ``positive="Poor"``, ``count`` or
        ``sheet``. ``direction`` is one for all the markers, or a list. For several markers,
        ``spike`` and ``grades`` are lists with an entry for each, which may be None.

    Returns
    -------
    Result
        For yes/no results and grades, kappa and the proportions that agree; for continuous
        readings, the bias, the limits of agreement and the regression lines, and perhaps
        ``mean_ratio``, ``ratio_limit_lower`` and ``ratio_limit_upper``.

    References
    ----------
    Bland and Altman (1999), Statistical Methods in Medical Research 8:135–160.

    Fleiss, Cohen and Everitt (1969), Psychological Bulletin 72:323–327.

    Examples
    --------
    >>> from bayesdiag import Sample
    >>> first, second = Sample([0, 0, 1], [1, 1, 1, 0]), Sample([0, 0, 0], [1, 0, 0, 0])
    >>> agreement(first, second, methods="mcnemar").interval("sensitivity_difference").estimate
    0.5
    """
    first, second = cast(Sample, first), cast(Sample, second)
    matched = match_samples([first, second], None, needs_status=False)
    options = Options.validate(methods, level, hdi, seed, sampler, draws)
    options = options.with_priors(priors, accepted_priors(GRADE_METHODS))
    if scale not in (None, *MEASUREMENT_SCALES):
        raise choice_error("scale", scale, MEASUREMENT_SCALES)
    if weights not in measures.KAPPA_WEIGHT_POWERS:
        raise choice_error("kind of weights", weights, measures.KAPPA_WEIGHT_POWERS)
    if thresholds is None and first.direction != second.direction:
        raise InputError(_SCALE_MISMATCH_MESSAGE)
    if thresholds is not None and scale is not None:
        raise InputError("Cut-offs make the results yes/no, so leave the scale out.")
    values, notes = pooled_values(matched.samples), matched.notes
    distinct = np.unique(values)
    if thresholds is None and scale is None and is_nominal_scale(matched.samples):
        scale = "nominal"
    elif scale != "nominal" and any(map(is_unordered, matched.samples)):
        raise InputError(
            "These categories have no order. List them from lowest to highest with --grades (in "
            "Python, grades=), or leave out the scale and the cut-offs."
        )
    if scale == "nominal" and weights == "quadratic":
        raise InputError(
            "Weighted kappa needs categories that have an order. List them from lowest to highest "
            "with --grades (in Python, grades=)."
        )
    if thresholds is None and scale is None and first.grades and second.grades:
        scale = "ordinal"
    if thresholds is None and scale is None:
        is_graded = distinct.size <= _MAX_INFERRED_GRADES and np.all(distinct == distinct.round())
        scale = "ordinal" if is_graded or distinct.size <= 2 else "continuous"
        message = (
            f"The results have {distinct.size:,} distinct values, and were treated as {scale}. If "
            "that is wrong, use --scale or --threshold (in Python, scale= or thresholds=)."
        )
        notes = [*notes, Note("assumed_scale", message)] if distinct.size > 2 else notes
    n_subjects = sum(group_sizes(matched.samples[0]))
    title = f"Agreement of {' and '.join(map(escape_text, matched.names))}: {n_subjects:,} subjects"
    if scale in ("continuous", "ratio"):
        error_ratio = checks.positive("error_ratio", error_ratio)
        run = Run(_readings_analysis(title, matched, error_ratio, scale == "ratio"), options)
        return run.result([*notes, *_proportional_difference_notes(run.analysis.inputs)])
    if scale == "nominal":
        codes, categories = encode_categories(matched.samples, np.array(values))
        graded, weights = PairedGrades(codes, len(categories), None, [], categories), "none"
        title += "; unweighted kappa"
    else:
        graded = _assign_grades(matched, thresholds)
        # With two grades all weights give the same kappa, but "none" would mark the results as
        # having no order.
        weights = "linear" if graded.n_grades == 2 and weights == "none" else weights
    analysis = _grades_analysis(title, matched, graded, weights)
    return Run(analysis, options).result(notes + graded.notes)


def _readings_analysis(
    title: str, matched: MatchedSamples, error_ratio: float, by_ratio: bool
) -> Analysis[PairedReadings]:
    """The analysis of continuous readings, ready to run.

    It includes the ratio, first over second, if `by_ratio` asks for it, or if the differences
    depend on the size of the readings and all readings are positive.
    """
    first, second = pooled_values(matched.samples)
    if first.size < 3 or not np.isfinite([first, second]).all():
        raise InputError("Continuous readings must be finite, and from at least three subjects.")
    observed, quantities = {"difference": first - second}, list(READING_QUANTITIES)
    trend = bland_altman_trend(first - second, first / 2 + second / 2)
    if with_ratios := by_ratio or bool(trend and min(first.min(), second.min()) > 0):
        observed["log_ratio"] = model.log_ratios(first, second)
        quantities[:0] = measures.RATIO_NAMES.values()  # The ratio's quantities come first.
    return Analysis(
        name="agreement_of_readings",
        title=title,
        inputs=PairedReadings(first, second, error_ratio, observed.get("log_ratio")),
        methods=READING_METHODS,
        quantities=tuple(quantities),
        arguments={"ratios": True} if with_ratios else {},
        make_datasets=partial(array_datasets, "subject", observed),
        samples=matched.samples,
        settings={"error_ratio": error_ratio},
    )


def _proportional_difference_notes(readings: PairedReadings) -> Iterator[Note]:
    """A warning if the differences, or their spread, depend on the mean of the two readings."""
    means = readings.first / 2 + readings.second / 2
    if (trend := bland_altman_trend(readings.differences, means)) is None:
        return
    if readings.log_ratios is None:
        remedy = "Limits for their ratio might suit better, but need readings above 0."
    elif bland_altman_trend(readings.log_ratios, means):
        remedy = "Their ratio changes too, so prefer the regression lines (--details)."
    else:
        remedy = "Quote the limits for their ratio instead."
    verb = "spread out" if trend == "spread" else "rise or fall"
    message = (
        f"The differences between the tests {verb} as the readings grow, so the limits of "
        f"agreement for the difference do not fit both low and high readings. {remedy}"
    )
    yield Note("proportional_difference", message, "warning")


def _grades_analysis(
    title: str, matched: MatchedSamples, graded: PairedGrades, weights: str
) -> Analysis[ContingencyTable]:
    """The analysis of grades, ready to run on each group's (n_grades, n_grades) table of counts.

    A table's rows are the first test's grades, and its columns the second's.
    """
    (first, second), n_grades, thresholds, _, categories = graded
    sample, n_cells = matched.samples[0], n_grades**2
    # Each row's cell in the flattened table, and its number of subjects; the healthy come first.
    cells = np.split(first * n_grades + second, [sample.healthy.size])
    row_counts = np.split(get_design(sample).row_counts(first.size), [cells[0].size])
    # A sample with no status holds everybody as healthy, so the zip drops the empty second group.
    groups = GROUPS if has_status(sample) else (OVERALL,)
    tables = {
        group: np.bincount(cell, counts, n_cells).astype(int).reshape(n_grades, n_grades).tolist()
        for group, cell, counts in zip(groups, cells, row_counts, strict=False)
    }
    inputs = model.validate_tables(tables, weights)
    if thresholds:
        title += " at the cut-offs {:.15g} and {:.15g}".format(*thresholds)
    cell_axis = Axis.from_labels("cell", range(n_cells))
    return Analysis(
        name="agreement_of_grades",
        title=title,
        inputs=inputs,
        # The tables already sum the rows' counts, so every method allows for counts.
        methods={
            name: replace(entry, supported_designs=frozenset({COUNTS}))
            for name, entry in GRADE_METHODS.items()
        },
        quantities=GRADE_QUANTITIES,
        arguments={**tables, "weights": weights},
        make_datasets=partial(array_datasets, "cell", inputs.by_group()),
        samples=matched.samples,
        layout=make_layout([f"mass_{group}" for group in tables], cell_axis),
        settings={"thresholds": thresholds, "categories": categories},
    )


def _assign_grades(matched: MatchedSamples, thresholds: ArrayLike | None) -> PairedGrades:
    """Both tests' results as ordered grades.

    With `thresholds`, the grade is 1 beyond a test's threshold and 0 otherwise. Without, it is the
    value's position on the scale that the tests share, counted from the least suspicious end.
    """
    signs = np.array([[direction_sign(sample.direction)] for sample in matched.samples])
    values = np.array(pooled_values(matched.samples))
    if thresholds is not None:
        pair = checks.float_array("thresholds", thresholds)
        if pair.shape != (2,) or not np.isfinite(pair).all():
            message = f"thresholds must be two numbers, one for each test, not {thresholds!r}."
            raise InputError(message)
        validated = list(map(validate_threshold, matched.samples, pair.tolist()))
        return PairedGrades((signs * values > signs * pair[:, None]).astype(int), 2, validated, [])
    declared = all(sample.grades for sample in matched.samples)
    # Two yes/no tests that are coded differently, such as 0/1 and 1/2, share no scale.
    if not declared and np.unique(values).size > 2 >= max(np.unique(test).size for test in values):
        raise InputError(_SCALE_MISMATCH_MESSAGE)
    scale, notes = GradeScale.from_samples(matched.samples, values)
    positions = np.searchsorted(scale, values)
    grades = positions if signs[0] > 0 else scale.size - 1 - positions
    return PairedGrades(grades, scale.size, None, notes)
