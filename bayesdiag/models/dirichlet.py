"""What the nonparametric posteriors share: Dirichlet weights, as Gammas yet to be scaled."""

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.measures.array_ops import Value
from bayesdiag.models.priors import PriorsLike, PriorType, validate_priors

END_WEIGHT = 0.25
# A lighter end would round a rate to 0 or 1, and leave a ratio of rates undefined.
MIN_MASS = 1e-8
PRIORS = {"end_weight": PriorType.POSITIVE_NUMBER}


def get_end_weight(priors: PriorsLike, default: float = END_WEIGHT) -> float:
    """The prior weight beyond each end of the scale."""
    weight = validate_priors(priors, PRIORS).get("end_weight", default)
    assert isinstance(weight, float)  # Takes.WEIGHT admits nothing else.
    return weight


def jeffreys_end_prior(priors: PriorsLike) -> dict[str, float]:
    """For a fixed threshold, whose rates then have the Beta(½, ½) priors of a yes/no test."""
    return {"end_weight": get_end_weight(priors, 0.5)}


def add_gamma_masses(name: str, shapes: Array) -> Value:
    """Add the Gammas to the current model. Being independent, they are easy for NUTS."""
    from bayesdiag.models.backend import pm

    return pm.Gamma(f"auxiliary_mass_{name}", shapes.astype(float), 1.0)


def draw_gamma_masses(shapes: Array, draws: int, rng: np.random.Generator) -> Array:
    """The Gammas, with draws on the first axis."""
    return rng.standard_gamma(shapes, size=(draws, *shapes.shape))
