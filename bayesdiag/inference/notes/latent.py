"""The traps of latent class models, each with what to do."""

import itertools
import shlex
from collections.abc import Iterator

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, escape_text, pluralise
from bayesdiag.data.result_patterns import MISSING, PatternCounts
from bayesdiag.inference.model_comparison import CandidateModel
from bayesdiag.inference.notes.rates import describe_rate, truncated_list
from bayesdiag.inference.prior_sensitivity import MIN_INFORMATIVE_WEIGHT, SHIFT_TOLERANCE
from bayesdiag.measures.conditional_dependence import Independence, RandomEffect
from bayesdiag.measures.latent_checks import (
    PredictiveCheck,
    has_similar_populations,
    n_unidentified_parameters,
)
from bayesdiag.measures.latent_class import LatentLikelihood
from bayesdiag.measures.missing_results import data_degrees_of_freedom, infer_selective_testing
from bayesdiag.models.latent import default_prior_shapes, prior_names

# Akaike's criterion tells two models apart if it differs by more than this.
_AIC_TOLERANCE = 4
_GOOD_FIT_P_VALUE, _CONFLICT_TAIL, _MAX_INTERVAL_WIDTH = 0.05, 0.005, 0.6
# The subjects that it takes to call a test a copy, and of each kind to call it a combination.
_MIN_SUBJECTS_FOR_COPY, _MIN_SUBJECTS_FOR_COMBINATION = 10, 5


def why_not_identified(classes: LatentLikelihood) -> str | None:
    """Why the data alone cannot settle the model."""
    data = classes.data
    if lacking := n_unidentified_parameters(classes):
        settled, freedom = (
            classes.n_parameters - lacking,
            pluralise(data_degrees_of_freedom(data), "degree"),
        )
        return (
            f"the data, with {freedom} of freedom, can settle only {settled} of the model's "
            f"{classes.n_parameters} parameters"
        )
    if data.n_populations > 1 and has_similar_populations(data):
        pooled = LatentLikelihood(data.pool_populations(), classes.dependence)
        if n_unidentified_parameters(pooled):
            return (
                "the populations do not clearly differ in prevalence, and so tell no more than one"
            )
    return None


def is_unidentified_by_selection(classes: LatentLikelihood) -> bool:
    """Whether the model would be settled, had no test been skipped for the results of others."""
    selective = bool(infer_selective_testing(classes.data).selective_tests)
    return selective and n_unidentified_parameters(classes) > 0 == n_unidentified_parameters(
        classes, False
    )


def identification_notes(classes: LatentLikelihood, shapes: Array) -> list[Note]:
    """Refuses a model that these tests could not settle, whoever had them."""
    data, reason = classes.data, why_not_identified(classes)
    if reason is None:
        message = (
            "The model has as many parameters as the data have degrees of freedom, so its fit "
            "cannot show whether the tests are independent within each class, or equally accurate "
            "in every population. Argue for both from how the tests work."
        )
        return [Note("untestable_fit", message)] * (
            data_degrees_of_freedom(data) == classes.n_parameters
        )
    lacking, informed = (
        n_unidentified_parameters(classes),
        int(_has_informative_prior(classes, shapes).sum()),
    )
    reason = reason[0].upper() + reason[1:]
    if not lacking:
        message = f"{reason}. The priors decide the rest. {_identification_advice(classes, 2)}"
        return [Note("similar_populations", message, "warning")]
    if not informed and not is_unidentified_by_selection(classes):
        raise InputError(
            f"{reason}, and no prior is informative. {_identification_advice(classes, lacking)}"
        )
    message = f"{reason}, however many subjects there are. The priors decide the rest"
    if informed < lacking:
        message += (
            f", and too few of them are informative. {_identification_advice(classes, lacking)}"
        )
    else:
        message += ", so the answer is only as good as they are. Report where they came from."
    return [Note("not_identified", message, "warning")]


def _has_informative_prior(classes: LatentLikelihood, shapes: Array) -> Array:
    """The rates of which the user has said something."""
    return (shapes.sum(axis=0) >= MIN_INFORMATIVE_WEIGHT) & np.any(
        shapes != default_prior_shapes(classes), axis=0
    )


def _identification_advice(classes: LatentLikelihood, needed: int) -> str:
    example = shlex.quote(f"specificity[{escape_text(classes.data.tests[0])}]=mode 0.95 above 0.9")
    others = "add a test that works on another principle"
    if is_unidentified_by_selection(classes):
        others = "do every test on a random sample of those who were not given it"
    elif classes.dependence.parameter_labels:
        others += ", or allow for less dependence"
    elif len(classes.data.tests) == 2:
        others += ", or divide the subjects by --population into groups that differ in prevalence"
    return (
        f"Give informative priors to at least {pluralise(needed, 'rate')}, as in --prior {example} "
        f"(in Python, priors= with beta_prior). Or {others}."
    )


def selective_testing_notes(data: PatternCounts) -> Iterator[Note]:
    if names := [
        escape_text(data.tests[one])
        for one in sorted(infer_selective_testing(data).selective_tests)
    ]:
        yield Note(
            "selective_testing",
            f"Whether a subject had {truncated_list(names)} depends on the results of other tests. The "
            "estimates and the checks of fit allow for that, provided nothing else decided it.",
        )


def duplicate_test_notes(data: PatternCounts) -> Iterator[Note]:
    """For a test that is a copy or the mirror of another, or is worked out from two others."""
    names, done = list(map(escape_text, data.tests)), data.results != MISSING
    found, copies = [], set()
    for pair in itertools.combinations(range(len(names)), 2):
        table = _cross_tabulate(data, done, pair)
        for verb, cells in (
            ("the same", table.diagonal()),
            ("the opposite", table[::-1].diagonal()),
        ):
            if (
                cells.all()
                and cells.sum() == table.sum() >= _MIN_SUBJECTS_FOR_COPY
                and pair[1] not in copies
            ):
                copies.add(pair[1])
                found.append(
                    f"{names[pair[0]]} and {names[pair[1]]} have {verb} result in all "
                    f"{table.sum():,.0f} subjects who had both"
                )
    for three in itertools.combinations(sorted(set(range(len(names))) - copies), 3):
        tables = _cross_tabulate(data, done, three)
        for at, test in enumerate(three):
            negative, positive = np.moveaxis(tables, at, 0).reshape(2, 4)
            first, second = (names[one] for one in three if one != test)
            for word, verb, rule in (("or", "is", [0, 1, 1, 1]), ("and", "are", [0, 0, 0, 1])):
                keep, against = np.where(rule, [positive, negative], [negative, positive])
                if keep.min() >= _MIN_SUBJECTS_FOR_COMBINATION and not against.any():
                    found.append(
                        f"{names[test]} is positive just when {first} {word} {second} {verb}"
                    )
    if found:
        yield Note(
            "duplicate_test",
            f"{'; '.join(found[:3])}{'; and so on' * (len(found) > 3)}. If a column was copied or "
            "worked out from others, leave it out: the model takes its agreement for accuracy, and "
            "all the estimates are wrong.",
            "warning",
        )


def _cross_tabulate(data: PatternCounts, done: Array, tests: tuple[int, ...]) -> Array:
    """The subjects who had all these tests, with an axis for each: negative, then positive."""
    rows, shape = done[:, tests].all(axis=1), [2] * len(tests)
    cells = np.ravel_multi_index(tuple(data.results[:, tests][rows].T), shape)
    return np.bincount(cells, data.counts[rows], 2 ** len(tests)).reshape(shape)


def reversed_test_notes(classes: LatentLikelihood, youden: Array) -> Iterator[Note]:
    if names := [escape_text(classes.data.tests[one]) for one in np.flatnonzero(youden < 0)]:
        yield Note(
            "reversed_test",
            f"Sensitivity + specificity is below 1 for {truncated_list(names)}, which is worse than "
            "chance. Check which result was coded as positive. The diseased are taken to be the "
            "class in which the tests on average are positive more often; if that is wrong, the "
            "classes are swapped.",
            "warning",
        )


def posterior_check_notes(classes: LatentLikelihood, rates: Array, shapes: Array) -> Iterator[Note]:
    """`rates` are over (rate, 1, draw)."""
    names = np.array(prior_names(classes))
    shares = special.betainc(*shapes, np.median(rates[:, 0], axis=-1))
    astray = (np.minimum(shares, 1 - shares) < _CONFLICT_TAIL) & _has_informative_prior(
        classes, shapes
    )
    if astray.any():
        yield Note(
            "prior_conflict",
            f"The data take {truncated_list(list(map(describe_rate, names[astray])))} far from its prior. "
            "Either that prior does not suit these subjects, or the model is wrong.",
            "warning",
        )
    main = np.vstack(
        [
            classes.overall_prevalence(rates),
            *(one[:, 0] for one in classes.split_parameters(rates)[1:3]),
        ]
    )
    lower, upper = np.quantile(main, [0.025, 0.975], axis=-1)
    if (wide := upper - lower > _MAX_INTERVAL_WIDTH).any():
        vague = truncated_list(list(map(describe_rate, _main_rate_names(classes)[wide])))
        yield Note(
            "weakly_identified",
            f"The data say little of {vague}. Quote the intervals, not the estimates. More "
            "subjects of the rarer class would help, or a better test.",
            "warning",
        )


def poor_fit_note(
    classes: LatentLikelihood, check: PredictiveCheck | None, others: list[CandidateModel]
) -> Note:
    """`others` begin with the chosen model, unless that cannot be fitted without priors."""
    sentences = ["The model does not fit, so its estimates may be biased and too precise."]
    if others and not np.isnan(others[0].ml_fit.p_value):
        sentences.append(
            f"The counts differ from its predictions by {_format_g_squared(others[0])}."
        )
    if check is not None and check.is_outlying_pair.any():
        worst = np.abs(check.z_scores[:, 0]).argmax()
        pair = " and ".join(escape_text(classes.data.tests[one]) for one in check.pairs[worst])
        side = "more" if check.z_scores[worst, 0] > 0 else "less"
        sentences.append(f"{pair} agree {side} than it allows.")
    return Note("poor_fit", " ".join([*sentences, _poor_fit_advice(classes, others)]))


def _poor_fit_advice(classes: LatentLikelihood, others: list[CandidateModel]) -> str:
    better = [one for one in others[1:] if one.aic < others[0].aic - _AIC_TOLERANCE]
    if not better:
        doubts = ["the priors"] * (not others) + ["the coding of the results"]
        doubts += ["whether the accuracy differs between the populations"] * bool(
            classes.data.populations
        )
        return (
            f"No dependence between the tests that these data can estimate does better. Check "
            f"{truncated_list(doubts)}. The disease may also have more than two states."
        )
    fitting = [one for one in better if one.ml_fit.p_value >= _GOOD_FIT_P_VALUE]
    lowest = min(one.aic for one in fitting or better)
    near = [one for one in fitting or better if one.aic <= lowest + _AIC_TOLERANCE]
    best = min(near, key=lambda one: (len(one.dependence.parameter_labels), one.aic))
    text = (
        f"Tests that err together do this. Try {_format_dependence_option(best.dependence)}, which "
    )
    if not fitting:
        return f"{text}fits better: its AIC is lower by {others[0].aic - best.aic:,.0f}."
    text += f"fits: {_format_g_squared(best)}."
    for one in better:
        if (
            one.ml_fit.p_value < _GOOD_FIT_P_VALUE
            and one.dependence.to_dict()["random_effect"] is True
        ):
            text += f" A plain --random-effect leaves {_format_g_squared(one)}."
    return text


def model_sensitivity_notes(
    classes: LatentLikelihood, others: list[CandidateModel]
) -> Iterator[Note]:
    """For a model with dependence, whose form the data seldom settle."""
    own, *rest = others
    moved = [one for one in rest if np.abs(one.estimates - own.estimates).max() > SHIFT_TOLERANCE]
    close = [one for one in moved if one.aic <= own.aic + _AIC_TOLERANCE]
    # Random effects of unlike form define the classes differently, whichever of them fits best.
    effects = [one for one in moved if isinstance(one.dependence, RandomEffect)]
    serious = close or effects * isinstance(own.dependence, RandomEffect)
    if not moved:
        return
    gaps = np.abs([one.estimates - own.estimates for one in serious or moved])
    rate = 0 if gaps[:, 0].max() > SHIFT_TOLERANCE else gaps.max(axis=0).argmax()
    other = (serious or moved)[gaps[:, rate].argmax()]
    yield Note(
        "model_sensitive",
        "The answer depends on the model. By maximum likelihood, "
        f"{describe_rate(_main_rate_names(classes)[rate])} is {own.estimates[rate]:.1%} with this one and "
        f"{other.estimates[rate]:.1%} with {escape_text(other.dependence.description)}, which fits "
        f"{'about as well or better' if close else 'worse'}. The intervals do not allow for that. "
        "Choose the form from how the tests work, and report the others too.",
        "warning" if serious else "info",
    )


def _main_rate_names(classes: LatentLikelihood) -> Array:
    each = [
        name for name in prior_names(classes) if name.startswith(("sensitivity", "specificity"))
    ]
    return np.array(["overall prevalence" if classes.data.populations else "prevalence", *each])


def _format_g_squared(rival: CandidateModel) -> str:
    fitted = rival.ml_fit
    return f"G² = {fitted.g_squared:,.1f} on {pluralise(fitted.degrees_of_freedom, 'degree')} of freedom"


def _format_dependence_option(dependence: Independence) -> str:
    pairs, kind = dependence.to_dict().values()
    if pairs:
        flags = " ".join(f"--dependent {shlex.quote(','.join(pair))}" for pair in pairs)
        return escape_text(f"{flags} (in Python, dependent={list(map(tuple, pairs))})")
    flag = "" if kind is True else f"-by {str(kind).removeprefix('by_')}"
    return f"--random-effect{flag} (in Python, random_effect={kind!r})"
