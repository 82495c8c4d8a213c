"""The root finder's answers where a bracketing solver would fail or stop early."""

import numpy as np
import pytest
from pytest import approx

from bayesdiag.measures.roots import find_crossing


@pytest.mark.parametrize(
    "function",
    [
        lambda x: x**3 - 0.027,
        lambda x: np.where(x < 0.3, -1, 1),
        lambda x: np.where(x < 0.3, -np.inf, np.inf),
        lambda x: np.minimum(x - 0.3, 0),
        lambda x: np.where(x < 0.3, -1, np.nan),
    ],
    ids=["smooth", "step", "infinite", "zero beyond", "nan beyond"],
)
def test_the_crossing_is_found_from_either_side(function):
    assert find_crossing(function, 0, 1) == approx(0.3, abs=1e-13)
    assert find_crossing(lambda x: function(-x), 0, -1) == approx(-0.3, abs=1e-13)


def test_each_problem_has_its_own_answer_with_or_without_a_crossing():
    roots, start = np.array([[-1, 0.25, 2, 0.5, 0.5]]), np.array([[0, 0, 0, 1, np.nan]])
    expected = np.array([[0, 0.25, 1, 1, np.nan]])
    assert find_crossing(lambda x: x - roots, start, 1) == approx(expected, abs=1e-13, nan_ok=True)
