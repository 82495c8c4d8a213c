"""The accuracy at a threshold that was not chosen on these data: a yes/no test."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bayesdiag.analyses import binary
from bayesdiag.data.design import ANY_DESIGN, COUNTS
from bayesdiag.data.groups import Groups
from bayesdiag.data.sample import Sample, groups_of, sizes_of
from bayesdiag.data.yes_no import YesNo
from bayesdiag.frequentist.cutoff import empirical_cutoff
from bayesdiag.frequentist.percentile import RESAMPLES
from bayesdiag.inference import references, words
from bayesdiag.inference.curves.thresholds import dirichlet_accuracy, threshold_curves
from bayesdiag.inference.data_groups import count_groups, data_groups
from bayesdiag.inference.method import Bayesian, Classical, MethodTable, Words
from bayesdiag.inference.notes.marker import ordering_notes
from bayesdiag.inference.options import Options
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.measures.cutoff import Rule
from bayesdiag.measures.empirical import correct_at
from bayesdiag.measures.estimate import Estimate, without_limits
from bayesdiag.measures.two_by_two import TwoByTwo
from bayesdiag.measures.yes_no import MEASURES, measures
from bayesdiag.models import dirichlet
from bayesdiag.models import nonparametric_cutoff as model
from bayesdiag.models.binary import Tests
from bayesdiag.results.result import Result


class Question(NamedTuple):
    groups: Groups
    rule: Rule


def _as_given(found: dict[str, Estimate]) -> dict[str, Estimate]:
    return found | {"threshold": without_limits(found["threshold"].estimate)}


# With weights or clusters, the four counts do not tell how sure one can be.
OF_A_DESIGN: MethodTable[Question] = {
    "bayes_nonparametric": Bayesian(
        words.DIRICHLET,
        lambda question, priors, **options: model.draw_cutoff(
            *question, priors=dirichlet.as_jeffreys(priors), **options
        ),
        model.fixed_cutoff_model,
        model.DRAWS,
        dirichlet.PRIORS,
        curve=lambda fit, at: dirichlet_accuracy(
            fit._replace(priors=dirichlet.as_jeffreys(fit.priors)), at
        ),
        revise=lambda found, draws: _as_given(found),
        honours=ANY_DESIGN,
    ),
    "bootstrap": Classical(
        words.BOOTSTRAP,
        lambda question, **options: _as_given(empirical_cutoff(*question, **options)),
        RESAMPLES,
        honours=ANY_DESIGN,
    ),
}


def methods_for(sample: Sample, threshold: float) -> MethodTable[Any]:
    return OF_A_DESIGN if _has_design(sample) else methods_at(threshold)


def methods_at(threshold: float) -> MethodTable[Tests]:
    counted = Words("In the data", "the counts themselves", references.GREINER)
    table = {**binary.METHODS, "empirical": Classical(counted, partial(_plug_in, threshold))}
    return {name: replace(one, honours=frozenset({COUNTS})) for name, one in table.items()}


def at_threshold(
    sample: Sample, threshold: float, prevalence: float | None, options: Options
) -> Result:
    groups = groups_of(sample)
    question: Question | Tests
    settings = {"threshold": threshold}
    if _has_design(sample):
        question = Question(groups, model.fixed_rule(groups, threshold, prevalence))
        arguments = {"threshold": threshold, "prevalence": prevalence and float(prevalence)}
        settings["prevalence"] = question.rule.stakes.prevalence
        data = partial(data_groups, sample)
    else:
        (tp, tn), (healthy, diseased) = correct_at(groups, threshold), sizes_of(sample)
        counts = YesNo.checked(tp=tp, fn=diseased - tp, fp=healthy - tn, tn=tn)
        question = Tests.checked(counts, prevalence, "youden")
        arguments, data = binary.arguments(question), partial(count_groups, question.rates)
    analysis = Analysis(
        name="cutoff",
        title=f"Accuracy at the threshold {threshold:.15g} for {sample}",
        question=question,
        methods=methods_for(sample, threshold),
        quantities=("threshold", *MEASURES),
        arguments=arguments,
        data=data,
        samples=(sample,),
        settings=settings,
    )
    run = Run(analysis, options)
    notes = ordering_notes(groups) + binary.prevalence_notes(prevalence is None)
    return run.result(notes, partial(threshold_curves, run, None))


def _has_design(sample: Sample) -> bool:
    return sample.weight is not None or sample.cluster is not None


@np.errstate(divide="ignore", invalid="ignore")
def _plug_in(threshold: float, tests: Tests, level: float) -> dict[str, Estimate]:
    found = measures(TwoByTwo(**tests.counts.cells), tests.prevalence and tests.prevalence.share)
    return {
        name: without_limits(one)
        for name, one in (found | {"threshold": np.array(threshold)}).items()
    }
