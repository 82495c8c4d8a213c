"""The numbers behind the page's two sliders.

At a known prevalence a predictive value rises, or falls, with a likelihood ratio. The ratios'
limits at each threshold are therefore all that the page needs.
"""

from typing import Any

import numpy as np

from bayesdiag.data.counts import Counts, Rates
from bayesdiag.data.sample import groups_of
from bayesdiag.measures.empirical import Cuts
from bayesdiag.measures.predictive import ppv
from bayesdiag.models.dirichlet import draw_accuracy
from bayesdiag.report.contents import Part
from bayesdiag.results import digits
from bayesdiag.results.posterior import summarise

_RESOLUTION, _DRAWS, _AT_A_TIME = 100, 40_000, 24
_PREVALENCES = [0.0001, 0.0002, 0.0005, 0.001, 0.002, 0.005, *(np.arange(1, 100) / 100).tolist()]
_JEFFREYS = {"end_weight": 0.5}


def explorer(part: Part, level: float, seed: int) -> dict[str, Any]:
    """Each threshold's counts and (median, lower, upper); the prevalences; and where both start."""
    sample, rng = part.sample, np.random.default_rng(seed)
    groups, (n, m) = groups_of(sample), (sample.healthy.size, sample.diseased.size)
    cuts = Cuts.of(groups).distinct().thinned(_RESOLUTION)
    best = part.threshold
    scores = np.unique(groups.sign * np.append(cuts.threshold, best))
    tn, fn = (
        np.searchsorted(groups.sign * one, scores, "right") for one in groups.named().values()
    )
    thresholds, tn, tp = (one[:: groups.sign] for one in (groups.sign * scores + 0.0, tn, m - fn))

    found: dict[str, list[Any]] = {}
    # Large groups give narrow posteriors, whose limits fewer draws fix as well.
    count = _DRAWS if min(n, m) < 1000 else _DRAWS // 4
    for start in range(0, scores.size, _AT_A_TIME):
        sensitivity, specificity = (
            draw_accuracy(Counts(right[start : start + _AT_A_TIME], size), _JEFFREYS, count, rng)
            for right, size in ((tp, m), (tn, n))
        )
        draws = {"sensitivity": sensitivity, "specificity": specificity}
        draws["lr_positive"] = sensitivity / np.maximum(1 - specificity, 1e-300)
        draws["lr_negative"] = (1 - sensitivity) / np.maximum(specificity, 1e-300)
        for name, values in draws.items():
            limits = summarise(name, values, level)
            numbers = np.stack([limits.estimate, limits.lower, limits.upper], axis=-1)
            found.setdefault(name, []).extend([float(f"{x:.6g}") for x in one] for one in numbers)

    given = (
        part.results["post_test"].settings["prevalence"] if "post_test" in part.results else None
    )
    share = m / (n + m) if given is None else float(Rates.checked(given, 0.5, 0.5).prevalence.share)
    first = float(f"{np.clip(share, 1e-9, 0.999):.3g}")
    prevalences = sorted({*_PREVALENCES, first})
    index = int(np.flatnonzero(thresholds == best)[0])
    return found | {
        "threshold": digits.thresholds(thresholds.tolist(), sample),
        "tp": tp.tolist(),
        "tn": tn.tolist(),
        "prevalence": prevalences,
        "start": {"threshold": index, "prevalence": prevalences.index(first)},
        # What the page shows if no script runs.
        "ppv": [ppv(first, ratio, 1) for ratio in found["lr_positive"][index]],
        "npv": [1 - ppv(first, found["lr_negative"][index][place], 1) for place in (0, 2, 1)],
    }
