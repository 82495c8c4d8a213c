"""The traps of latent class models, each with what to do."""

import itertools
import shlex
from collections.abc import Iterator

import numpy as np
from scipy import special

from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, counted, printable
from bayesdiag.data.patterns import MISSING, Patterns
from bayesdiag.inference.notes.rates import rate_in_words, some_of
from bayesdiag.inference.other_models import Rival
from bayesdiag.inference.other_priors import INFORMATIVE, MOVE
from bayesdiag.measures.dependence import Independence, RandomEffect
from bayesdiag.measures.latent import LatentClasses
from bayesdiag.measures.latent_checks import FitCheck, lacking_information, populations_look_alike
from bayesdiag.measures.missing_results import degrees_of_freedom, schedule_of
from bayesdiag.models.latent import default_shapes, prior_names

# Akaike's criterion tells two models apart if it differs by more than this.
_ALIKE = 4
_FITS, _CONFLICT, _WIDE = 0.05, 0.005, 0.6
# The subjects that it takes to call a test a copy, and of each kind to call it a combination.
_COPIED, _COMBINED = 10, 5


def unsettled(classes: LatentClasses) -> str | None:
    """Why the data alone cannot settle the model."""
    data = classes.data
    if lacking := lacking_information(classes):
        settled, freedom = classes.size - lacking, counted(degrees_of_freedom(data), "degree")
        return (
            f"the data, with {freedom} of freedom, can settle only {settled} of the model's "
            f"{classes.size} parameters"
        )
    if data.population_count > 1 and populations_look_alike(data):
        pooled = LatentClasses(data.pooled(), classes.dependence)
        if lacking_information(pooled):
            return (
                "the populations do not clearly differ in prevalence, and so tell no more than one"
            )
    return None


def unsettled_by_selection(classes: LatentClasses) -> bool:
    """Whether the model would be settled, had no test been skipped for the results of others."""
    selective = bool(schedule_of(classes.data).selective)
    return selective and lacking_information(classes) > 0 == lacking_information(classes, False)


def identification_notes(classes: LatentClasses, shapes: Array) -> list[Note]:
    """Refuses a model that these tests could not settle, whoever had them."""
    data, reason = classes.data, unsettled(classes)
    if reason is None:
        message = (
            "The model has as many parameters as the data have degrees of freedom, so its fit "
            "cannot show whether the tests are independent within each class, or equally accurate "
            "in every population. Argue for both from how the tests work."
        )
        return [Note("untestable_fit", message)] * (degrees_of_freedom(data) == classes.size)
    lacking, informed = lacking_information(classes), int(_informed(classes, shapes).sum())
    reason = reason[0].upper() + reason[1:]
    if not lacking:
        message = f"{reason}. The priors decide the rest. {_what_would_help(classes, 2)}"
        return [Note("similar_populations", message, "warning")]
    if not informed and not unsettled_by_selection(classes):
        raise InputError(
            f"{reason}, and no prior is informative. {_what_would_help(classes, lacking)}"
        )
    message = f"{reason}, however many subjects there are. The priors decide the rest"
    if informed < lacking:
        message += f", and too few of them are informative. {_what_would_help(classes, lacking)}"
    else:
        message += ", so the answer is only as good as they are. Report where they came from."
    return [Note("not_identified", message, "warning")]


def _informed(classes: LatentClasses, shapes: Array) -> Array:
    """The rates of which the user has said something."""
    return (shapes.sum(axis=0) >= INFORMATIVE) & np.any(shapes != default_shapes(classes), axis=0)


def _what_would_help(classes: LatentClasses, needed: int) -> str:
    example = shlex.quote(f"specificity[{printable(classes.data.tests[0])}]=mode 0.95 above 0.9")
    others = "add a test that works on another principle"
    if unsettled_by_selection(classes):
        others = "do every test on a random sample of those who were not given it"
    elif classes.dependence.labels:
        others += ", or allow for less dependence"
    elif len(classes.data.tests) == 2:
        others += ", or divide the subjects by --population into groups that differ in prevalence"
    return (
        f"Give informative priors to at least {counted(needed, 'rate')}, as in --prior {example} "
        f"(in Python, priors= with beta_prior). Or {others}."
    )


def selection_notes(data: Patterns) -> Iterator[Note]:
    if names := [printable(data.tests[one]) for one in sorted(schedule_of(data).selective)]:
        yield Note(
            "selective_testing",
            f"Whether a subject had {some_of(names)} depends on the results of other tests. The "
            "estimates and the checks of fit allow for that, provided nothing else decided it.",
        )


def duplicate_notes(data: Patterns) -> Iterator[Note]:
    """For a test that is a copy or the mirror of another, or is worked out from two others."""
    names, done = list(map(printable, data.tests)), data.results != MISSING
    found, copies = [], set()
    for pair in itertools.combinations(range(len(names)), 2):
        table = _cross_table(data, done, pair)
        for verb, cells in (
            ("the same", table.diagonal()),
            ("the opposite", table[::-1].diagonal()),
        ):
            if cells.all() and cells.sum() == table.sum() >= _COPIED and pair[1] not in copies:
                copies.add(pair[1])
                found.append(
                    f"{names[pair[0]]} and {names[pair[1]]} have {verb} result in all "
                    f"{table.sum():,.0f} subjects who had both"
                )
    for three in itertools.combinations(sorted(set(range(len(names))) - copies), 3):
        tables = _cross_table(data, done, three)
        for at, test in enumerate(three):
            negative, positive = np.moveaxis(tables, at, 0).reshape(2, 4)
            first, second = (names[one] for one in three if one != test)
            for word, verb, rule in (("or", "is", [0, 1, 1, 1]), ("and", "are", [0, 0, 0, 1])):
                keep, against = np.where(rule, [positive, negative], [negative, positive])
                if keep.min() >= _COMBINED and not against.any():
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


def _cross_table(data: Patterns, done: Array, tests: tuple[int, ...]) -> Array:
    """The subjects who had all these tests, with an axis for each: negative, then positive."""
    rows, shape = done[:, tests].all(axis=1), [2] * len(tests)
    cells = np.ravel_multi_index(tuple(data.results[:, tests][rows].T), shape)
    return np.bincount(cells, data.counts[rows], 2 ** len(tests)).reshape(shape)


def reversal_notes(classes: LatentClasses, youden: Array) -> Iterator[Note]:
    if names := [printable(classes.data.tests[one]) for one in np.flatnonzero(youden < 0)]:
        yield Note(
            "reversed_test",
            f"Sensitivity + specificity is below 1 for {some_of(names)}, which is worse than "
            "chance. Check which result was coded as positive. The diseased are taken to be the "
            "class in which the tests on average are positive more often; if that is wrong, the "
            "classes are swapped.",
            "warning",
        )


def posterior_notes(classes: LatentClasses, rates: Array, shapes: Array) -> Iterator[Note]:
    """`rates` are over (rate, 1, draw)."""
    names = np.array(prior_names(classes))
    shares = special.betainc(*shapes, np.median(rates[:, 0], axis=-1))
    astray = (np.minimum(shares, 1 - shares) < _CONFLICT) & _informed(classes, shapes)
    if astray.any():
        yield Note(
            "prior_conflict",
            f"The data take {some_of(list(map(rate_in_words, names[astray])))} far from its prior. "
            "Either that prior does not suit these subjects, or the model is wrong.",
            "warning",
        )
    main = np.vstack(
        [classes.overall_prevalence(rates), *(one[:, 0] for one in classes.split(rates)[1:3])]
    )
    lower, upper = np.quantile(main, [0.025, 0.975], axis=-1)
    if (wide := upper - lower > _WIDE).any():
        vague = some_of(list(map(rate_in_words, _main_names(classes)[wide])))
        yield Note(
            "weakly_identified",
            f"The data say little of {vague}. Quote the intervals, not the estimates. More "
            "subjects of the rarer class would help, or a better test.",
            "warning",
        )


def misfit_note(classes: LatentClasses, check: FitCheck | None, others: list[Rival]) -> Note:
    """`others` begin with the chosen model, unless that cannot be fitted without priors."""
    sentences = ["The model does not fit, so its estimates may be biased and too precise."]
    if others and not np.isnan(others[0].fitted.p_value):
        sentences.append(f"The counts differ from its predictions by {_g_squared(others[0])}.")
    if check is not None and check.astray.any():
        worst = np.abs(check.deviates[:, 0]).argmax()
        pair = " and ".join(printable(classes.data.tests[one]) for one in check.pairs[worst])
        side = "more" if check.deviates[worst, 0] > 0 else "less"
        sentences.append(f"{pair} agree {side} than it allows.")
    return Note("poor_fit", " ".join([*sentences, _remedy(classes, others)]))


def _remedy(classes: LatentClasses, others: list[Rival]) -> str:
    better = [one for one in others[1:] if one.aic < others[0].aic - _ALIKE]
    if not better:
        doubts = ["the priors"] * (not others) + ["the coding of the results"]
        doubts += ["whether the accuracy differs between the populations"] * bool(
            classes.data.populations
        )
        return (
            f"No dependence between the tests that these data can estimate does better. Check "
            f"{some_of(doubts)}. The disease may also have more than two states."
        )
    fitting = [one for one in better if one.fitted.p_value >= _FITS]
    lowest = min(one.aic for one in fitting or better)
    near = [one for one in fitting or better if one.aic <= lowest + _ALIKE]
    best = min(near, key=lambda one: (len(one.dependence.labels), one.aic))
    text = f"Tests that err together do this. Try {_option(best.dependence)}, which "
    if not fitting:
        return f"{text}fits better: its AIC is lower by {others[0].aic - best.aic:,.0f}."
    text += f"fits: {_g_squared(best)}."
    for one in better:
        if one.fitted.p_value < _FITS and one.dependence.plain()["random_effect"] is True:
            text += f" A plain --random-effect leaves {_g_squared(one)}."
    return text


def model_notes(classes: LatentClasses, others: list[Rival]) -> Iterator[Note]:
    """For a model with dependence, whose form the data seldom settle."""
    own, *rest = others
    moved = [one for one in rest if np.abs(one.figures - own.figures).max() > MOVE]
    close = [one for one in moved if one.aic <= own.aic + _ALIKE]
    # Random effects of unlike form define the classes differently, whichever of them fits best.
    effects = [one for one in moved if isinstance(one.dependence, RandomEffect)]
    serious = close or effects * isinstance(own.dependence, RandomEffect)
    if not moved:
        return
    gaps = np.abs([one.figures - own.figures for one in serious or moved])
    rate = 0 if gaps[:, 0].max() > MOVE else gaps.max(axis=0).argmax()
    other = (serious or moved)[gaps[:, rate].argmax()]
    yield Note(
        "model_sensitive",
        "The answer depends on the model. By maximum likelihood, "
        f"{rate_in_words(_main_names(classes)[rate])} is {own.figures[rate]:.1%} with this one and "
        f"{other.figures[rate]:.1%} with {printable(other.dependence.description)}, which fits "
        f"{'about as well or better' if close else 'worse'}. The intervals do not allow for that. "
        "Choose the form from how the tests work, and report the others too.",
        "warning" if serious else "info",
    )


def _main_names(classes: LatentClasses) -> Array:
    each = [
        name for name in prior_names(classes) if name.startswith(("sensitivity", "specificity"))
    ]
    return np.array(["overall prevalence" if classes.data.populations else "prevalence", *each])


def _g_squared(rival: Rival) -> str:
    fitted = rival.fitted
    return (
        f"G² = {fitted.g_squared:,.1f} on {counted(fitted.degrees_of_freedom, 'degree')} of freedom"
    )


def _option(dependence: Independence) -> str:
    pairs, kind = dependence.plain().values()
    if pairs:
        flags = " ".join(f"--dependent {shlex.quote(','.join(pair))}" for pair in pairs)
        return printable(f"{flags} (in Python, dependent={list(map(tuple, pairs))})")
    flag = "" if kind is True else f"-by {str(kind).removeprefix('by_')}"
    return f"--random-effect{flag} (in Python, random_effect={kind!r})"
