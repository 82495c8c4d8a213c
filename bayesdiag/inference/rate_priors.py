"""The Methods sentences on the Beta priors of the analyses with no gold standard.

A rate is a sensitivity, a specificity or a prevalence. Its name may end in a test or a population,
as in 'sensitivity[stool]'. A prior's shapes are its alpha and beta.
"""

from collections.abc import Iterator, Sequence

from bayesdiag.inference.notes.rates import describe_rate, truncated_list
from bayesdiag.inference.prior_text import format_prior, prior_used
from bayesdiag.results.record import Record


def format_beta(shapes: Sequence[float]) -> str:
    """A Beta distribution with these two shapes, as 'Beta(18, 2)'."""
    return format_prior({"distribution": "Beta", "alpha": shapes[0], "beta": shapes[1]})


_UNIFORM = format_beta((1, 1))


def latent_priors(record: Record) -> str:
    """The sentence on the priors of a latent class model."""
    shapes = record.settings["shapes"]
    return _priors_sentence({name: format_beta(pair) for name, pair in shapes.items()})


def survey_priors(record: Record) -> str:
    """The sentences on the priors of a prevalence survey, before any validation counts."""
    # The setting names the rates that are not known, but its shapes include the validation counts.
    rates = record.settings["shapes"]
    text = _priors_sentence({name: prior_used(record, name, _UNIFORM) for name in rates})
    if len(rates) > 1:
        text += " Sensitivity and specificity were constrained to add up to more than 100%."
    return text


def _priors_sentence(priors: dict[str, str]) -> str:
    """A sentence that gives each rate's prior. Rates with the same prior are named together."""
    groups: dict[str, list[str]] = {}
    for name, prior in priors.items():
        groups.setdefault(prior, []).append(name)
    clauses = {}
    for prior, names in groups.items():
        rates = list(_describe_rates(names, list(priors)))
        label = "uniform" if prior == _UNIFORM else prior
        clauses[prior] = f"{label} for {truncated_list(rates, len(rates))}"
    if len(groups) > 1 and _UNIFORM in clauses:
        del clauses[_UNIFORM]  # So that its clause comes last.
        clauses[_UNIFORM] = "the others were uniform"
    subject = "The priors were" if len(priors) > 1 else "The prior was"
    return f"{subject} {'; '.join(clauses.values())}."


def _describe_rates(names: list[str], all_names: list[str]) -> Iterator[str]:
    """The rates in `names`, in words. `all_names` are all the rates of the model.

    If the model has several sensitivities and all are in `names`, they become 'each sensitivity'.
    The other quantities are treated alike.
    """
    for quantity in dict.fromkeys(name.partition("[")[0] for name in names):
        rates = [name for name in names if name.startswith(quantity)]
        n_rates = sum(name.startswith(quantity) for name in all_names)
        yield from [f"each {quantity}"] if len(rates) == n_rates > 1 else map(describe_rate, rates)
