"""Notes on posteriors of rates with Beta priors, in the analyses without a gold standard."""

from collections.abc import Iterator, Sequence

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.base.notes import Note, escape_text
from bayesdiag.inference.nuts import MIN_ESS
from bayesdiag.inference.prior_sensitivity import EMPIRICAL_BAYES_SUFFIX, PriorSensitivity
from bayesdiag.inference.rounding import format_percentages
from bayesdiag.models.smc_hmc import batch_means_ess

_MAX_LISTED = 3


def describe_rate(name: str) -> str:
    """'sensitivity[stool]' as 'the sensitivity of stool'."""
    kind, _, label = escape_text(name).removesuffix("]").partition("[")
    return f"the {kind}" + f" {'in' if kind == 'prevalence' else 'of'} {label}" * bool(label)


def truncated_list(phrases: Sequence[str]) -> str:
    """'a, b and c', or 'a, b, c and 4 more'."""
    hidden = len(phrases) - _MAX_LISTED
    *others, last = [*phrases[:_MAX_LISTED], f"{hidden} more"] if hidden > 0 else phrases
    return " and ".join(filter(None, [", ".join(others), last]))


def format_percent_interval(figures: Sequence[float] | Array) -> str:
    return "{} ({} to {})".format(*format_percentages(list(figures)))


def prior_sensitivity_notes(comparison: PriorSensitivity) -> Iterator[Note]:
    moves = comparison.scaled_shifts()
    if (moved := int(np.sum(moves.max(axis=0) > 1))) > 0:
        prior, rate = np.unravel_index(moves.argmax(), moves.shape)
        before, after = (
            format_percent_interval(comparison.figures[one, rate]) for one in (0, prior)
        )
        more = f" {moved - 1} more of the rates move{'s' * (moved == 2)} too." * (moved > 1)
        advice = "Base the priors on earlier studies, and report the answer under others too."
        if comparison.priors[prior].endswith(EMPIRICAL_BAYES_SUFFIX):
            advice = (
                "Uniform priors on many prevalences add up, and bias the accuracy as well. Give "
                "them that prior, with --prior prevalence=A,B (in Python, priors=)."
            )
        yield Note(
            "prior_sensitive",
            f"The answer depends on the priors. With {comparison.priors[prior]}, "
            f"{describe_rate(comparison.rates[rate])} goes from {before} to {after}.{more} "
            + advice,
            "warning",
        )


def low_ess_notes(rates: Array) -> Iterator[Note]:
    """For the draws of the package's own Markov chains."""
    if not (fewest := batch_means_ess(rates).min()) >= MIN_ESS:
        yield Note(
            "convergence",
            f"The chains gave only {fewest:.0f} effective draws, so the numbers may be wrong. Take "
            "more draws. If that does not help, the data allow several distinct answers, and only "
            "priors can choose between them.",
        )
