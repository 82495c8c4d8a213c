"""The scale on which two tests' grades lie, with the grades that nobody gave."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError, quote_list
from bayesdiag.base.notes import Note
from bayesdiag.data.cells import cell_text, label_key
from bayesdiag.data.sample import Sample
from bayesdiag.data.value_labels import MAX_GRADES


class GradeScale(NamedTuple):
    """Ascending values that are one grade apart, and a note if they had to be worked out."""

    values: Array
    notes: list[Note]

    @classmethod
    def from_samples(cls, samples: Sequence[Sample], given: Array) -> "GradeScale":
        """The declared grades, or else the steps on which the `given` values lie."""
        seen, declared = np.unique(given), {len(one.grades) for one in samples if one.grades}
        if len(declared) > 1:
            raise InputError(
                f"The two tests have {min(declared)} and {max(declared)} grades. List the same "
                "scale for both, or give each a --threshold (in Python, thresholds=)."
            )
        ranks = np.arange(1.0, max(declared, default=0) + 1)
        is_declared = np.isin(seen, ranks).all()
        values = ranks if is_declared else _fill_unused_grades(seen)
        if not 2 <= values.size <= MAX_GRADES:
            raise InputError(f"There must be from 2 to {MAX_GRADES} grades, not {values.size:,}.")
        if (
            is_declared
            or values.size == 2
            or (values.size == seen.size and _is_evenly_spaced(seen))
        ):
            return cls(values, [])
        message = (
            f"For kappa, {', '.join(f'{one:g}' for one in values)} were taken as equal steps of "
            "the scale. If they are not, list all its grades with --grades (in Python, grades=)."
        )
        return cls(values, [Note("assumed_grades", message)])


def is_unordered(sample: Sample) -> bool:
    """Whether its values only number words that have no order. The note is saved with a result."""
    return any(note.code == "unordered_categories" for note in sample.notes)


def is_nominal_scale(samples: Sequence[Sample]) -> bool:
    """Whether the results are categories: words with no order, or labels that are coded unalike."""
    if any(map(is_unordered, samples)):
        return True
    first, second = ({label_key(v): k for k, v in one._value_labels.items()} for one in samples)
    declared = all(one.grades for one in samples)
    return not declared and any(first[key] != second[key] for key in first.keys() & second.keys())


def encode_categories(samples: Sequence[Sample], values: Array) -> tuple[Array, list[str]]:
    """Each test's results as places among the names of both tests' categories, and those names."""
    places, names, each = dict[str, int](), list[str](), []
    for sample, own in zip(samples, values, strict=True):
        labels = sample._value_labels or dict(enumerate(sample.grades, 1))
        seen, rows = np.unique(own, return_inverse=True)
        named = [labels.get(one, cell_text(one)) for one in seen.tolist()]
        for name in named:
            if places.setdefault(label_key(name), len(places)) == len(names):
                names.append(name)
        each.append(np.array([places[label_key(name)] for name in named])[rows])
    if not np.isin(each[0], each[1]).any():
        raise InputError(
            f"The two tests share none of their categories, {quote_list(names)}. Spell them alike, or "
            "list each test's in the same order with --grades (in Python, grades=)."
        )
    if not 2 <= len(names) <= MAX_GRADES:
        raise InputError(f"There must be from 2 to {MAX_GRADES} categories, not {len(names):,}.")
    return np.array(each), names


def _fill_unused_grades(seen: Array) -> Array:
    """The values with the steps between them: equal ratios, as of titres, or else equal gaps."""
    if seen.size < 3 or not np.isfinite(seen).all():
        return seen
    # 1, 2, 4 are more often grades of which one is unused.
    if seen[0] > 0 and seen[-1] > 4 and (steps := _grid_positions(np.log(seen))) is not None:
        filled = np.geomspace(seen[0], seen[-1], steps[-1] + 1)
    elif (steps := _grid_positions(seen)) is not None:
        filled = np.linspace(seen[0], seen[-1], steps[-1] + 1)
    else:
        return seen
    filled[steps] = seen
    return filled


def _grid_positions(values: Array) -> Array | None:
    """Each value's place on the coarsest even scale that holds them all, if there is one."""
    for last in range(values.size - 1, MAX_GRADES):
        places = last * (values - values[0]) / np.ptp(values)
        if np.allclose(places, places.round(), rtol=0, atol=1e-9):
            return places.round().astype(int)
    return None


def _is_evenly_spaced(values: Array) -> bool:
    return bool(np.isfinite(values).all() and np.allclose(np.diff(values), values[1] - values[0]))
