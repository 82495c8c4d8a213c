"""Which of two yes/no tests is better, if both were run on the same subjects?"""

from functools import partial

from bayesdiag.analyses.verification import title_suffix, why_no_begg_greenes
from bayesdiag.base.notes import escape_text
from bayesdiag.data.verification_counts import BinaryStudy
from bayesdiag.frequentist import partial_verification as classical
from bayesdiag.inference import method_info, references
from bayesdiag.inference.method import Bayesian, Classical, MethodInfo, MethodTable
from bayesdiag.inference.notes.binary import prevalence_notes, verification_notes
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


def _why_not_fully_verified(study: VerificationData) -> str | None:
    return "some subjects were not verified" if study.table.unverified.any() else None


def _why_not_comparable(study: VerificationData) -> str | None:
    selected = "one test's result decided who had the other"
    return _why_not_fully_verified(study) if study.comparable else selected


METHODS: MethodTable[VerificationData] = {
    "bayes_dirichlet": Bayesian(
        MethodInfo(
            "Dirichlet posterior",
            "a multinomial model with a Dirichlet(½) prior on each group's four patterns",
            references.GELMAN,
        ),
        model.draw_paired,
        model.paired_model,
        model.DRAWS,
        model.PRIORS,
        model.free_parameters,
    ),
    "tango": Classical(
        MethodInfo("Tango", "Tango's score interval", references.TANGO),
        lambda study, level: classical.tango(study.table, level=level),
        why_unsuitable=_why_not_comparable,
    ),
    "mcnemar": Classical(
        MethodInfo(
            "McNemar", "McNemar's exact test with adjusted Wald limits", references.AGRESTI_MIN
        ),
        lambda study, level: classical.paired_mcnemar(study.table, level=level),
        why_unsuitable=_why_not_comparable,
    ),
    "moskowitz_pepe": Classical(
        MethodInfo(
            "Moskowitz–Pepe", "log-scale intervals for the ratios", references.MOSKOWITZ_PEPE
        ),
        lambda study, level: classical.moskowitz_pepe(study.table, study.prevalence, level=level),
        why_unsuitable=_why_not_comparable,
    ),
    "wilson": Classical(
        method_info.WILSON,
        lambda study, level: classical.wilson_per_test(study.table, study.prevalence, level=level),
        why_unsuitable=_why_not_fully_verified,
    ),
    "begg_greenes": Classical(
        method_info.BEGG_GREENES,
        lambda study, level: classical.begg_greenes_paired(*study[:3], level=level),
        why_unsuitable=lambda study: (
            why_no_begg_greenes(study)
            if _why_not_fully_verified(study)
            else "every subject was verified"
        ),
        skip_silently=True,
    ),
}


def analyse_paired_tests(
    study: VerificationData, findings: BinaryStudy, options: Options
) -> Result:
    strata, (first, second) = study.table, findings.tests
    quotient = Axis(
        "quotient", [f"{first} / {second}"], [{"numerator": first, "denominator": second}]
    )
    each = Axis.from_labels("test", findings.tests), Axis.from_pairs(findings.tests), quotient
    axes = {axis.name: axis for axis in each}
    among = "the same" if strata.result_indicators is None else "some or all of"
    analysis = Analysis(
        name="paired",
        title=(
            f"Yes/no tests {escape_text(first)} and {escape_text(second)} in {among} "
            f"{strata.diseased.sum():,.0f} diseased and {strata.healthy.sum():,.0f} healthy"
            + title_suffix(study)
        ),
        inputs=study,
        methods=METHODS,
        quantities=QUANTITIES if study.comparable else (*DIFFERENCE_MEASURES, *RATIO_MEASURES),
        arguments=study.to_dict() | {"names": findings.tests},
        make_datasets=partial(verification_datasets, strata),
        layout=make_layout(model.PARAMETERS, Axis.from_labels("result", strata.result_names))
        | {name: (axes[model.quantity_dimension(name)],) for name in QUANTITIES},
        settings={"left_out": findings.exclusions, "unclear": findings.n_indeterminate},
    )
    notes = [
        *verification_notes(strata, study.unverified_odds),
        *prevalence_notes(study.prevalence is None),
    ]
    return Run(analysis, options).result(findings.notes + notes)
