import gc
import os
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from hypothesis import settings

import bayesdiag as bd

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

# Public data sets whose licences keep them out of the project.
REFERENCE_DATA = Path(
    os.environ.get("REFERENCE_DATA", Path(__file__).parents[2] / "shared" / "data")
)
COLUMNS = {
    "asah": {"marker": "s100b", "status": "outcome", "positive": "Poor"},
    "cleveland_heart": {"marker": "oldpeak", "status": "disease"},
    "melanoma": {"marker": "X", "status": "group"},
    "pancreas": {"marker": "ca199", "status": "status"},
    "saheart": {"marker": "tobacco", "status": "chd"},
    "wuhan_troponin": {"marker": "troponin", "status": "died", "spike": 1.9},
}


def pytest_addoption(parser):
    parser.addoption("--slice", type=int, metavar="N", help="run only one in N of the slow tests")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Studies are slow, and so is compiling, but for what PyMC's versions do differently."""
    for item in items:
        marks = {mark.name for mark in item.iter_markers()}
        if marks & {"nuts", "study"} and "backend" not in marks:
            item.add_marker(pytest.mark.slow)
    if step := config.getoption("--slice"):
        slow = [item for item in items if item.get_closest_marker("slow")]
        items[:] = slow[::step]


def pytest_collection_finish():
    """Spare the garbage collector from scanning the imported libraries again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture
def reference_path():
    def path(name):
        if not REFERENCE_DATA.is_dir():
            (pytest.fail if os.environ.get("CI") else pytest.skip)(
                "the reference data sets are not in ../shared/data"
            )
        return REFERENCE_DATA / f"{name}.csv"

    return path


@pytest.fixture
def reference(reference_path):
    def sample(name, **columns):
        if name.startswith("elisa"):
            return bd.load_example(name, **columns)
        return bd.read_sample(reference_path(name), **(COLUMNS[name] | columns))

    return sample


@pytest.fixture(scope="session")
def elisa():
    return bd.load_example("elisa_c")


@pytest.fixture(scope="session")
def calcium():
    """Simulated scores whose best threshold is the spike: 61% and 18% zeros, log-normal beyond."""
    rng = np.random.default_rng(4)
    healthy = np.r_[np.zeros(122), rng.lognormal(3.7, 1.7, 78)]
    diseased = np.r_[np.zeros(18), rng.lognormal(4.6, 1.9, 82)]
    return bd.Sample(healthy, diseased, marker="simulated calcium score")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    from matplotlib import pyplot

    pyplot.close("all")
