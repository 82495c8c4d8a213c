"""Comparison by AIC of latent class models that differ in the dependence between the tests.

Each is fitted to the same data by maximum likelihood. A dependence structure says which tests may
err together, given the true status. Its type is `Independence`, which is also the base class of the
pairwise covariances and the random effects. See models/latent/README.md.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.base.progress import progress_bar
from bayesdiag.frequentist.latent_class import LatentClassMle, fit_latent_class
from bayesdiag.measures.conditional_dependence import Independence, parse_dependence
from bayesdiag.measures.latent_checks import n_unidentified_parameters
from bayesdiag.measures.latent_class import LatentLikelihood

# No more than this many pairs of tests are tried as conditionally dependent.
_MAX_PAIRS = 6


class CandidateModel(NamedTuple):
    """A latent class model with one dependence structure, fitted by maximum likelihood.

    `aic` is 2 · (number of parameters − maximum log-likelihood) (Akaike 1974). `estimates`, of
    shape (1 + 2 · n_tests,), holds the overall prevalence, the sensitivities and then the
    specificities.
    """

    dependence: Independence
    ml_fit: LatentClassMle
    aic: float
    estimates: Array

    def to_dict(self) -> dict[str, Any]:
        """The model's description and fit statistics, as kept in a result's settings."""
        return {
            "model": self.dependence.description,
            "prevalence": float(self.estimates[0]),
            "g_squared": self.ml_fit.g_squared,
            "degrees_of_freedom": self.ml_fit.degrees_of_freedom,
            "aic": self.aic,
        }


def fit_candidate_models(
    chosen: LatentLikelihood, suspect_pairs: list[tuple[int, int]]
) -> list[CandidateModel]:
    """Fit the `chosen` model and then its alternatives, skipping any that is not identified.

    `suspect_pairs` are the indices of pairs of tests that may be dependent, the most suspect first.
    """
    candidates = []
    structures = _dependence_structures(chosen, suspect_pairs)
    distinct = {dependence.description: dependence for dependence in structures}
    with progress_bar("Trying other models") as show_progress:
        for n_done, dependence in enumerate(distinct.values()):
            show_progress(n_done / len(distinct))
            if n_unidentified_parameters(model := LatentLikelihood(chosen.data, dependence)):
                continue
            fit = fit_latent_class(model)
            _, sensitivity, specificity, _ = model.split_parameters(fit.parameters)
            prevalence = model.overall_prevalence(fit.parameters)
            estimates = np.concatenate([prevalence, sensitivity, specificity], axis=None)
            aic = 2 * (model.n_parameters - fit.log_likelihood)
            candidates.append(CandidateModel(dependence, fit, aic, estimates))
    return candidates


def _dependence_structures(
    chosen: LatentLikelihood, suspect_pairs: list[tuple[int, int]]
) -> Iterator[Independence]:
    """The dependence structures to try, perhaps with repeats.

    The first two are the chosen one and conditional independence. Then each suspect pair in turn is
    added to the chosen dependent pairs, of which any that shares a test with it is dropped. With
    three tests or more, the random effects follow: of one size, by class and by test.
    """
    tests, chosen_pairs = chosen.data.tests, chosen.dependence.to_dict()["dependent"]
    yield from (chosen.dependence, Independence(tests))
    for pair in ([tests[i], tests[j]] for i, j in suspect_pairs[:_MAX_PAIRS]):
        disjoint = [other for other in chosen_pairs if not set(other) & set(pair)]
        if pair not in chosen_pairs and pair[::-1] not in chosen_pairs:
            yield parse_dependence(tests, [*disjoint, pair])
    if len(tests) > 2:
        yield from (parse_dependence(tests, (), effect) for effect in (True, "by_class", "by_test"))
