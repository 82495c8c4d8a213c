"""Which panels make up each analysis's figure: see `PANELS`, at the end."""

from collections.abc import Callable
from functools import partial

from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.data.covariate_grid import is_continuous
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
from bayesdiag.plots.panels.estimates import interval_panels, plot_forest, plot_intervals
from bayesdiag.results.record import Record, row_coords

_RATES = ("sensitivity", "specificity")


def _youden_panels(record: Record) -> list[Panel]:
    panels = [
        Panel("gain", thresholds.plot_youden_curve),
        *interval_panels(record, "youden", shown=False),
    ]
    if record.main:
        panels.append(Panel("threshold", thresholds.plot_posterior))
    if record.has_quantity("lambda"):
        panels += [Panel(f"qq_{group}", partial(marker.plot_qq, group=group)) for group in GROUPS]
    return [*panels, Panel("dots", marker.plot_dots, False)]


def _sensitivity_panels(record: Record) -> list[Panel]:
    quantity = record.analysis
    (fixed,) = row_coords(record.rows[0])
    panels = []
    for target in record.settings[fixed]:
        label, place = f"{quantity.capitalize()} at {fixed} {target:g}", {fixed: target}
        drawing = partial(plot_intervals, quantity=quantity, label=label, place=place)
        panels.append(Panel(quantity, drawing, coords=place))
    return panels


def _roc_panels(record: Record) -> list[Panel]:
    return [
        Panel("roc", roc.plot_roc),
        *interval_panels(record, "auc"),
        Panel("dots", marker.plot_dots),
        Panel("smooth", roc.plot_fitted_curves, record.has_quantity("separation")),
        *interval_panels(record, "partial_auc", shown=False),
        Panel("precision_recall", roc.plot_precision_recall, False),
        Panel("bands", roc.plot_all_bands, False),
        Panel("qroc", roc.plot_qroc, False),
    ]


def _post_test_panels(record: Record) -> list[Panel]:
    panels = interval_panels(record, "ppv") + interval_panels(record, "npv", shown=False)
    return (
        [*panels, Panel("prevalence", assumptions.plot_predictive_values)]
        if record.main
        else panels
    )


def _adjusted_panels(record: Record) -> list[Panel]:
    seen = record.samples[0].covariates
    names = [name for name in record.settings["at"] if is_continuous(seen[name])]
    panels = [
        Panel(
            quantity,
            partial(adjusted.plot_by_covariate, quantity=quantity, covariate=name),
            coords={"covariate": name} if name else None,
        )
        for name in names or [None]
        for quantity in ("youden", "threshold")
    ]
    panels.append(Panel("residuals", adjusted.plot_residuals))
    panels.append(Panel("qq", adjusted.plot_residual_qq, not record.main))
    return [*panels, Panel("predictive", adjusted.plot_predictive_check)] if record.main else panels


def _cutoff_panels(record: Record) -> list[Panel]:
    panels = [Panel("rates", thresholds.plot_rates), Panel("dots", marker.plot_dots)]
    criterion = record.settings.get("criterion")
    if criterion and record.has_quantity("criterion"):
        panels.append(Panel("criterion", thresholds.plot_criterion))
    if criterion == "youden":
        panels.append(Panel("gain", thresholds.plot_youden_curve, False))
    if record.has_quantity("slope"):
        panels.append(Panel("likelihood_ratio", marker.plot_likelihood_ratio))
    if criterion and record.main:
        panels.append(Panel("threshold", thresholds.plot_posterior))
    return panels + interval_panels(record, "sensitivity", "specificity", shown=False)


def _compare_panels(record: Record) -> list[Panel]:
    dots = [
        Panel("dots", partial(marker.plot_dots, index=index), False, {"marker": sample.marker})
        for index, sample in enumerate(record.samples)
    ]
    return [
        Panel("roc", roc.plot_roc_comparison),
        *interval_panels(
            record, "auc_difference", "partial_auc_difference", "sensitivity_difference"
        ),
        *interval_panels(record, "auc", shown=False),
        Panel("qroc", roc.plot_qroc, False),
        *dots,
    ]


def _grade_agreement_panels(record: Record) -> list[Panel]:
    groups = [group for group in (*GROUPS, OVERALL) if group in record.settings]
    tables = [
        Panel(group, partial(agreement.plot_contingency_table, group=group)) for group in groups
    ]
    gaps = interval_panels(record, "specificity_difference", "sensitivity_difference")
    kappas = interval_panels(record, *(f"kappa_{group}" for group in groups), shown=not gaps)
    return tables + gaps + kappas + interval_panels(record, "positive_rate_difference", shown=False)


def _reading_agreement_panels(record: Record) -> list[Panel]:
    panels = (
        [Panel("bland_altman", agreement.plot_bland_altman)] if record.has_quantity("bias") else []
    )
    if record.has_quantity("mean_ratio"):
        panels.insert(0, Panel("ratios", partial(agreement.plot_bland_altman, ratios=True)))
    return [*panels, Panel("regression", agreement.plot_regression)]


def _binary_panels(record: Record) -> list[Panel]:
    shown = dict.fromkeys((record.settings["rank_by"], "sensitivity", "specificity", "ppv"))
    others = ("youden", "correlation", "kappa", "npv", f"{record.settings['rank_by']}_difference")
    panels = interval_panels(record, *shown)
    if three_ways := assumptions.indeterminate_panels(record):
        panels = three_ways + [one._replace(by_default=one.name in _RATES) for one in panels]
    panels += interval_panels(record, *(one for one in others if one not in shown), shown=False)
    return panels or interval_panels(record, "lr_positive", "lr_negative")


def _verification_panels(record: Record) -> list[Panel]:
    return [
        *interval_panels(record, "sensitivity", "specificity"),
        *[Panel("unverified_odds", assumptions.plot_unverified_odds)] * bool(record.main),
        *assumptions.indeterminate_panels(record),
        *interval_panels(record, "youden", "ppv", "npv", shown=False),
    ]


def _paired_panels(record: Record) -> list[Panel]:
    compared = ("sensitivity_difference", "specificity_difference", "ppv_ratio", "npv_ratio")
    shown = compared if any(map(record.has_quantity, compared)) else ("sensitivity", "specificity")
    others = dict.fromkeys(row["quantity"] for row in record.rows if row["quantity"] not in shown)
    measured = [name for name in others if lookup_quantity(name).summary != "event"]
    return interval_panels(record, *shown) + interval_panels(record, *measured, shown=False)


def _meta_panels(record: Record) -> list[Panel]:
    lines = len(record.settings["names"]) + 2
    forests = [
        Panel(
            rate,
            partial(plot_forest, quantity=f"study_{rate}", label=rate.capitalize(), pooled=rate),
            n_rows=lines,
        )
        for rate in ("sensitivity", "specificity")
        if record.has_quantity(f"study_{rate}")
    ]
    return [Panel("sroc", roc.plot_summary_roc), *forests]


def _benefit_panels(record: Record) -> list[Panel]:
    best = partial(
        benefit.plot_mean_curve, quantity="probability_best", unit="Probability", ylim=(-0.02, 1.02)
    )
    evpi = partial(benefit.plot_mean_curve, quantity="evpi", unit="True positives per subject")
    of_posterior = [Panel("probability_best", best), Panel("evpi", evpi)]
    found = [
        Panel("net_benefit", benefit.plot_decision_curve),
        Panel("net_benefit_gain", benefit.plot_net_benefit_gain),
    ]
    return found + of_posterior * bool(record.main)


def _prevalence_panels(record: Record) -> list[Panel]:
    found = interval_panels(record, "prevalence")
    if not record.main:
        return found
    for rate in record.settings["shapes"]:
        validated = isinstance(record.settings.get(rate), list)
        drawing = partial(
            model_checks.plot_prior_posterior,
            quantity=rate,
            before="validation" if validated else "prior",
        )
        name = "prior" if rate == "prevalence" else rate
        found.append(
            Panel(name, drawing, not record.settings["population"], n_rows=found[0].n_rows)
        )
    return [
        *found,
        Panel(
            "counts", model_checks.plot_predicted_counts, len(set(record.settings["pool_size"])) > 1
        ),
    ]


def _latent_panels(record: Record) -> list[Panel]:
    rates = (*_RATES, "prevalence")
    others = interval_panels(record, "youden", "ppv", "npv", shown=False)
    if not record.main:
        return interval_panels(record, *rates) + others
    rows = [row["quantity"] for row in record.rows if row["method"] == record.main]
    found = [
        Panel(
            rate, partial(model_checks.plot_prior_posterior, quantity=rate), n_rows=rows.count(rate)
        )
        for rate in rates
    ]
    if pairs := record.settings["fit"]["pairs"]:
        others.append(
            Panel(
                "pairs",
                model_checks.plot_residual_correlations,
                by_default=False,
                n_rows=len(pairs),
            )
        )
    return [*found, Panel("counts", model_checks.plot_predicted_counts), *others]


# By `Record.analysis`.
PANELS: dict[str, Callable[[Record], list[Panel]]] = {
    "youden": _youden_panels,
    "sensitivity": _sensitivity_panels,
    "specificity": _sensitivity_panels,
    "roc": _roc_panels,
    "post_test": _post_test_panels,
    "adjusted": _adjusted_panels,
    "cutoff": _cutoff_panels,
    "likelihood_ratio": lambda record: [Panel("likelihood_ratio", marker.plot_likelihood_ratio)],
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
    "sample_size": lambda record: [Panel("power", sample_size.plot_power)],
    "precision": lambda record: [Panel("assurance", sample_size.plot_assurance)],
    # Its panels share their rows, so plots/coverage.py lays out the whole figure.
    "coverage": lambda record: [],
}
