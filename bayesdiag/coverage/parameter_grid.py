"""Expands a scenario written with `$name` placeholders over a grid of values for those names.

A grid maps each axis to a list of points. A point is a value for the axis's own name, as in
``n = [20, 50]``, or a table of values for several names, as in ``sizes = [{ n = 20, m = 40 }]``.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from string import Template
from typing import Any

from bayesdiag.base.errors import InputError, quote_list
from bayesdiag.coverage import keys

# The most scenarios in one grid, and in a whole study.
MAX_SCENARIOS = 10_000


def expand_grid(scenario: Mapping[str, Any], shared: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield a copy of the scenario for each point of its own grid crossed with the `shared` grid.

    `shared` is the whole study's grid. An axis that both have takes the scenario's points.

    The values of any axis that the scenario's name does not mention are appended to the name.
    """
    grid = {**shared, **keys.get(scenario, "grid", keys.check_table, {})}
    axes = [keys.list_of(_grid_point)(name, axis) for name, axis in grid.items()]
    if math.prod(map(len, axes)) > MAX_SCENARIOS:
        raise InputError(f"The grid is past the limit of {MAX_SCENARIOS:,} scenarios.")
    name = keys.require(scenario, "name", keys.check_text)
    body = {key: value for key, value in scenario.items() if key not in ("grid", "name")}
    for combination in itertools.product(*axes):
        values = {key: value for point in combination for key, value in point.items()}
        if len(values) < sum(map(len, combination)):
            raise InputError("Two entries of grid give a value to the same name.")
        used_in_name = set(Template(name).get_identifiers()) & values.keys()
        # Bound the length of the substituted name before building it.
        longest = max((keys.total_size(values[key]) for key in used_in_name), default=0)
        keys.check_size(name.count("$") * longest)
        label = Template(name).safe_substitute(values)
        filled = _substitute(body, values, used_in_body := set[str]())
        for axis, point in zip(grid, combination, strict=True):
            if not point.keys() & used_in_body:
                raise InputError(f"Nothing uses the grid's {axis!r}. Refer to it as a $name.")
            if not point.keys() & used_in_name:
                label += "".join(f", {key} = {value}" for key, value in point.items())
        yield {"name": label, **filled}


def _grid_point(name: str, point: object) -> Mapping[str, Any]:
    """One point of an axis, as values by name. A table gives several names their values at once."""
    return point if isinstance(point, Mapping) else {name: point}


def _substitute(value: Any, values: Mapping[str, Any], used: set[str]) -> Any:
    """Replace each "$name" within `value` by `values[name]`, and add the name to `used`."""
    if isinstance(value, Mapping):
        return {key: _substitute(item, values, used) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_substitute(item, values, used) for item in value]
    if isinstance(value, str) and value.startswith("$"):
        if value[1:] not in values:
            available = quote_list(f"${name}" for name in values) or "none"
            raise InputError(
                f"There is no grid value {value!r}; the grid gives {available}. A table in a grid "
                f"names values itself, as in [{{ {value[1:]} = ... }}]."
            )
        used.add(value[1:])
        return values[value[1:]]
    return value
