"""This module lays out the results of each coverage study as the tables of its model card.

A layout takes `rows`, the table that `bayesdiag coverage` writes, with a row for each scenario,
quantity, method and level. It returns the table to print. `STUDIES`, at the end, lists the layouts
of every study.
"""

from collections.abc import Callable
from functools import partial

import pandas as pd

Layout = Callable[[pd.DataFrame], pd.DataFrame]
# Formats of a cell, whose fields are columns of `rows`.
COVERAGE = "{coverage:.3f}"
WITH_LENGTH = "{coverage:.3f} ({mean_length:.3f})"
# The quantities in the tables of real markers, in the order of their columns.
QUANTITIES = ["youden", "sensitivity", "specificity", "threshold"]


def by_method(rows: pd.DataFrame, cell: str, index: str | list[str] = "scenario") -> pd.DataFrame:
    """Pivot to a row for each `index` and a column for each method, in the format `cell`."""
    cells = rows.assign(cell=[cell.format(**row) for row in rows.to_dict("records")])
    return cells.pivot_table("cell", index, "method", aggfunc="first", sort=False).reset_index()


def overview(rows: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """The lowest and mean coverage, mean length and mean interval score, by `keys` and method."""
    columns = {
        "lowest coverage": ("coverage", "min"),
        "mean coverage": ("coverage", "mean"),
        "mean length": ("mean_length", "mean"),
        "mean score": ("interval_score", "mean"),
    }
    summary = rows.groupby([*keys, "method"], sort=False).agg(**columns)
    return summary.map("{:.3f}".format).reset_index()


def from_scenario(rows: pd.DataFrame, pattern: str) -> pd.Series:
    """The part of each row's scenario name that the one group in `pattern` captures."""
    return rows.scenario.str.extract(pattern, expand=False)


def with_sizes(rows: pd.DataFrame, pattern: str = r"(\d+ \+ \d+)") -> pd.DataFrame:
    """Add a column `sizes`, with the sample sizes in the scenario's name, such as "30 + 30"."""
    return rows.assign(sizes=from_scenario(rows, pattern))


def with_limits(rows: pd.DataFrame, quantity: str | None = None) -> pd.DataFrame:
    """The rows of methods that give intervals, for one quantity or for all."""
    rows = rows[rows.coverage.notna()]
    return rows if quantity is None else rows[rows.quantity == quantity]


def by_scenario(cell: str = COVERAGE, quantity: str | None = None) -> Layout:
    """A layout with a row for each scenario, and a column for each method that gives intervals.

    `cell` may name any columns of the study's table, as "{bias:z.3f} ({rmse:.3f})" does.
    """
    return lambda rows: by_method(with_limits(rows, quantity), cell)


def quantity_columns(rows: pd.DataFrame, cell: str = COVERAGE) -> pd.DataFrame:
    """A row for each scenario and a column for each quantity, for a study of one method."""
    return by_method(rows.assign(method=rows.quantity), cell)


def by_quantity(rows: pd.DataFrame) -> pd.DataFrame:
    """The `overview` by quantity, without lengths and scores, which may be infinite for ratios."""
    return overview(with_limits(rows), "quantity").drop(columns=["mean length", "mean score"])


def by_sizes(rows: pd.DataFrame) -> pd.DataFrame:
    """The `overview` by sample sizes."""
    return overview(with_sizes(rows), "sizes")


def post_test_misses(rows: pd.DataFrame) -> pd.DataFrame:
    """The percentages of 95% intervals that lie wholly above, and wholly below, the truth."""
    percent = rows[rows.level == 0.95].eval("above = 100 * miss_above\nbelow = 100 * miss_below")
    return by_method(percent, "{above:.2f}, {below:.2f}")


def post_test_levels(rows: pd.DataFrame) -> pd.DataFrame:
    """The `overview` by nominal level, without the extreme scenarios of prevalence 0.01."""
    ordinary = rows[~rows.scenario.str.startswith("(0.01")].sort_values("level", kind="stable")
    return overview(ordinary, "level")


def zhou_qin_coverage(rows: pd.DataFrame) -> pd.DataFrame:
    """Coverage (mean length) of two posteriors, BCa and BTII, in Zhou and Qin's (2003) study."""
    subset = rows[rows.method.isin(["bayes_nonparametric", "bayes_boxcox", "bca", "bt2"])]
    return by_method(subset, WITH_LENGTH, ["scenario", "truth"])


def boxcox_rows(rows: pd.DataFrame, *, resampled: bool) -> pd.DataFrame:
    """The Box–Cox study's bootstrap scenarios if `resampled`, or else its main grid.

    Two columns are added from the scenario's name: the Youden index `J` and the group size `n`.
    """
    rows = rows.assign(J=from_scenario(rows, r"J = ([\d.]+)"), n=from_scenario(rows, r"n = (\d+)$"))
    return rows[rows.scenario.str.startswith("bootstrap") == resampled]


def boxcox_coverage(rows: pd.DataFrame) -> pd.DataFrame:
    """The lowest, mean and highest coverage of `bayes_boxcox`, by quantity and group size."""
    grid = boxcox_rows(rows[rows.method == "bayes_boxcox"], resampled=False)
    coverage = grid.groupby(["quantity", "n"], sort=False).coverage
    return coverage.agg(lowest="min", mean="mean", highest="max").map("{:.3f}".format).reset_index()


def boxcox_errors(rows: pd.DataFrame, quantity: str) -> pd.DataFrame:
    """Mean bias (RMSE) by Youden index and group size; for the threshold, in % of the truth."""
    grid = boxcox_rows(rows[rows.quantity == quantity], resampled=False)
    cell = "{bias:z.4f} ({rmse:.4f})"
    if quantity == "threshold":
        grid = grid.eval("bias = 100 * bias / truth\nrmse = 100 * rmse / truth")
        cell = "{bias:z.1f} ({rmse:.1f})"
    means = grid.groupby(["J", "n", "method"], sort=False)[["bias", "rmse"]].mean()
    return by_method(means.reset_index(), cell, ["J", "n"])


def boxcox_bootstrap(rows: pd.DataFrame) -> pd.DataFrame:
    """Coverage (mean length) of each method in the Box–Cox study's bootstrap scenarios."""
    subset = boxcox_rows(rows, resampled=True)
    subset = subset.sort_values("quantity", ascending=False, kind="stable")
    return by_method(subset, "{coverage:.3f} ({mean_length:.2f})", ["quantity", "J", "n"])


def youden_coverage(rows: pd.DataFrame) -> pd.DataFrame:
    """Coverage by scenario, with a column for each pair of quantity and method."""
    posteriors = with_limits(rows)
    columns = posteriors.quantity + " by " + posteriors.method
    return by_method(posteriors.assign(method=columns), COVERAGE)


def youden_errors(rows: pd.DataFrame) -> pd.DataFrame:
    """Bias (RMSE) of each method's estimate of the Youden index, by scenario."""
    youden = rows[rows.quantity == "youden"]
    return by_method(youden, "{bias:z.3f} ({rmse:.3f})", ["scenario", "truth"])


def cutoff_rates(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of sensitivity and specificity, with the columns `sizes` and `criteria` added.

    `criteria` is the type of the scenario's criterion. `bayes_smooth` runs for those that depend
    only on the 2×2 table, and not for those that need the marker's values.
    """
    rates = with_sizes(rows[rows.quantity.isin(["sensitivity", "specificity"])])
    has_smooth = rates.scenario.isin(rates.scenario[rates.method == "bayes_smooth"])
    return rates.assign(criteria=has_smooth.map({True: "of the 2×2 table", False: "of the values"}))


def cutoff_bias(rows: pd.DataFrame) -> pd.DataFrame:
    """Each method's mean bias in sensitivity and specificity, by type of criterion and sizes."""
    means = cutoff_rates(rows).groupby(["criteria", "sizes", "method"], sort=False).bias.mean()
    return by_method(means.reset_index(), "{bias:z.3f}", ["criteria", "sizes"])


def real_marker_overview(rows: pd.DataFrame) -> pd.DataFrame:
    """Mean (lowest) coverage over the real markers, by method and sample sizes.

    "score of J" is the mean interval score of the Youden index. "J lost" is the mean shortfall of
    the true index at the selected threshold from that at the best one.
    """
    groups = with_sizes(rows).groupby(["method", "sizes", "quantity"], sort=False)
    mean, lowest = groups.coverage.mean().unstack(), groups.coverage.min().unstack()
    table = mean[QUANTITIES].map("{:.3f}".format) + lowest[QUANTITIES].map(" ({:.2f})".format)
    table["score of J"] = groups.interval_score.mean().unstack().youden.map("{:.3f}".format)
    table["J lost"] = groups.bias.mean().unstack().youden_lost.map("{:.4f}".format)
    return table.reset_index().sort_values("method", ascending=False, kind="stable")


def lowest_by_marker(rows: pd.DataFrame) -> pd.DataFrame:
    """Each real marker's lowest coverage by `bayes_smooth`, over the sample sizes."""
    smooth = rows.assign(marker=from_scenario(rows, r"(\w+)"))[rows.method == "bayes_smooth"]
    lowest = smooth.groupby(["marker", "quantity"], sort=False).coverage.min().unstack()
    return lowest[QUANTITIES].map("{:.2f}".format).reset_index()


def latent_coverage(rows: pd.DataFrame) -> pd.DataFrame:
    """The mean and the lowest coverage of the rates, and how often the fit is called poor."""
    rates = rows[rows.quantity != "poor_fit"].groupby(["scenario", "method"], sort=False).coverage
    table = by_method(rates.agg(["mean", "min"]).reset_index(), "{mean:.3f}, {min:.3f}")
    # `poor_fit` is an indicator with a true value of 0, so its bias is its frequency.
    return table.assign(poor_fit=rows[rows.quantity == "poor_fit"].bias.map("{:.3f}".format).array)


def beside_classical(rows: pd.DataFrame, quantity: str) -> pd.DataFrame:
    """Set each scenario's first method, a posterior, beside its second, which is classical.

    `ratio` is the posterior's mean interval length over the classical one, and `delong` is the
    coverage of DeLong's interval, which ignores the design. Empty columns are dropped.
    """
    rows = with_limits(rows, quantity).set_index("scenario")
    bayes, classical = (rows.groupby(level=0, sort=False).nth(index) for index in (0, 1))
    columns = {
        "coverage": bayes.coverage,
        "bias": bayes.bias,
        "length": bayes.mean_length,
        "ratio": bayes.mean_length / classical.mean_length,
        "power": bayes.get("power"),
        "classical coverage": classical.coverage,
        "classical bias": classical.bias,
        "classical power": classical.get("power"),
        "delong": rows.coverage[rows.method == "delong"].reindex(bayes.index),
    }
    return pd.DataFrame(columns).dropna(axis=1, how="all").map("{:z.3f}".format).reset_index()


# The layouts, by the study file's path in this folder and then by the table's label in its card.
STUDIES: dict[str, dict[str, Layout]] = {
    "post_test/study.toml": {"misses": post_test_misses, "levels": post_test_levels},
    "nonparametric_sensitivity/study.toml": {
        "paper overview": lambda rows: overview(with_sizes(rows, r"(n = .*)"), "sizes"),
        "paper": zhou_qin_coverage,
    },
    "nonparametric_sensitivity/harder.toml": {
        "harder": partial(by_method, cell=COVERAGE, index=["scenario", "truth"])
    },
    "boxcox/study.toml": {
        "coverage": boxcox_coverage,
        "index errors": partial(boxcox_errors, quantity="youden"),
        "threshold errors": partial(boxcox_errors, quantity="threshold"),
        "bootstrap": boxcox_bootstrap,
    },
    "nonparametric_youden/study.toml": {"coverage": youden_coverage, "errors": youden_errors},
    "adjusted/study.toml": {
        "coverage": partial(by_method, cell=WITH_LENGTH, index=["quantity", "scenario", "truth"])
    },
    "nonparametric_roc/study.toml": {
        "area": by_scenario(WITH_LENGTH, "auc"),
        "partial": lambda rows: by_sizes(with_limits(rows, "partial_auc")),
    },
    "nonparametric_roc/bands.toml": {"bands": by_scenario(WITH_LENGTH)},
    "comparison/study.toml": {
        "area": by_scenario(WITH_LENGTH, "auc_difference"),
        "others": lambda rows: overview(
            with_limits(rows[rows.quantity != "auc_difference"]), "quantity"
        ),
    },
    "smooth/study.toml": {"real": real_marker_overview, "markers": lowest_by_marker},
    "smooth/hard.toml": {
        "hard": partial(quantity_columns, cell="{coverage:.3f} ({miss_above:.3f})")
    },
    "smooth/area.toml": {"area": by_sizes},
    "smooth/sensitivity.toml": {"sensitivity": by_sizes},
    "designs/study.toml": {
        "area": partial(beside_classical, quantity="auc"),
        "precision": partial(beside_classical, quantity="average_precision"),
    },
    "designs/difference.toml": {"difference": partial(beside_classical, quantity="auc_difference")},
    "designs/threshold.toml": {
        "adopted sensitivity": partial(beside_classical, quantity="sensitivity"),
        "adopted specificity": partial(beside_classical, quantity="specificity"),
        "youden": partial(beside_classical, quantity="youden"),
        "adopted youden": partial(beside_classical, quantity="youden_adopted"),
    },
    "designs/sensitivity.toml": {"sensitivity": partial(beside_classical, quantity="sensitivity")},
    "cutoff/study.toml": {
        "coverage": by_scenario(quantity="threshold"),
        "rates": lambda rows: overview(with_limits(cutoff_rates(rows)), "criteria", "sizes"),
        "bias": cutoff_bias,
    },
    "likelihood_ratio/study.toml": {"values": by_scenario()},
    "likelihood_ratio/ranges.toml": {"ranges": by_scenario()},
    "binary/study.toml": {"coverage": by_quantity},
    "verification/study.toml": {
        rate: by_scenario(WITH_LENGTH, rate) for rate in ("sensitivity", "specificity")
    },
    "paired/study.toml": {
        "verified": lambda rows: by_quantity(rows[~rows.scenario.str.startswith("partly")]),
        "partly verified": lambda rows: by_quantity(rows[rows.scenario.str.startswith("partly")]),
    },
    "benefit/study.toml": {
        "coverage": lambda rows: overview(
            rows.assign(design=from_scenario(rows, r"^([^,]*)")), "quantity", "design"
        )
    },
    "agreement/study.toml": {"grades": by_quantity},
    "agreement/readings.toml": {"readings": by_quantity},
    "prevalence/study.toml": {"coverage": by_scenario(WITH_LENGTH)},
    "latent/study.toml": {"coverage": latent_coverage},
    "latent/ignored.toml": {"ignored": latent_coverage},
    "bivariate/study.toml": {"coverage": quantity_columns},
}
