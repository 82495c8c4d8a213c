"""The columns that a formula makes, and the formulas that are refused."""

import pickle
import random

import formulaic
import numpy as np
import pandas as pd
import pytest
from formulaic.materializers import FormulaMaterializer
from helpers import slow_but
from pytest import approx

import bayesdiag as bd
from bayesdiag.data.formula import FUNCTIONS, MAX_TERMS, DesignMatrix, formula_covariates

RNG = np.random.default_rng(3)
ROWS = 150
# Simulated covariates.
DATA = pd.DataFrame(
    {
        "age": RNG.uniform(30, 70, ROWS),
        "sex": RNG.choice(["f", "m"], ROWS),
        "site": RNG.choice(["north", "south (old)", "west"], ROWS),
        "stage": RNG.integers(1, 5, ROWS).astype(float),
        **{name: RNG.uniform(1, 2, ROWS) for name in "abcdefgh"},
    }
)

ORDINARY = [
    *("1", "", "~ age", "age", "age + sex", "sex * age", "age:sex", "sex:site", "sex / age"),
    *("age %in% sex", "sex * site * age", "(age + sex + site) ** 2", "(c + a + b) ^ 3", "age ** 1"),
    *("(a:b + c + d + a) ** 7", "(a + b + c) ** 3 - a:b", "(a + b) * (a + c)", "2:age", "0.5:a"),
    *("a + a", "0 + 1 + a", "+a", "[a + b]:c", "a\n+ b", "a*b*c*d*e*f", "age:I(2)", "{age ** 2}"),
    *("C(stage)", "C(stage):age", "C(stage) * sex", "C(site, Treatment('west'))", "I(C(stage))"),
    *('C(site, contr.treatment(base="south (old)"))', "C(stage, Treatment(reference=2))"),
    *("C(sex, levels=['m', 'f'])", "C(sex, levels=('m', 'f'))", "C(stage, [[1], [2], [3], [5]])"),
    *("C(sex, spans_intercept=False)", "C(sex + '_' + site)", "C(age > 50)", "C(age // 20)"),
    *("I(age**2)", "I(-age)", "I(1/age)", "I(age % 7)", "I(age / 1e2)", "I(age * 2 ** -3 - .5)"),
    *("I(age * 10 ** 20)", "I(sex == 'm')", "I(sex)", "I((age > 40) & ~(sex != 'f'))"),
    *("I((a > 1.5) ^ (b <= 1.5))", "I((age >= 50) * (age - 50))", "I(age - log(2))"),
    *("log(age)", "np.log(age + 1)", "sqrt(a) + exp(b) + log2(c) + log10(d) + log1p(e)"),
    *("center(age)", "scale(age):sex", "scale(age, ddof=0)", "scale(age, center=50, scale=10)"),
    *("I(center(age) ** 2)", "scale(log(age))", "scale(poly(age, 2))", "center(bs(age, df=3))"),
    *("poly(age, 3)", "poly(age, degree=2, raw=True)", "poly(center(age), 2) * sex", "poly(age)"),
    *("I(poly(age, 2) * 2)", "bs(age, df=5)", "bs(age, knots=[40, 50], degree=2)", "bs(age, 4)"),
    *("bs(age, df=4, include_intercept=True)", "bs(age, df=4, extrapolation='clip'):sex"),
    *("cr(age, df=4, constraints='center')", "cs(age, df=3)", "cc(age, df=4)", "C(data=sex)"),
    *("bs(age, df=None, lower_bound=0, upper_bound=100)", "poly(a, 9) * poly(b, 9)"),
    *("bs(log(age), knots=log([40, 50]))", "cr(log(age), knots=[log(40), log(50)])"),
]


@pytest.mark.parametrize("formula", ORDINARY)
def test_the_columns_are_formulaics(formula):
    context = {"sqrt": np.sqrt, "log1p": np.log1p}
    plain = DATA.astype({"sex": object, "site": object})
    theirs = formulaic.Formula(formula).get_model_matrix(plain, context=context)
    ours = pickle.loads(pickle.dumps(DesignMatrix.from_formula(formula, DATA)))
    assert ours.terms == list(theirs.columns[1:])
    assert np.array_equal(ours.matrix, np.asarray(theirs, dtype=float)[:, 1:])
    assert ours.transform(DATA[7:9]) == approx(ours.matrix[7:9])


@pytest.mark.parametrize(
    ("formula", "column"),
    [
        ("I(center(age) * center(age))", lambda x: (x - DATA.age.mean()) ** 2),
        ("I(scale(age) + scale(age))", lambda x: 2 * (x - DATA.age.mean()) / DATA.age.std()),
        (
            "center(center(age) * center(age))",
            lambda x: (x - DATA.age.mean()) ** 2 - DATA.age.var(ddof=0),
        ),
    ],
)
def test_what_was_learnt_from_the_data_holds_at_any_value(formula, column):
    design = DesignMatrix.from_formula(formula, DATA)
    for ages in ([45.0], [45.0, 60.0], [31.0, 45.0, 90.0]):
        assert design.transform(pd.DataFrame({"age": ages}))[:, 0] == approx(column(np.array(ages)))


@pytest.mark.parametrize(
    "formula",
    [
        *("age + age^2", "age + age**2", "(age)^3", "log(age)**2", "sex * age^2", "I(age^2)"),
        *("age + age*age", "age + age:age", "(1 + age)^2", "age^0.5", "age^-1", "age + `age`^2"),
    ],
)
def test_a_power_is_never_dropped(formula):
    with pytest.raises(bd.InputError, match=r"I\(age \*\* 2\)"):
        DesignMatrix.from_formula(formula, DATA)


BARE = ["class", "lambda", "Age.years", "µg", "μg", "年齢", "ＡＧＥ", "log", "C", "Intercept"]
QUOTED = ["age (years)", "1", "it's", 'a"b', "a\\", "a:b", "a ~ b", "True", "covariate_0", "C(x)"]


@pytest.mark.parametrize(
    ("name", "written"),
    [(name, name) for name in BARE] + [(name, f"`{name}`") for name in BARE + QUOTED],
)
def test_any_name_works(name, written):
    formula = f"{written} + log({written}) + C({written} > 50):a"
    design = DesignMatrix.from_formula(formula, DATA.rename(columns={"age": name}))
    assert formula_covariates(formula) == [name, "a"]
    assert design.terms[:2] == [name, f"log({name})"]
    assert np.array_equal(
        design.matrix, DesignMatrix.from_formula("age + log(age) + C(age > 50):a", DATA).matrix
    )


def test_the_micro_sign_and_mu_are_told_apart_only_where_both_are_columns():
    micro, mu = "\N{MICRO SIGN}", "\N{GREEK SMALL LETTER MU}"
    assert DesignMatrix.from_formula(f"log({micro})", DATA.rename(columns={"a": mu})).terms == [
        f"log({mu})"
    ]
    both = DesignMatrix.from_formula(
        f"I({micro}) + I({mu})", DATA.rename(columns={"a": micro, "b": mu})
    )
    assert np.array_equal(both.matrix, DATA[["a", "b"]])


@pytest.mark.parametrize("label", ["1) low", "a`b`", 'say "no"', "a\\b", "(0, 5]"])
def test_any_category_can_be_the_reference(label):
    data = DATA.assign(sex=DATA.sex.replace("m", label))
    design = DesignMatrix.from_formula(f"C(sex, Treatment({label!r}))", data)
    assert np.array_equal(design.matrix[:, 0], DATA.sex == "f")


@pytest.mark.parametrize("formula", ["age years", "log(age years)", "log(25OHD)", "CD4%", "'age'"])
def test_an_awkward_name_is_shown_the_backticks(formula):
    with pytest.raises(bd.InputError, match="backticks"):
        formula_covariates(formula)


LETTERS = "(a + b + c + d + e + f + g + h)"


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("I(age + 9**9**9)", "too large"),
        ("I(age * 10**300 * (10**300)**2)", "too large"),
        ("9**9**9", "a power needs terms"),
        ("I(age + (1 << 9**9))", "only arithmetic"),
        ("I(sex * 9**9)", "needs numbers"),
        ("bs(age, knots=[1] * 9**9)", "needs numbers"),
        ("I('%999999999d' % 1)", "needs numbers"),
        ("I(poly(age, 1) * center(age))", "cannot join"),
        ("poly(poly(age, 99, raw=True), 99, raw=True)", "one column"),
        ("log(age, a)", "one argument"),
        ("center(age, _state=1)", "only arithmetic"),
        ("I(" * 1000 + "age" + ")" * 1000, "too deeply"),
        ("I(" + "-" * 9000 + "age)", "too deeply"),
        ("age + " * 10**6 + "age", "limit of 10,000 characters"),
        *(
            (formula, "limit of 100 terms")
            for formula in (
                *("poly(age, 9**9)", "bs(age, df=10**9)", "bs(age, None, None, 10**9)"),
                *("cr(age, 10**6)", "cc(age, df=10**6)", f"bs(age, knots={[50] * 200})"),
                *("C(age)", "poly(a, 20):poly(b, 20)", "poly(a, 9) * poly(b, 9) + c"),
                *(f"{LETTERS} ** 4", f"{LETTERS} ** 999999999", "*".join([LETTERS] * 50)),
                "*".join(f"I(a + {k})" for k in range(40)),
                ":".join(f"C(a > {k})" for k in range(40)),
                "(" * 4000 + "age" + ")" * 4000,
            )
        ),
    ],
    ids=lambda text: text[:40],
)
def test_too_much_is_refused_before_a_matrix_is_built(formula, cause, monkeypatch):
    monkeypatch.setattr(FormulaMaterializer, "get_model_matrix", lambda *_, **__: pytest.fail())
    with pytest.raises(bd.InputError, match=cause) as refusal:
        DesignMatrix.from_formula(formula, DATA)
    assert len(str(refusal.value)) < 500


def test_a_huge_power_of_few_terms_is_all_their_interactions():
    huge, plain = (
        DesignMatrix.from_formula(f"(a + b + c) ** {power}", DATA) for power in (10**12, 3)
    )
    assert huge.terms == plain.terms


ATOMS = [*DATA.columns[:6], "`age`", "0", "1", "2", "-1", "1.5", "9**9", "1e999", "'m'", "None"]
SIGNS = ["+", "-", "*", "/", ":", "**", "^", "%in%", "%", "==", "<", "&", ","]
OPTIONS = ["df", "degree", "knots", "levels", "raw", "center", "constraints", "contrasts"]
NOISE = [*"`'\"\\()[]{}~|.,=#%\n\0 µ年\ud800\ue000", "lambda", " if ", "f'{a}'", "1j", "..."]


def grown(rng, depth):
    if not depth or rng.random() < 0.2:
        return rng.choice(ATOMS if rng.random() < 0.4 else ATOMS[:7])
    one, other = grown(rng, depth - 1), grown(rng, rng.randrange(depth))
    call, option = rng.choice(FUNCTIONS), rng.choice(OPTIONS)
    return rng.choice(
        [
            *(f"{one} {rng.choice(SIGNS)} {other}", f"({one} + {other})", f"[{one}]"),
            *(f"{call}({one})", f"{call}({one}, {other})", f"{call}({one}, {option}={other})"),
        ]
    )


@pytest.mark.parametrize("rounds", slow_but([250, 2500], 250))
def test_any_text_gives_columns_or_an_input_error(rounds):
    rng, designs = random.Random(1), 0
    for _ in range(rounds):
        text = rng.choice(ORDINARY) if rng.random() < 0.2 else grown(rng, rng.randint(1, 4))
        for _ in range(rng.choice([0, 0, 1, 3])):
            cut = rng.randint(0, len(text))
            text = text[:cut] + rng.choice([*NOISE, *SIGNS, ""]) + text[cut + rng.randrange(2) :]
        try:
            design = DesignMatrix.from_formula(text, DATA)
        except bd.InputError as error:
            assert str(error).isprintable(), text
            continue
        designs += 1
        assert design.matrix.shape == (ROWS, len(design.terms)), text
        assert len(design.terms) < MAX_TERMS and np.isfinite(design.matrix).all(), text
        assert design.transform(DATA[:3]) == approx(design.matrix[:3]), text
    assert 0.12 < designs / rounds < 0.8
