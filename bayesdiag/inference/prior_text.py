"""Priors in words, for the sentence that each Bayesian method adds to a Methods paragraph."""

from collections.abc import Mapping
from typing import Any

from bayesdiag.base.notes import escape_text
from bayesdiag.results.record import Record


def format_prior(prior: Any) -> str:
    """A stored prior as text: a number, or a distribution with its parameters.

    >>> format_prior({"distribution": "Normal", "mu": 0, "sigma": 2.5}), format_prior(0.25)
    ('Normal(mu = 0, sigma = 2.5)', '0.25')
    >>> format_prior({"distribution": "Beta", "alpha": 2, "beta": 1})
    'Beta(2, 1)'
    """
    if not isinstance(prior, Mapping):
        return f"{prior:.5g}"
    parameters = {name: value for name, value in prior.items() if name != "distribution"}
    if prior["distribution"] == "Beta" and parameters.keys() == {"alpha", "beta"}:
        return "Beta({alpha:.5g}, {beta:.5g})".format(**parameters)
    listed = ", ".join(f"{name} = {value:.5g}" for name, value in parameters.items())
    return escape_text(f"{prior['distribution']}({listed})")


def prior_used(record: Record, parameter: str, default: str) -> str:
    """The prior that the user gave for a parameter, as text, or else `default`."""
    priors = record.settings.get("priors") or {}
    return format_prior(priors[parameter]) if parameter in priors else default
