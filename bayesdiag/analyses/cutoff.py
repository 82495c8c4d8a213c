"""The `cutoff` analysis: the threshold that a criterion chooses, and the accuracy there.

A criterion is a function of each threshold's 2×2 table, or comes from a model of the marker's
values (Greiner et al. 2000). A threshold that the user gives is passed on to `fixed_cutoff`.
See models/cutoff/README.md.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Unpack

import numpy as np

from bayesdiag.analyses import fixed_cutoff
from bayesdiag.analyses.table_input import ReadKeywords, SampleOrTable, accepts_table
from bayesdiag.base import checks
from bayesdiag.base.checks import Seed
from bayesdiag.base.errors import InputError
from bayesdiag.base.notes import Note, about_methods
from bayesdiag.data.assay import validate_threshold
from bayesdiag.data.design import ALL_DESIGNS
from bayesdiag.data.groups import GROUPS, Direction, Groups
from bayesdiag.data.sample import get_groups, with_overrides
from bayesdiag.frequentist.cutoff import empirical_cutoff, out_of_bag_accuracy
from bayesdiag.frequentist.percentile_bootstrap import DEFAULT_RESAMPLES
from bayesdiag.inference import method, method_info, references
from bayesdiag.inference.curves.thresholds import dirichlet_accuracy, threshold_curves_dataset
from bayesdiag.inference.labels import lowercase_label
from bayesdiag.inference.method import Bayesian, Classical, MethodInfo, MethodTable, accepted_priors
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

# The quantities to tabulate, in order. The intercept and slope are the logistic criterion's.
# `youden_adopted` is the Youden index at the one threshold that `bayes_smooth` recommends.
_ACCURACY = ("sensitivity", "specificity", "youden", "youden_adopted", "criterion")
_POST_TEST = ("lr_positive", "lr_negative", "ppv", "npv")
_INTERMEDIATE_ZONE = ("zone_lower", "zone_upper", "zone_share_healthy", "zone_share_diseased")
QUANTITIES = ("threshold", *_ACCURACY, *_POST_TEST, "intercept", "slope", *_INTERMEDIATE_ZONE)

# The built-in criteria that are functions of the 2×2 table. They can be used on any data.
_BUILT_IN_COUNT_CRITERIA = [criterion for criterion in CRITERIA.values() if criterion.function]


class CutoffInputs(NamedTuple):
    """What each method of `cutoff` receives: the marker's values and the rule that chooses."""

    groups: Groups
    rule: ThresholdRule


def _tie_notes(run: Run[CutoffInputs], name: str) -> list[Note]:
    """A note if several thresholds share the best value of the criterion in the data."""
    groups, rule = run.analysis.inputs
    if not rule.criterion.function:
        return []
    # Tied values are merged, but no others (`thin=False`), so that every threshold is tried.
    collapsed = CollapsedSample.from_groups(groups, thin=False)
    tables = two_by_two_at(collapsed, collapsed.weighted_groups(), collapsed.roc.threshold[None])
    is_optimal, _ = rule.find_optima(tables)
    # The sign restores the marker's own direction, and adding 0 turns −0.0 into 0.0.
    optima = collapsed.sign * collapsed.roc.threshold[is_optimal[0]] + 0.0
    return tied_optima_notes(optima, run.analysis.samples[0])


def _why_not_count_based(inputs: CutoffInputs) -> str | None:
    """A reason if the criterion models the values, and is not a function of the 2×2 table."""
    return None if inputs.rule.criterion.function else "this criterion needs a model of the values"


METHODS: MethodTable[CutoffInputs] = {
    "bayes_smooth": smooth_threshold_entry(
        lambda inputs: smooth.smooth_threshold_statistic(inputs.rule),
        smooth.smooth_model,
        why_unsuitable=_why_not_count_based,
        skip_silently=True,
    ),
    "bayes_nonparametric": Bayesian(
        method_info.DIRICHLET,
        lambda inputs, **options: nonparametric_cutoff.draw_cutoff(*inputs, **options),
        nonparametric_cutoff.cutoff_model,
        nonparametric_cutoff.DRAWS,
        dirichlet.PRIORS,
        curve=dirichlet_accuracy,
        is_expensive=True,
        supported_designs=ALL_DESIGNS,
    ),
    "empirical": Classical(
        method_info.EMPIRICAL,
        lambda inputs, **options: empirical_cutoff(*inputs, **options),
        DEFAULT_RESAMPLES,
        is_observed=True,
        notes=_tie_notes,
        supported_designs=ALL_DESIGNS,
    ),
    "out_of_bag": Classical(
        MethodInfo(
            "Out of bag",
            "out-of-bag validation, which tries each bootstrap resample's cut-off on those whom "
            "the resample left out",
            references.EFRON_TIBSHIRANI,
        ),
        lambda inputs, **options: out_of_bag_accuracy(*inputs, **options),
        DEFAULT_RESAMPLES,
        method.MAX_BOOTSTRAP_ROWS,
    ),
}


def methods_for_record(record: Record) -> MethodTable[Any]:
    """The table of methods behind a result, which differs if the user fixed the threshold."""
    if (fixed := record.settings.get("threshold")) is not None:
        return fixed_cutoff.methods_for_sample(record.samples[0], fixed)
    criterion = CRITERIA.get(str(record.settings.get("criterion")))
    if criterion is None or criterion.function:
        return METHODS
    # A criterion that models the values, such as the mean plus two SDs, seeks no best threshold.
    info = method_info.EMPIRICAL._replace(
        label="Observed", sentence="the same rule in the observed data, with bootstrap limits"
    )
    return METHODS | {"empirical": replace(METHODS["empirical"], info=info)}


@accepts_table()
def cutoff(
    sample: SampleOrTable,
    criterion: CriterionLike | None = None,
    *,
    marker: str | None = None,
    status: str | None = None,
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
    unit: str | None = None,
    subjects: str | None = None,
    **read_options: Unpack[ReadKeywords],
) -> Result:
    """The threshold that a criterion chooses, with its uncertainty and the accuracy there.

    ``bayes_smooth`` recommends one threshold, and gives the accuracy of that threshold. Its
    ``youden`` and ``criterion`` are instead the values at the unknown best threshold. The result
    can `classify` new values.

    Parameters
    ----------
    sample
        A DataFrame or a file's path, with a row for each subject; or a `Sample`.
    marker, status
        The names of the table's columns with the test's value and with the true state.
    criterion
        The highest ``youden`` (the default), ``efficiency`` (the proportion classified correctly),
        ``odds_ratio`` or ``kappa``; the least expected ``cost``; the ROC point ``closest`` to the
        perfect test; ``equal`` sensitivity and specificity; ``mean_2sd``, two SDs from the healthy
        mean; the least cost by the ``slope`` of a binormal curve or by a ``logistic`` regression;
        or a function of ``tp, fp, tn, fn`` to maximise.
    threshold
        In place of a criterion, a threshold of your own. The methods and priors are then those
        of `binary_test`, and ``empirical``; with sampling weights or clusters, they are
        ``bayes_nonparametric``, with an end weight of ½, and ``bootstrap``.
    prevalence
        Where the test will be used; by default, the sample's.
    cost, utilities
        The cost of a false negative over that of a false positive; or the utility of each
        outcome, under the keys ``tp``, ``fp``, ``tn`` and ``fn``.
    zone
        Also give the intermediate zone: the values to leave undecided, so that outside it
        sensitivity and specificity reach this level.
    direction, spike
        In place of the sample's own: whether higher or lower values point to disease, and any value
        that many subjects share at the end of the scale, such as zero or a detection limit.
    priors
        ``"end_weight"``, the prior's mass beyond each end of the observed values, in place of ¼.
    methods
        Any of ``bayes_smooth`` (main), ``bayes_nonparametric``, ``empirical`` and ``out_of_bag``.
        The default is all. ``bayes_smooth`` does not run for ``mean_2sd``, ``slope`` and
        ``logistic``, which model the marker's values.
    level, hdi, seed, draws, resamples, sampler
        As for `post_test_probability`.
    unit, subjects
        Your words for the marker's unit, such as ``"ng/mL"``, and for the subjects, such as
        ``"cattle"``. They change no number.
    **read_options
        With a table, any keyword of `read_sample`, such as ``positive="Poor"``, ``grades``,
        ``count``, ``weight``, ``cluster``, ``missing`` or ``sheet``.

    Returns
    -------
    Result
        The ``threshold``, with the ``sensitivity`` and ``specificity`` there, and the zone if one
        was asked for.

    References
    ----------
    Greiner, Pfeiffer and Smith (2000), Preventive Veterinary Medicine 45:23–41.

    Examples
    --------
    >>> from bayesdiag import load_example
    >>> result = cutoff(load_example("elisa_c"), "mean_2sd", methods="empirical", seed=1)
    >>> print(f"{result.interval('threshold').estimate:.4f}", list(result.classify([0.2, 0.5])))
    0.3788 ['negative', 'positive']
    """
    sample = with_overrides(sample, direction, spike)
    options = Options.validate(methods, level, hdi, seed, sampler, draws, resamples)
    # The accepted priors do not depend on the threshold's value, so 0 stands in for it.
    method_table = METHODS if threshold is None else fixed_cutoff.methods_for_sample(sample, 0)
    options = options.with_priors(priors, accepted_priors(method_table))
    if threshold is not None:
        if any(argument is not None for argument in (criterion, cost, utilities, zone)):
            raise InputError("A cut-off of your own takes no criterion, cost, utilities or zone.")
        threshold = validate_threshold(sample, checks.number("threshold", threshold))
        return fixed_cutoff.analyse_fixed_threshold(sample, threshold, prevalence, options)

    groups, criterion = get_groups(sample), "youden" if criterion is None else criterion
    cost = _resolve_cost_ratio(cost, utilities)
    rule = nonparametric_cutoff.validate_rule(groups, criterion, prevalence, cost or 1.0, zone)
    if cost is not None and "cost" not in rule.criterion.cost_fields:
        message = "Only the criteria 'cost', 'slope' and 'logistic' take a cost or utilities."
        raise InputError(message)
    name = criterion if isinstance(criterion, str) else rule.criterion.label
    if reason := _why_criterion_unsuitable(groups, rule):
        raise InputError(f"The criterion {name} cannot be used, because {reason}.")
    costs = "".join(f", {key} {getattr(rule.costs, key):.4g}" for key in rule.criterion.cost_fields)
    words = lowercase_label(rule.criterion.label) if isinstance(criterion, str) else name
    analysis = Analysis(
        name="cutoff",
        title=f"Cut-off by {words}{costs} for {sample}",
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
    """The cost of a false negative over that of a false positive; None if neither is given.

    From the utilities U of the four outcomes, it is (U_tp − U_fn) / (U_tn − U_fp).
    """
    if utilities is None:
        return None if cost is None else checks.positive("cost", cost)
    if cost is not None:
        raise InputError("Give cost or utilities, not both.")
    if not isinstance(utilities, dict) or set(utilities) != {"tp", "fp", "tn", "fn"}:
        raise InputError(f"utilities must have the keys tp, fp, tn and fn, not be {utilities!r}.")
    utility = {key: checks.number(f"The utility of {key}", utilities[key]) for key in utilities}
    if utility["tp"] <= utility["fn"] or utility["tn"] <= utility["fp"]:
        raise InputError("utilities must rate tp above fn, and tn above fp. A cost is negative.")
    return (utility["tp"] - utility["fn"]) / (utility["tn"] - utility["fp"])


def _why_criterion_unsuitable(groups: Groups, rule: ThresholdRule) -> str | None:
    """The reason why the criterion cannot choose a threshold in these data, or None if it can.

    A user's function must be defined at some threshold, and a criterion's model must have a fit.
    """
    if rule.criterion in _BUILT_IN_COUNT_CRITERIA:
        return None
    if rule.criterion.function:
        collapsed = rule.collapse(groups)
        threshold = rule.select_threshold(collapsed, collapsed.weighted_groups())["threshold"]
        return "it is NaN at every cut-off" if np.isnan(threshold).all() else None
    if rule.criterion == CRITERIA["logistic"]:
        return reason_no_logistic_fit(groups)
    modelled_groups = ["healthy"] if rule.criterion == CRITERIA["mean_2sd"] else GROUPS
    return reason_no_moments(groups, modelled_groups)


def _cutoff_notes(run: Run[CutoffInputs]) -> list[Note]:
    """Notes on an assumed prevalence, optimism, a model's misfit and an empty intermediate zone."""
    groups, rule = run.analysis.inputs
    notes = prevalence_notes(rule.uses_sample_prevalence)
    if rule.uses_sample_prevalence and "prevalence" in rule.criterion.cost_fields:
        message = (
            "This criterion depends on the prevalence, which was taken to be the sample's, "
            f"{100 * rule.costs.prevalence:.3g}%. Give --prevalence for the place where the test "
            "will be used."
        )
        notes.append(Note("assumed_prevalence", message))
    notes += run.method_notes()
    optimistic = [name for name in run.estimates if not METHODS[name].at_selected_threshold]
    if rule.criterion.function and optimistic:
        message = (
            "The accuracy at the best point of an unsmoothed ROC curve is optimistic, because that "
            "point was chosen on the same data. The methods bayes_smooth and out_of_bag estimate "
            "the accuracy to expect in new subjects."
        )
        if METHODS[run.headline_method].at_selected_threshold:
            notes.append(about_methods(Note("optimistic_threshold", message), *optimistic))
        else:
            notes.append(Note("optimistic_threshold", message, "warning"))
    if rule.criterion == CRITERIA["youden"]:
        notes += boxcox_disagreement_notes(run)
    if rule.criterion == CRITERIA["logistic"]:
        notes += logistic_linearity_notes(groups)
    values = groups.by_name().values()
    if rule.criterion == CRITERIA["slope"] and min(map(shapiro_p_value, values)) < NORMALITY_ALPHA:
        message = (
            "This criterion takes both groups as normal, but a group fails the Shapiro–Wilk test "
            "of normality, so the cut-off may be misplaced. Use --criterion cost, which asks the "
            "same question without that assumption."
        )
        notes.append(Note("poor_fit", message))
    first = next(iter(run.estimates.values()))  # The estimates of the first method that ran.
    if "zone_lower" in first and first["zone_lower"].estimate >= first["zone_upper"].estimate:
        message = (
            "No intermediate zone is needed, because a single cut-off has a sensitivity and a "
            f"specificity of at least {100 * (rule.zone_level or 0):g}%. Any cut-off between the "
            "two limits of the zone, which are in reverse order, will do."
        )
        notes.append(Note("no_zone", message))
    return notes
