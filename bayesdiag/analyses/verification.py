"""How good is a yes/no test, if its result decided who got the reference test?"""

from functools import partial

from bayesdiag.base import checks
from bayesdiag.base.errors import InputError
from bayesdiag.data.verification_counts import BinaryStudy
from bayesdiag.frequentist.partial_verification import begg_greenes, complete_case_wilson
from bayesdiag.inference import method_info, references
from bayesdiag.inference.curves.verification import accuracy_draws_by_odds
from bayesdiag.inference.method import Bayesian, Classical, MethodInfo, MethodTable
from bayesdiag.inference.notes import binary
from bayesdiag.inference.observed_data import verification_datasets
from bayesdiag.inference.options import Options
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.measures.binary_accuracy import BINARY_MEASURES, INDETERMINATE_MEASURES
from bayesdiag.models import partial_verification as model
from bayesdiag.models.partial_verification import VerificationData
from bayesdiag.results.layout import Axis, make_layout
from bayesdiag.results.result import Result

_MAX_UNVERIFIED_ODDS = 1e6


def why_no_begg_greenes(study: VerificationData) -> str | None:
    unseen = (study.table.verified == 0) & (study.table.unverified > 0)
    return "nobody with one of the results was verified" if unseen.any() else None


METHODS: MethodTable[VerificationData] = {
    "bayes_jeffreys": Bayesian(
        MethodInfo(
            "Corrected posterior",
            "a posterior with Jeffreys priors on the share of each result, from all subjects, and "
            "on the probability of disease given it, from the verified",
            references.BEGG_GREENES,
        ),
        model.draw_verification,
        model.verification_model,
        model.DRAWS,
        model.PRIORS,
        model.free_parameters,
        curve=accuracy_draws_by_odds,
    ),
    "begg_greenes": Classical(
        method_info.BEGG_GREENES,
        lambda study, level: begg_greenes(*study[:3], level=level),
        why_unsuitable=why_no_begg_greenes,
    ),
    "naive": Classical(
        MethodInfo(
            "Verified alone",
            "Wilson's score interval among the verified subjects alone",
            references.WILSON,
            "These figures ignore the unverified, and are biased if the result decided who was "
            "verified.",
        ),
        lambda study, level: complete_case_wilson(study.table, level=level),
    ),
}


def check_unverified_odds(given: float) -> float:
    if (
        not 1 / _MAX_UNVERIFIED_ODDS
        <= (odds := checks.number("unverified_odds", given))
        <= _MAX_UNVERIFIED_ODDS
    ):
        raise InputError(
            f"unverified_odds must lie from {1 / _MAX_UNVERIFIED_ODDS:f} to {_MAX_UNVERIFIED_ODDS:,.0f}, not "
            f"be {odds:g}. It multiplies the odds of disease: 0.5 halves them."
        )
    return odds


def check_odds_applicable(odds: float, present: bool) -> None:
    if odds != 1 and not present:
        raise InputError("unverified_odds has no meaning, since every subject was verified.")


def title_suffix(study: VerificationData) -> str:
    """The end of a title."""
    unverified = study.table.unverified.sum()
    return (
        f"; {unverified:,.0f} unverified" * bool(unverified)
        + f", at {study.unverified_odds:g} times the odds" * (study.unverified_odds != 1)
        + (f"; prevalence {study.prevalence}" if study.prevalence else "")
    )


def analyse_partial_verification(
    study: VerificationData, findings: BinaryStudy, options: Options
) -> Result:
    strata, rates = study.table, ("sensitivity", "specificity")
    analysis = Analysis(
        name="verification",
        title=binary.binary_test_title(findings.tests, strata.two_by_two().cells)
        + title_suffix(study),
        inputs=study,
        methods=METHODS,
        quantities=tuple(
            dict.fromkeys((*rates, *BINARY_MEASURES, "sample_prevalence", *INDETERMINATE_MEASURES))
        ),
        arguments=study.to_dict(),
        make_datasets=partial(verification_datasets, strata),
        layout=make_layout(model.PARAMETERS, Axis.from_labels("result", strata.result_names)),
        settings={"left_out": findings.exclusions},
    )
    return Run(analysis, options).result(
        [
            *findings.notes,
            *binary.verification_notes(strata, study.unverified_odds),
            *binary.indeterminate_notes(strata),
            *binary.prevalence_notes(study.prevalence is None),
        ]
    )
