"""What people call a result's quantities and methods.

An analysis's module may add quantities of its own in `LABELS`, and name in `SHARES` those of them
that read best as percentages.
"""

from bayesdiag import registry
from bayesdiag.base.notes import printable
from bayesdiag.inference.entries import table_of
from bayesdiag.results.record import Record

_LABELS = {
    "auc": "Area under the curve",
    "partial_auc": "Partial area",
    "partial_auc_standardized": "Standardised partial area",
    "separation": "Binormal separation (a)",
    "symmetry": "Binormal symmetry (b)",
    "youden": "Youden index",
    "youden_adopted": "Youden index of this threshold",
    "youden_lost": "Youden index lost by the threshold",
    "ppv": "Positive predictive value",
    "npv": "Negative predictive value",
    "lr_positive": "Likelihood ratio of a positive result",
    "lr_negative": "Likelihood ratio of a negative result",
    "odds_ratio": "Diagnostic odds ratio",
    "lambda": "Box–Cox power",
    "correlation": "Correlation",
    "kappa": "Cohen's kappa",
    "criterion": "Value of the criterion",
    "zone_lower": "Lower end of the intermediate zone",
    "zone_upper": "Upper end of the intermediate zone",
    "zone_share": "Share within the zone",
    "spike_probability": "Share at the spike",
    "limit_lower": "Lower limit of agreement",
    "limit_upper": "Upper limit of agreement",
    "heterogeneity_sensitivity": "Spread of logit sensitivity between studies",
    "heterogeneity_specificity": "Spread of logit specificity between studies",
    "probability_best": "Probability of being the best",
    "probability_first_better": "Probability that the first is better",
    "probability_threshold_at_spike": "Probability that the threshold is the spike",
    "sample_size": "Subjects in each group",
    "total_size": "Subjects in all",
}
# How a longer name is made of a shorter one, in code and for people.
_COMPOUNDS = {
    ("probability_first_better_", ""): "Probability that the first has the better {lower}",
    ("predicted_", ""): "{} in a new study",
    ("study_", ""): "{} in the study",
    ("", "_difference"): "Difference in {lower}",
    ("", "_ratio"): "Ratio of {lower}",
    ("", "_reached"): "{} reached in the data",
    ("", "_unadjusted"): "{} without covariates",
    ("", "_healthy"): "{} in the healthy",
    ("", "_diseased"): "{} in the diseased",
    ("", "_overall"): "{} in all subjects",
}
_WHOLE_NAMES = ("likelihood_ratio",)
_SHARES = (
    "sensitivity",
    "specificity",
    "ppv",
    "npv",
    "prevalence",
    "efficiency",
    "agreement",
    "zone_share",
    "spike_probability",
)


def quantity_label(record: Record, quantity: str) -> str:
    if quantity == "youden" and record.analysis == "cutoff" and record.has("youden_adopted"):
        if record.settings["criterion"] != "youden":
            return "Youden index of the criterion's best threshold"
        return "Youden index of the best threshold"
    if quantity == "youden" and record.is_weighted_youden:
        return "Youden index at the weighted threshold"
    module = registry.module_for(record.analysis, "analysis")
    if label := (_LABELS | getattr(module, "LABELS", {})).get(quantity):
        return label
    if quantity not in _WHOLE_NAMES and (parts := _compound(quantity)):
        label = quantity_label(record, parts[0])
        return parts[1].format(label, lower=in_a_sentence(label))
    return printable(quantity).replace("_", " ").capitalize()


def is_share(record: Record, quantity: str) -> bool:
    """Whether a quantity is a share of subjects. A difference or a ratio of two is not."""
    module = registry.module_for(record.analysis, "analysis")
    if quantity in (*_SHARES, *getattr(module, "SHARES", ())):
        return True
    parts = _compound(quantity)
    return parts is not None and parts[1].startswith("{} ") and is_share(record, parts[0])


def method_labels(record: Record) -> dict[str, str]:
    """For each method on offer. A coverage study keeps its own, and may run users' methods."""
    used = dict.fromkeys(row["method"] for row in record.rows)
    if registry.module_for(record.analysis, "analysis"):
        known = {name: entry.words.label for name, entry in table_of(record).items()}
    else:
        known = record.settings.get("labels", {})
    return known | {name: printable(str(known.get(name, name))) for name in used}


def in_a_sentence(label: str) -> str:
    return (
        label
        if label.startswith(("Youden", "Cohen", "Box", "ROC"))
        else label[0].lower() + label[1:]
    )


def _compound(quantity: str) -> tuple[str, str] | None:
    for (start, end), pattern in _COMPOUNDS.items():
        core = quantity.removeprefix(start).removesuffix(end)
        if core and core != quantity:
            return core, pattern
    return None
