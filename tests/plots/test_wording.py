"""Figures use the user's own words, whatever characters those hold, and no names from the code."""

import io
import re

import pandas as pd
import pytest
from helpers import QUICK
from matplotlib.figure import Figure
from matplotlib.text import Text

import bayesdiag as bd
from bayesdiag.plots.drawing import list_panels
from bayesdiag.plots.wrapping import wrap_text
from bayesdiag.results.result import get_record

UNIT, ILL, WELL = r"$\u$/{0}", r"_$\ill$", "Well"
JARGON = re.compile(r"(?<!Risk )[Tt]hreshold|\b[Aa]reas?\b|spike|[a-z]_[a-z]|\b(auc|ppv|youden)\b")


@pytest.fixture(scope="module")
def markers():
    elisa = bd.load_example("elisa_c")
    values = pd.Series([*elisa.healthy, *elisa.diseased])
    table = pd.DataFrame({"a": values, "b": values**2, "state": [WELL] * 75 + [ILL] * 25})
    return [bd.read_sample(table, name, "state", ILL) for name in "ab"]


def texts(result, panel, **coords):
    """All the texts of a panel, as they are shown."""
    figure = Figure()
    result.plot(panel, ax=figure.add_subplot(), **coords)
    figure.savefig(io.BytesIO(), dpi=20)
    shown = (text.get_text().replace(r"\$", "$") for text in figure.findobj(Text))
    return [" ".join(text.replace("\u200b", "").split()) for text in shown]


@pytest.mark.parametrize(
    ("analyse", "with_unit", "with_group"),
    [
        (lambda a, b: bd.youden(a, **QUICK), "gain threshold dots roc", "dots qq_diseased"),
        (lambda a, b: bd.cutoff(a, "logistic", **QUICK), "rates likelihood_ratio", "dots"),
        (lambda a, b: bd.roc(a, partial_fpr=(0, 0.2), **QUICK), "dots", "dots"),
        (lambda a, b: bd.agreement(a, b, draws=400), "bland_altman regression", "regression"),
        (
            lambda a, b: bd.agreement(a, b, thresholds=(0.3, 0.2), draws=400),
            "",
            "diseased kappa_diseased",
        ),
    ],
)
def test_panels_name_the_unit_and_the_groups(markers, analyse, with_unit, with_group):
    result = analyse(*markers).with_labels(unit=UNIT, subjects="cattle")
    panels = list_panels(get_record(result))
    shown = {panel.name: " | ".join(texts(result, panel.name)) for panel in panels}
    assert all(UNIT in shown[name] for name in with_unit.split())
    assert all(ILL in shown[name] for name in with_group.split())
    assert not [text for text in shown.values() if JARGON.search(text) or "subjects" in text]


def test_chinese_is_wrapped_between_characters_at_twice_their_number():
    assert wrap_text("血清中的肌钙蛋白 (ng/L)", 10) == "血清中的肌\n钙蛋白\n(ng/L)"
