"""What other forms of dependence between tests make of the same data, by maximum likelihood."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.base.progress import progress_bar
from bayesdiag.frequentist.latent_class import LatentClassMle, fit_latent_class
from bayesdiag.measures.conditional_dependence import Independence, parse_dependence
from bayesdiag.measures.latent_checks import n_unidentified_parameters
from bayesdiag.measures.latent_class import LatentLikelihood

_MAX_PAIRS = 6


class CandidateModel(NamedTuple):
    """`estimates` are the overall prevalence, then each sensitivity, then each specificity."""

    dependence: Independence
    ml_fit: LatentClassMle
    aic: float
    estimates: Array

    def to_dict(self) -> dict[str, Any]:
        return {
            "model": self.dependence.description,
            "prevalence": float(self.estimates[0]),
            "g_squared": self.ml_fit.g_squared,
            "degrees_of_freedom": self.ml_fit.degrees_of_freedom,
            "aic": self.aic,
        }


def fit_candidate_models(
    classes: LatentLikelihood, suspects: list[tuple[int, int]]
) -> list[CandidateModel]:
    """Those that the data can identify, the chosen one first. `suspects` are pairs, worst first."""
    found = []
    forms = {form.description: form for form in _dependence_structures(classes, suspects)}
    with progress_bar("Trying other models") as show:
        for done, form in enumerate(forms.values()):
            show(done / len(forms))
            if n_unidentified_parameters(other := LatentLikelihood(classes.data, form)):
                continue
            fitted = fit_latent_class(other)
            _, true, false, _ = other.split_parameters(fitted.parameters)
            figures = np.concatenate(
                [other.overall_prevalence(fitted.parameters), true, false], None
            )
            found.append(
                CandidateModel(
                    form, fitted, 2 * (other.n_parameters - fitted.log_likelihood), figures
                )
            )
    return found


def _dependence_structures(
    classes: LatentLikelihood, suspects: list[tuple[int, int]]
) -> Iterator[Independence]:
    tests, own = classes.data.tests, classes.dependence.to_dict()["dependent"]
    yield from (classes.dependence, Independence(tests))
    for pair in ([tests[one], tests[other]] for one, other in suspects[:_MAX_PAIRS]):
        kept = [other for other in own if not set(other) & set(pair)]
        if pair not in own and pair[::-1] not in own:
            yield parse_dependence(tests, [*kept, pair])
    if len(tests) > 2:
        yield from (parse_dependence(tests, (), kind) for kind in (True, "by_class", "by_test"))
