"""The accuracy of a marker at a threshold that the user fixed, not one chosen on these data.

The threshold makes the marker a yes/no test, so the methods of `binary_test` are run on its 2×2
table. With sampling weights or clusters, the Bayesian and the percentile bootstrap are run instead.
"""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bayesdiag.analyses import binary
from bayesdiag.data.binary_counts import BinaryCounts
from bayesdiag.data.design import ALL_DESIGNS, COUNTS
from bayesdiag.data.groups import Groups
from bayesdiag.data.sample import Sample, get_groups, get_terms, group_sizes
from bayesdiag.frequentist.cutoff import empirical_cutoff
from bayesdiag.frequentist.percentile_bootstrap import DEFAULT_RESAMPLES
from bayesdiag.inference import method_info, references
from bayesdiag.inference.curves.thresholds import dirichlet_accuracy, threshold_curves_dataset
from bayesdiag.inference.marker_priors import describe_dirichlet_prior
from bayesdiag.inference.method import Bayesian, Classical, MethodInfo, MethodTable
from bayesdiag.inference.notes.binary import prevalence_notes
from bayesdiag.inference.notes.marker import discrimination_notes
from bayesdiag.inference.observed_data import count_datasets, sample_datasets
from bayesdiag.inference.options import Options
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.measures.binary_accuracy import BINARY_MEASURES, binary_measures
from bayesdiag.measures.cutoff import ThresholdRule
from bayesdiag.measures.empirical_roc import tp_tn_at
from bayesdiag.measures.estimate import Estimate, point_estimate
from bayesdiag.measures.two_by_two import TwoByTwo
from bayesdiag.models import dirichlet
from bayesdiag.models import nonparametric_cutoff as model
from bayesdiag.models.binary import BinaryInputs
from bayesdiag.results.result import Result


class FixedCutoffInputs(NamedTuple):
    """What each of `DESIGN_METHODS` receives: the marker's values, and a fixed-threshold rule."""

    groups: Groups
    rule: ThresholdRule


def _drop_threshold_limits(estimates: dict[str, Estimate]) -> dict[str, Estimate]:
    """The estimates with no interval for the threshold, which is known exactly."""
    return estimates | {"threshold": point_estimate(estimates["threshold"].estimate)}


# The methods for a study with weights or clusters, whose 2×2 table does not determine the
# uncertainty. `jeffreys_end_prior` puts a prior mass of ½ beyond each end of the observed values,
# which gives sensitivity and specificity the Beta(½, ½) priors of a yes/no test.
DESIGN_METHODS: MethodTable[FixedCutoffInputs] = {
    "bayes_nonparametric": Bayesian(
        method_info.DIRICHLET._replace(
            priors=partial(describe_dirichlet_prior, default=dirichlet.JEFFREYS_END_WEIGHT)
        ),
        lambda inputs, priors, **options: model.draw_cutoff(
            *inputs, priors=dirichlet.jeffreys_end_prior(priors), **options
        ),
        model.fixed_cutoff_model,
        model.DRAWS,
        dirichlet.PRIORS,
        curve=lambda fit, thresholds: dirichlet_accuracy(
            fit._replace(priors=dirichlet.jeffreys_end_prior(fit.priors)), thresholds
        ),
        postprocess=lambda estimates, draws: _drop_threshold_limits(estimates),
        supported_designs=ALL_DESIGNS,
    ),
    "bootstrap": Classical(
        method_info.BOOTSTRAP._replace(label="Bootstrap"),
        lambda inputs, **options: _drop_threshold_limits(empirical_cutoff(*inputs, **options)),
        DEFAULT_RESAMPLES,
        supported_designs=ALL_DESIGNS,
    ),
}


def methods_for_sample(sample: Sample, threshold: float) -> MethodTable[Any]:
    """`DESIGN_METHODS` if the sample has weights or clusters, and else those of a 2×2 table."""
    return DESIGN_METHODS if _has_weights_or_clusters(sample) else two_by_two_methods(threshold)


def two_by_two_methods(threshold: float) -> MethodTable[BinaryInputs]:
    """The methods of `binary_test`, and ``empirical``, which gives the observed measures alone.

    All allow for rows that stand for several subjects, since the 2×2 table sums their counts.
    """
    info = MethodInfo("In the data", "the observed counts", references.GREINER)
    observed: Classical[BinaryInputs] = Classical(
        info, partial(_plug_in_estimates, threshold), is_observed=True
    )
    table = {**binary.METHODS, "empirical": observed}
    designs = frozenset({COUNTS})
    return {name: replace(entry, supported_designs=designs) for name, entry in table.items()}


def analyse_fixed_threshold(
    sample: Sample, threshold: float, prevalence: float | None, options: Options
) -> Result:
    """The result of `cutoff` at a given threshold: sensitivity, specificity and what follows.

    Predictive values are at `prevalence`, or at the sample's if that is None.
    """
    groups = get_groups(sample)
    inputs: FixedCutoffInputs | BinaryInputs
    settings = {"threshold": threshold}
    if _has_weights_or_clusters(sample):
        rule = model.fixed_threshold_rule(groups, threshold, prevalence)
        inputs = FixedCutoffInputs(groups, rule)
        # A prevalence of None stays None.
        arguments = {"threshold": threshold, "prevalence": prevalence and float(prevalence)}
        settings["prevalence"] = rule.costs.prevalence
        make_datasets = partial(sample_datasets, sample)
    else:
        (tp, tn), (n_healthy, n_diseased) = tp_tn_at(groups, threshold), group_sizes(sample)
        counts = BinaryCounts.validate(tp=tp, fn=n_diseased - tp, fp=n_healthy - tn, tn=tn)
        # "youden" is the measure to rank by, which does not matter for a single test.
        inputs = BinaryInputs.validate(counts, prevalence, "youden")
        arguments = binary.builder_arguments(inputs)
        make_datasets = partial(count_datasets, inputs.rates)
    analysis = Analysis(
        name="cutoff",
        title=f"Accuracy at the cut-off {threshold:.15g} for {sample}",
        inputs=inputs,
        methods=methods_for_sample(sample, threshold),
        quantities=("threshold", *BINARY_MEASURES),
        arguments=arguments,
        make_datasets=make_datasets,
        samples=(sample,),
        settings=settings,
    )
    run = Run(analysis, options)
    notes = discrimination_notes(groups, terms=get_terms(sample))
    notes += prevalence_notes(prevalence is None)
    # The None says that no rule chose the threshold, so the curves include no criterion.
    return run.result(notes, partial(threshold_curves_dataset, run, None))


def _has_weights_or_clusters(sample: Sample) -> bool:
    return sample.weight is not None or sample.cluster is not None


@np.errstate(divide="ignore", invalid="ignore")
def _plug_in_estimates(threshold: float, inputs: BinaryInputs, level: float) -> dict[str, Estimate]:
    """The accuracy measures of the observed 2×2 table, with no intervals, so `level` is unused."""
    prevalence = inputs.prevalence and inputs.prevalence.proportion  # None if none was given.
    measures = binary_measures(TwoByTwo(**inputs.counts.cells), prevalence)
    measures |= {"threshold": np.array(threshold)}
    return {name: point_estimate(value) for name, value in measures.items()}
