"""Each analysis's docstring names the methods that it runs, and marks the main one."""

import inspect
import re
from importlib import import_module

import pytest

import bayesdiag as bd
from bayesdiag.inference.method import Bayesian, Method

ANALYSES = [
    name
    for name in bd.__all__
    if inspect.isfunction(one := getattr(bd, name)) and ".analyses." in one.__module__
]
# The modules whose methods a function runs for some forms of its question, beside its own.
ALSO = {
    "binary_test": ["verification", "paired"],
    "sample_size": ["precision"],
    "youden": ["adjusted"],
}


def tables_of(name):
    modules = [import_module(f"bayesdiag.analyses.{one}") for one in ALSO.get(name, ())]
    return [
        table
        for module in (inspect.getmodule(getattr(bd, name)), *modules)
        for table in vars(module).values()
        if isinstance(table, dict) and table and all(isinstance(x, Method) for x in table.values())
    ]


@pytest.mark.parametrize("name", ANALYSES)
def test_a_docstring_names_every_method_and_the_main_one(name):
    text, tables = inspect.getdoc(getattr(bd, name)), tables_of(name)
    assert tables
    named = set(re.findall(r"``(\w+)``", text))
    assert {method for table in tables for method in table} - named == set()
    posteriors = [[key for key, one in own.items() if isinstance(one, Bayesian)] for own in tables]
    marked = set(re.findall(r"``(\w+)``\s+\(main\b", text))
    assert marked == {own[0] for own in posteriors if own}
    assert {one for one in named if one.startswith("bayes")} == set().union(*posteriors)
