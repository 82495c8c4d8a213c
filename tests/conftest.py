import gc
import os
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from app_server import App
from browsing import chromium
from hypothesis import settings

import bayesdiag as bd

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

# Public data sets whose licences keep them out of the project, and where each was taken from:
#
#   asah             outcome of subarachnoid haemorrhage: Turck et al. (2010); R package pROC
#   auditc_meta      14 studies of AUDIT-C: Kriston et al. (2008); R package mada
#   carcinoma        7 pathologists, 118 slides: Holmquist et al. (1967); R package randomLCA
#   cleveland_heart  the UCI Cleveland heart disease data; R package kmed
#   dentistry        5 dentists, 3,869 teeth: Espeland and Handelman (1989); randomLCA
#   hiv_tests        4 assays, 428 sera: Alvord et al. (1988); randomLCA
#   melanoma         Venkatraman and Begg (1996); R package GsymPoint
#   mitoses          155 cells in 38 regions: Tabata et al. (2019); DIDSR/mitoticFigureCounts
#   myocardial       4 signs, 94 patients: Rindskopf and Rindskopf (1986); randomLCA
#   pancreas         CA 19-9 and CA 125: Wieand et al. (1989); R package logcondens
#   real_markers     the tests use testosterone by sex, from NHANES 2009–2012; R package NHANES
#   saheart          coronary heart disease: Rousseauw et al. (1983); R package ElemStatLearn
#   wuhan_troponin   troponin in COVID-19: Yan et al. (2020); HAIRLAB/Pre_Surv_COVID_19
#
# The docstring of `bayesdiag.load_example` credits the bundled ones.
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


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    """One running app for all the tests that leave it as they found it."""
    with App(tmp_path_factory.mktemp("app")) as app:
        yield app
    assert "Traceback" not in app.stderr, app.stderr


@pytest.fixture(scope="module")
def browser():
    """Not for the whole session: Playwright keeps an event loop running until it ends."""
    program = chromium()
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    from matplotlib import pyplot

    pyplot.close("all")
