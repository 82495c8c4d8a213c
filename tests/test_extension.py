"""A new method, or a new analysis, is written in one place."""

import ast
import json
from pathlib import Path

import numpy as np
import pytest
from helpers import QUICK, every_table
from pytest import approx

import bayesdiag as bd
from bayesdiag import registry
from bayesdiag.analyses import youden
from bayesdiag.cli.main import main
from bayesdiag.inference.method import Bayesian, MethodInfo, Reference


def rows(capsys, line):
    assert main([*line.split(), "--format", "json"]) == 0
    return json.loads(capsys.readouterr().out)["rows"]


def study(analysis, method, **scenario):
    given = {"analysis": analysis, "scenario": scenario, "replicates": 200, "draws": 400}
    return bd.coverage_study(given, methods=method, jobs=1).table()


def test_a_toy_analysis_is_found_everywhere(monkeypatch, capsys, elisa):
    toy = registry.Registration("coin", package="toy")
    monkeypatch.setattr(registry, "ANALYSES", [*registry.ANALYSES, toy])
    from toy.analyses.coin import coin

    (row,) = rows(capsys, "coin --heads 30 --tosses 40")
    # The median of Beta(31, 11).
    assert (row["method"], row["estimate"]) == ("flat", approx(0.742, abs=0.005))
    (ax,) = coin(30, 40).plot().axes
    assert ax.lines[0].get_ydata()[:2] == approx([31 / 42, 31 * 32 / (42 * 43)], abs=0.005)
    for page in (coin(25, 100).html(), bd.report(elisa, methods="flat").html()):
        for text in ("Share of heads", "up in 25% (", "a flat prior on the coin", "Toy, the first"):
            assert text in page
    assert study("coin", "flat", p=0.3).coverage.item() == approx(0.95, abs=0.04)


@pytest.fixture
def toy_posterior(monkeypatch):
    def draw(question, priors, draws, seed):
        half = 0.5 + 0.01 * seed.standard_normal((*question.groups.shape, draws))
        rate = (1 + half) / 2
        return {"youden": half, "threshold": half, "sensitivity": rate, "specificity": rate}

    def curve(fit, thresholds):
        rate = np.broadcast_to(0.75 - np.abs(thresholds - 0.5)[:, None] / 10, (thresholds.size, 9))
        return {"sensitivity": rate, "specificity": rate}

    def guess_model():
        raise AssertionError("A direct sampler needs no model.")

    words = MethodInfo("Wild guess", "guessing", Reference("Toy 2", "Toy, the second."))
    monkeypatch.setitem(
        youden.METHODS, "guess", Bayesian(words, draw, guess_model, 400, curve=curve)
    )


def test_a_toy_posterior_brings_its_own_curve_and_words(toy_posterior, capsys, elisa):
    assert "guess" in {row["method"] for row in rows(capsys, "youden --example elisa_c")}
    (ax,) = bd.youden(elisa, methods="guess", seed=1).plot("gain").axes
    thresholds, gains = ax.lines[0].get_data()
    assert gains == approx(0.5 - np.abs(thresholds - 0.5) / 5)
    assert ax.lines[0].get_label().startswith("Wild guess")
    page = bd.report(elisa, methods=["guess", "delong"], **QUICK).html()
    assert all(text in page for text in ("Wild guess", "by guessing (Toy 2)", "Toy, the second."))
    normal = {"distribution": "norm", "size": 9}
    table = study("youden", "guess", healthy=normal, diseased=normal | {"loc": 1.349})
    assert table.set_index("quantity").coverage.to_dict() == {"youden": 1, "threshold": 0}


def test_no_code_compares_the_names_of_methods():
    names = {name for _, table in every_table() for name in table} - {
        "logistic"
    }  # A criterion too.
    found = [
        f"{path.name}:{node.lineno}"
        for path in Path(bd.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Compare)
        or getattr(getattr(node, "func", None), "attr", None) == "startswith"
        for part in ast.walk(node)
        if isinstance(part, ast.Constant) and part.value in (*names, "bayes_")
    ]
    assert len(names) > 25 and found == []
