"""A percentage such as 2% stands for 0.02 wherever a rate is asked for."""

import re

import pytest

import bayesdiag as bd
from bayesdiag.cli import parse
from bayesdiag.cli.main import build_parser, main

COMMANDS = next(action.choices for action in build_parser()._actions if action.dest == "command")
RATES = re.compile(
    r"prevalence|.*sensitivity|specificity|.*rate|partial_fpr|risk_threshold|level|zone|"
    r"half_width|assurance|alpha|power|auc"
)
ELISA, QUICK = bd.load_example("elisa_c"), {"draws": 40, "seed": 1}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_for_a_rate_takes_a_percentage(command):
    options = [one for one in COMMANDS[command]._actions if RATES.fullmatch(one.dest)]
    assert options or command in ("show", "app")
    for option in options:
        start = "0," * (option.metavar == "LOW,HIGH")
        assert option.type(f"{start}0.7%") == option.type(f"{start}0.007"), option.dest


def test_the_command_prints_the_same_answer(capsys):
    printed = []
    for rates in ("2% --specificity 80% --level 90%", "0.02 --specificity 0.8 --level 0.9"):
        assert main(f"ppv --sensitivity 45/50 --draws 400 --prevalence {rates}".split()) == 0
        printed.append(capsys.readouterr().out)
    assert printed[0] == printed[1] and "prevalence of 2%" in printed[0]


def test_an_experts_statement_takes_percentages():
    percentages = parse.elicited_prior("mode 90% above 75% probability 97.5%")
    assert percentages == parse.elicited_prior("mode 0.9 above 0.75 probability 0.975")


@pytest.mark.parametrize(
    ("text", "said"),
    [("0.5,1%", "% after every number"), ("%", "not a probability"), ("2%%", "not a probability")],
)
def test_a_doubtful_percentage_is_refused(capsys, text, said):
    with pytest.raises(SystemExit):
        main(["benefit", "--risk-threshold", text])
    assert said in capsys.readouterr().err


@pytest.mark.parametrize(
    "analyse",
    [
        lambda p: bd.post_test_probability(p(2), (45, 50), specificity=p(80), level=p(90), **QUICK),
        lambda p: bd.binary_test(tp=9, fn=1, fp=2, tn=8, prevalence=p(2), **QUICK),
        lambda p: bd.net_benefit(
            tp=9, fn=1, fp=2, tn=8, prevalence=p(2), risk_threshold=[p(1), p(5)], **QUICK
        ),
        lambda p: bd.youden(ELISA, prevalence=p(2), methods="bayes_boxcox", **QUICK),
        lambda p: bd.cutoff(ELISA, prevalence=p(2), zone=p(90), resamples=40, **QUICK),
        lambda p: bd.cutoff(ELISA, threshold=0.4, prevalence=p(2), resamples=40, **QUICK),
        lambda p: bd.roc(ELISA, partial_fpr=(0, p(20)), prevalence=p(2), resamples=40, **QUICK),
        lambda p: bd.sensitivity_at_specificity(ELISA, p(90), resamples=40, **QUICK),
        lambda p: bd.report(ELISA, prevalence=p(2), specificity=p(80), resamples=40, **QUICK),
        lambda p: bd.true_prevalence(
            positives=(9, 50), sensitivity=p(90), specificity=p(99), **QUICK
        ),
        lambda p: bd.sample_size(
            sensitivity=p(90), prevalence=p(20), half_width=p(10), level=p(90)
        ),
        lambda p: bd.sample_size(p(80), alpha=p(1), power=p(90), prevalence=p(20)),
    ],
)
def test_python_takes_percentages(analyse):
    assert repr(analyse("{}%".format)) == repr(analyse(lambda number: number / 100))


def test_a_percentage_out_of_range_names_the_argument():
    with pytest.raises(bd.InputError, match=r"prevalence must lie .* not 1\.5\.$"):
        bd.youden(ELISA, prevalence="150%")
