"""Lists the panels that make up each analysis's figure; `PANELS`, at the end, is the index.

A panel is one plot on one pair of axes. Its third argument is `by_default`. If that is false, or if
it was made with `shown=False`, it is drawn only when it is asked for by name.

A record is all of a result but its draws and curves. `record.main` names the main Bayesian method,
and is None without a posterior. "The rates" are the sensitivity and the specificity.
"""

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
from bayesdiag.plots.panels.estimates import (
    interval_panels,
    main_estimates_panels,
    plot_forest,
    plot_intervals,
)
from bayesdiag.results.formatting import format_percent
from bayesdiag.results.record import Record, row_coords

_RATES = ("sensitivity", "specificity")
_CUTOFF_ROC = Panel("roc", roc.plot_cutoff_roc, by_default=False)


def _youden_panels(record: Record) -> list[Panel]:
    """The Youden curve, the threshold's posterior, and Q–Q plots if a Box–Cox model was fitted."""
    panels = [
        Panel("gain", thresholds.plot_youden_curve),
        *interval_panels(record, "youden", shown=False),
    ]
    if record.main:
        panels.append(Panel("threshold", thresholds.plot_posterior))
    if record.has_quantity("lambda"):
        panels += [Panel(f"qq_{group}", partial(marker.plot_qq, group=group)) for group in GROUPS]
    return [*panels, Panel("dots", marker.plot_dots, by_default=False), _CUTOFF_ROC]


def _sensitivity_panels(record: Record) -> list[Panel]:
    """The intervals of the sensitivity at each fixed specificity, or the reverse."""
    quantity = record.analysis
    # The rows' one coordinate names the rate that is held fixed.
    (fixed,) = row_coords(record.rows[0])
    panels = []
    for target in record.settings[fixed]:
        label, coords = (
            f"{quantity.capitalize()} at a {fixed} of {format_percent(target)}",
            {fixed: target},
        )
        draw = partial(plot_intervals, quantity=quantity, label=label, coords=coords)
        panels.append(Panel(quantity, draw, coords=coords))
    return [*panels, _CUTOFF_ROC._replace(keywords=(fixed,))]


def _roc_panels(record: Record) -> list[Panel]:
    """The ROC curve, the AUC's intervals, the values and any binormal curves; others on request."""
    return [
        Panel("roc", roc.plot_roc),
        *interval_panels(record, "auc"),
        Panel("dots", marker.plot_dots),
        # "separation" is the parameter a of a binormal curve.
        Panel("smooth", roc.plot_fitted_curves, by_default=record.has_quantity("separation")),
        *interval_panels(record, "partial_auc", shown=False),
        Panel("precision_recall", roc.plot_precision_recall, by_default=False),
        Panel("bands", roc.plot_all_bands, by_default=False),
        Panel("qroc", roc.plot_qroc, by_default=False),
    ]


def _post_test_panels(record: Record) -> list[Panel]:
    """The PPV's intervals, and with a posterior both predictive values against the prevalence."""
    panels = interval_panels(record, "ppv") + interval_panels(record, "npv", shown=False)
    if record.main:
        panels.append(Panel("prevalence", assumptions.plot_predictive_values))
    return panels + main_estimates_panels(record)


def _adjusted_panels(record: Record) -> list[Panel]:
    """The Youden index and threshold against each continuous covariate, and the model's checks.

    If no covariate is continuous, each of the two quantities gets a forest plot.
    """
    covariates = record.samples[0].covariates
    names = [name for name in record.settings["at"] if is_continuous(covariates[name])]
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
    panels.append(Panel("qq", adjusted.plot_residual_qq, by_default=not record.main))
    return [*panels, Panel("predictive", adjusted.plot_predictive_check)] if record.main else panels


def _cutoff_panels(record: Record) -> list[Panel]:
    """The rates and any criterion by threshold, the values, and any threshold's posterior."""
    panels = [Panel("rates", thresholds.plot_rates), Panel("dots", marker.plot_dots)]
    criterion = record.settings.get("criterion")
    if criterion and record.has_quantity("criterion"):
        panels.append(Panel("criterion", thresholds.plot_criterion))
    if criterion == "youden":
        panels.append(Panel("gain", thresholds.plot_youden_curve, by_default=False))
    # The logistic criterion fits a line to the log likelihood ratio.
    if record.has_quantity("slope"):
        panels.append(Panel("likelihood_ratio", marker.plot_likelihood_ratio))
    if criterion and record.main:
        panels.append(Panel("threshold", thresholds.plot_posterior))
    return [*panels, *interval_panels(record, *_RATES, shown=False), _CUTOFF_ROC]


def _compare_panels(record: Record) -> list[Panel]:
    """The markers' ROC curves, and the intervals of the differences between markers."""
    dots = [
        Panel("dots", partial(marker.plot_dots, index=index), False, {"marker": sample.marker})
        for index, sample in enumerate(record.samples)
    ]
    differences = ("auc_difference", "partial_auc_difference", "sensitivity_difference")
    return [
        Panel("roc", roc.plot_roc_comparison, keywords=("cutoffs",)),
        *interval_panels(record, *differences),
        *interval_panels(record, "auc", shown=False),
        Panel("qroc", roc.plot_qroc, by_default=False),
        *dots,
    ]


def _grade_agreement_panels(record: Record) -> list[Panel]:
    """Each group's contingency table, and the differences in accuracy or else the kappas."""
    groups = [group for group in (*GROUPS, OVERALL) if group in record.settings]
    plot_table = agreement.plot_contingency_table
    panels = [Panel(group, partial(plot_table, group=group)) for group in groups]
    differences = interval_panels(record, "specificity_difference", "sensitivity_difference")
    kappas = [f"kappa_{group}" for group in groups]
    panels += differences + interval_panels(record, *kappas, shown=not differences)
    return panels + interval_panels(record, "positive_rate_difference", shown=False)


def _reading_agreement_panels(record: Record) -> list[Panel]:
    """Bland–Altman plots of ratios and of differences, where estimated, and the regression."""
    panels = []
    if record.has_quantity("mean_ratio"):
        panels.append(Panel("ratios", partial(agreement.plot_bland_altman, ratios=True)))
    if record.has_quantity("bias"):
        panels.append(Panel("bland_altman", agreement.plot_bland_altman))
    return [*panels, Panel("regression", agreement.plot_regression)]


def _binary_panels(record: Record) -> list[Panel]:
    """The intervals of the measure that ranks the tests, the sensitivity, specificity and PPV.

    With indeterminate results, their panel and the two rates are shown instead. A result that has
    none of the listed quantities gets its likelihood ratios.
    """
    shown = dict.fromkeys((record.settings["rank_by"], "sensitivity", "specificity", "ppv"))
    others = ("youden", "correlation", "kappa", "npv", f"{record.settings['rank_by']}_difference")
    panels = interval_panels(record, *shown)
    if indeterminate := assumptions.indeterminate_panels(record):
        intervals = [panel._replace(by_default=panel.name in _RATES) for panel in panels]
        panels = indeterminate + intervals
    panels += interval_panels(record, *(name for name in others if name not in shown), shown=False)
    panels += main_estimates_panels(record)
    return panels or interval_panels(record, "lr_positive", "lr_negative")


def _verification_panels(record: Record) -> list[Panel]:
    """The corrected rates, and how they depend on what is assumed of the unverified subjects."""
    panels = interval_panels(record, *_RATES)
    if record.main:
        panels.append(Panel("unverified_odds", assumptions.plot_unverified_odds))
    panels += assumptions.indeterminate_panels(record)
    panels += interval_panels(record, "youden", "ppv", "npv", shown=False)
    return panels + main_estimates_panels(record)


def _paired_panels(record: Record) -> list[Panel]:
    """The contrasts between two tests, or else each test's rates; other estimates on request."""
    compared = ("sensitivity_difference", "specificity_difference", "ppv_ratio", "npv_ratio")
    shown = compared if any(map(record.has_quantity, compared)) else _RATES
    others = dict.fromkeys(row["quantity"] for row in record.rows if row["quantity"] not in shown)
    # An "event" is a posterior probability, which has no interval to draw.
    estimated = [name for name in others if lookup_quantity(name).summary != "event"]
    panels = interval_panels(record, *shown) + interval_panels(record, *estimated, shown=False)
    return panels + main_estimates_panels(record)


def _meta_panels(record: Record) -> list[Panel]:
    """The summary ROC plot, and a forest plot of the studies for each rate."""
    panels = [Panel("sroc", roc.plot_summary_roc)]
    # A row for each study, one for the pooled estimate and one for a new study.
    n_rows = len(record.settings["names"]) + 2
    for rate in _RATES:
        quantity = f"study_{rate}"
        if record.has_quantity(quantity):
            draw = partial(plot_forest, quantity=quantity, label=rate.capitalize(), pooled=rate)
            panels.append(Panel(rate, draw, n_rows=n_rows))
    return [*panels, Panel("all_curves", partial(roc.plot_summary_roc, all_methods=True), False)]


def _benefit_panels(record: Record) -> list[Panel]:
    """The decision curves, and the test's gain in net benefit over treating all or none.

    A posterior adds the probability that testing is best, and the expected value of perfect
    information (EVPI).
    """
    panels = [
        Panel("net_benefit", benefit.plot_decision_curve),
        Panel("net_benefit_gain", benefit.plot_net_benefit_gain),
    ]
    if not record.main:
        return panels
    plot = benefit.plot_mean_curve
    best = partial(plot, quantity="probability_best", unit="Probability", ylim=(-0.02, 1.02))
    evpi = partial(plot, quantity="evpi")
    return [*panels, Panel("probability_best", best), Panel("evpi", evpi)]


def _prevalence_panels(record: Record) -> list[Panel]:
    """The prevalence's intervals and, with a posterior, the checks of the model.

    These are the prior and posterior of each of the prevalence, sensitivity and specificity that is
    not taken as known (the keys of the setting "shapes"), and the predicted counts.
    """
    panels = interval_panels(record, "prevalence")
    panels += main_estimates_panels(record, ("apparent_prevalence", "prevalence"))
    if not record.main:
        return panels
    for rate in record.settings["shapes"]:
        # A rate that was given as validation counts is stored as a list.
        prior_name = "validation" if isinstance(record.settings.get(rate), list) else "prior"
        draw = partial(model_checks.plot_prior_posterior, quantity=rate, prior_name=prior_name)
        name = "prior" if rate == "prevalence" else rate
        panels.append(Panel(name, draw, not record.settings["population"], n_rows=panels[0].n_rows))
    pool_sizes_differ = len(set(record.settings["pool_size"])) > 1
    return [*panels, Panel("counts", model_checks.plot_predicted_counts, pool_sizes_differ)]


def _latent_panels(record: Record) -> list[Panel]:
    """Each rate's prior and posterior, and predicted counts; without a posterior, intervals."""
    rates = (*_RATES, "prevalence")
    others = interval_panels(record, "youden", "ppv", "npv", shown=False)
    others += main_estimates_panels(record)
    if not record.main:
        return interval_panels(record, *rates) + others
    quantities = [row["quantity"] for row in record.rows if row["method"] == record.main]
    panels = []
    for rate in rates:
        draw = partial(model_checks.plot_prior_posterior, quantity=rate)
        panels.append(Panel(rate, draw, n_rows=quantities.count(rate)))
    if pairs := record.settings["fit"]["pairs"]:
        plot_pairs = model_checks.plot_residual_correlations
        others.append(Panel("pairs", plot_pairs, by_default=False, n_rows=len(pairs)))
    return [*panels, Panel("counts", model_checks.plot_predicted_counts), *others]


# The function that lists the panels of each analysis, keyed by `Record.analysis`.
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
