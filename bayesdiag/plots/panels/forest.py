"""One quantity's intervals, with a line for each test, study, marker or pair."""

import numpy as np
from matplotlib.axes import Axes

from bayesdiag.plots.style import ACCENT, CLASSICAL, LINES, MARKS, legend, literal, method_label
from bayesdiag.results.digits import percent
from bayesdiag.results.display import place_name
from bayesdiag.results.record import coordinates
from bayesdiag.results.result import Result, record_of


def forest(result: Result, ax: Axes, quantity: str, label: str, pooled: str | None = None) -> None:
    """`pooled` names a quantity to draw below the rest, with its prediction for a new study."""
    record = record_of(result)
    rows = [row for row in record.rows if row["quantity"] == quantity]
    names = [place_name(coordinates(row)) for row in rows]
    depths = {name: depth for depth, name in enumerate(dict.fromkeys(names))}
    methods = list(dict.fromkeys(row["method"] for row in rows if not np.isnan(row["lower"])))
    for number, method in enumerate(methods or [rows[0]["method"]]):
        own = [
            (depths[name], row)
            for name, row in zip(names, rows, strict=True)
            if row["method"] == method
        ]
        shift = 0.7 * ((number + 0.5) / max(len(methods), 1) - 0.5)
        y, colour = [depth + shift for depth, _ in own], LINES[number]["color"]
        lower, estimate, upper = (
            [row[key] for _, row in own] for key in ("lower", "estimate", "upper")
        )
        ax.hlines(y, lower, upper, color=colour, linewidth=1.3)
        ax.plot(
            estimate,
            y,
            MARKS[number],
            color=colour,
            markersize=4,
            label=method_label(result, method),
        )
    if pooled and record.main:
        for name, source in (("pooled", pooled), ("a new study", f"predicted_{pooled}")):
            found, depth = result.interval(source), depths.setdefault(f"[{name}]", len(depths))
            ax.hlines(depth, found.lower, found.upper, color=ACCENT, linewidth=2.5)
            ax.plot(found.estimate, depth, "D", color=ACCENT)
    if quantity.endswith("_difference"):
        ax.axvline(0, color=CLASSICAL, linewidth=0.6)
    ax.set_yticks(list(depths.values()), [literal(name) for name in depths], fontsize="small")
    ax.set_ylim(len(depths) - 0.4, -0.6)
    ax.grid(axis="x", alpha=0.3)
    ax.set(
        xlabel=label,
        title=f"Estimates and {percent(record.settings['level'])} intervals",
    )
    legend(ax)
