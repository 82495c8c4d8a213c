import shlex

import numpy as np
import pytest
from hypothesis import strategies as st

from bayesdiag import registry
from bayesdiag.cli.main import main
from bayesdiag.inference.method import Method

# Small enough to be quick, large enough that no `few_draws` note is added.
QUICK = {"draws": 400, "resamples": 400, "seed": 1}

# Few distinct values, so that ties within and between the groups are common.
tied_values = st.lists(st.integers(-3, 9).map(float), min_size=1, max_size=14)


def slow_but(cases, *quick):
    """Cases for `parametrize`, of which `make test` runs only the quick ones."""
    assert set(quick) <= set(cases)
    return [one if one in quick else pytest.param(one, marks=pytest.mark.slow) for one in cases]


def command_runner(capsys):
    """A function that runs a command line, checks its exit code and returns what it printed."""

    def runner(line, code=0):
        try:
            returned = main(shlex.split(line))
        except SystemExit as stop:
            returned = stop.code
        captured = capsys.readouterr()
        assert returned == code, captured.err
        return captured

    return runner


def codes(noted):
    return [note.code for note in noted.notes]


def message(noted, code):
    (text,) = [note.message for note in noted.notes if note.code == code]
    return text


def limits(interval):
    return interval.lower, interval.upper


def accuracy(sample, threshold):
    """Sensitivity and specificity by the definition of a positive result."""
    beyond = np.greater if sample.direction == "higher" else np.less
    return beyond(sample.diseased, threshold).mean(), (~beyond(sample.healthy, threshold)).mean()


def every_table():
    """Each table of methods that a registered analysis has, with its name."""
    for module in registry.layer_modules("analysis"):
        for name, table in vars(module).items():
            entries = table.values() if isinstance(table, dict) and name.isupper() else ()
            if entries and all(isinstance(one, Method) for one in entries):
                yield f"{module.__name__.rpartition('.')[2]}.{name}", table
