"""The figure of two tests' agreement."""

from functools import partial

from bayesdiag.data.groups import GROUPS, OVERALL
from bayesdiag.plots.panels import Panel, agreement
from bayesdiag.plots.panels.estimates import estimates
from bayesdiag.results.record import Record


def panels(record: Record) -> list[Panel]:
    return _grades(record) if "weights" in record.settings else _readings(record)


def _grades(record: Record) -> list[Panel]:
    groups = [group for group in (*GROUPS, OVERALL) if group in record.settings]
    tables = [Panel(group, partial(agreement.cross_table, group=group)) for group in groups]
    gaps = estimates(record, "specificity_difference", "sensitivity_difference")
    kappas = estimates(record, *(f"kappa_{group}" for group in groups), shown=not gaps)
    return tables + gaps + kappas + estimates(record, "positive_rate_difference", shown=False)


def _readings(record: Record) -> list[Panel]:
    panels = [Panel("bland_altman", agreement.bland_altman)] if record.has("bias") else []
    if record.has("mean_ratio"):
        panels.insert(0, Panel("ratios", partial(agreement.bland_altman, ratios=True)))
    return [*panels, Panel("regression", agreement.regression)]
