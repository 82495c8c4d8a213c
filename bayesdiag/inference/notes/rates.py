"""Notes and phrases on rates with Beta priors, shared by the analyses without a gold standard."""

from collections.abc import Iterator, Sequence

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.base.notes import Note, escape_text, pluralise
from bayesdiag.inference.nuts import MIN_ESS
from bayesdiag.inference.prior_sensitivity import EMPIRICAL_BAYES_SUFFIX, PriorSensitivity
from bayesdiag.inference.rounding import format_percentages
from bayesdiag.models.smc_hmc import batch_means_ess

# The number of tests, rates or populations that a message names before it says 'and 4 more'.
_MAX_LISTED = 3


def describe_rate(name: str) -> str:
    """A rate's name in words: 'sensitivity[stool]' becomes 'the sensitivity of stool'."""
    rate, _, label = escape_text(name).removesuffix("]").partition("[")
    preposition = "in" if rate == "prevalence" else "of"
    return f"the {rate} {preposition} {label}" if label else f"the {rate}"


def truncated_list(phrases: Sequence[str], limit: int = _MAX_LISTED) -> str:
    """The phrases joined as 'a, b and c', or as 'a, b, c and 4 more'."""
    n_hidden = len(phrases) - limit
    *others, last = [*phrases[:limit], f"{n_hidden} more"] if n_hidden > 0 else phrases
    return " and ".join(filter(None, [", ".join(others), last]))


def format_percent_interval(figures: Sequence[float] | Array) -> str:
    """An estimate and its two limits as '68% (53% to 80%)'."""
    return "{} ({} to {})".format(*format_percentages(list(figures)))


def prior_sensitivity_notes(by_prior: PriorSensitivity) -> Iterator[Note]:
    """A warning that quotes the largest shift, if another prior moves a rate past the tolerance.

    `by_prior` has each rate's posterior under the chosen prior and under some alternatives. Its
    `scaled_shifts`, (n_priors, n_rates), are in units of the tolerance.
    """
    shifts = by_prior.scaled_shifts()
    if (n_moved := int(np.sum(shifts.max(axis=0) > 1))) > 0:
        prior, rate = np.unravel_index(shifts.argmax(), shifts.shape)
        # Prior 0 is the chosen one.
        before, after = (format_percent_interval(by_prior.figures[i, rate]) for i in (0, prior))
        verb = "changes" if n_moved == 2 else "change"
        more = f" {pluralise(n_moved - 1, 'other estimate')} {verb} too." if n_moved > 1 else ""
        advice = "Base the priors on earlier studies, and report these other results too."
        if by_prior.priors[prior].endswith(EMPIRICAL_BAYES_SUFFIX):
            advice = (
                "Uniform priors on many prevalences can together bias the estimates. Give the "
                "prevalences that Beta prior, with --prior prevalence=A,B (in Python, priors=)."
            )
        message = (
            f"The results depend on the priors: with {by_prior.priors[prior]}, "
            f"{describe_rate(by_prior.rates[rate])} changes from {before} to {after}."
            f"{more} {advice}"
        )
        yield Note("prior_sensitive", message, "warning")


def low_ess_notes(draws: Array) -> Iterator[Note]:
    """A warning if the package's own Markov chains, (..., n_draws), gave too few effective draws.

    The effective sample size is by batch means, and that of the worst parameter decides. A value of
    NaN counts as too few.
    """
    if not (lowest_ess := batch_means_ess(draws).min()) >= MIN_ESS:
        yield Note(
            "convergence",
            f"The sampler gave only {lowest_ess:.0f} effective draws, so the estimates may be "
            "wrong. Ask for more with --draws (in Python, draws=). If that does not help, the data "
            "allow several distinct answers, and only priors can choose between them.",
        )
