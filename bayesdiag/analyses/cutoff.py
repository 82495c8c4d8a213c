"""Where should the threshold lie, and how good is the test there?"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bayesdiag.analyses import binary, fixed_cutoff
from bayesdiag.base import checks
from bayesdiag.base.checks import Seed
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note
from bayesdiag.data.assay import readable_threshold
from bayesdiag.data.design import ANY_DESIGN
from bayesdiag.data.groups import GROUPS, Direction, Groups
from bayesdiag.data.sample import Sample, declared, groups_of
from bayesdiag.frequentist.cutoff import empirical_cutoff, out_of_bag
from bayesdiag.frequentist.percentile import RESAMPLES
from bayesdiag.inference import references, words
from bayesdiag.inference.curves.thresholds import dirichlet_accuracy, threshold_curves
from bayesdiag.inference.data_groups import data_groups
from bayesdiag.inference.method import (
    SLOW,
    Bayesian,
    Classical,
    MethodTable,
    Words,
    accepted_priors,
)
from bayesdiag.inference.notes.marker import logistic_notes, ordering_notes, tie_notes
from bayesdiag.inference.notes.thresholds import boxcox_disagreement_notes
from bayesdiag.inference.options import Methods, Options, Sampler
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.inference.smooth import adopting_entry
from bayesdiag.inference.suitability import no_logistic_fit, no_moments
from bayesdiag.measures.criteria import CRITERIA, CriterionLike
from bayesdiag.measures.cutoff import Rule, table_at
from bayesdiag.measures.fit_check import SIGNIFICANCE, normality_p_value
from bayesdiag.measures.weighted import Kinds
from bayesdiag.models import dirichlet, nonparametric_cutoff, smooth
from bayesdiag.models.priors import PriorsLike
from bayesdiag.results.record import Record
from bayesdiag.results.result import Result

QUANTITIES = (
    "threshold",
    "sensitivity",
    "specificity",
    "youden",
    "youden_adopted",
    "criterion",
    "lr_positive",
    "lr_negative",
    "ppv",
    "npv",
    "intercept",
    "slope",
    "zone_lower",
    "zone_upper",
    "zone_share_healthy",
    "zone_share_diseased",
)


_MEASURES = [one for one in CRITERIA.values() if one.measure]


class Question(NamedTuple):
    groups: Groups
    rule: Rule


def _tie_notes(run: Run[Question], name: str) -> list[Note]:
    groups, rule = run.analysis.question
    if not rule.criterion.measure:
        return []
    kinds = Kinds.of(groups, thin=False)
    best = rule.optima(table_at(kinds, kinds.weighted(), kinds.cuts.threshold[None]))[0]
    optima = kinds.sign * kinds.cuts.threshold[best[0]] + 0.0
    return tie_notes(optima, run.analysis.samples[0], name)


def _needs_values(question: Question) -> str | None:
    return (
        None if question.rule.criterion.measure else "this criterion is no function of the counts"
    )


METHODS: MethodTable[Question] = {
    "bayes_smooth": adopting_entry(
        lambda question: smooth.by_rule(question.rule),
        smooth.smooth_model,
        why_unsuitable=_needs_values,
        occasional=True,
    ),
    "bayes_nonparametric": Bayesian(
        words.DIRICHLET,
        lambda question, **options: nonparametric_cutoff.draw_cutoff(*question, **options),
        nonparametric_cutoff.cutoff_model,
        nonparametric_cutoff.DRAWS,
        dirichlet.PRIORS,
        curve=dirichlet_accuracy,
        costly=True,
        honours=ANY_DESIGN,
    ),
    "empirical": Classical(
        words.EMPIRICAL,
        lambda question, **options: empirical_cutoff(*question, **options),
        RESAMPLES,
        notes=_tie_notes,
        honours=ANY_DESIGN,
    ),
    "out_of_bag": Classical(
        Words("Out of bag", "out-of-bag validation", references.EFRON_TIBSHIRANI),
        lambda question, **options: out_of_bag(*question, **options),
        RESAMPLES,
        SLOW,
    ),
}


def methods_of(record: Record) -> MethodTable[Any]:
    own = record.settings.get("threshold")
    return METHODS if own is None else fixed_cutoff.methods_for(record.samples[0], own)


def cutoff(
    sample: Sample,
    criterion: CriterionLike | None = None,
    *,
    threshold: float | None = None,
    prevalence: float | None = None,
    cost: float | None = None,
    utilities: dict[str, float] | None = None,
    zone: float | None = None,
    direction: Direction | None = None,
    spike: float | None = None,
    priors: PriorsLike = None,
    methods: Methods = None,
    level: float = 0.95,
    hdi: bool = False,
    seed: Seed = None,
    draws: int | None = None,
    resamples: int | None = None,
    sampler: Sampler = "auto",
) -> Result:
    """The threshold that a criterion chooses, with its uncertainty and the accuracy there.

    The main posterior adopts one threshold, and gives the accuracy of that one; ``youden`` and
    ``criterion`` are the best that the marker can do. The result can `classify` new values.

    Parameters
    ----------
    sample
        The marker's values in healthy and in diseased subjects.
    criterion
        ``youden`` (the default), ``efficiency``, ``cost``, ``odds_ratio``, ``kappa``, ``closest``,
        ``equal``, ``mean_2sd``, ``slope``, ``logistic``, or a function of ``tp, fp, tn, fn`` to
        maximise.
    threshold
        In place of a criterion, a threshold of your own. The methods and priors are then those
        of `binary_test`, and ``empirical``.
    prevalence
        Where the test will be used; by default, the sample's.
    cost, utilities
        The cost of a false negative over that of a false positive; or the worth of each outcome,
        under the keys ``tp``, ``fp``, ``tn`` and ``fn``.
    zone
        Also give the intermediate zone, outside which sensitivity and specificity reach this.
    direction, spike
        In place of the sample's own.
    priors
        ``"end_weight"`` replaces the posterior's ¼.
    methods
        Any of ``bayes_smooth`` (main), ``bayes_nonparametric``, ``empirical`` and ``out_of_bag``.
        The default is all. The criteria that model the values do without the first.
    level, hdi, seed, draws, resamples, sampler
        As for `post_test_probability`.

    Returns
    -------
    Result
        The ``threshold``, with the ``sensitivity`` and ``specificity`` there, and the zone if one
        was asked for.

    Examples
    --------
    >>> from bayesdiag import load_example
    >>> result = cutoff(load_example("elisa_c"), "mean_2sd", methods="empirical", seed=1)
    >>> print(f"{result.interval('threshold').estimate:.4f}", list(result.classify([0.2, 0.5])))
    0.3788 ['negative', 'positive']
    """
    sample = declared(sample, direction, spike)
    options = Options.checked(methods, level, hdi, seed, sampler, draws, resamples)
    options = options.with_priors(
        priors,
        accepted_priors(METHODS if threshold is None else fixed_cutoff.methods_for(sample, 0)),
    )
    if threshold is not None:
        if any(one is not None for one in (criterion, cost, utilities, zone)):
            raise InputError("A threshold of your own takes no criterion, cost, utilities or zone.")
        own = readable_threshold(sample, checks.number("threshold", threshold))
        return fixed_cutoff.at_threshold(sample, own, prevalence, options)

    groups, criterion = groups_of(sample), "youden" if criterion is None else criterion
    cost = _cost(cost, utilities)
    rule = nonparametric_cutoff.checked_rule(groups, criterion, prevalence, cost or 1.0, zone)
    if cost is not None and "cost" not in rule.criterion.uses:
        raise InputError(
            "Only the criteria 'cost', 'slope' and 'logistic' take a cost or utilities."
        )
    name = criterion if isinstance(criterion, str) else rule.criterion.label
    if reason := _why_unsuitable(groups, rule):
        raise InputError(f"The criterion {name} cannot be used, because {reason}.")
    stakes = "".join(f", {key} {getattr(rule.stakes, key):.4g}" for key in rule.criterion.uses)
    analysis = Analysis(
        name="cutoff",
        title=f"Cut-off by {name}{stakes} for {sample}",
        question=Question(groups, rule),
        methods=METHODS,
        quantities=QUANTITIES,
        arguments={
            "criterion": criterion,
            "prevalence": None if rule.own_prevalence else rule.stakes.prevalence,
            "cost": rule.stakes.cost,
            "zone": rule.zone,
        },
        data=partial(data_groups, sample),
        samples=(sample,),
        settings={"prevalence": rule.stakes.prevalence},
    )
    run = Run(analysis, options)
    notes = ordering_notes(groups, run) + _notes(run)
    return run.result(notes, partial(threshold_curves, run, rule))


def _cost(cost: float | None, utilities: Any) -> float | None:
    if utilities is None:
        return None if cost is None else checks.positive("cost", cost)
    if cost is not None:
        raise InputError("Give cost or utilities, not both.")
    if not isinstance(utilities, dict) or set(utilities) != {"tp", "fp", "tn", "fn"}:
        raise InputError(f"utilities must have the keys tp, fp, tn and fn, not be {utilities!r}.")
    worth = {key: checks.number(f"The utility of {key}", one) for key, one in utilities.items()}
    if worth["tp"] <= worth["fn"] or worth["tn"] <= worth["fp"]:
        raise InputError("utilities must rate tp above fn, and tn above fp. A cost is negative.")
    return (worth["tp"] - worth["fn"]) / (worth["tn"] - worth["fp"])


def _why_unsuitable(groups: Groups, rule: Rule) -> str | None:
    if rule.criterion in _MEASURES:
        return None
    if rule.criterion.measure:
        kinds = rule.kinds(groups)
        undefined = np.isnan(rule.apply(kinds, kinds.weighted())["threshold"]).all()
        return "it is NaN at every threshold" if undefined else None
    if rule.criterion == CRITERIA["logistic"]:
        return no_logistic_fit(groups)
    return no_moments(groups, ["healthy"] if rule.criterion == CRITERIA["mean_2sd"] else GROUPS)


def _notes(run: Run[Question]) -> list[Note]:
    groups, rule = run.analysis.question
    notes = binary.prevalence_notes(rule.own_prevalence)
    if rule.own_prevalence and "prevalence" in rule.criterion.uses:
        message = (
            f"This criterion needs a prevalence, and took the sample's {rule.stakes.prevalence:.3g}"
            ". Give the prevalence where the test will be used."
        )
        notes.append(Note("assumed_prevalence", message))
    notes += run.method_notes()
    flattering = [name for name in run.estimates if not METHODS[name].adopts]
    if rule.criterion.measure and flattering:
        message = (
            "The accuracy by a method that takes the best threshold of each draw or resample is "
            "optimistic. bayes_smooth and out_of_bag estimate the accuracy in new subjects."
        )
        notes.append(
            Note(
                "optimistic_threshold",
                message,
                "info" if METHODS[run.leading].adopts else "warning",
            )
        )
    if rule.criterion == CRITERIA["youden"]:
        notes += boxcox_disagreement_notes(run)
    if rule.criterion == CRITERIA["logistic"]:
        notes += logistic_notes(groups)
    if (
        rule.criterion == CRITERIA["slope"]
        and min(map(normality_p_value, groups.named().values())) < SIGNIFICANCE
    ):
        message = (
            "A group fails the Shapiro-Wilk test, so the binormal curve may have that slope in the "
            "wrong place. The criterion cost asks the same without a model."
        )
        notes.append(Note("poor_fit", message))
    found = next(iter(run.estimates.values()))
    if "zone_lower" in found and found["zone_lower"].estimate >= found["zone_upper"].estimate:
        message = (
            f"There is no intermediate zone: any threshold from zone_upper to zone_lower has "
            f"sensitivity and specificity of at least {rule.zone:g}."
        )
        notes.append(Note("no_zone", message))
    return notes
