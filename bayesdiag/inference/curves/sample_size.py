"""The assurance at other numbers of subjects."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.frequentist.sample_size import hanley_mcneil_sample_size, obuchowski_sample_size
from bayesdiag.measures.array_ops import Value
from bayesdiag.measures.assurance import DesignPrior, assurance_by_group_size, joint_assurance
from bayesdiag.results.result import Result, get_record

_N_GRID_POINTS = 120


def narrow_probabilities_by_rate(settings: Mapping[str, Any]) -> dict[str, Array]:
    """For each rate of a plan, `assurance_by_group_size`."""
    return {
        name: assurance_by_group_size(
            DesignPrior.from_rate_or_shapes(settings["design"][name]),
            tuple(prior),
            settings["half_width"],
            settings["level"],
        )
        for name, prior in settings["analysis_priors"].items()
    }


def assurance_by_sample_size(result: Result) -> tuple[Array, dict[str, Array]]:
    """Sizes, and the assurance there of each rate, after that of both if there are two."""
    record = get_record(result)
    chosen = [row["estimate"] for row in record.rows if row["quantity"] == "total_size"]
    sizes = np.union1d(np.linspace(1, 1.8 * max(chosen), _N_GRID_POINTS).round(), chosen).astype(
        int
    )
    narrow, prevalence = (
        narrow_probabilities_by_rate(record.settings),
        DesignPrior.from_rate_or_shapes(record.settings["design"]["prevalence"]),
    )
    aims = ({"both": narrow} if len(narrow) > 1 else {}) | {
        k: {k: one} for k, one in narrow.items()
    }
    return sizes, {
        name: np.array([joint_assurance(size, prevalence, aim) for size in sizes.tolist()])
        for name, aim in aims.items()
    }


# MERGED: The sample size at other powers.


def required_n_diseased(design: Mapping[str, Any], power: Value) -> Value:
    """Before rounding up."""
    test = design["alpha"], power, design["sides"]
    if len(design["auc"]) == 1:
        return obuchowski_sample_size(design["auc"][0], *test, design["ratio"])
    return hanley_mcneil_sample_size(design["auc"], *test, design["correlation"])


def sample_size_by_power(result: Result) -> tuple[Array, Array]:
    powers = np.linspace(0.5, max(0.99, result.settings["power"]), 100)
    return np.asarray(required_n_diseased(result.settings, powers)), powers
