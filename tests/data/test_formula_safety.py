"""No text of a formula is executed, by whichever way it arrives."""

import json
import sys
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from types import CodeType

import formulaic
import numpy as np
import pandas as pd
import pytest
from helpers import slow_but

import bayesdiag as bd
from bayesdiag.cli.main import main
from bayesdiag.results import storage

FIXTURE = Path(__file__).parents[1] / "fixtures" / "adjusted_format_1.nc"
MARK = "formula_mark_7q"
# This adds False to age, so it has the numbers of "age + sex".
HARMLESS = f"I(age + ('{MARK}' == '')) + sex"
HOSTILE = [
    f"I({MARK}())",
    f"Q({MARK}()) ~ age",
    f"{{{MARK}.age}}",
    f"I(f'{{{MARK}}}')",
    rf"""I(age + ('\x60' == "\x60 + {MARK} + \x60"))""",
    rf"""I(age + ('\\' == ' + {MARK} + '))""",
    rf"""scale(age, center='\\"' == '{MARK}')""",
]

_watches = []


def _mentions_mark(code):
    return any(
        _mentions_mark(one) if isinstance(one, CodeType) else MARK in repr(one)
        for one in (code.co_name, *code.co_names, *code.co_varnames, *code.co_consts)
    )


def _audit(event, arguments):
    # Both eval and exec raise this event.
    if _watches and event == "exec" and _mentions_mark(arguments[0]):
        _watches[-1].append(arguments[0])


@pytest.fixture(scope="module", autouse=True)
def hook():
    """A hook cannot be removed, so it does nothing outside `nothing_executed`."""
    sys.addaudithook(_audit)


@contextmanager
def nothing_executed():
    _watches.append(executed := [])
    try:
        yield
    finally:
        _watches.pop()
    assert not executed, "text of a formula was executed"


@contextmanager
def at_most_refused(formula):
    with nothing_executed(), suppress(*[bd.InputError] * (formula != HARMLESS)):
        yield


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(1)  # Simulated data.
    ill, age, sex = np.repeat([0, 1], 60), rng.uniform(30, 70, 120), rng.choice(["f", "m"], 120)
    score = rng.lognormal(0.02 * age + ill)
    return pd.DataFrame({"score": score, "ill": ill, "age": age, "sex": sex})


def test_the_hook_sees_what_plain_formulaic_executes(table):
    with pytest.raises(AssertionError, match="was executed"), nothing_executed():
        formulaic.model_matrix(HARMLESS, table)


@pytest.mark.parametrize("formula", [HARMLESS, *HOSTILE])
def test_from_python(table, formula):
    sample = bd.read_sample(table, "score", "ill", covariates=["age", "sex"])
    with at_most_refused(formula):
        bd.youden(sample, formula=formula, methods="transformed_normal", resamples=400, seed=1)


@pytest.mark.parametrize("formula", [HARMLESS, *HOSTILE])
def test_from_the_command_line(table, formula, tmp_path):
    table.to_csv(path := tmp_path / "data.csv", index=False)
    line = "--marker score --status ill --method transformed_normal --resamples 400 --seed 1"
    with nothing_executed():
        code = main(["youden", str(path), *line.split(), "--formula", formula])
    assert code in ((0,) if formula == HARMLESS else (0, 2))


def test_from_a_study_file(tmp_path):
    """A study has the one covariate x, and takes no formula."""
    group = "{ mu = [0, 1], sigma = 1, spike_logit = [-1, 0], size = 40 }"
    study = (
        'analysis = "adjusted"\nmethods = ["transformed_normal"]\nreplicates = 2\n[[scenario]]\n'
        f"lambda = 0\nat = 0.5\nhealthy = {group}\ndiseased = {group}\n"
    )
    line, path = f"formula = {json.dumps(HARMLESS)}\n", tmp_path / "study.toml"
    with nothing_executed():
        for text in (line + study, study + line):
            path.write_text(text)
            with pytest.raises(bd.InputError, match="formula"):
                bd.coverage_study(path)
        path.write_text(study + line.replace("formula", "name", 1))
        assert len(bd.coverage_study(path).table())


def saved_with(formula, path):
    record, tree = storage.read_result(FIXTURE)
    changed = {"formula": dict.fromkeys(record.settings["formula"], formula)}
    recipe = record.recipe._replace(arguments=record.recipe.arguments | changed)
    storage.write_result(
        path, replace(record, settings=record.settings | changed, recipe=recipe), tree
    )
    return path


USES = {
    "plot": lambda result: result.plot(),
    "interval": lambda result: result.interval("youden", age=47, sex="m"),
    "model": lambda result: result.model,
}


@pytest.mark.parametrize(
    "formula", slow_but([HARMLESS, HOSTILE[0], HOSTILE[1], HOSTILE[-1]], HARMLESS, HOSTILE[-1])
)
def test_from_a_loaded_result(formula, tmp_path):
    path = saved_with(formula, tmp_path / "forged.nc")
    with nothing_executed():
        loaded = bd.load(path)
    for use in USES.values():
        with at_most_refused(formula):
            use(loaded)


def test_a_result_saved_with_a_formula_that_is_now_refused_still_opens(tmp_path):
    loaded = bd.load(saved_with("age + age^2 + sex", tmp_path / "square.nc"))
    assert loaded.table().equals(bd.load(FIXTURE).table())
    assert "youden" in str(loaded).lower()
    with pytest.raises(bd.InputError, match="square"):
        USES["interval"](loaded)


@pytest.mark.nuts
@pytest.mark.slow
def test_names_and_categories_pass_through_nuts_and_a_file_as_text(table, tmp_path):
    micro, label = "\N{MICRO SIGN}g", f'男"); {MARK}("'
    data = table.assign(sex=table.sex.replace("m", label), **{micro: np.sin(table.age) + 2})
    data = data.rename(columns={"age": "年齢", "sex": f"{MARK} 性別"})
    formula = f"年齢 + log({micro}) + `{MARK} 性別`"
    place = {"年齢": 47, micro: 2, f"{MARK} 性別": label}
    with nothing_executed():
        sample = bd.read_sample(data, "score", "ill", covariates=list(place))
        result = bd.youden(sample, formula=formula, methods="bayes_boxcox", draws=1000, seed=1)
        result.save(tmp_path / "fit.nc")
        loaded = bd.load(tmp_path / "fit.nc")
        assert loaded.interval("youden", **place) == result.interval("youden", **place)
        terms = loaded.model.coords["term_mu_healthy"]
    assert terms == ("年齢", f"log({micro})", f"{MARK} 性別[T.{label}]")
    assert loaded.table().equals(result.table())
