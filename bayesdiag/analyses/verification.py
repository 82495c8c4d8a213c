"""How good is a yes/no test, if its result decided who got the reference test?"""

from functools import partial

from bayesdiag.base import checks
from bayesdiag.base.errors import InputError
from bayesdiag.data.strata import Findings
from bayesdiag.frequentist.strata import begg_greenes, verified_alone
from bayesdiag.inference import references, words
from bayesdiag.inference.curves.verification import accuracy_by_odds
from bayesdiag.inference.data_groups import strata_groups
from bayesdiag.inference.method import Bayesian, Classical, MethodTable, Words
from bayesdiag.inference.notes import yes_no
from bayesdiag.inference.options import Options
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.measures.yes_no import MEASURES, WITH_INDETERMINATE
from bayesdiag.models import strata as model
from bayesdiag.models.strata import Study
from bayesdiag.results.layout import Axis, along
from bayesdiag.results.result import Result

_FARTHEST_ODDS = 1e6


def why_unseen(study: Study) -> str | None:
    unseen = (study.strata.verified == 0) & (study.strata.unverified > 0)
    return "nobody with one of the results was verified" if unseen.any() else None


METHODS: MethodTable[Study] = {
    "bayes_jeffreys": Bayesian(
        Words(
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
        curve=accuracy_by_odds,
    ),
    "begg_greenes": Classical(
        words.BEGG_GREENES,
        lambda study, level: begg_greenes(*study[:3], level=level),
        why_unsuitable=why_unseen,
    ),
    "naive": Classical(
        Words(
            "Verified alone",
            "Wilson's score interval among the verified subjects alone",
            references.WILSON,
            "These figures ignore the unverified, and are biased if the result decided who was "
            "verified.",
        ),
        lambda study, level: verified_alone(study.strata, level=level),
    ),
}


def checked_odds(given: float) -> float:
    if (
        not 1 / _FARTHEST_ODDS
        <= (odds := checks.number("unverified_odds", given))
        <= _FARTHEST_ODDS
    ):
        raise InputError(
            f"unverified_odds must lie from {1 / _FARTHEST_ODDS:f} to {_FARTHEST_ODDS:,.0f}, not "
            f"be {odds:g}. It multiplies the odds of disease: 0.5 halves them."
        )
    return odds


def require_unverified(odds: float, present: bool) -> None:
    if odds != 1 and not present:
        raise InputError("unverified_odds has no meaning, since every subject was verified.")


def design_of(study: Study) -> str:
    """The end of a title."""
    unverified = study.strata.unverified.sum()
    return (
        f"; {unverified:,.0f} unverified" * bool(unverified)
        + f", at {study.odds:g} times the odds" * (study.odds != 1)
        + (f"; prevalence {study.prevalence}" if study.prevalence else "")
    )


def corrected(study: Study, findings: Findings, options: Options) -> Result:
    strata, rates = study.strata, ("sensitivity", "specificity")
    analysis = Analysis(
        name="verification",
        title=yes_no.yes_no_title(findings.tests, strata.two_by_two().cells) + design_of(study),
        question=study,
        methods=METHODS,
        quantities=tuple(
            dict.fromkeys((*rates, *MEASURES, "sample_prevalence", *WITH_INDETERMINATE))
        ),
        arguments=study.plain(),
        data=partial(strata_groups, strata),
        layout=along(model.PARAMETERS, Axis.of("result", strata.names)),
        settings={"left_out": findings.left_out},
    )
    return Run(analysis, options).result(
        [
            *findings.notes,
            *yes_no.verification_notes(strata, study.odds),
            *yes_no.indeterminate_notes(strata),
            *yes_no.prevalence_notes(study.prevalence is None),
        ]
    )
