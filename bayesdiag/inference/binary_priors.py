"""The sentences that a Methods paragraph has on the priors of the models of yes/no tests.

A rate is a proportion with a Beta prior, such as a sensitivity. Its default prior is Jeffreys's.
"""

from collections.abc import Iterable

from bayesdiag.inference.prior_text import prior_used
from bayesdiag.results.record import Record

_JEFFREYS = "Jeffreys's Beta(0.5, 0.5)"
# The words for those rates whose names are not ordinary ones.
_RATE_PHRASES = {
    "false_positive_rate": "false positive rate",
    "indeterminate_share": "proportion of each group with an indeterminate result",
    "disease_share": "probability of disease given each result",
    "verified_share": "probability of having the reference test given each result",
}


def describe_accuracy_priors(record: Record) -> str:
    """The priors of a 2×2 table's model, in which the prevalence has one unless it is known."""
    rates = ["sensitivity", "specificity"]
    if not isinstance(record.settings.get("prevalence"), float):
        rates.append("prevalence")
    if "indeterminate_diseased" in record.settings:
        rates.append("indeterminate_share")
    return f"The prior was {_list_priors(record, rates)}."


def describe_verification_priors(record: Record, results: str) -> str:
    """The priors of the model of one test or two. `results` words that on the results' shares."""
    rates = ["disease_share"] + ["verified_share"] * any(record.settings["unverified"])
    rates += _counted_rates(record, ["prevalence"])
    return f"The prior was {results}, and {_list_priors(record, rates)}."


def describe_post_test_priors(record: Record) -> str:
    """The priors of those of the three rates that were given as counts."""
    rates = _counted_rates(record, ["sensitivity", "specificity", "prevalence"])
    if "specificity" in rates and "false_positive_rate" in record.settings["priors"]:
        rates[rates.index("specificity")] = "false_positive_rate"
    return f"The prior was {_list_priors(record, rates)}." if rates else "No prior was needed."


def describe_prevalence_prior(record: Record) -> str:
    """The prior of the prevalence alone, where another posterior gives the test's accuracy."""
    if rates := _counted_rates(record, ["prevalence"]):
        return f"The prior was {_list_priors(record, rates)}."
    return "The prevalence was taken as known."


def _counted_rates(record: Record, rates: Iterable[str]) -> list[str]:
    """Those of the rates that were given as counts, and not as known numbers."""
    return [rate for rate in rates if isinstance(record.settings[rate], list | tuple)]


def _list_priors(record: Record, rates: Iterable[str]) -> str:
    """Each prior with its rates, as 'Beta(2, 1) for the sensitivity and the specificity'."""
    by_prior: dict[str, list[str]] = {}
    for rate in rates:
        phrase = f"the {_RATE_PHRASES.get(rate, rate)}"
        by_prior.setdefault(prior_used(record, rate, _JEFFREYS), []).append(phrase)
    return ", and ".join(
        f"{prior} for {' and '.join(filter(None, [', '.join(others), last]))}"
        for prior, (*others, last) in by_prior.items()
    )
