"""Put two tests' results on one ordinal or nominal scale, so that their agreement can be measured.

An ordinal scale includes the grades that neither test gave, since weighted kappa depends on the
number of steps between grades.
"""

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
    """An ordinal scale: its grades' `values`, ascending, and a note if the steps were assumed."""

    values: Array
    notes: list[Note]

    @classmethod
    def from_samples(cls, samples: Sequence[Sample], results: Array) -> "GradeScale":
        """The scale of two tests, from their samples and their `results`, shape (2, n_subjects).

        It is 1, 2, …, k if a sample declares k grades and every result is one of those numbers.
        Otherwise it is the observed values, with any unused grades between them filled in.
        """
        observed = np.unique(results)
        n_grades = {len(sample.grades) for sample in samples if sample.grades}
        if len(n_grades) > 1:
            raise InputError(
                f"The two tests have {min(n_grades)} and {max(n_grades)} grades. List the same "
                "scale for both, or give each a cut-off with --threshold (in Python, thresholds=)."
            )
        ranks = np.arange(1.0, max(n_grades, default=0) + 1)
        is_declared = np.isin(observed, ranks).all()
        values = ranks if is_declared else _fill_unused_grades(observed)
        if not 2 <= values.size <= MAX_GRADES:
            raise InputError(f"There must be from 2 to {MAX_GRADES} grades, not {values.size:,}.")
        all_used = values.size == observed.size
        if is_declared or values.size == 2 or (all_used and _is_evenly_spaced(observed)):
            return cls(values, [])
        message = (
            f"For kappa, {', '.join(f'{value:g}' for value in values)} were taken as equally "
            "spaced grades. If they are not, list all the grades with --grades (in Python, "
            "grades=)."
        )
        return cls(values, [Note("assumed_grades", message)])


def is_unordered(sample: Sample) -> bool:
    """Whether the sample's values are only numbers given to words that have no order.

    This is read from the sample's notes, because those are saved with a result.
    """
    return any(note.code == "unordered_categories" for note in sample.notes)


def is_nominal_scale(samples: Sequence[Sample]) -> bool:
    """Whether two tests' results must be compared as unordered categories.

    They must if either has words with no order. Unless both have declared grades, they also must
    if a label stands for different numbers in the two, as when "mild" is 1 in one and 2 in the
    other.
    """
    if any(map(is_unordered, samples)):
        return True
    labels = (sample._value_labels.items() for sample in samples)
    first, second = ({label_key(label): code for code, label in pairs} for pairs in labels)
    declared = all(sample.grades for sample in samples)
    return not declared and any(first[key] != second[key] for key in first.keys() & second.keys())


def encode_categories(samples: Sequence[Sample], values: Array) -> tuple[Array, list[str]]:
    """Recode two tests' results as indices into one list of categories, matched by their labels.

    Returns the indices, of shape (2, n_subjects) like `values`, and the categories' names.
    """
    index_by_key, names, encoded = dict[str, int](), list[str](), []
    for sample, results in zip(samples, values, strict=True):
        labels = sample._value_labels or dict(enumerate(sample.grades, 1))
        distinct, inverse = np.unique(results, return_inverse=True)
        test_names = [labels.get(value, cell_text(value)) for value in distinct.tolist()]
        for name in test_names:
            # Only a category that is new gets the next free index.
            if index_by_key.setdefault(label_key(name), len(index_by_key)) == len(names):
                names.append(name)
        encoded.append(np.array([index_by_key[label_key(name)] for name in test_names])[inverse])
    if not np.isin(encoded[0], encoded[1]).any():
        raise InputError(
            f"The two tests share none of their categories, {quote_list(names)}. Spell them alike, "
            "or list each test's in the same order with --grades (in Python, grades=)."
        )
    if not 2 <= len(names) <= MAX_GRADES:
        raise InputError(f"There must be from 2 to {MAX_GRADES} categories, not {len(names):,}.")
    return np.array(encoded), names


def _fill_unused_grades(seen: Array) -> Array:
    """Add the unused grades between the ascending values `seen`.

    The scale has equal ratios, as titres do (10, 20, 80 gains 40), or failing that equal gaps
    (1, 2, 5 gains 3 and 4). If neither fits, the values are returned unchanged.
    """
    if seen.size < 3 or not np.isfinite(seen).all():
        return seen
    # 1, 2, 4 is more often a scale of four grades, with one unused, than a series of doublings.
    if seen[0] > 0 and seen[-1] > 4 and (steps := _grid_positions(np.log(seen))) is not None:
        filled = np.geomspace(seen[0], seen[-1], steps[-1] + 1)
    elif (steps := _grid_positions(seen)) is not None:
        filled = np.linspace(seen[0], seen[-1], steps[-1] + 1)
    else:
        return seen
    filled[steps] = seen  # So that rounding does not move the observed values.
    return filled


def _grid_positions(values: Array) -> Array | None:
    """Each ascending value's index on the coarsest evenly spaced grid that holds them all.

    None if that takes more than `MAX_GRADES` points.
    """
    for n_steps in range(values.size - 1, MAX_GRADES):
        positions = n_steps * (values - values[0]) / np.ptp(values)
        if np.allclose(positions, positions.round(), rtol=0, atol=1e-9):
            return positions.round().astype(int)
    return None


def _is_evenly_spaced(values: Array) -> bool:
    return bool(np.isfinite(values).all() and np.allclose(np.diff(values), values[1] - values[0]))
