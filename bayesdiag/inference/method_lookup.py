"""Finding the entries of the methods that made a result, new or loaded, and their curves."""

from collections.abc import Mapping
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from bayesdiag import registry
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.data.sample import get_groups
from bayesdiag.inference.method import Bayesian, CurveFunction, MethodEntry, MethodFit
from bayesdiag.inference.options import method_rng
from bayesdiag.results.posterior import flat_draws
from bayesdiag.results.record import Record, row_coords
from bayesdiag.results.result import Result, get_record, get_tree

# Draws behind a curve's credible band, which needs far fewer than a printed limit.
BAND_DRAWS = 4000


def get_method_table(record: Record) -> Mapping[str, MethodEntry[Any]]:
    """Every method that the result's analysis offers.

    An analysis with several tables of methods picks one in its function `methods_for_record`.
    """
    module = registry.module_for(record.analysis, "analysis")
    if module is None:
        raise InputError(f"There is no analysis {record.analysis!r}. Upgrade bayesdiag.")
    if hasattr(module, "methods_for_record"):
        return module.methods_for_record(record)
    return module.METHODS


def method_tables(module: ModuleType) -> dict[str, Mapping[str, MethodEntry[Any]]]:
    """The tables of methods in an analysis's module, by their names, which end in METHODS."""
    constants = {name: value for name, value in vars(module).items() if name.endswith("METHODS")}
    return {name: table for name, table in constants.items() if isinstance(table, dict)}


def get_methods_run(record: Record) -> dict[str, MethodEntry[Any]]:
    """The entries of the methods that were run for this result, by name."""
    table = get_method_table(record)
    names = record.settings.get("methods") or dict.fromkeys(row["method"] for row in record.rows)
    for name in names:
        if name not in table:
            raise InputError(f"There is no method {name!r}. Upgrade bayesdiag.")
    return {name: table[name] for name in names}


def is_bayesian(record: Record, method: str) -> bool:
    """Whether the named method, which must have been run for this result, is a posterior."""
    return isinstance(get_methods_run(record)[method], Bayesian)


def is_observed(record: Record, method: str) -> bool:
    """Whether the named method gives the data's own figures at a threshold."""
    entry = get_method_table(record).get(method)
    return entry is not None and entry.is_observed


def method_curve(
    result: Result, method: str, points: Array, curve: CurveFunction | None = None
) -> dict[str, Array] | None:
    """A method's fitted curve at `points`, as named draws of shape (n_points, n_draws).

    `curve` defaults to the method's own. The answer is None if there is no curve, or for a
    posterior other than the main one (the first that ran), since a result keeps only that one's
    draws. `points` lie along the analysis's axis, such as thresholds or false positive rates.
    """
    record = get_record(result)
    entry = get_methods_run(record)[method]
    curve = curve or entry.curve
    if curve is None or (isinstance(entry, Bayesian) and method != record.main):
        return None

    @cache
    def draws() -> Mapping[str, Array]:
        """The main posterior's draws, or a classical method's scalar estimates as one draw each."""
        if method == record.main:
            return flat_draws(get_tree(result))
        rows = [row for row in record.rows if row["method"] == method and not row_coords(row)]
        return {row["quantity"]: np.array([row["estimate"]]) for row in rows}

    # The recipe is the stored call that builds the main posterior's PyMC model.
    priors = record.recipe.arguments.get("priors", {}) if record.recipe else {}
    groups = None if record.sample is None else get_groups(record.sample)
    rng = method_rng(record.settings["seed"], method)
    return curve(MethodFit(groups, draws, priors, BAND_DRAWS, rng), points)
