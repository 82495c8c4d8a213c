"""Which of two yes/no tests is better, if both were run on the same subjects?"""

from functools import partial

from bayesdiag.analyses.verification import design_of, why_unseen
from bayesdiag.base.notes import printable
from bayesdiag.data.strata import Findings
from bayesdiag.frequentist import strata as classical
from bayesdiag.inference import references, words
from bayesdiag.inference.data_groups import strata_groups
from bayesdiag.inference.method import Bayesian, Classical, MethodTable, Words
from bayesdiag.inference.notes.yes_no import prevalence_notes, verification_notes
from bayesdiag.inference.options import Options
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.measures.strata import DIVIDED, SUBTRACTED
from bayesdiag.models import strata as model
from bayesdiag.models.strata import Study
from bayesdiag.results.layout import Axis, along
from bayesdiag.results.result import Result

QUANTITIES = (
    "sensitivity_difference",
    "probability_first_better_sensitivity",
    "specificity_difference",
    "probability_first_better_specificity",
    "youden_difference",
    *(f"{name}_ratio" for name in DIVIDED),
    *SUBTRACTED,
    *DIVIDED,
)


def _why_incomplete(study: Study) -> str | None:
    return "some subjects were not verified" if study.strata.unverified.any() else None


def _why_not_compared(study: Study) -> str | None:
    selected = "one test's result decided who had the other"
    return _why_incomplete(study) if study.comparable else selected


METHODS: MethodTable[Study] = {
    "bayes_dirichlet": Bayesian(
        Words(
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
        Words("Tango", "Tango's score interval", references.TANGO),
        lambda study, level: classical.tango(study.strata, level=level),
        why_unsuitable=_why_not_compared,
    ),
    "mcnemar": Classical(
        Words("McNemar", "McNemar's exact test with adjusted Wald limits", references.AGRESTI_MIN),
        lambda study, level: classical.mcnemar(study.strata, level=level),
        why_unsuitable=_why_not_compared,
    ),
    "moskowitz_pepe": Classical(
        Words("Moskowitz–Pepe", "log-scale intervals for the ratios", references.MOSKOWITZ_PEPE),
        lambda study, level: classical.moskowitz_pepe(study.strata, study.prevalence, level=level),
        why_unsuitable=_why_not_compared,
    ),
    "wilson": Classical(
        words.WILSON,
        lambda study, level: classical.each_alone(study.strata, study.prevalence, level=level),
        why_unsuitable=_why_incomplete,
    ),
    "begg_greenes": Classical(
        words.BEGG_GREENES,
        lambda study, level: classical.paired_delta(*study[:3], level=level),
        why_unsuitable=lambda study: (
            why_unseen(study) if _why_incomplete(study) else "every subject was verified"
        ),
        occasional=True,
    ),
}


def compared(study: Study, findings: Findings, options: Options) -> Result:
    strata, (first, second) = study.strata, findings.tests
    quotient = Axis(
        "quotient", [f"{first} / {second}"], [{"numerator": first, "denominator": second}]
    )
    each = Axis.of("test", findings.tests), Axis.of_pairs(findings.tests), quotient
    axes = {axis.name: axis for axis in each}
    among = "the same" if strata.membership is None else "some or all of"
    analysis = Analysis(
        name="paired",
        title=(
            f"Yes/no tests {printable(first)} and {printable(second)} in {among} "
            f"{strata.diseased.sum():,.0f} diseased and {strata.healthy.sum():,.0f} healthy"
            + design_of(study)
        ),
        question=study,
        methods=METHODS,
        quantities=QUANTITIES if study.comparable else (*SUBTRACTED, *DIVIDED),
        arguments=study.plain() | {"names": findings.tests},
        data=partial(strata_groups, strata),
        layout=along(model.PARAMETERS, Axis.of("result", strata.names))
        | {name: (axes[model.dimension_of(name)],) for name in QUANTITIES},
        settings={"left_out": findings.left_out, "unclear": findings.unclear},
    )
    notes = [*verification_notes(strata, study.odds), *prevalence_notes(study.prevalence is None)]
    return Run(analysis, options).result(findings.notes + notes)
