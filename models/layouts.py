"""The tables that each study writes in its card, and how each is made from the study's rows."""

from collections.abc import Callable
from functools import partial

import pandas as pd

Layout = Callable[[pd.DataFrame], pd.DataFrame]
COVERAGE = "{coverage:.3f}"
WITH_LENGTH = "{coverage:.3f} ({mean_length:.3f})"
OF_THRESHOLD = ["youden", "sensitivity", "specificity", "threshold"]


def by_method(rows: pd.DataFrame, cell: str, index: str | list[str] = "scenario") -> pd.DataFrame:
    """A column for each method, whose cells are the rows put into the format `cell`."""
    cells = rows.assign(cell=[cell.format(**row) for row in rows.to_dict("records")])
    return cells.pivot_table("cell", index, "method", aggfunc="first", sort=False).reset_index()


def overview(rows: pd.DataFrame, *keys: str) -> pd.DataFrame:
    summary = rows.groupby([*keys, "method"], sort=False).agg(
        **{
            "lowest coverage": ("coverage", "min"),
            "mean coverage": ("coverage", "mean"),
            "mean length": ("mean_length", "mean"),
            "mean score": ("interval_score", "mean"),
        }
    )
    return summary.map("{:.3f}".format).reset_index()


def part_of_name(rows: pd.DataFrame, pattern: str) -> pd.Series:
    return rows.scenario.str.extract(pattern, expand=False)


def with_sizes(rows: pd.DataFrame, pattern: str = r"(\d+ \+ \d+)") -> pd.DataFrame:
    return rows.assign(sizes=part_of_name(rows, pattern))


def limited(rows: pd.DataFrame, quantity: str | None = None) -> pd.DataFrame:
    """The rows that have intervals, of one quantity or of all."""
    rows = rows[rows.coverage.notna()]
    return rows if quantity is None else rows[rows.quantity == quantity]


def by_scenario(cell: str = COVERAGE, quantity: str | None = None) -> Layout:
    """A row for each scenario, and a column for each method that gives intervals.

    `cell` may name any columns of the study's table, as "{bias:z.3f} ({rmse:.3f})" does.
    """
    return lambda rows: by_method(limited(rows, quantity), cell)


def quantity_columns(rows: pd.DataFrame, cell: str = COVERAGE) -> pd.DataFrame:
    """A column for each quantity, in a study of one method."""
    return by_method(rows.assign(method=rows.quantity), cell)


def by_quantity(rows: pd.DataFrame) -> pd.DataFrame:
    """Lengths are left out, since those of ratios may be infinite."""
    return overview(limited(rows), "quantity").drop(columns=["mean length", "mean score"])


def by_sizes(rows: pd.DataFrame) -> pd.DataFrame:
    return overview(with_sizes(rows), "sizes")


def post_test_misses(rows: pd.DataFrame) -> pd.DataFrame:
    percent = rows[rows.level == 0.95].eval("above = 100 * miss_above\nbelow = 100 * miss_below")
    return by_method(percent, "{above:.2f}, {below:.2f}")


def post_test_levels(rows: pd.DataFrame) -> pd.DataFrame:
    ordinary = rows[~rows.scenario.str.startswith("(0.01")].sort_values("level", kind="stable")
    return overview(ordinary, "level")


def zhou_qin(rows: pd.DataFrame) -> pd.DataFrame:
    shown = rows[rows.method.isin(["bayes_nonparametric", "bayes_boxcox", "bca", "bt2"])]
    return by_method(shown, WITH_LENGTH, ["scenario", "truth"])


def boxcox_cells(rows: pd.DataFrame, *, resampled: bool) -> pd.DataFrame:
    """The scenarios with bootstrap intervals, or the grid without, with their index and size."""
    rows = rows.assign(J=part_of_name(rows, r"J = ([\d.]+)"), n=part_of_name(rows, r"n = (\d+)$"))
    return rows[rows.scenario.str.startswith("bootstrap") == resampled]


def boxcox_coverage(rows: pd.DataFrame) -> pd.DataFrame:
    grid = boxcox_cells(rows[rows.method == "bayes_boxcox"], resampled=False)
    coverage = grid.groupby(["quantity", "n"], sort=False).coverage
    return coverage.agg(lowest="min", mean="mean", highest="max").map("{:.3f}".format).reset_index()


def boxcox_errors(rows: pd.DataFrame, quantity: str) -> pd.DataFrame:
    """Bias and RMSE; the threshold's are in percent of the truth."""
    grid = boxcox_cells(rows[rows.quantity == quantity], resampled=False)
    cell = "{bias:z.4f} ({rmse:.4f})"
    if quantity == "threshold":
        grid = grid.eval("bias = 100 * bias / truth\nrmse = 100 * rmse / truth")
        cell = "{bias:z.1f} ({rmse:.1f})"
    means = grid.groupby(["J", "n", "method"], sort=False)[["bias", "rmse"]].mean()
    return by_method(means.reset_index(), cell, ["J", "n"])


def boxcox_bootstrap(rows: pd.DataFrame) -> pd.DataFrame:
    cells = boxcox_cells(rows, resampled=True)
    cells = cells.sort_values("quantity", ascending=False, kind="stable")
    return by_method(cells, "{coverage:.3f} ({mean_length:.2f})", ["quantity", "J", "n"])


def youden_coverage(rows: pd.DataFrame) -> pd.DataFrame:
    posteriors = limited(rows)
    columns = posteriors.quantity + " by " + posteriors.method
    return by_method(posteriors.assign(method=columns), COVERAGE)


def youden_errors(rows: pd.DataFrame) -> pd.DataFrame:
    index = rows[rows.quantity == "youden"]
    return by_method(index, "{bias:z.3f} ({rmse:.3f})", ["scenario", "truth"])


def cutoff_rates(rows: pd.DataFrame) -> pd.DataFrame:
    """Sensitivity and specificity, with the criteria apart for which the main posterior differs."""
    rates = with_sizes(rows[rows.quantity.isin(["sensitivity", "specificity"])])
    smooth = rates.scenario.isin(rates.scenario[rates.method == "bayes_smooth"])
    return rates.assign(criteria=smooth.map({True: "of the 2×2 table", False: "of the values"}))


def cutoff_bias(rows: pd.DataFrame) -> pd.DataFrame:
    means = cutoff_rates(rows).groupby(["criteria", "sizes", "method"], sort=False).bias.mean()
    return by_method(means.reset_index(), "{bias:z.3f}", ["criteria", "sizes"])


def real_markers(rows: pd.DataFrame) -> pd.DataFrame:
    groups = with_sizes(rows).groupby(["method", "sizes", "quantity"], sort=False)
    mean, lowest = groups.coverage.mean().unstack(), groups.coverage.min().unstack()
    table = mean[OF_THRESHOLD].map("{:.3f}".format) + lowest[OF_THRESHOLD].map(" ({:.2f})".format)
    table["score of J"] = groups.interval_score.mean().unstack().youden.map("{:.3f}".format)
    table["J lost"] = groups.bias.mean().unstack().youden_lost.map("{:.4f}".format)
    return table.reset_index().sort_values("method", ascending=False, kind="stable")


def each_real_marker(rows: pd.DataFrame) -> pd.DataFrame:
    smooth = rows.assign(marker=part_of_name(rows, r"(\w+)"))[rows.method == "bayes_smooth"]
    lowest = smooth.groupby(["marker", "quantity"], sort=False).coverage.min().unstack()
    return lowest[OF_THRESHOLD].map("{:.2f}".format).reset_index()


def latent_classes(rows: pd.DataFrame) -> pd.DataFrame:
    """The mean and the lowest coverage of the rates, and how often the fit is called poor."""
    rates = rows[rows.quantity != "poor_fit"].groupby(["scenario", "method"], sort=False).coverage
    table = by_method(rates.agg(["mean", "min"]).reset_index(), "{mean:.3f}, {min:.3f}")
    return table.assign(poor_fit=rows[rows.quantity == "poor_fit"].bias.map("{:.3f}".format).array)


def beside_classical(rows: pd.DataFrame, quantity: str) -> pd.DataFrame:
    """Each scenario's first method, a posterior, beside its second, which is classical."""
    rows = limited(rows, quantity).set_index("scenario")
    own, classical = (rows.groupby(level=0, sort=False).nth(place) for place in (0, 1))
    columns = {
        "coverage": own.coverage,
        "bias": own.bias,
        "length": own.mean_length,
        "ratio": own.mean_length / classical.mean_length,
        "power": own.get("power"),
        "classical coverage": classical.coverage,
        "classical bias": classical.bias,
        "classical power": classical.get("power"),
        "delong": rows.coverage[rows.method == "delong"].reindex(own.index),
    }
    return pd.DataFrame(columns).dropna(axis=1, how="all").map("{:z.3f}".format).reset_index()


# By the study file's path in this folder, and then by the table's label in the card beside it.
STUDIES: dict[str, dict[str, Layout]] = {
    "post_test/study.toml": {"misses": post_test_misses, "levels": post_test_levels},
    "nonparametric_sensitivity/study.toml": {
        "paper overview": lambda rows: overview(with_sizes(rows, r"(n = .*)"), "sizes"),
        "paper": zhou_qin,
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
        "partial": lambda rows: by_sizes(limited(rows, "partial_auc")),
    },
    "nonparametric_roc/bands.toml": {"bands": by_scenario(WITH_LENGTH)},
    "comparison/study.toml": {
        "area": by_scenario(WITH_LENGTH, "auc_difference"),
        "others": lambda rows: overview(
            limited(rows[rows.quantity != "auc_difference"]), "quantity"
        ),
    },
    "smooth/study.toml": {"real": real_markers, "markers": each_real_marker},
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
        "rates": lambda rows: overview(limited(cutoff_rates(rows)), "criteria", "sizes"),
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
            rows.assign(design=part_of_name(rows, r"^([^,]*)")), "quantity", "design"
        )
    },
    "agreement/study.toml": {"grades": by_quantity},
    "agreement/readings.toml": {"readings": by_quantity},
    "prevalence/study.toml": {"coverage": by_scenario(WITH_LENGTH)},
    "latent/study.toml": {"coverage": latent_classes},
    "latent/ignored.toml": {"ignored": latent_classes},
    "bivariate/study.toml": {"coverage": quantity_columns},
}
