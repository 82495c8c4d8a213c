"""Which panels make up each analysis's figure: see `PANELS`, at the end."""

from collections.abc import Callable
from functools import partial

from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.data.covariate_values import is_continuous
from bayesdiag.data.groups import GROUPS, OVERALL
from bayesdiag.plots.panels import (
    Panel,
    adjusted,
    agreement,
    assumptions,
    benefit,
    marker,
    model_checks,
    roc,
    sample_size,
    thresholds,
)
from bayesdiag.plots.panels.estimates import estimates, forest, intervals
from bayesdiag.results.record import Record, coordinates

_RATES = ("sensitivity", "specificity")


def _youden_panels(record: Record) -> list[Panel]:
    panels = [Panel("gain", thresholds.gain_curve), *estimates(record, "youden", shown=False)]
    if record.main:
        panels.append(Panel("threshold", thresholds.threshold_posterior))
    if record.has("lambda"):
        panels += [
            Panel(f"qq_{group}", partial(marker.quantile_plot, group=group)) for group in GROUPS
        ]
    return [*panels, Panel("dots", marker.dot_plot, False)]


def _sensitivity_panels(record: Record) -> list[Panel]:
    quantity = record.analysis
    (fixed,) = coordinates(record.rows[0])
    panels = []
    for target in record.settings[fixed]:
        label, place = f"{quantity.capitalize()} at {fixed} {target:g}", {fixed: target}
        drawing = partial(intervals, quantity=quantity, label=label, place=place)
        panels.append(Panel(quantity, drawing, place=place))
    return panels


def _roc_panels(record: Record) -> list[Panel]:
    return [
        Panel("roc", roc.roc_with_bands),
        *estimates(record, "auc"),
        Panel("dots", marker.dot_plot),
        Panel("smooth", roc.fitted_curves, record.has("separation")),
        *estimates(record, "partial_auc", shown=False),
        Panel("precision_recall", roc.precision_curve, False),
        Panel("bands", roc.all_bands, False),
        Panel("qroc", roc.chance_corrected, False),
    ]


def _post_test_panels(record: Record) -> list[Panel]:
    panels = estimates(record, "ppv") + estimates(record, "npv", shown=False)
    return [*panels, Panel("prevalence", assumptions.against_prevalence)] if record.main else panels


def _adjusted_panels(record: Record) -> list[Panel]:
    seen = record.samples[0].covariates
    names = [name for name in record.settings["at"] if is_continuous(seen[name])]
    panels = [
        Panel(
            quantity,
            partial(adjusted.against_covariate, quantity=quantity, covariate=name),
            place={"covariate": name} if name else None,
        )
        for name in names or [None]
        for quantity in ("youden", "threshold")
    ]
    panels.append(Panel("residuals", adjusted.residuals))
    panels.append(Panel("qq", adjusted.residual_quantiles, not record.main))
    return [*panels, Panel("predictive", adjusted.predictive_check)] if record.main else panels


def _cutoff_panels(record: Record) -> list[Panel]:
    panels = [Panel("rates", thresholds.rates), Panel("dots", marker.dot_plot)]
    criterion = record.settings.get("criterion")
    if criterion and record.has("criterion"):
        panels.append(Panel("criterion", thresholds.criterion))
    if criterion == "youden":
        panels.append(Panel("gain", thresholds.gain_curve, False))
    if record.has("slope"):
        panels.append(Panel("likelihood_ratio", marker.log_likelihood_ratio))
    if criterion and record.main:
        panels.append(Panel("threshold", thresholds.threshold_posterior))
    return panels + estimates(record, "sensitivity", "specificity", shown=False)


def _compare_panels(record: Record) -> list[Panel]:
    dots = [
        Panel("dots", partial(marker.dot_plot, index=index), False, {"marker": sample.marker})
        for index, sample in enumerate(record.samples)
    ]
    return [
        Panel("roc", roc.several_markers),
        *estimates(record, "auc_difference", "partial_auc_difference", "sensitivity_difference"),
        *estimates(record, "auc", shown=False),
        Panel("qroc", roc.chance_corrected, False),
        *dots,
    ]


def _grade_agreement_panels(record: Record) -> list[Panel]:
    groups = [group for group in (*GROUPS, OVERALL) if group in record.settings]
    tables = [Panel(group, partial(agreement.cross_table, group=group)) for group in groups]
    gaps = estimates(record, "specificity_difference", "sensitivity_difference")
    kappas = estimates(record, *(f"kappa_{group}" for group in groups), shown=not gaps)
    return tables + gaps + kappas + estimates(record, "positive_rate_difference", shown=False)


def _reading_agreement_panels(record: Record) -> list[Panel]:
    panels = [Panel("bland_altman", agreement.bland_altman)] if record.has("bias") else []
    if record.has("mean_ratio"):
        panels.insert(0, Panel("ratios", partial(agreement.bland_altman, ratios=True)))
    return [*panels, Panel("regression", agreement.regression)]


def _binary_panels(record: Record) -> list[Panel]:
    shown = dict.fromkeys((record.settings["rank_by"], "sensitivity", "specificity", "ppv"))
    others = ("youden", "correlation", "kappa", "npv", f"{record.settings['rank_by']}_difference")
    panels = estimates(record, *shown)
    if three_ways := assumptions.indeterminate(record):
        panels = three_ways + [one._replace(in_figure=one.name in _RATES) for one in panels]
    panels += estimates(record, *(one for one in others if one not in shown), shown=False)
    return panels or estimates(record, "lr_positive", "lr_negative")


def _verification_panels(record: Record) -> list[Panel]:
    return [
        *estimates(record, "sensitivity", "specificity"),
        *[Panel("unverified_odds", assumptions.against_odds)] * bool(record.main),
        *assumptions.indeterminate(record),
        *estimates(record, "youden", "ppv", "npv", shown=False),
    ]


def _paired_panels(record: Record) -> list[Panel]:
    compared = ("sensitivity_difference", "specificity_difference", "ppv_ratio", "npv_ratio")
    shown = compared if any(map(record.has, compared)) else ("sensitivity", "specificity")
    others = dict.fromkeys(row["quantity"] for row in record.rows if row["quantity"] not in shown)
    measured = [name for name in others if lookup_quantity(name).summary != "event"]
    return estimates(record, *shown) + estimates(record, *measured, shown=False)


def _meta_panels(record: Record) -> list[Panel]:
    lines = len(record.settings["names"]) + 2
    forests = [
        Panel(
            rate,
            partial(forest, quantity=f"study_{rate}", label=rate.capitalize(), pooled=rate),
            lines=lines,
        )
        for rate in ("sensitivity", "specificity")
        if record.has(f"study_{rate}")
    ]
    return [Panel("sroc", roc.summary_roc), *forests]


def _benefit_panels(record: Record) -> list[Panel]:
    best = partial(
        benefit.mean_curve, quantity="probability_best", unit="Probability", ylim=(-0.02, 1.02)
    )
    evpi = partial(benefit.mean_curve, quantity="evpi", unit="True positives per subject")
    of_posterior = [Panel("probability_best", best), Panel("evpi", evpi)]
    found = [
        Panel("net_benefit", benefit.decision_curve),
        Panel("net_benefit_gain", benefit.gain_curve),
    ]
    return found + of_posterior * bool(record.main)


def _prevalence_panels(record: Record) -> list[Panel]:
    found = estimates(record, "prevalence")
    if not record.main:
        return found
    for rate in record.settings["shapes"]:
        validated = isinstance(record.settings.get(rate), list)
        drawing = partial(
            model_checks.prior_and_posterior,
            quantity=rate,
            before="validation" if validated else "prior",
        )
        name = "prior" if rate == "prevalence" else rate
        found.append(Panel(name, drawing, not record.settings["population"], lines=found[0].lines))
    return [
        *found,
        Panel("counts", model_checks.counts, len(set(record.settings["pool_size"])) > 1),
    ]


def _latent_panels(record: Record) -> list[Panel]:
    rates = (*_RATES, "prevalence")
    others = estimates(record, "youden", "ppv", "npv", shown=False)
    if not record.main:
        return estimates(record, *rates) + others
    rows = [row["quantity"] for row in record.rows if row["method"] == record.main]
    found = [
        Panel(
            rate, partial(model_checks.prior_and_posterior, quantity=rate), lines=rows.count(rate)
        )
        for rate in rates
    ]
    if pairs := record.settings["fit"]["pairs"]:
        others.append(Panel("pairs", model_checks.correlations, in_figure=False, lines=len(pairs)))
    return [*found, Panel("counts", model_checks.counts), *others]


# By `Record.analysis`.
PANELS: dict[str, Callable[[Record], list[Panel]]] = {
    "youden": _youden_panels,
    "sensitivity": _sensitivity_panels,
    "specificity": _sensitivity_panels,
    "roc": _roc_panels,
    "post_test": _post_test_panels,
    "adjusted": _adjusted_panels,
    "cutoff": _cutoff_panels,
    "likelihood_ratio": lambda record: [Panel("likelihood_ratio", marker.log_likelihood_ratio)],
    "compare": _compare_panels,
    "agreement_of_grades": _grade_agreement_panels,
    "agreement_of_readings": _reading_agreement_panels,
    "binary": _binary_panels,
    "verification": _verification_panels,
    "paired": _paired_panels,
    "meta": _meta_panels,
    "benefit": _benefit_panels,
    "prevalence": _prevalence_panels,
    "latent": _latent_panels,
    "sample_size": lambda record: [Panel("power", sample_size.power_curve)],
    "precision": lambda record: [Panel("assurance", sample_size.assurance_curve)],
    # Its panels share their rows, so plots/coverage.py lays out the whole figure.
    "coverage": lambda record: [],
}
