"""Where should the threshold lie, and how good is the test there?"""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bayesdiag.analyses import fixed_cutoff
from bayesdiag.base import checks
from bayesdiag.base.checks import Seed
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note
from bayesdiag.data.assay import validate_threshold
from bayesdiag.data.design import ALL_DESIGNS
from bayesdiag.data.groups import GROUPS, Direction, Groups
from bayesdiag.data.sample import Sample, get_groups, with_overrides
from bayesdiag.frequentist.cutoff import empirical_cutoff, out_of_bag_accuracy
from bayesdiag.frequentist.percentile_bootstrap import DEFAULT_RESAMPLES
from bayesdiag.inference import method_info, references
from bayesdiag.inference.curves.thresholds import dirichlet_accuracy, threshold_curves_dataset
from bayesdiag.inference.method import (
    MAX_BOOTSTRAP_ROWS,
    Bayesian,
    Classical,
    MethodInfo,
    MethodTable,
    accepted_priors,
)
from bayesdiag.inference.notes.binary import prevalence_notes
from bayesdiag.inference.notes.marker import (
    discrimination_notes,
    logistic_linearity_notes,
    tied_optima_notes,
)
from bayesdiag.inference.notes.model_disagreement import boxcox_disagreement_notes
from bayesdiag.inference.observed_data import sample_datasets
from bayesdiag.inference.options import MethodNames, Options, Sampler
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.inference.smooth import smooth_threshold_entry
from bayesdiag.inference.suitability import reason_no_logistic_fit, reason_no_moments
from bayesdiag.measures.boxcox_checks import NORMALITY_ALPHA, shapiro_p_value
from bayesdiag.measures.collapsed_sample import CollapsedSample
from bayesdiag.measures.criteria import CRITERIA, CriterionLike
from bayesdiag.measures.cutoff import ThresholdRule, two_by_two_at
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


_COUNT_BASED_CRITERIA = [one for one in CRITERIA.values() if one.function]


class CutoffInputs(NamedTuple):
    groups: Groups
    rule: ThresholdRule


def _tie_notes(run: Run[CutoffInputs], name: str) -> list[Note]:
    groups, rule = run.analysis.inputs
    if not rule.criterion.function:
        return []
    kinds = CollapsedSample.from_groups(groups, thin=False)
    best = rule.find_optima(
        two_by_two_at(kinds, kinds.weighted_groups(), kinds.roc.threshold[None])
    )[0]
    optima = kinds.sign * kinds.roc.threshold[best[0]] + 0.0
    return tied_optima_notes(optima, run.analysis.samples[0], name)


def _why_not_count_based(question: CutoffInputs) -> str | None:
    return (
        None if question.rule.criterion.function else "this criterion is no function of the counts"
    )


METHODS: MethodTable[CutoffInputs] = {
    "bayes_smooth": smooth_threshold_entry(
        lambda question: smooth.smooth_threshold_statistic(question.rule),
        smooth.smooth_model,
        why_unsuitable=_why_not_count_based,
        skip_silently=True,
    ),
    "bayes_nonparametric": Bayesian(
        method_info.DIRICHLET,
        lambda question, **options: nonparametric_cutoff.draw_cutoff(*question, **options),
        nonparametric_cutoff.cutoff_model,
        nonparametric_cutoff.DRAWS,
        dirichlet.PRIORS,
        curve=dirichlet_accuracy,
        is_expensive=True,
        supported_designs=ALL_DESIGNS,
    ),
    "empirical": Classical(
        method_info.EMPIRICAL,
        lambda question, **options: empirical_cutoff(*question, **options),
        DEFAULT_RESAMPLES,
        notes=_tie_notes,
        supported_designs=ALL_DESIGNS,
    ),
    "out_of_bag": Classical(
        MethodInfo("Out of bag", "out-of-bag validation", references.EFRON_TIBSHIRANI),
        lambda question, **options: out_of_bag_accuracy(*question, **options),
        DEFAULT_RESAMPLES,
        MAX_BOOTSTRAP_ROWS,
    ),
}


def methods_for_record(record: Record) -> MethodTable[Any]:
    own = record.settings.get("threshold")
    return METHODS if own is None else fixed_cutoff.methods_for_sample(record.samples[0], own)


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
    methods: MethodNames = None,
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
    sample = with_overrides(sample, direction, spike)
    options = Options.validate(methods, level, hdi, seed, sampler, draws, resamples)
    options = options.with_priors(
        priors,
        accepted_priors(
            METHODS if threshold is None else fixed_cutoff.methods_for_sample(sample, 0)
        ),
    )
    if threshold is not None:
        if any(one is not None for one in (criterion, cost, utilities, zone)):
            raise InputError("A threshold of your own takes no criterion, cost, utilities or zone.")
        own = validate_threshold(sample, checks.number("threshold", threshold))
        return fixed_cutoff.analyse_fixed_threshold(sample, own, prevalence, options)

    groups, criterion = get_groups(sample), "youden" if criterion is None else criterion
    cost = _resolve_cost_ratio(cost, utilities)
    rule = nonparametric_cutoff.validate_rule(groups, criterion, prevalence, cost or 1.0, zone)
    if cost is not None and "cost" not in rule.criterion.cost_fields:
        raise InputError(
            "Only the criteria 'cost', 'slope' and 'logistic' take a cost or utilities."
        )
    name = criterion if isinstance(criterion, str) else rule.criterion.label
    if reason := _why_criterion_unsuitable(groups, rule):
        raise InputError(f"The criterion {name} cannot be used, because {reason}.")
    stakes = "".join(
        f", {key} {getattr(rule.costs, key):.4g}" for key in rule.criterion.cost_fields
    )
    analysis = Analysis(
        name="cutoff",
        title=f"Cut-off by {name}{stakes} for {sample}",
        inputs=CutoffInputs(groups, rule),
        methods=METHODS,
        quantities=QUANTITIES,
        arguments={
            "criterion": criterion,
            "prevalence": None if rule.uses_sample_prevalence else rule.costs.prevalence,
            "cost": rule.costs.cost,
            "zone": rule.zone_level,
        },
        make_datasets=partial(sample_datasets, sample),
        samples=(sample,),
        settings={"prevalence": rule.costs.prevalence},
    )
    run = Run(analysis, options)
    notes = discrimination_notes(groups, run) + _cutoff_notes(run)
    return run.result(notes, partial(threshold_curves_dataset, run, rule))


def _resolve_cost_ratio(cost: float | None, utilities: Any) -> float | None:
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


def _why_criterion_unsuitable(groups: Groups, rule: ThresholdRule) -> str | None:
    if rule.criterion in _COUNT_BASED_CRITERIA:
        return None
    if rule.criterion.function:
        kinds = rule.collapse(groups)
        undefined = np.isnan(
            rule.select_threshold(kinds, kinds.weighted_groups())["threshold"]
        ).all()
        return "it is NaN at every threshold" if undefined else None
    if rule.criterion == CRITERIA["logistic"]:
        return reason_no_logistic_fit(groups)
    return reason_no_moments(
        groups, ["healthy"] if rule.criterion == CRITERIA["mean_2sd"] else GROUPS
    )


def _cutoff_notes(run: Run[CutoffInputs]) -> list[Note]:
    groups, rule = run.analysis.inputs
    notes = prevalence_notes(rule.uses_sample_prevalence)
    if rule.uses_sample_prevalence and "prevalence" in rule.criterion.cost_fields:
        message = (
            f"This criterion needs a prevalence, and took the sample's {rule.costs.prevalence:.3g}"
            ". Give the prevalence where the test will be used."
        )
        notes.append(Note("assumed_prevalence", message))
    notes += run.method_notes()
    flattering = [name for name in run.estimates if not METHODS[name].at_selected_threshold]
    if rule.criterion.function and flattering:
        message = (
            "The accuracy by a method that takes the best threshold of each draw or resample is "
            "optimistic. bayes_smooth and out_of_bag estimate the accuracy in new subjects."
        )
        notes.append(
            Note(
                "optimistic_threshold",
                message,
                "info" if METHODS[run.headline_method].at_selected_threshold else "warning",
            )
        )
    if rule.criterion == CRITERIA["youden"]:
        notes += boxcox_disagreement_notes(run)
    if rule.criterion == CRITERIA["logistic"]:
        notes += logistic_linearity_notes(groups)
    if (
        rule.criterion == CRITERIA["slope"]
        and min(map(shapiro_p_value, groups.by_name().values())) < NORMALITY_ALPHA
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
            f"sensitivity and specificity of at least {rule.zone_level:g}."
        )
        notes.append(Note("no_zone", message))
    return notes
