"""Curves for planning a study: assurance against sample size, and sample size against power.

Assurance (O'Hagan et al. 2005) is here the probability, under the design priors, that the intervals
of sensitivity and specificity will be as narrow as was asked. A design prior says what a rate is
expected to be, and generates the data. An analysis prior is the one that the interval will use.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.frequentist.sample_size import hanley_mcneil_sample_size, obuchowski_sample_size
from bayesdiag.measures.array_ops import Value
from bayesdiag.measures.assurance import DesignPrior, assurance_by_group_size, joint_assurance
from bayesdiag.results.result import Result, get_record

# The number of evenly spaced sample sizes on an assurance curve.
_N_GRID_POINTS = 120


def narrow_probabilities_by_rate(settings: Mapping[str, Any]) -> dict[str, Array]:
    """For each rate of a plan, P(its interval is narrow enough) in a group of 0, 1, 2… subjects.

    Past the end of an array the probability is 1. `settings` has the intervals' "half_width" and
    "level" and, by rate, the "design" prior (a known value or two Beta shapes) and the
    "analysis_priors" (two Beta shapes).
    """
    half_width, level, by_rate = settings["half_width"], settings["level"], {}
    for name, analysis_prior in settings["analysis_priors"].items():
        rate = DesignPrior.from_rate_or_shapes(settings["design"][name])
        by_rate[name] = assurance_by_group_size(rate, tuple(analysis_prior), half_width, level)
    return by_rate


def assurance_by_sample_size(result: Result) -> tuple[Array, dict[str, Array]]:
    """Total sample sizes, and the assurance at each: by rate, and for "both" if there are two.

    The sizes run from 1 to 1.8 times the largest that the result reports, and include all of those.
    """
    record = get_record(result)
    reported = [row["estimate"] for row in record.rows if row["quantity"] == "total_size"]
    grid = np.linspace(1, 1.8 * max(reported), _N_GRID_POINTS).round()
    sizes = np.union1d(grid, reported).astype(int)
    by_rate = narrow_probabilities_by_rate(record.settings)
    prevalence = DesignPrior.from_rate_or_shapes(record.settings["design"]["prevalence"])
    goals = {"both": by_rate} if len(by_rate) > 1 else {}
    goals |= {name: {name: probabilities} for name, probabilities in by_rate.items()}
    return sizes, {
        name: np.array([joint_assurance(size, prevalence, goal) for size in sizes.tolist()])
        for name, goal in goals.items()
    }


def required_n_diseased(settings: Mapping[str, Any], power: Value) -> Value:
    """The number of diseased subjects that a test of AUCs needs for this power, before rounding up.

    One AUC is tested against ½ (Obuchowski et al. 2004), two against each other (Hanley and McNeil
    1982). `settings` has the list "auc", the test's "alpha" and "sides", the "ratio" of healthy to
    diseased subjects for one AUC, and the "correlation" of the estimates for two.
    """
    test = settings["alpha"], power, settings["sides"]
    if len(settings["auc"]) == 1:
        return obuchowski_sample_size(settings["auc"][0], *test, settings["ratio"])
    return hanley_mcneil_sample_size(settings["auc"], *test, settings["correlation"])


def sample_size_by_power(result: Result) -> tuple[Array, Array]:
    """The numbers of diseased subjects needed at 100 powers, and those powers.

    They run from 50% to 99%, or to the planned power if that is higher.
    """
    powers = np.linspace(0.5, max(0.99, result.settings["power"]), 100)
    return np.asarray(required_n_diseased(result.settings, powers)), powers
