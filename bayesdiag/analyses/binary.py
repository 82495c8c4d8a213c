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
from bayesdiag.base.notes import Note, counted, printable
from bayesdiag.data.codes import CodesLike
from bayesdiag.data.counts import RateLike, stated_prevalence
from bayesdiag.data.strata import MOST_COUNTED, Findings, Strata
from bayesdiag.data.yes_no import YesNo
from bayesdiag.frequentist import likelihood_ratio, yes_no
from bayesdiag.inference import references, words
from bayesdiag.inference.curves.thresholds import jeffreys_accuracy
from bayesdiag.inference.data_groups import count_groups
from bayesdiag.inference.method import Bayesian, Classical, MethodTable, Words, accepted_priors
from bayesdiag.inference.notes.yes_no import indeterminate_notes, yes_no_title
from bayesdiag.inference.notes.yes_no import prevalence_notes as prevalence_notes
from bayesdiag.inference.options import Methods, Options, Sampler
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.measures.estimate import Estimate
from bayesdiag.measures.yes_no import MEASURES, MOST_PAIRED, WITH_INDETERMINATE, compared
from bayesdiag.models import binary
from bayesdiag.models.binary import Tests
from bayesdiag.models.priors import PriorsLike
from bayesdiag.models.strata import PRIORS, Study
from bayesdiag.reading.findings import Roles, read_findings
from bayesdiag.reading.reader import read_counts, read_yes_no
from bayesdiag.reading.source import Form, Source
from bayesdiag.results.layout import Axis, Layout, along
from bayesdiag.results.result import Result


def _proportions(
    interval: Callable[..., Estimate], tests: Tests, level: float
) -> dict[str, Estimate]:
    found = yes_no.proportions(interval, tests.counts, tests.prevalence, level)
    if tests.indeterminate:
        found |= yes_no.with_indeterminate(interval, tests.counts, tests.indeterminate, level)
    return found


METHODS: MethodTable[Tests] = {
    "bayes_jeffreys": Bayesian(
        words.JEFFREYS,
        binary.draw_binary,
        binary.binary_model,
        binary.DRAWS,
        binary.PRIORS,
        binary.free_parameters,
        curve=jeffreys_accuracy,
    ),
    "wilson": Classical(words.WILSON, partial(_proportions, frequentist.wilson)),
    "clopper_pearson": Classical(
        Words("Clopper–Pearson", "the exact binomial interval", references.CLOPPER_PEARSON),
        partial(_proportions, frequentist.clopper_pearson),
    ),
    "gart_nam": Classical(
        words.GART_NAM,
        lambda tests, **options: yes_no.ratios(*tests[:2], **options),
        likelihood_ratio.DRAWS,
    ),
    "wald": Classical(
        Words("Wald", "the Wald interval", references.BROWN),
        lambda tests, level: yes_no.wald(*tests[:3], level=level),
    ),
}


def binary_test(
    table: Source | None = None,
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
    methods: Methods = None,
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
    options = Options.checked(methods, level, hdi, seed, sampler, draws, resamples)
    form, cells = (
        Form(sheet, decimal, encoding, separator, join_by),
        {"tp": tp, "fn": fn, "fp": fp, "tn": tn},
    )
    roles = Roles(test, status, count, positive, test_positive, indeterminate, missing)
    given = {
        "unverified_positive": unverified_positive,
        "unverified_negative": unverified_negative,
        "indeterminate_diseased": indeterminate_diseased,
        "indeterminate_healthy": indeterminate_healthy,
    }
    more = [checks.whole(name, one, 0, MOST_COUNTED) for name, one in given.items()]
    odds = verification.checked_odds(unverified_odds)
    if any(one is not None for one in (*roles, join_by)):
        if any(more) or any(one is not None for one in (names, *cells.values())):
            raise InputError(
                "Give either counts, or a table with a row per subject and its test and status."
            )
        findings = read_findings(table, roles, form)
    else:
        of_file: dict[str, Any] = {key: one for key, one in vars(form).items() if key != "join_by"}
        counts = read_yes_no(
            table if table is None else read_counts(table, **of_file), names, **cells
        )
        if not any(more):
            verification.require_unverified(odds, False)
            return _complete(Tests.checked(counts, prevalence, rank_by), None, options, priors)
        findings = _findings(counts, *more)
    strata = findings.strata
    verification.require_unverified(odds, bool(strata.unverified.any()))
    if len(findings.tests) < 2 and not strata.unverified.any():
        tests = Tests.checked(strata.two_by_two(), prevalence, rank_by)
        unclear = strata.diseased[2:].sum(), strata.healthy[2:].sum()
        return _complete(tests.counting(*unclear), findings, options, priors)
    if rank_by != "youden":
        raise InputError("rank_by ranks rows of counts, and has no meaning here. Leave it out.")
    study = Study(strata, odds, stated_prevalence(prevalence), findings.comparable)
    analyse = paired.compared if len(findings.tests) == 2 else verification.corrected
    return analyse(study, findings, options.with_priors(priors, PRIORS))


def _findings(counts: YesNo, positive: int, negative: int, diseased: int, healthy: int) -> Findings:
    """One test's counts, with its unverified and its indeterminate results."""
    if len(counts.names or ()) > 1:
        raise InputError(
            "Unverified and indeterminate results go with one test's counts at a time."
        )
    tp, fn, fp, tn = (one.item() for one in counts.cells.values())
    size = 3 if diseased or healthy else 2
    rows = [tp, fn, diseased], [fp, tn, healthy], [positive, negative, 0]
    strata = Strata.checked(rows[0][:size], rows[1][:size], rows[2][:size], range(2, 4))
    return Findings(strata, counts.names or [], {}, list(counts.notes))


def _complete(
    tests: Tests, findings: Findings | None, options: Options, priors: PriorsLike
) -> Result:
    """Everybody was verified."""
    counts = tests.counts
    if counts.names:
        title = f"{counted(tests.number, 'yes/no test')}, ranked by {tests.rank_by}"
    else:
        title = yes_no_title(findings.tests if findings else [], counts.cells)
    if tests.indeterminate:
        title += f"; {sum(tests.indeterminate):,} indeterminate"
    layout = _layout(tests)
    brief = (tests.rank_by, "rank", "probability_best", "sensitivity", "specificity")
    analysis = Analysis(
        name="binary",
        title=title + (f"; prevalence {tests.prevalence}" if tests.prevalence else ""),
        question=tests,
        methods=METHODS,
        quantities=tuple(name for name in layout if name != "sample_prevalence")
        or (*MEASURES, *WITH_INDETERMINATE),
        arguments=arguments(tests),
        data=partial(count_groups, tests.rates, "test", counts.names),
        layout=layout,
        brief=brief if tests.number > 1 else (),
        settings={"left_out": findings.left_out} if findings else {},
    )
    run = Run(analysis, options.with_priors(priors, accepted_priors(METHODS)))
    notes = [*findings.notes, *indeterminate_notes(findings.strata)] if findings else counts.notes
    return run.result(
        [*notes, *prevalence_notes(tests.prevalence is None), *_ranking_notes(tests, run)]
    )


def arguments(tests: Tests) -> dict[str, Any]:
    """The keywords of the model's builder."""
    prevalence = tests.prevalence and tests.prevalence.plain()
    unclear = zip(("diseased", "healthy"), tests.indeterminate or (), strict=False)
    return (
        tests.counts.plain()
        | {"prevalence": prevalence, "rank_by": tests.rank_by}
        | {f"indeterminate_{group}": count for group, count in unclear}
    )


def _layout(tests: Tests) -> Layout:
    if not (names := tests.counts.names):
        return {}
    test = Axis.of("test", names)
    layout = along(
        (tests.rank_by, "rank", "probability_best", *MEASURES, "sample_prevalence"), test
    )
    if gaps := [f"{name}_difference" for name in compared(tests.rank_by, tests.number)]:
        layout |= along((gaps[0], "probability_first_better", *gaps), Axis.of_pairs(names))
    return layout


def _ranking_notes(tests: Tests, run: Run[Tests]) -> list[Note]:
    if tests.number < 2:
        return []
    message = (
        "The rows are treated as independent. If the tests were read in the same subjects, give a "
        "row per subject, and --test for each of two (in Python, test=)."
    )
    notes = [Note("independent_rows", message)]
    merits = [found[tests.rank_by] for found in run.estimates.values() if tests.rank_by in found]
    if merits:
        order = np.array(tests.counts.names)[np.argsort(-merits[0].estimate, kind="stable")]
        message = f"By the estimate of {tests.rank_by}, best first: {printable(', '.join(order))}."
        notes.append(Note("ranking", message))
    if tests.number > MOST_PAIRED:
        message = f"Pairwise differences are given for at most {MOST_PAIRED} tests."
        notes.append(Note("pairs_left_out", message))
    return notes
