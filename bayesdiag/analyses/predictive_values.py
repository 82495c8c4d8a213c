"""The PPV and NPV at the threshold of an earlier result, such as that of `cutoff` or `youden`."""

from dataclasses import replace
from typing import Any

from bayesdiag.analyses import post_test
from bayesdiag.base.checks import Array, Seed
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


def predictive_values_at(result: Result, prevalence: RateLike, options: Options) -> Result:
    """The predictive values at the threshold of `result`, in a population with this `prevalence`.

    The result's main posterior, if it has one, is reused and listed first: Bayes's theorem is
    applied to its draws of sensitivity and specificity, and to independent draws of the prevalence.
    Those rates are at the reported threshold if that was fixed or is `bayes_smooth`'s. For other
    posteriors they are at each draw's own best threshold.

    The methods of `post_test_probability` follow, on the observed 2×2 table at the reported
    threshold. Sampling weights or clusters rule them out, and a result with no posterior then
    raises `InputError`. Requested methods that do not apply here are passed over.
    """
    record, groups = get_record(result), get_groups(result.samples[0])
    if "threshold" in record.settings:  # The user fixed it.
        tp, tn = tp_tn_at(groups, record.settings["threshold"])
    else:
        tp, tn = tp_tn_at(groups, result.interval("threshold").estimate)
    n_healthy, n_diseased = group_sizes(result.samples[0])
    # Each rate as (successes, trials). The specificity stands in for the false-positive rate.
    counts = (tp, n_diseased), None, (tn, n_healthy)
    rates = PostTestRates.validate(prevalence, *counts).check_scalar()
    table: MethodTable[PostTestRates] = dict(post_test.METHODS)
    if groups.design.arrays.keys() - {COUNTS}:  # It has weights or clusters.
        table = {}
        if record.main is None:
            raise InputError(
                "With weights or clusters, predictive values need a posterior for the cut-off. "
                "Leave out --method, or add --method bayes_nonparametric."
            )
    if record.main and isinstance(entry := get_methods_run(record)[record.main], Bayesian):
        accuracy = flat_draws(get_tree(result))

        def draw(_: PostTestRates, priors: Any, draws: int, seed: Seed) -> dict[str, Array]:
            """Predictive values for each of the result's draws; `draws` and `priors` are unused."""
            tpr, fpr = accuracy["sensitivity"], 1 - accuracy["specificity"]
            # Only the prevalence is used of these draws, so the two rates of 0.5 are placeholders.
            rate_draws = draw_post_test(prevalence, 0.5, 0.5, draws=tpr.size, seed=seed)
            return predictive_values.post_test_quantities(rate_draws["prevalence"], tpr, fpr)

        # An entry needs a PyMC builder, but this one is never called, as NUTS is not used here.
        main: Bayesian[PostTestRates] = Bayesian(entry.info, draw, entry.builder, entry.draws)
        table = {record.main: main} | {name: table[name] for name in table if name != record.main}
    # Those of the requested methods that apply here, or else all that do.
    names = [name for name in options.methods or table if name in table] or list(table)
    analysis = Analysis(
        name="post_test",
        title="Predictive values",
        inputs=rates,
        methods=table,
        quantities=post_test.QUANTITIES,
        arguments={name: rate.to_json_value() for name, rate in rates.by_quantity().items()},
        make_datasets=dict,  # No data are stored with the draws.
        terms=record.terms,
    )
    # A set number of draws keeps the runner from asking for more to steady the limits.
    options = replace(options, methods=tuple(names), sampler="auto", draws=options.draws or DRAWS)
    return Run(analysis, options).result(notes=[])
