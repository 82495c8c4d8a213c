import json
import shlex

import numpy as np
import pandas as pd
import pytest
from helpers import codes, message
from pytest import approx
from scipy import special, stats

import bayesdiag as bd
from bayesdiag.cli.main import main
from bayesdiag.data.result_patterns import PatternCounts
from bayesdiag.measures.conditional_dependence import parse_dependence
from bayesdiag.measures.latent_checks import n_unidentified_parameters
from bayesdiag.measures.latent_class import LatentLikelihood

WORMS, SKIN = bd.load_example("strongyloides"), bd.load_example("tuberculin")
BOTH = ["stool", "serology"]
# The Beta priors of Joseph, Gyorkos and Coupal (1995).
JOSEPH = {
    "sensitivity[stool]": (4.44, 13.31),
    "specificity[stool]": (71.25, 3.75),
    "sensitivity[serology]": (21.96, 5.49),
    "specificity[serology]": (4.1, 1.76),
}
ML = {"methods": "maximum_likelihood"}


def worms(table=WORMS, tests=BOTH, **options):
    return bd.latent_class(table, tests, count="count", **{"priors": JOSEPH, "seed": 1} | options)


def skin(table=SKIN, **options):
    columns = {"count": "count", "population": "group", "seed": 1}
    return bd.latent_class(table, ["mantoux", "tine"], **columns | options)


def simulated(prevalences, sensitivity, specificity, size, **options):
    rng, herd = np.random.default_rng(5), np.repeat(np.arange(len(prevalences)), size)
    diseased = rng.random((herd.size, 1)) < np.array(prevalences)[herd, None]
    rates = np.where(diseased, sensitivity, 1 - np.array(specificity))
    table = pd.DataFrame(rng.random(rates.shape) < rates).add_prefix("t")
    options = {"population": "herd", "seed": 1, "draws": 8000} | options
    return bd.latent_class(table.assign(herd=herd), list(table), **options)


@pytest.fixture
def published(reference_path):
    def analyse(name, **options):
        tests = list(pd.read_csv(reference_path(name)))[:-1]
        return bd.latent_class(reference_path(name), tests, count="count", seed=1, **options)

    return analyse


@pytest.fixture(scope="module")
def hui_walter():
    return skin()


def figures(result, quantity, method="bayes", columns=("estimate", "lower", "upper")):
    table = result.table()
    return table[(table.quantity == quantity) & (table.method == method)][list(columns)].to_numpy()


def assert_posterior(result, **expected):
    for quantity, rows in expected.items():
        for found, row in zip(figures(result, quantity), rows, strict=True):
            assert found == approx(row, abs=0.015 if row[2] - row[1] > 0.3 else 0.005), quantity


def warnings(result):
    return [note.code for note in result.notes if note.severity == "warning"]


def test_strongyloides():
    """The medians and limits are from an independent implementation of the model of Joseph et al.
    (1995). The next test checks the posterior against its exact form."""
    result = worms()
    assert_posterior(
        result,
        prevalence=[(0.773, 0.512, 0.924)],
        sensitivity=[(0.305, 0.224, 0.432), (0.888, 0.792, 0.954)],
        specificity=[(0.960, 0.907, 0.989), (0.696, 0.369, 0.954)],
    )
    assert warnings(result) == ["not_identified", "prior_sensitive"]
    assert "3 of the model's 5" in message(result, "method_left_out")


@pytest.mark.slow
def test_strongyloides_against_the_exact_mixture_of_betas():
    """Given how many of each pattern are diseased, the rates are independent Betas."""
    sick = np.indices(WORMS["count"] + 1).reshape(4, -1)
    well = WORMS["count"].to_numpy()[:, None] - sick
    counts = [(sick.sum(axis=0), well.sum(axis=0))]
    for positive in (WORMS[test].to_numpy() for test in BOTH):
        counts += [
            (positive @ sick, (1 - positive) @ sick),
            ((1 - positive) @ well, positive @ well),
        ]
    shapes = np.array(counts) + np.array([(1, 1), *JOSEPH.values()])[..., None]
    weights = special.betaln(shapes[:, 0], shapes[:, 1]).sum(axis=0)
    weights -= special.gammaln(np.vstack([sick, well]) + 1).sum(axis=0)
    rng = np.random.default_rng(1)
    chosen = shapes[..., rng.choice(weights.size, 100_000, p=special.softmax(weights))]
    exact = rng.beta(chosen[:, 0], chosen[:, 1])
    exact, drawn = exact[:, exact[1:].sum(axis=0) > 2], worms().idata.posterior
    ours = [
        drawn.prevalence,
        *(drawn[rate].sel(test=test) for test in BOTH for rate in ("sensitivity", "specificity")),
    ]
    for one, other in zip(ours, exact, strict=True):
        assert stats.ks_2samp(one.values.ravel(), other, method="asymp").statistic < 0.015


@pytest.mark.slow
def test_strongyloides_with_one_test_and_with_a_dependent_pair():
    """The figures are from an independent implementation, with the pair's covariances as in
    Dendukuri and Joseph (2001)."""
    alone = worms(tests="stool", priors=dict(list(JOSEPH.items())[:2]))
    assert_posterior(alone, prevalence=[(0.758, 0.396, 0.988)])
    paired = worms(dependent=[BOTH])
    assert_posterior(paired, prevalence=[(0.841, 0.536, 0.988)])
    assert figures(paired, "sensitivity")[:, 0] == approx([0.280, 0.838], abs=0.005)
    assert figures(paired, "specificity")[:, 0] == approx([0.953, 0.657], abs=0.015)
    assert 0 < paired.interval("covariance_diseased", pair="stool,serology").lower < 0.01


@pytest.mark.slow
@pytest.mark.nuts
@pytest.mark.parametrize("dependent", [None, [BOTH]], ids=["independent", "dependent"])
def test_strongyloides_against_nuts(dependent):
    """Not among the other samplers' tests, since a path that meets the cut on the labels counts as
    a divergence, and this posterior reaches that cut."""
    own, nuts = (worms(dependent=dependent, sampler=one).idata for one in ("direct", "nuts"))
    assert nuts.sample_stats.diverging.mean() < 0.005
    for name in own.posterior.data_vars:
        columns = (tree.posterior[name].values.T for tree in (own, nuts))
        for one, other in zip(
            *(one.reshape(-1, np.prod(one.shape[-2:])) for one in columns), strict=True
        ):
            assert stats.ks_2samp(one, other, method="asymp").statistic < 0.031, name


@pytest.mark.slow
def test_a_ridge_of_many_subjects_is_still_travelled():
    result = worms(WORMS.assign(count=WORMS["count"] * 30), draws=16_000)
    assert "convergence" not in codes(result)
    assert result.interval("prevalence").upper - result.interval("prevalence").lower > 0.2


def test_hui_and_walter(hui_walter):
    """The data of Hui and Walter (1980). The maximum likelihood estimates and standard errors were
    computed outside this package, by a program that is not recorded. The posterior is from an
    independent implementation."""
    for quantity, expected in {
        "sensitivity": [[0.9661, 0.0069], [0.9688, 0.0062]],
        "specificity": [[0.9933, 0.0038], [0.9841, 0.0056]],
        "prevalence": [[0.0268, 0.0071], [0.7168, 0.0128]],
    }.items():
        found = figures(hui_walter, quantity, "maximum_likelihood", ("estimate", "se"))
        assert found == approx(np.array(expected), abs=1e-4)
    assert_posterior(
        hui_walter,
        sensitivity=[(0.9660, 0.9512, 0.9789), (0.9687, 0.9551, 0.9800)],
        specificity=[(0.9922, 0.9816, 0.9980), (0.9829, 0.9691, 0.9921)],
        prevalence=[(0.0281, 0.0161, 0.0448), (0.7155, 0.6898, 0.7402)],
    )
    assert warnings(hui_walter) == [] and "untestable_fit" in codes(hui_walter)


def test_what_follows_from_the_rates(hui_walter):
    drawn = hui_walter.idata.posterior
    assert (drawn.youden > 0.9).all()  # No chain has the labels swapped.
    overall = (555 * drawn.prevalence[..., 0] + 1322 * drawn.prevalence[..., 1]) / 1877
    true, false = overall * drawn.sensitivity, (1 - overall) * (1 - drawn.specificity)
    assert np.allclose(drawn.ppv, true / (true + false))
    true, false = (
        true[..., 0] * (1 - drawn.sensitivity[..., 1]),
        false[..., 0] * drawn.specificity[..., 1],
    )
    chance = hui_walter.interval("probability_diseased", pattern="+-").estimate
    assert chance == approx(float((true / (true + false)).mean()))
    counts = hui_walter.curves()
    assert counts.observed.tolist() == SKIN["count"].tolist()
    assert counts.observed.between(counts.lower, counts.upper).all()


@pytest.mark.parametrize(
    ("name", "prevalence", "log_likelihood"),
    [
        ("myocardial", 0.4578, -180.70),
        ("hiv_tests", 0.5401, -629.88),
        ("carcinoma", 0.5012, -317.26),
        pytest.param("dentistry", 0.1961, -7465.38, marks=pytest.mark.slow),
    ],
)
def test_the_reference_maxima(published, name, prevalence, log_likelihood):
    """The maxima were computed outside this package, by a program that is not recorded. The last
    digit of dentistry's log-likelihood is a regression value."""
    result = published(name, **ML)
    assert result.interval("prevalence").estimate == approx(prevalence, abs=1e-4)
    assert result.interval("log_likelihood").estimate == approx(log_likelihood, abs=0.006)
    assert result.interval("prevalence").lower < prevalence


def test_myocardial(published):
    """The posterior is from an independent implementation, and G² from the same source as the
    maxima above."""
    result = published("myocardial")
    assert_posterior(result, prevalence=[(0.450, 0.340, 0.563)])
    assert result.interval("g_squared").estimate == approx(4.29, abs=0.005)
    assert result.interval("degrees_of_freedom").estimate == 6
    assert warnings(result) == [] and "boundary_estimate" in codes(result)


@pytest.mark.slow
def test_hiv(published):
    """The posterior is from an independent implementation."""
    result = published("hiv_tests")
    assert_posterior(result, prevalence=[(0.540, 0.493, 0.588)])
    assert "Rerun with --random-effect (" in message(result, "poor_fit")


@pytest.mark.slow
def test_dentistry_does_not_fit_and_the_remedy_does(reference_path, capsys):
    """The random effect is that of Qu, Tan and Kutner (1996). The figures were computed outside
    this package, by a program that is not recorded."""

    def run(*more):
        tests = [part for number in "12345" for part in ("--test", f"dentist_{number}")]
        path = str(reference_path("dentistry"))
        assert main(["latent", path, "--count", "count", *tests, "--format", "json", *more]) == 0
        found = json.loads(capsys.readouterr().out)
        rows = {
            row["quantity"]: row["estimate"] for row in found["rows"] if row["method"] != "bayes"
        }
        return rows, {note["code"]: note["message"] for note in found["notes"]}

    rows, notes = run()
    assert (rows["g_squared"], rows["degrees_of_freedom"]) == approx((129.85, 20), abs=0.005)
    remedy = shlex.split(notes["poor_fit"].partition("Rerun with ")[2].partition(" (in Python")[0])
    rows, notes = run(*remedy)
    assert not {"poor_fit", "convergence"} & notes.keys() and "model_sensitive" in notes
    assert stats.chi2.sf(rows["g_squared"], rows["degrees_of_freedom"]) > 0.3

    rows, notes = run("--random-effect")
    assert (rows["prevalence"], rows["random_effect"]) == approx((0.1790, 0.7045), abs=2e-4)
    assert rows["log_likelihood"] == approx(-7422.78, abs=0.005)
    assert "17.9% with this model and 8.1% with" in notes["model_sensitive"]
    assert "convergence" not in notes


@pytest.mark.parametrize(
    ("analyse", "words"),
    [
        (
            lambda: worms(priors=None),
            "only 3 of the model's 5 .* at least 2 parameters.*--population",
        ),
        (lambda: worms(priors={"sensitivity": (0.5, 0.5)}), "no prior is informative"),
        (lambda: worms(priors=None, random_effect=True), "no prior is informative"),
        (lambda: skin(dependent=[("mantoux", "tine")]), "only 6 of the model's 8"),
        # These have more degrees of freedom than parameters.
        (
            lambda: simulated(
                [0.1, 0.3, 0.5, 0.7], [0.9] * 2, [0.9] * 2, 99, dependent=[("t0", "t1")]
            ),
            "8 of the model's 10",
        ),
        (lambda: worms(**ML), "cannot run"),
    ],
)
def test_what_nothing_could_settle_is_refused(analyse, words):
    with pytest.raises(bd.InputError, match=words):
        analyse()


@pytest.mark.slow
def test_a_tail_that_only_a_prior_holds_in_is_found():
    priors = {"sensitivity[mantoux]": (36.7, 2.88), "specificity[mantoux]": (88.3, 1.88)}
    result = skin(dependent=[("mantoux", "tine")], priors=priors, draws=16_000)
    assert "a quarter of their weight" in message(result, "prior_sensitive")


@pytest.mark.parametrize(
    ("tests", "populations", "independent", "paired"),
    [(2, 1, 2, 4), (2, 2, 0, 2), (2, 9, 0, 2), (3, 1, 0, 2), (3, 2, 0, 0), (4, 1, 0, 0)],
)
def test_what_each_design_lacks(tests, populations, independent, paired):
    names, herds = list("abcd")[:tests], list(map(str, range(populations)))
    data = PatternCounts.validate(names, ["+" * tests] * populations, [1] * populations, herds)
    forms = (parse_dependence(names, pairs) for pairs in ([], [("a", "b")]))
    assert [n_unidentified_parameters(LatentLikelihood(data, one)) for one in forms] == [
        independent,
        paired,
    ]


def test_too_few_informative_priors_are_named():
    result = worms(priors={"specificity[stool]": (71.25, 3.75)}, draws=4000)
    assert "too few of the priors are informative" in message(result, "not_identified")


def test_populations_of_one_prevalence_identify_no_more_than_one():
    result = simulated([0.3, 0.3], [0.9, 0.8], [0.9, 0.95], 300)
    assert "similar_populations" in warnings(result) and "method_left_out" in codes(result)
    assert warnings(simulated([0.3, 0.3], [0.9, 0.8, 0.9], [0.9, 0.95, 0.9], 300)) == []


def test_a_reversed_test_is_named():
    result = simulated([0.3], [0.9, 0.8, 0.1], [0.9, 0.95, 0.1], 600)
    assert "of t2 is worse" in message(result, "reversed_test")
    assert result.interval("prevalence").estimate == approx(0.3, abs=0.06)


def test_useless_tests_give_no_confident_answer():
    result = simulated([0.3], [0.5] * 3, [0.5] * 3, 200, draws=2000)
    assert "about the overall prevalence" in message(result, "weakly_identified")


def test_a_prior_that_the_data_contradict_is_named():
    result = skin(priors={"sensitivity[tine]": bd.beta_prior(0.6, below=0.7)}, draws=8000)
    assert "the prior for the sensitivity of tine." in message(result, "prior_conflict")


@pytest.mark.slow
def test_uniform_priors_on_many_rare_prevalences_are_caught():
    arguments = np.random.default_rng(1).beta(1, 12, 60), [0.9, 0.8, 0.7], [0.98, 0.95, 0.9], 30
    assert "--prior prevalence=" in message(simulated(*arguments), "prior_sensitive")
    mended = simulated(*arguments, priors={"prevalence": (1, 10)})
    assert mended.interval("sensitivity", test="t0").upper > 0.9


def test_too_few_draws_are_named():
    assert "convergence" in warnings(skin(draws=200))


def test_subjects_with_any_labels_are_their_patterns(tmp_path):
    subjects = SKIN.loc[SKIN.index.repeat(SKIN["count"])].drop(columns="count")
    subjects["mantoux"] = subjects.mantoux.map({1: "POS", 0: "neg"})
    subjects["tine"] = subjects.tine.map({1: "+", 0: "−"})
    subjects.to_csv(tmp_path / "skin.csv", index=False, sep=";")
    assert skin(tmp_path / "skin.csv", count=None, **ML).table().equals(skin(**ML).table())


def test_missing_results_drop_out():
    more = {"group": ["school", "school", None], "mantoux": [1, None, 1], "tine": [9, None, 1]}
    table = pd.concat([SKIN, pd.DataFrame(more).assign(count=[40, 3, 2])], ignore_index=True)
    result = skin(table, missing=9, draws=8000)
    assert "5 subjects" in message(result, "dropped_rows")
    assert "40 subjects" in message(result, "missing_results")
    assert result.interval("probability_diseased", pattern="+?").estimate == approx(
        result.interval("ppv", test="mantoux").estimate, abs=0.002
    )
    assert result.interval("prevalence", population="school").estimate > 0.07


def test_a_test_that_is_all_minus_is_negative_and_not_missing():
    table = pd.DataFrame(
        {"a": list("++--"), "b": list("+-+-"), "c": list("----"), "n": [30, 5, 5, 60]}
    )
    result = bd.latent_class(table, list("abc"), count="n", **ML)
    assert result.settings["patterns"] == ["++-", "+--", "-+-", "---"]


def test_doubtful_readings_are_named():
    assert "possible_counts" in warnings(skin(count=None, draws=400))
    unclear = SKIN.assign(tine=["pos", "neg", "pos", "neg", "pos", "unclear", "pos", "neg"])
    assert "--missing" in message(skin(unclear, positive="pos", **ML), "pooled_labels")


def test_each_test_can_have_a_label_of_its_own():
    coded = SKIN.assign(mantoux=SKIN.mantoux.map({1: "wheal", 0: "flat"}), tine=1 - SKIN.tine)
    result = skin(coded, test_positive=["wheal", 0], **ML)
    pd.testing.assert_frame_equal(result.table(), skin(**ML).table())
    assert "status_labels" not in codes(result)
    in_part = skin(coded.assign(tine=SKIN.tine), test_positive=["wheal", None], **ML)
    assert "'1'" in message(in_part, "status_labels")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"test_positive": [1, 1, 1]}, "once for each test"),
        ({"test_positive": [1, "red"]}, "no label 'red'"),
        ({"test_positive": 1, "positive": 1}, "not both"),
        ({"tests": [f"t{number}" for number in range(13)]}, "limit of 12 tests"),
        ({"tests": ["stool", "stool"]}, "named twice"),
        ({"tests": ["stool", "count"]}, "two purposes"),
        ({"table": WORMS.assign(count=[1, 2.5, 3, 4])}, "'2.5' in the row with index 1"),
        ({"table": WORMS.assign(count=0)}, "subjects with a result"),
        ({"table": WORMS.assign(stool=[2, 2, 1, 1])}, "which one is a positive result"),
        ({"table": WORMS.assign(stool=[2, 2, 1, 1], serology=1), "positive": 2}, "no label '2'"),
        ({"table": WORMS.assign(stool=np.nan)}, "'stool' has no result"),
        ({"table": WORMS.loc[[0] * 201].assign(id=range(201)), "population": "id"}, "limit of 200"),
        ({"dependent": BOTH}, "pairs of tests"),
        ({"dependent": [("stool", "smear")]}, "no test 'smear'"),
        ({"dependent": [BOTH, BOTH[::-1]]}, "one dependent pair only"),
        ({"dependent": [BOTH], "random_effect": True}, "not both"),
        ({"random_effect": "yes"}, "by_class"),
        ({"priors": {"sensitivity[stol]": (4, 2)}}, r"Did you mean 'sensitivity\[stool\]'"),
        ({"priors": {"sensitivity": (2, 200), "specificity": (2, 200)}}, "worse than chance"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(bd.InputError, match=words):
        worms(**options)


def test_the_command_takes_priors_in_both_forms(tmp_path, capsys):
    WORMS.rename(columns={"stool": "od>=1"}).to_csv(path := tmp_path / "worms.csv", index=False)
    command = (
        f"latent {path} --test 'od>=1' --test serology --count count --draws 2000 --format json"
    )
    priors = "--prior 'sensitivity[od>=1]=4.44,13.31' --prior 'specificity=mode 0.9 above 0.75'"
    assert main(shlex.split(f"{command} {priors} --dependent 'od>=1,serology'")) == 0
    chosen = {"sensitivity[stool]": (4.44, 13.31), "specificity": bd.beta_prior(0.9, above=0.75)}
    expected = worms(priors=chosen, dependent=[BOTH], draws=2000).interval("prevalence").estimate
    assert json.loads(capsys.readouterr().out)["rows"][0]["estimate"] == expected


def test_a_saved_result_gives_its_page(tmp_path):
    named = SKIN.assign(group=SKIN.group.replace("school", "<b>$1$"))
    skin(named, priors={"specificity": (9, 1)}, draws=4000).save(tmp_path / "skin.nc")
    page = bd.load(tmp_path / "skin.nc").html()
    assert "<b>$" not in page and "assumptions to be checked" in page
    supplied = page.partition("STARD-BLCM: covered here")[2].partition("not covered here")[0]
    assert all(f">{item}<" in supplied for item in ("14a", "14b", "19", "23", "24"))
    for words in (
        "with each pattern of test results",
        "under other priors",
        "Beta(9, 1) for each specificity",
    ):
        assert words in page
    assert len(skin(**ML).plot().axes) == 3
