"""The predictive values of a threshold, from the very draws that gave its accuracy."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayesdiag.analyses import post_test
from bayesdiag.base.checks import Array
from bayesdiag.base.errors import InputError
from bayesdiag.data.counts import PostTestRates, RateLike
from bayesdiag.data.design import COUNTS
from bayesdiag.data.sample import get_groups, group_sizes
from bayesdiag.inference.method import Bayesian, MethodTable
from bayesdiag.inference.method_lookup import get_methods_run
from bayesdiag.inference.options import Options
from bayesdiag.inference.runner import Analysis, Run
from bayesdiag.measures import predictive_values
from bayesdiag.measures.empirical_roc import tp_tn_at
from bayesdiag.models.post_test import DRAWS, draw_post_test
from bayesdiag.results.posterior import flat_draws
from bayesdiag.results.result import Result, get_record, get_tree


def predictive_values_at(chosen: Result, prevalence: RateLike, options: Options) -> Result:
    """The methods of `post_test_probability`, which take the counts as they fell, follow it."""
    record, groups = get_record(chosen), get_groups(chosen.samples[0])
    tp, tn = tp_tn_at(
        groups,
        record.settings["threshold"]
        if "threshold" in record.settings
        else chosen.interval("threshold").estimate,
    )
    healthy, diseased = group_sizes(chosen.samples[0])
    counts = (tp, diseased), None, (tn, healthy)
    rates = PostTestRates.validate(prevalence, *counts).check_scalar()
    table: MethodTable[PostTestRates] = dict(post_test.METHODS)
    if groups.design.arrays.keys() - {COUNTS}:
        table = {}
        if record.main is None:
            raise InputError(
                "With weights or clusters, predictive values need a posterior of cutoff."
            )
    if record.main and isinstance(entry := get_methods_run(record)[record.main], Bayesian):
        accuracy = flat_draws(get_tree(chosen))

        def draw(
            _: PostTestRates, priors: Any, draws: int, seed: np.random.Generator
        ) -> dict[str, Array]:
            size = accuracy["sensitivity"].size
            share = draw_post_test(prevalence, 0.5, 0.5, draws=size, seed=seed)["prevalence"]
            return predictive_values.post_test_quantities(
                share, accuracy["sensitivity"], 1 - accuracy["specificity"]
            )

        own: Bayesian[PostTestRates] = Bayesian(entry.info, draw, entry.builder, entry.draws)
        table = {record.main: own} | {key: one for key, one in table.items() if key != record.main}
    named = [name for name in options.methods or table if name in table] or list(table)
    analysis = Analysis(
        name="post_test",
        title="Predictive values",
        inputs=rates,
        methods=table,
        quantities=post_test.QUANTITIES,
        arguments={name: rate.to_json_value() for name, rate in rates.by_quantity().items()},
        make_datasets=dict,
    )
    options = replace(options, methods=tuple(named), sampler="auto", draws=options.draws or DRAWS)
    return Run(analysis, options).result([])
