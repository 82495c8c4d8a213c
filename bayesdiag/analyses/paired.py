"""The comparison of two yes/no tests in the same subjects, a part of `binary_test`.

It gives each test's accuracy, and the differences and ratios between them, allowing for the pairing
and for any unverified subjects, who did not get the reference test. The posterior is that of a
multinomial model of the two tests' joint results and the true status: see models/paired/README.md.
"""

from functools import partial

from bayesdiag.analyses.verification import title_suffix, why_no_begg_greenes
from bayesdiag.base.notes import escape_text
from bayesdiag.data.verification_counts import BinaryStudy
from bayesdiag.frequentist import partial_verification as classical
from bayesdiag.inference import method_info, references
from bayesdiag.inference.binary_priors import describe_verification_priors
from bayesdiag.inference.method import Bayesian, Classical, MethodInfo, MethodTable
from bayesdiag.inference.notes.binary import (
    has_predictive_values,
    prevalence_notes,
    verification_notes,
)
from bayesdiag.inference.observed_data import verification_datasets
from bayesdiag.inference.options import Options
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.measures.partial_verification import DIFFERENCE_MEASURES, RATIO_MEASURES
from bayesdiag.models import partial_verification as model
from bayesdiag.models.partial_verification import VerificationData
from bayesdiag.results.layout import Axis, make_layout
from bayesdiag.results.result import Result

QUANTITIES = (
    "sensitivity_difference",
    "probability_first_better_sensitivity",
    "specificity_difference",
    "probability_first_better_specificity",
    "youden_difference",
    *(f"{name}_ratio" for name in RATIO_MEASURES),
    *DIFFERENCE_MEASURES,
    *RATIO_MEASURES,
)


def _why_not_fully_verified(data: VerificationData) -> str | None:
    """A reason if some subjects did not get the reference test, and otherwise None."""
    return "some subjects were not verified" if data.table.unverified.any() else None


def _why_not_comparable(data: VerificationData) -> str | None:
    """Why the classical paired comparisons cannot run on these data, or None if they can."""
    reason = "one test's result decided who had the other"
    return _why_not_fully_verified(data) if data.comparable else reason


def _why_no_correction(data: VerificationData) -> str | None:
    """Why the Begg–Greenes correction is needless or undefined, or None if it applies."""
    has_unverified = data.table.unverified.any()
    return why_no_begg_greenes(data) if has_unverified else "every subject was verified"


METHODS: MethodTable[VerificationData] = {
    "bayes_dirichlet": Bayesian(
        MethodInfo(
            "Dirichlet posterior",
            "a Bayesian multinomial model of the two tests' paired results and the true state",
            references.GELMAN,
            priors=partial(
                describe_verification_priors,
                results="a uniform Dirichlet distribution for the paired results' frequencies",
            ),
        ),
        model.draw_paired,
        model.paired_model,
        model.DRAWS,
        model.PRIORS,
        model.free_parameters,
    ),
    "tango": Classical(
        MethodInfo("Tango", "Tango's score interval", references.TANGO),
        lambda data, level: classical.tango(data.table, level=level),
        why_unsuitable=_why_not_comparable,
    ),
    "mcnemar": Classical(
        MethodInfo(
            "McNemar", "McNemar's exact test with adjusted Wald limits", references.AGRESTI_MIN
        ),
        lambda data, level: classical.paired_mcnemar(data.table, level=level),
        why_unsuitable=_why_not_comparable,
    ),
    "moskowitz_pepe": Classical(
        MethodInfo(
            "Moskowitz–Pepe", "log-scale intervals for the ratios", references.MOSKOWITZ_PEPE
        ),
        lambda data, level: classical.moskowitz_pepe(data.table, data.prevalence, level=level),
        why_unsuitable=_why_not_comparable,
    ),
    "wilson": Classical(
        method_info.WILSON,
        lambda data, level: classical.wilson_per_test(data.table, data.prevalence, level=level),
        why_unsuitable=_why_not_fully_verified,
    ),
    "begg_greenes": Classical(
        method_info.BEGG_GREENES,
        # The first three fields are the table, the unverified's odds ratio and the prevalence.
        lambda data, level: classical.begg_greenes_paired(*data[:3], level=level),
        why_unsuitable=_why_no_correction,
        skip_silently=True,
    ),
}


def analyse_paired_tests(data: VerificationData, study: BinaryStudy, options: Options) -> Result:
    """Run the methods on two tests in the same subjects.

    `data` goes to the methods. `study` has the tests' names, and the data's notes and exclusions.
    If one test's result decided who had the other, no differences or ratios are reported.
    """
    table, (first, second) = data.table, study.tests
    ratio_coords = {"numerator": first, "denominator": second}
    # The ratios' axis has one entry, first / second; that of the differences is `pair`.
    quotient = Axis("quotient", [f"{first} / {second}"], [ratio_coords])
    test, pair = Axis.from_labels("test", study.tests), Axis.from_pairs(study.tests)
    axes = {axis.name: axis for axis in (test, pair, quotient)}
    # There are result indicators only if some subjects lack a result of one of the tests.
    among = "the same" if table.result_indicators is None else "some or all of"
    tests = f"{escape_text(first)} and {escape_text(second)}"
    subjects = f"{table.diseased.sum():,.0f} diseased and {table.healthy.sum():,.0f} healthy"
    analysis = Analysis(
        name="paired",
        title=f"Yes/no tests {tests} in {among} {subjects}{title_suffix(data)}",
        inputs=data,
        methods=METHODS,
        quantities=QUANTITIES if data.comparable else (*DIFFERENCE_MEASURES, *RATIO_MEASURES),
        arguments=data.to_dict() | {"names": study.tests},
        make_datasets=partial(verification_datasets, table),
        layout=make_layout(model.PARAMETERS, Axis.from_labels("result", table.result_names))
        | {name: (axes[model.quantity_dimension(name)],) for name in QUANTITIES},
        settings={"left_out": study.exclusions, "unclear": study.n_indeterminate},
        terms=study.terms,
    )
    notes = [*study.notes, *verification_notes(table, data.unverified_odds)]
    run = Run(analysis, options)
    notes += prevalence_notes(data.prevalence is None and has_predictive_values(run.estimates))
    return run.result(notes)
