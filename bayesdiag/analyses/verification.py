"""The accuracy of a yes/no test under partial verification, a part of `binary_test`.

If the test's result decided who got the reference test, the verified subjects alone give biased
rates. The methods here correct that verification bias (Begg and Greenes 1983): they estimate
P(result) from everybody and P(disease | result) from the verified, and apply Bayes's theorem.
"""

from functools import partial

from bayesdiag.base import checks
from bayesdiag.base.errors import InputError
from bayesdiag.data.verification_counts import BinaryStudy
from bayesdiag.frequentist.partial_verification import begg_greenes, complete_case_wilson
from bayesdiag.inference import method_info, references
from bayesdiag.inference.binary_priors import describe_verification_priors
from bayesdiag.inference.curves.verification import accuracy_draws_by_odds
from bayesdiag.inference.method import Bayesian, Classical, MethodInfo, MethodTable
from bayesdiag.inference.notes import binary as binary_notes
from bayesdiag.inference.observed_data import verification_datasets
from bayesdiag.inference.options import Options
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.measures.binary_accuracy import BINARY_MEASURES, INDETERMINATE_MEASURES
from bayesdiag.models import partial_verification as model
from bayesdiag.models.partial_verification import VerificationData
from bayesdiag.results.layout import Axis, make_layout
from bayesdiag.results.result import Result

# The largest `unverified_odds` that is accepted. The smallest is its reciprocal.
_MAX_UNVERIFIED_ODDS = 1e6


def why_no_begg_greenes(inputs: VerificationData) -> str | None:
    """Why the Begg–Greenes correction is undefined for these counts, or None if it is defined."""
    never_verified = (inputs.table.verified == 0) & (inputs.table.unverified > 0)
    return "nobody with one of the results was verified" if never_verified.any() else None


METHODS: MethodTable[VerificationData] = {
    "bayes_jeffreys": Bayesian(
        MethodInfo(
            "Corrected posterior",
            "a Bayesian correction for partial verification, which takes the frequency of each "
            "test result from all who were tested, and the probability of disease given that "
            "result from those who had the reference test",
            references.BEGG_GREENES,
            priors=partial(
                describe_verification_priors, results="Dirichlet(0.5) for the results' frequencies"
            ),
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
        # The first three inputs are the table, the unverified's odds ratio and the prevalence.
        lambda inputs, level: begg_greenes(*inputs[:3], level=level),
        why_unsuitable=why_no_begg_greenes,
    ),
    "naive": Classical(
        MethodInfo(
            "Verified alone",
            "Wilson's score interval among the verified subjects alone",
            references.WILSON,
            "These figures ignore those who had no reference test, and are biased if the test's "
            "result decided who had it.",
        ),
        lambda inputs, level: complete_case_wilson(inputs.table, level=level),
    ),
}


def check_unverified_odds(value: float) -> float:
    """Validate the odds ratio of disease, unverified against verified with the same result."""
    lowest, highest = 1 / _MAX_UNVERIFIED_ODDS, _MAX_UNVERIFIED_ODDS
    if not lowest <= (odds := checks.number("unverified_odds", value)) <= highest:
        raise InputError(
            f"unverified_odds must lie from {lowest:f} to {highest:,.0f}, but is {odds:g}. It "
            "multiplies the odds of disease in those with no reference test: 0.5 halves them."
        )
    return odds


def check_odds_applicable(odds: float, has_unverified: bool) -> None:
    """Refuse an `unverified_odds` other than 1 for a study with no unverified subjects."""
    if odds != 1 and not has_unverified:
        raise InputError(
            "--unverified-odds (in Python, unverified_odds=) has no meaning, since every subject "
            "was verified by the reference test. Leave it out."
        )


def title_suffix(inputs: VerificationData) -> str:
    """The end of a title: any unverified subjects, their odds ratio, and any stated prevalence."""
    n_unverified, odds = inputs.table.unverified.sum(), inputs.unverified_odds
    suffix = f"; {n_unverified:,.0f} unverified" if n_unverified else ""
    suffix += f", at {odds:g} times the odds" if odds != 1 else ""
    return suffix + (f"; prevalence {inputs.prevalence}" if inputs.prevalence else "")


def analyse_partial_verification(
    inputs: VerificationData, study: BinaryStudy, options: Options
) -> Result:
    """Run the methods on one test with unverified subjects.

    `inputs` go to the methods. `study` has the test's name, and the data's notes and exclusions.
    """
    table, rates = inputs.table, ("sensitivity", "specificity")
    quantities = (*rates, *BINARY_MEASURES, "sample_prevalence", *INDETERMINATE_MEASURES)
    title = binary_notes.binary_test_title(study.tests, table.two_by_two().cells)
    analysis = Analysis(
        name="verification",
        title=title + title_suffix(inputs),
        inputs=inputs,
        methods=METHODS,
        quantities=tuple(dict.fromkeys(quantities)),  # Each once, with the two rates first.
        arguments=inputs.to_dict(),
        make_datasets=partial(verification_datasets, table),
        layout=make_layout(model.PARAMETERS, Axis.from_labels("result", table.result_names)),
        settings={"left_out": study.exclusions, "tests": study.tests},
        terms=study.terms,
    )
    run, notes = Run(analysis, options), list(study.notes)
    # The uncorrected method gives only the sensitivity and the specificity.
    is_corrected = any("youden" in estimates for estimates in run.estimates.values())
    notes += binary_notes.verification_notes(table, inputs.unverified_odds, is_corrected)
    notes += binary_notes.indeterminate_notes(table)
    if binary_notes.has_predictive_values(run.estimates):
        notes += binary_notes.prevalence_notes(inputs.prevalence is None)
    return run.result(notes)
