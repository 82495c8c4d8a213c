"""Notes on what can go wrong with a latent class model, each with advice on what to do.

They cover identifiability, duplicated or reversed tests, conflict with the priors, poor fit, and
the choice of a model of dependence. See models/latent/README.md.

Each subject belongs to one of two unobserved classes, diseased or healthy. The parameters are each
population's prevalence, each test's sensitivity and specificity, and any dependence between the
tests within a class. A pattern is one subject's results on all the tests, and G² is the likelihood
ratio statistic of the patterns' counts against the saturated model.

Throughout, `model` is the likelihood of the data under the chosen dependence, and `shapes`,
(2, n_parameters), holds the α and β of each Beta prior. `candidates` are maximum likelihood fits
under different forms of dependence.
"""

import itertools
import shlex
from collections.abc import Iterator

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, capitalise, escape_text, pluralise
from bayesdiag.data.result_patterns import MISSING, PatternCounts
from bayesdiag.inference.model_comparison import CandidateModel
from bayesdiag.inference.notes.rates import describe_rate, truncated_list
from bayesdiag.inference.prior_sensitivity import MIN_INFORMATIVE_WEIGHT, SHIFT_TOLERANCE
from bayesdiag.measures import latent_checks
from bayesdiag.measures.conditional_dependence import Independence, RandomEffect
from bayesdiag.measures.latent_checks import PredictiveCheck, n_unidentified_parameters
from bayesdiag.measures.latent_class import LatentLikelihood
from bayesdiag.measures.missing_results import data_degrees_of_freedom, infer_selective_testing
from bayesdiag.models.latent import default_prior_shapes, prior_names

# Akaike's criterion tells two models apart if it differs by more than this.
_AIC_TOLERANCE = 4
# Another model counts as fitting if the p-value of its G² test is at least this.
_GOOD_FIT_P_VALUE = 0.05
# A posterior median conflicts with its prior if less than this prior probability lies beyond it.
_CONFLICT_TAIL = 0.005
# A rate whose 95% interval is wider than this counts as weakly identified.
_MAX_INTERVAL_WIDTH = 0.6
# The subjects with both results that it takes to call one test a copy of another.
_MIN_SUBJECTS_FOR_COPY = 10
# The subjects with each pattern of two tests that it takes to call a third their combination.
_MIN_SUBJECTS_FOR_COMBINATION = 5


def why_not_identified(model: LatentLikelihood) -> str | None:
    """A clause that says why the data alone cannot identify the model, or None if they can.

    Either the design leaves some parameters free, or identification rests on the populations'
    differing in prevalence (Hui and Walter 1980), and they do not clearly differ.
    """
    data = model.data
    if n_unidentified := n_unidentified_parameters(model):
        degrees = pluralise(data_degrees_of_freedom(data), "degree")
        return (
            f"the data, with {degrees} of freedom, can determine only "
            f"{model.n_parameters - n_unidentified} of the model's {model.n_parameters} parameters"
        )
    if data.n_populations > 1 and latent_checks.has_similar_populations(data):
        pooled = LatentLikelihood(data.pool_populations(), model.dependence)
        if n_unidentified_parameters(pooled):
            return "the populations do not clearly differ in prevalence, as this model requires"
    return None


def is_unidentified_by_selection(model: LatentLikelihood) -> bool:
    """Whether the model is unidentified only because some results decided who had other tests."""
    if not infer_selective_testing(model.data).selective_tests:
        return False
    # With False, the count is for the same tests had none been skipped.
    return n_unidentified_parameters(model) > 0 and n_unidentified_parameters(model, False) == 0


def identification_notes(model: LatentLikelihood, shapes: Array) -> list[Note]:
    """A note if the model is not identified, or is saturated so that its fit cannot be tested.

    Raises `InputError` if no prior is informative, and these tests could not identify the model
    even if none had been skipped.
    """
    if (reason := why_not_identified(model)) is None:
        message = (
            "The data cannot show whether the model's assumptions hold, because it has as many "
            "parameters as they have degrees of freedom. Use what is known of the tests to justify "
            "how their errors are related, and that they are equally accurate in any populations."
        )
        is_saturated = data_degrees_of_freedom(model.data) == model.n_parameters
        return [Note("untestable_fit", message)] if is_saturated else []
    n_unidentified = n_unidentified_parameters(model)
    n_informative = int(_has_informative_prior(model, shapes).sum())
    fact = f"The results rest partly on the priors, because {reason}."
    if not n_unidentified:
        # The design would identify the model, were the populations not so alike in prevalence.
        message = f"{fact} {_identification_advice(model, 2)}"
        return [Note("similar_populations", message, "warning")]
    if not n_informative and not is_unidentified_by_selection(model):
        advice = _identification_advice(model, n_unidentified)
        raise InputError(f"{capitalise(reason)}, and no prior is informative. {advice}")
    message = f"{fact} More subjects would not change that"
    if n_informative < n_unidentified:
        advice = _identification_advice(model, n_unidentified)
        message += f", and too few of the priors are informative. {advice}"
    else:
        message += ". Report where the priors came from."
    return [Note("not_identified", message, "warning")]


def _has_informative_prior(model: LatentLikelihood, shapes: Array) -> Array:
    """A mask of the parameters whose prior is not the default, and has a large enough α + β."""
    is_custom = np.any(shapes != default_prior_shapes(model), axis=0)
    return (shapes.sum(axis=0) >= MIN_INFORMATIVE_WEIGHT) & is_custom


def _identification_advice(model: LatentLikelihood, n_priors: int) -> str:
    """Sentences that advise giving `n_priors` informative priors, or changing the study."""
    example = shlex.quote(f"specificity[{escape_text(model.data.tests[0])}]=mode 0.95 above 0.9")
    remedy = "add a test that works on another principle"
    if is_unidentified_by_selection(model):
        remedy = "do every test on a random sample of those who were not given it"
    elif model.dependence.parameter_labels:
        remedy += ", or allow for less dependence"
    elif len(model.data.tests) == 2:
        remedy += ", or divide the subjects by --population into groups that differ in prevalence"
    return (
        f"Give informative priors to at least {pluralise(n_priors, 'parameter')}, as in --prior "
        f"{example} (in Python, priors= with beta_prior). Or {remedy}."
    )


def selective_testing_notes(data: PatternCounts) -> Iterator[Note]:
    """A note if some tests were done or skipped according to the results of others."""
    selective_tests = sorted(infer_selective_testing(data).selective_tests)
    if names := [escape_text(data.tests[test]) for test in selective_tests]:
        yield Note(
            "selective_testing",
            f"Whether a subject had {truncated_list(names)} depended on the results of other "
            "tests. The estimates and the checks of fit allow for that, provided that nothing else "
            "decided who was tested.",
        )


def duplicate_test_notes(data: PatternCounts) -> Iterator[Note]:
    """A warning if a test is a copy or the opposite of another, or the OR or AND of two others."""
    # `copies` holds the tests that repeat an earlier one. They are not tried in combinations.
    names, was_done = list(map(escape_text, data.tests)), data.results != MISSING
    clauses, copies = [], set()
    for i, j in itertools.combinations(range(len(names)), 2):
        table = _cross_tabulate(data, was_done, (i, j))
        diagonals = {"the same": table.diagonal(), "the opposite": table[::-1].diagonal()}
        for relation, cells in diagonals.items():
            # Everybody lies on this diagonal, and both results occur.
            is_copy = cells.all() and cells.sum() == table.sum() >= _MIN_SUBJECTS_FOR_COPY
            if is_copy and j not in copies:
                copies.add(j)
                subjects = f"all {table.sum():,.0f} subjects who had both"
                clauses.append(f"{names[i]} and {names[j]} have {relation} result in {subjects}")
    for triple in itertools.combinations(sorted(set(range(len(names))) - copies), 3):
        table = _cross_tabulate(data, was_done, triple)
        for axis, test in enumerate(triple):
            # This test's counts, and each rule's result, at the others' patterns −−, −+, +− and ++.
            negative, positive = np.moveaxis(table, axis, 0).reshape(2, 4)
            a, b = (names[other] for other in triple if other != test)
            for word, verb, rule in (("or", "is", [0, 1, 1, 1]), ("and", "are", [0, 0, 0, 1])):
                agreeing, disagreeing = np.where(rule, [positive, negative], [negative, positive])
                if agreeing.min() >= _MIN_SUBJECTS_FOR_COMBINATION and not disagreeing.any():
                    clauses.append(f"{names[test]} is positive exactly when {a} {word} {b} {verb}")
    if clauses:
        listed = "; ".join(clauses[:3]) + ("; and so on" if len(clauses) > 3 else "")
        message = (
            f"The estimates may be wrong because a test seems to repeat others: {listed}. If a "
            "column was copied or worked out from others, leave it out, as the model mistakes its "
            "agreement for accuracy."
        )
        yield Note("duplicate_test", message, "warning")


def _cross_tabulate(data: PatternCounts, was_done: Array, tests: tuple[int, ...]) -> Array:
    """Counts of the subjects who had all these tests, with an axis (negative, positive) for each.

    `was_done`, of shape (n_rows, n_tests), marks the results that are not missing.
    """
    rows, shape = was_done[:, tests].all(axis=1), [2] * len(tests)
    cells = np.ravel_multi_index(tuple(data.results[:, tests][rows].T), shape)
    return np.bincount(cells, data.counts[rows], 2 ** len(tests)).reshape(shape)


def reversed_test_notes(model: LatentLikelihood, youden: Array) -> Iterator[Note]:
    """A warning on the tests whose estimated Youden index, of shape (n_tests,), is negative."""
    if names := [escape_text(model.data.tests[test]) for test in np.flatnonzero(youden < 0)]:
        message = (
            f"The estimated accuracy of {truncated_list(names)} is worse than chance: sensitivity "
            "plus specificity is below 100%. Check which result was coded as positive. The model "
            "takes the class with more positive results to be the diseased one; if that is wrong, "
            "the classes are swapped."
        )
        yield Note("reversed_test", message, "warning")


def posterior_check_notes(model: LatentLikelihood, draws: Array, shapes: Array) -> Iterator[Note]:
    """Warnings on posterior medians far in an informative prior's tail, and on very wide intervals.

    `draws` holds the parameters of one data set, with shape (n_parameters, 1, n_draws).
    """
    prior_cdf = special.betainc(*shapes, np.median(draws[:, 0], axis=-1))
    is_in_tail = np.minimum(prior_cdf, 1 - prior_cdf) < _CONFLICT_TAIL
    conflicts = is_in_tail & _has_informative_prior(model, shapes)
    if conflicts.any():
        message = (
            "The data conflict with the prior for "
            f"{_describe_rates(np.array(prior_names(model))[conflicts])}. Either the prior does "
            "not suit these subjects, or the model is wrong."
        )
        yield Note("prior_conflict", message, "warning")
    _, sensitivity, specificity, _ = model.split_parameters(draws)
    main_rates = np.vstack([model.overall_prevalence(draws), sensitivity[:, 0], specificity[:, 0]])
    lower, upper = np.quantile(main_rates, [0.025, 0.975], axis=-1)
    if (is_wide := upper - lower > _MAX_INTERVAL_WIDTH).any():
        message = (
            f"The data say little about {_describe_rates(_main_rate_names(model)[is_wide])}. "
            "Report the intervals rather than the estimates. More subjects of the rarer class "
            "would help, as would a better test."
        )
        yield Note("weakly_identified", message, "warning")


def poor_fit_note(
    model: LatentLikelihood, check: PredictiveCheck | None, candidates: list[CandidateModel]
) -> Note:
    """The warning on a model that does not fit: what is wrong, what to run, and last its G².

    `check` is the posterior predictive check of the agreement in each pair of tests, if it was run.

    `candidates` begins with the chosen model, or is empty if that cannot be fitted without priors.
    """
    sentences = [
        "The model does not fit, so its estimates may be biased and its intervals too narrow."
    ]
    best = _better_model(candidates)
    if check is not None and check.is_outlying_pair.any():
        worst = np.abs(check.z_scores[:, 0]).argmax()
        pair = " and ".join(escape_text(model.data.tests[test]) for test in check.pairs[worst])
        side = "more" if check.z_scores[worst, 0] > 0 else "less"
        is_shared = best is not None and side == "more"
        cause = "The tests seem to make the same mistakes:" if is_shared else "The results of"
        sentences.append(f"{cause} {pair} agree {side} often than the model predicts.")
    sentences.append("Do not report these figures.")
    if best is None:
        suspects = ([] if candidates else ["the priors"]) + ["the coding of the results"]
        if model.data.populations:
            suspects.append("whether the accuracy differs between the populations")
        sentences.append(
            "No model of related errors that these data can support fits better. Check "
            f"{truncated_list(suspects)}. The disease may also have more than two states."
        )
    else:
        fits = "fits" if best.ml_fit.p_value >= _GOOD_FIT_P_VALUE else "fits better"
        option = _format_option(best.dependence)
        sentences.append(f"Rerun with {option}, which allows for related errors and {fits}.")
    if candidates and not np.isnan(candidates[0].ml_fit.p_value):
        then = f" now, and {_format_g_squared(best)} with that option" if best else ""
        sentences.append(f"The lack of fit (G²) is {_format_g_squared(candidates[0])}{then}.")
    return Note("poor_fit", " ".join(sentences))


def _better_model(candidates: list[CandidateModel]) -> CandidateModel | None:
    """The model of dependence to recommend in place of the chosen one, if any is clearly better.

    Of the models with a clearly lower AIC than the chosen one, those that pass the G² test are
    preferred. The simplest of them whose AIC is near the lowest is recommended.
    """
    better = [other for other in candidates[1:] if other.aic < candidates[0].aic - _AIC_TOLERANCE]
    if not better:
        return None
    better = [other for other in better if other.ml_fit.p_value >= _GOOD_FIT_P_VALUE] or better
    lowest_aic = min(other.aic for other in better)
    near_best = [other for other in better if other.aic <= lowest_aic + _AIC_TOLERANCE]
    return min(near_best, key=lambda other: (len(other.dependence.parameter_labels), other.aic))


def model_sensitivity_notes(
    model: LatentLikelihood, candidates: list[CandidateModel]
) -> Iterator[Note]:
    """A note if another model of dependence, whose form the data seldom settle, moves a main rate.

    The main rates are the overall prevalence, the sensitivities and the specificities. One moves
    if its maximum likelihood estimate changes by more than `SHIFT_TOLERANCE`.

    `candidates` begins with the chosen model. The note is a warning if the other one fits about as
    well by AIC, or if both have random effects. It quotes the prevalence if that moves, and
    otherwise the rate that moves most.
    """
    chosen, *others = candidates
    rates = chosen.estimates
    moved = [other for other in others if np.abs(other.estimates - rates).max() > SHIFT_TOLERANCE]
    if not moved:
        return
    fits_as_well = [other for other in moved if other.aic <= chosen.aic + _AIC_TOLERANCE]
    # Random effects of unlike form define the classes differently, whichever of them fits best.
    effects = [other for other in moved if isinstance(other.dependence, RandomEffect)]
    serious = fits_as_well or (effects if isinstance(chosen.dependence, RandomEffect) else [])
    shifts = np.abs([other.estimates - rates for other in serious or moved])
    # Index 0 is the prevalence.
    index = 0 if shifts[:, 0].max() > SHIFT_TOLERANCE else shifts.max(axis=0).argmax()
    rival = (serious or moved)[shifts[:, index].argmax()]
    message = (
        "The results depend on how the tests' errors are modelled: by maximum likelihood, "
        f"{describe_rate(_main_rate_names(model)[index])} is {rates[index]:.1%} with this model "
        f"and {rival.estimates[index]:.1%} with {escape_text(rival.dependence.description)}, which "
        f"fits {'about as well or better' if fits_as_well else 'worse'}. The intervals do not "
        "allow for that. Choose the model from how the tests work, and report the others too."
    )
    yield Note("model_sensitive", message, "warning" if serious else "info")


def _main_rate_names(model: LatentLikelihood) -> Array:
    """The names of the main rates: the overall prevalence, the sensitivities, the specificities."""
    names = [name for name in prior_names(model) if name.startswith(("sensitivity", "specificity"))]
    return np.array(["overall prevalence" if model.data.populations else "prevalence", *names])


def _describe_rates(names: Array) -> str:
    return truncated_list(list(map(describe_rate, names)))


def _format_g_squared(candidate: CandidateModel) -> str:
    degrees = pluralise(candidate.ml_fit.degrees_of_freedom, "degree")
    return f"{candidate.ml_fit.g_squared:,.1f} on {degrees} of freedom"


def _format_option(dependence: Independence) -> str:
    """The command-line flags, and the Python argument, that select this model of dependence."""
    pairs, effect = dependence.to_dict().values()
    if pairs:
        flags = " ".join(f"--dependent {shlex.quote(','.join(pair))}" for pair in pairs)
        return escape_text(f"{flags} (in Python, dependent={list(map(tuple, pairs))})")
    suffix = "" if effect is True else f"-by {str(effect).removeprefix('by_')}"
    return f"--random-effect{suffix} (in Python, random_effect={effect!r})"
