"""This module helps to word the difference between two markers or tests, first minus second."""

import re
from dataclasses import replace
from decimal import Decimal

from bayesdiag.base.quantities import lookup_quantity
from bayesdiag.results.record import Row
from bayesdiag.results.result import Result, get_record, with_record


def with_both_orders(result: Result) -> Result:
    """The result with each pair's rows in both orders, so that either marker can be named first."""
    record = get_record(result)
    swapped = [_swapped(row) for row in record.rows if "first" in row]
    return with_record(result, replace(record, rows=record.rows + swapped))


def in_points(text: str) -> str:
    """A formatted difference of two rates in percentage points. Any p value stays as it is.

    >>> in_points("McNemar −0.05 (−0.125 to 0.00), p = 0.16")
    'McNemar −5 (−12.5 to 0), p = 0.16'
    """
    figures, *p_value = text.partition(", p ")
    scaled = re.sub(r"\d+\.\d+", lambda match: f"{Decimal(match[0]).scaleb(2):f}", figures)
    return "".join([scaled, *p_value])


def name_points(number: str) -> str:
    """A number with its unit, as '1 percentage point' or '5 percentage points'."""
    return f"{number} percentage point{'s' * (number.lstrip('−') != '1')}"


def _swapped(row: Row) -> Row:
    """The row of a difference, or of the probability that it is above 0, for the reversed pair."""
    origin = 1 if lookup_quantity(row["quantity"]).contrast == "better" else 0
    sources = {"estimate": "estimate", "lower": "upper", "upper": "lower"}
    figures = {key: origin - row[source] for key, source in sources.items()}
    return row | figures | {"first": row["second"], "second": row["first"]}
