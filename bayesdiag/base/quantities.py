"""The table of the quantities that analyses report, and its lookup by name.

Results, saved or not, hold only the names. To add a quantity, give it a line in `QUANTITIES`, or
name its base in `_DERIVATIONS`. A derived quantity is a variant of another, its base:
``auc_difference`` has the base ``auc``.
"""

from functools import partial
from math import inf, nan
from typing import Literal, NamedTuple, TypeAlias

from bayesdiag.base.notes import escape_text
from bayesdiag.base.wildcards import matches_wildcard

# How two tests or markers are compared; "better" is the event that the first has more.
Contrast: TypeAlias = Literal["difference", "ratio", "better"] | None


class Quantity(NamedTuple):
    """The properties of one reported quantity. The defaults are those of any real number."""

    # In a derived quantity's label, {} stands for its base's label, and {lower} for that label as
    # it is written within a sentence.
    label: str
    # "marker" is the measurement unit of the marker, such as ng/mL.
    unit: Literal["none", "proportion", "count", "marker"] = "none"
    # No estimate or limit lies outside these.
    bounds: tuple[float, float] = (-inf, inf)
    # The scale on which its sampling distribution is nearer to normal.
    scale: Literal["linear", "log"] = "linear"
    # How a report rounds it. A "threshold" keeps the digits that classify the sample.
    digits: Literal["decimal", "significant", "percent", "whole", "threshold"] = "decimal"
    # How its draws are summarised: by the median with limits, by the mean alone, or as the
    # probability of an event, which is the mean of its indicator.
    summary: Literal["median", "mean", "event"] = "median"
    # Whether a sampler of independent draws goes on until its limits' Monte Carlo error is small.
    mc_control: bool = False
    # The value of no effect, if coverage studies count the power to exclude it.
    null: float = nan
    # The quantity that it is derived from, if any.
    base: str = ""
    # How it compares two tests or markers, if it does.
    contrast: Contrast = None


# Constructors for the common types of quantity, each with its own defaults.
_INDEX = partial(Quantity, bounds=(-1, 1), mc_control=True)
_PROPORTION = partial(Quantity, unit="proportion", bounds=(0, 1), mc_control=True)
_PERCENTAGE = partial(_PROPORTION, digits="percent")
_EVENT = partial(_PERCENTAGE, summary="event", mc_control=False)
_POSITIVE = partial(Quantity, bounds=(0, inf))
_RATIO = partial(_POSITIVE, scale="log", digits="significant")
_COUNT = partial(_POSITIVE, unit="count", digits="whole")
_THRESHOLD = partial(Quantity, unit="marker", digits="threshold")

QUANTITIES: dict[str, Quantity] = {
    # Accuracy of a yes/no result
    "sensitivity": _PERCENTAGE("Sensitivity"),
    "specificity": _PERCENTAGE("Specificity"),
    "ppv": _PERCENTAGE("PPV"),
    "npv": _PERCENTAGE("NPV"),
    "lr_positive": _RATIO("Positive likelihood ratio"),
    "lr_negative": _RATIO("Negative likelihood ratio"),
    "likelihood_ratio": _RATIO("Likelihood ratio"),
    "odds_ratio": _RATIO("Diagnostic odds ratio"),
    "youden": _INDEX("Youden index", null=0),
    "correlation": _INDEX("Correlation"),
    "indeterminate_share": _PERCENTAGE("Share of indeterminate results"),
    "prevalence": _PERCENTAGE("Prevalence"),
    "apparent_prevalence": _PERCENTAGE("Apparent prevalence"),
    "sample_prevalence": _PERCENTAGE("Prevalence in the study"),
    # ROC curves
    "auc": _PROPORTION("AUC", null=0.5),
    "partial_auc": _PROPORTION("Partial AUC"),
    "partial_auc_standardized": _INDEX("Standardised partial AUC", bounds=(-inf, 1), null=0.5),
    "average_precision": _PROPORTION("Average precision"),
    "separation": Quantity("Binormal separation (a)"),
    "symmetry": _POSITIVE("Binormal symmetry (b)"),
    # Thresholds
    "threshold": _THRESHOLD("Cut-off"),
    "threshold_at_specificity": _THRESHOLD("Cut-off at specificity"),
    "sensitivity_at_specificity": _PERCENTAGE("Sensitivity at specificity"),
    "youden_adopted": _INDEX("Youden index at this cut-off", null=0, base="youden"),
    "youden_lost": _INDEX("Youden index lost by the cut-off", bounds=(-2, 2), base="youden"),
    "criterion": Quantity("Value of the criterion"),
    "zone_lower": _THRESHOLD("Lower end of the intermediate zone"),
    "zone_upper": _THRESHOLD("Upper end of the intermediate zone"),
    "zone_share": _PERCENTAGE("Share within the zone"),
    "probability_threshold_at_spike": _EVENT("Probability that the cut-off is the spike"),
    # Models of a marker. The spike is a value that many subjects share, such as a detection limit.
    # The intercept and slope are those of a logistic, Moses or Deming line, by the analysis.
    "lambda": Quantity("Box–Cox power"),
    "sigma": _POSITIVE("Sigma"),
    "spike_probability": _PERCENTAGE("Share at the spike"),
    "coefficient": Quantity("Coefficient"),
    "intercept": Quantity("Intercept"),
    "slope": Quantity("Slope"),
    # Comparison and agreement
    "rank": _COUNT("Rank"),
    "probability_best": _EVENT("Probability of being the best"),
    "probability_first_better": _EVENT("Probability that the first is better", contrast="better"),
    "positive_rate": _PROPORTION("Positive rate"),
    "agreement": _PERCENTAGE("Agreement"),
    "kappa": _INDEX("Cohen's kappa"),
    "bias": Quantity("Bias", "marker"),
    "limit_lower": Quantity("Lower limit of agreement", "marker"),
    "limit_upper": Quantity("Upper limit of agreement", "marker"),
    "mean_ratio": _RATIO("Geometric mean ratio"),
    "ratio_limit_lower": _RATIO("Lower limit of agreement of the ratio", digits="decimal"),
    "ratio_limit_upper": _RATIO("Upper limit of agreement of the ratio", digits="decimal"),
    # Meta-analysis
    "heterogeneity_sensitivity": _POSITIVE("Spread of logit sensitivity between studies"),
    "heterogeneity_specificity": _POSITIVE("Spread of logit specificity between studies"),
    # Net benefit. The draws of the EVPI are regrets, of which it is the mean.
    "net_benefit": Quantity("Net benefit of the test", bounds=(-inf, 1)),
    "net_benefit_all": Quantity("Net benefit of treating all", bounds=(-inf, 1)),
    "net_benefit_gain": Quantity("Gain over treating all or none", bounds=(-inf, 1)),
    "evpi": _POSITIVE("Expected value of perfect information", summary="mean"),
    # Latent classes
    "covariance": Quantity("Covariance", bounds=(0, 1)),
    "random_effect": _POSITIVE("Size of the random effect"),
    "probability_diseased": _EVENT("Probability of disease"),
    "log_likelihood": Quantity("Log-likelihood"),
    "g_squared": _POSITIVE("G² of the fit"),
    "degrees_of_freedom": _COUNT("Degrees of freedom"),
    # Sample size
    "sample_size": _COUNT("Subjects in each group"),
    "total_size": _COUNT("Subjects in all"),
    "diseased_size": _COUNT("Diseased subjects"),
    "healthy_size": _COUNT("Healthy subjects"),
    "probability_narrow": _EVENT("Chance of the precision sought"),
    # Coverage studies alone. They also use numbered names that are not listed, such as
    # sensitivity_2 for the second test of a latent class model.
    "curve": _PROPORTION("Curve", mc_control=False),
    "poor_fit": _PROPORTION("Poor fit", mc_control=False),
}

# Sets of bases for `_DERIVATIONS`, as names separated by spaces.
_RATES = "sensitivity specificity"
_BY_GROUP = "agreement kappa covariance sigma spike_probability zone_share indeterminate_share"
_SUBTRACTED = f"{_RATES} ppv npv youden correlation kappa auc partial_auc positive_rate"

_BETTER = "Probability that the first has the better {lower}"
# The derived quantities, by a name with * for the base: the label, the contrast, and the bases.
_DERIVATIONS: dict[str, tuple[str, Contrast, str]] = {
    "probability_first_better_*": (_BETTER, "better", f"{_RATES} partial"),
    "predicted_*": ("{} in a new study", None, _RATES),
    "study_*": ("{} in the study", None, _RATES),
    "*_difference": ("Difference in {lower}", "difference", _SUBTRACTED),
    "*_ratio": ("Ratio of {lower}s", "ratio", "ppv npv lr_positive lr_negative"),
    "*_reached": ("{} reached in the data", None, _RATES),
    "*_unadjusted": ("{} without covariates", None, "youden threshold"),
    "*_healthy": ("{} in the healthy", None, _BY_GROUP),
    "*_diseased": ("{} in the diseased", None, _BY_GROUP),
    "*_overall": ("{} in all subjects", None, "prevalence agreement kappa"),
    "*_if_wrong": ("{} if indeterminate counts as wrong", None, _RATES),
    "*_if_positive": ("{} if indeterminate counts as positive", None, _RATES),
}

# By analysis and name, the label of a quantity that has a meaning or a wording of its own there.
_ANALYSIS_LABELS = {
    ("meta", "correlation"): "Correlation of logit sensitivity with logit false positive rate",
    ("prevalence", "prevalence"): "True prevalence",
    ("benefit", "probability_best"): "Probability that testing is best",
    ("precision", "sample_size"): "Subjects needed",
    ("precision", "diseased_size"): "Diseased expected among them",
    ("coverage", "sample_prevalence"): "Sample prevalence",
    ("coverage", "net_benefit"): "Net benefit",
}

# The type of quantity that a name's spelling suggests, for names that are not in the table.
_SPELLINGS = {"threshold*": _THRESHOLD, "*_size": _COUNT, "probability_*": _EVENT}
_SPELLINGS |= {"lr_*": _RATIO, "*_ratio": _RATIO, "*_difference": partial(Quantity, null=0)}


def lookup_quantity(name: str, analysis: str = "") -> Quantity:
    """The declaration of the quantity with this name, labelled as in `analysis`.

    >>> lookup_quantity("youden_difference").bounds, lookup_quantity("new_measure").label
    ((-2, 2), 'New measure')
    """
    quantity = QUANTITIES.get(name) or _guess_from_name(name)
    return quantity._replace(label=_ANALYSIS_LABELS.get((analysis, name), quantity.label))


def _guess_from_name(name: str) -> Quantity:
    """A stand-in for an undeclared quantity, such as a later release's or an extension's.

    Its type comes from `_SPELLINGS`, and its base from the first pattern of `_DERIVATIONS` that
    fits. It gets `mc_control` if it is not a ratio and its name starts with that of a quantity that
    has it.
    """
    matching = (make for pattern, make in _SPELLINGS.items() if matches_wildcard(name, pattern))
    make_quantity = next(matching, Quantity)
    controlled = any(name.startswith(key) for key, known in QUANTITIES.items() if known.mc_control)
    guess = make_quantity(escape_text(name).replace("_", " ").capitalize())
    guess = guess._replace(mc_control=controlled and guess.scale == "linear")
    for pattern, (label, contrast, _) in _DERIVATIONS.items():
        prefix, suffix = pattern.split("*")
        if (base := name.removeprefix(prefix).removesuffix(suffix)) not in ("", name):
            return guess._replace(label=label, base=base, contrast=contrast)
    return guess


def _derive(base: str, label: str, contrast: Contrast) -> Quantity:
    """The declaration of a contrast of `base`, or else of `base` in some group or setting."""
    quantity = lookup_quantity(base)._replace(null=nan)
    if contrast == "difference":
        width = quantity.bounds[1] - quantity.bounds[0]
        quantity = quantity._replace(bounds=(-width, width), digits="decimal", null=0)
    elif contrast:
        quantity = _RATIO(label) if contrast == "ratio" else _EVENT(label)
    return quantity._replace(label=label, base=base, contrast=contrast)


QUANTITIES |= {
    pattern.replace("*", base): _derive(base, label, contrast)
    for pattern, (label, contrast, bases) in _DERIVATIONS.items()
    for base in bases.split()
}
