"""The sentences that a Methods paragraph has on the priors of the models of a marker."""

from bayesdiag.data.groups import GROUPS
from bayesdiag.data.sample import get_groups
from bayesdiag.inference.prior_text import format_prior, prior_used
from bayesdiag.measures.boxcox import POWER_RANGE, BoxCoxScale
from bayesdiag.models.dirichlet import END_WEIGHT
from bayesdiag.results.record import Record


def describe_dirichlet_prior(record: Record, default: float = END_WEIGHT) -> str:
    """The prior of the Bayesian bootstrap. `default` is its end weight if the user gave none."""
    weight = _end_weight(record, default)
    return (
        f"The Bayesian bootstrap had a {'weak ' * (weight <= 1)}Dirichlet prior, which "
        f"{_describe_end_weight(weight)}."
    )


def describe_smooth_prior(record: Record) -> str:
    """The form and the priors of the smooth model."""
    return (
        "In the smooth model, the log odds of disease were the sum of an intercept, a trend in the "
        "marker's rank, a smooth step and a Gaussian process with scale τ. The prior gave equal "
        "probability to τ = ¼, ½, 1, 2, 4 and 8, and the first three terms had normal priors with "
        "mean 0 and standard deviations of 5, min(4τ, 5) and τ³/8. It also "
        f"{_describe_end_weight(_end_weight(record, END_WEIGHT))}."
    )


def describe_boxcox_prior(record: Record) -> str:
    """The priors of those parameters of the Box–Cox model that the data leave free."""
    scale = BoxCoxScale.from_groups(get_groups(record.samples[0])).as_scalars()
    power = _user_priors(record).get("lambda")
    if scale.is_linear:
        opening = "The Box–Cox power was fixed at 1, as the marker had values on both sides of "
        opening += f"{record.samples[0].spike or 0:g}, and the"
    elif isinstance(power, int | float):
        opening = f"The Box–Cox power was fixed at {power:g}, and the"
    else:
        opening = "In the Box–Cox model, the"
    priors = []
    if not scale.is_linear and not isinstance(power, int | float):
        uniform = "uniform from {:g} to {:g}".format(*POWER_RANGE).replace("-", "−")
        priors.append(f"{uniform if power is None else format_prior(power)} for the power")
    priors += _group_priors(record, "mu", "flat", "transformed mean")
    priors += _group_priors(record, "sigma", "flat on the log scale", "standard deviation")
    if scale.has_spike:
        subject = f"probability of a value of exactly {scale.origin:g}"
        priors += _group_priors(record, "spike_probability", "Beta(½, ½)", subject)
    return f"{opening} priors were {', '.join(priors[:-1])}, and {priors[-1]}."


def _group_priors(record: Record, parameter: str, default: str, subject: str) -> list[str]:
    """A phrase on a parameter's prior in both groups, or one for each group if they differ."""
    priors = {group: prior_used(record, f"{parameter}_{group}", default) for group in GROUPS}
    if len(set(priors.values())) == 1:
        return [f"{priors['healthy']} for each group's {subject}"]
    return [
        f"{priors[group]} for the {subject} in {record.terms.members(group)}" for group in GROUPS
    ]


def _user_priors(record: Record) -> dict[str, object]:
    return record.settings.get("priors") or {}


def _end_weight(record: Record, default: float) -> float:
    weight = _user_priors(record).get("end_weight", default)
    assert isinstance(weight, int | float)
    return weight


def _describe_end_weight(weight: float) -> str:
    amount = {0.25: "¼", 0.5: "½"}.get(weight, f"{weight:g}")
    noun = "of an observation" if weight < 1 else "observation" if weight == 1 else "observations"
    return f"added {amount} {noun} to each group beyond each end of the observed values"
