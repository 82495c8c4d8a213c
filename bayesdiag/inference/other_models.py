"""What other forms of dependence between tests make of the same data, by maximum likelihood."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.base.progress import progress
from bayesdiag.frequentist.latent import Fitted, fit
from bayesdiag.measures.dependence import Independence, dependence_of
from bayesdiag.measures.latent import LatentClasses
from bayesdiag.measures.latent_checks import lacking_information

_MOST_PAIRS = 6


class Rival(NamedTuple):
    """`figures` are the overall prevalence, then each sensitivity, then each specificity."""

    dependence: Independence
    fitted: Fitted
    aic: float
    figures: Array

    def plain(self) -> dict[str, Any]:
        return {
            "model": self.dependence.description,
            "prevalence": float(self.figures[0]),
            "g_squared": self.fitted.g_squared,
            "degrees_of_freedom": self.fitted.degrees_of_freedom,
            "aic": self.aic,
        }


def rivals(classes: LatentClasses, suspects: list[tuple[int, int]]) -> list[Rival]:
    """Those that the data can identify, the chosen one first. `suspects` are pairs, worst first."""
    found = []
    forms = {form.description: form for form in _forms(classes, suspects)}
    with progress("Trying other models") as show:
        for done, form in enumerate(forms.values()):
            show(done / len(forms))
            if lacking_information(other := LatentClasses(classes.data, form)):
                continue
            fitted = fit(other)
            _, true, false, _ = other.split(fitted.rates)
            figures = np.concatenate([other.overall_prevalence(fitted.rates), true, false], None)
            found.append(Rival(form, fitted, 2 * (other.size - fitted.log_likelihood), figures))
    return found


def _forms(classes: LatentClasses, suspects: list[tuple[int, int]]) -> Iterator[Independence]:
    tests, own = classes.data.tests, classes.dependence.plain()["dependent"]
    yield from (classes.dependence, Independence(tests))
    for pair in ([tests[one], tests[other]] for one, other in suspects[:_MOST_PAIRS]):
        kept = [other for other in own if not set(other) & set(pair)]
        if pair not in own and pair[::-1] not in own:
            yield dependence_of(tests, [*kept, pair])
    if len(tests) > 2:
        yield from (dependence_of(tests, (), kind) for kind in (True, "by_class", "by_test"))
