"""The accuracy at a threshold that was not chosen on these data: a yes/no test."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bayesdiag.analyses import binary
from bayesdiag.data.binary_counts import BinaryCounts
from bayesdiag.data.design import ALL_DESIGNS, COUNTS
from bayesdiag.data.groups import Groups
from bayesdiag.data.sample import Sample, get_groups, group_sizes
from bayesdiag.frequentist.cutoff import empirical_cutoff
from bayesdiag.frequentist.percentile_bootstrap import DEFAULT_RESAMPLES
from bayesdiag.inference import method_info, references
from bayesdiag.inference.curves.thresholds import dirichlet_accuracy, threshold_curves_dataset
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
    groups: Groups
    rule: ThresholdRule


def _drop_threshold_limits(found: dict[str, Estimate]) -> dict[str, Estimate]:
    return found | {"threshold": point_estimate(found["threshold"].estimate)}


# With weights or clusters, the four counts do not tell how sure one can be.
DESIGN_METHODS: MethodTable[FixedCutoffInputs] = {
    "bayes_nonparametric": Bayesian(
        method_info.DIRICHLET,
        lambda question, priors, **options: model.draw_cutoff(
            *question, priors=dirichlet.jeffreys_end_prior(priors), **options
        ),
        model.fixed_cutoff_model,
        model.DRAWS,
        dirichlet.PRIORS,
        curve=lambda fit, at: dirichlet_accuracy(
            fit._replace(priors=dirichlet.jeffreys_end_prior(fit.priors)), at
        ),
        postprocess=lambda found, draws: _drop_threshold_limits(found),
        supported_designs=ALL_DESIGNS,
    ),
    "bootstrap": Classical(
        method_info.BOOTSTRAP,
        lambda question, **options: _drop_threshold_limits(empirical_cutoff(*question, **options)),
        DEFAULT_RESAMPLES,
        supported_designs=ALL_DESIGNS,
    ),
}


def methods_for_sample(sample: Sample, threshold: float) -> MethodTable[Any]:
    return DESIGN_METHODS if _has_weights_or_clusters(sample) else two_by_two_methods(threshold)


def two_by_two_methods(threshold: float) -> MethodTable[BinaryInputs]:
    counted = MethodInfo("In the data", "the counts themselves", references.GREINER)
    table = {
        **binary.METHODS,
        "empirical": Classical(counted, partial(_plug_in_estimates, threshold)),
    }
    return {
        name: replace(one, supported_designs=frozenset({COUNTS})) for name, one in table.items()
    }


def analyse_fixed_threshold(
    sample: Sample, threshold: float, prevalence: float | None, options: Options
) -> Result:
    groups = get_groups(sample)
    question: FixedCutoffInputs | BinaryInputs
    settings = {"threshold": threshold}
    if _has_weights_or_clusters(sample):
        question = FixedCutoffInputs(
            groups, model.fixed_threshold_rule(groups, threshold, prevalence)
        )
        arguments = {"threshold": threshold, "prevalence": prevalence and float(prevalence)}
        settings["prevalence"] = question.rule.costs.prevalence
        data = partial(sample_datasets, sample)
    else:
        (tp, tn), (healthy, diseased) = tp_tn_at(groups, threshold), group_sizes(sample)
        counts = BinaryCounts.validate(tp=tp, fn=diseased - tp, fp=healthy - tn, tn=tn)
        question = BinaryInputs.validate(counts, prevalence, "youden")
        arguments, data = (
            binary.builder_arguments(question),
            partial(count_datasets, question.rates),
        )
    analysis = Analysis(
        name="cutoff",
        title=f"Accuracy at the threshold {threshold:.15g} for {sample}",
        inputs=question,
        methods=methods_for_sample(sample, threshold),
        quantities=("threshold", *BINARY_MEASURES),
        arguments=arguments,
        make_datasets=data,
        samples=(sample,),
        settings=settings,
    )
    run = Run(analysis, options)
    notes = discrimination_notes(groups) + prevalence_notes(prevalence is None)
    return run.result(notes, partial(threshold_curves_dataset, run, None))


def _has_weights_or_clusters(sample: Sample) -> bool:
    return sample.weight is not None or sample.cluster is not None


@np.errstate(divide="ignore", invalid="ignore")
def _plug_in_estimates(threshold: float, tests: BinaryInputs, level: float) -> dict[str, Estimate]:
    found = binary_measures(
        TwoByTwo(**tests.counts.cells), tests.prevalence and tests.prevalence.proportion
    )
    return {
        name: point_estimate(one)
        for name, one in (found | {"threshold": np.array(threshold)}).items()
    }
