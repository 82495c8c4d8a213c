"""The Dirichlet weights of the Bayesian bootstrap (Rubin 1981), for the nonparametric models.

Independent Gamma(aᵢ, 1) masses, divided by their sum, are Dirichlet(a). The functions here give the
masses, and their callers normalise them. Each aᵢ is the count of an observed value. The prior adds
one mass below and one above all of a group's observed values, whose aᵢ is the *end weight*.
"""

import numpy as np

from bayesdiag.base.checks import Array
from bayesdiag.measures.array_ops import Value
from bayesdiag.models.priors import PriorsLike, PriorType, validate_priors

# Each group's prior weight, in subjects, beyond each end of the marker's scale.
END_WEIGHT = 0.25
# The same at a threshold that was fixed beforehand.
JEFFREYS_END_WEIGHT = 0.5
# The floor on a drawn mass. A smaller mass beyond an end could round a rate to 0 or 1, and leave a
# ratio of rates undefined.
MIN_MASS = 1e-8
PRIORS = {"end_weight": PriorType.POSITIVE_NUMBER}


def get_end_weight(priors: PriorsLike, default: float = END_WEIGHT) -> float:
    """The prior weight beyond each end of the scale: the user's, or else `default`."""
    weight = validate_priors(priors, PRIORS).get("end_weight", default)
    assert isinstance(weight, float)  # PriorType.POSITIVE_NUMBER admits nothing else.
    return weight


def jeffreys_end_prior(priors: PriorsLike) -> dict[str, float]:
    """`priors` with the end weight ½ by default, for a threshold that was fixed beforehand.

    Its sensitivity and specificity then have the Beta(½, ½) priors of a yes/no test.
    """
    return {"end_weight": get_end_weight(priors, JEFFREYS_END_WEIGHT)}


def add_gamma_masses(name: str, shapes: Array) -> Value:
    """Add Gamma(`shapes`, 1) masses to the current model. Being independent, they suit NUTS."""
    from bayesdiag.models.backend import pm

    return pm.Gamma(f"auxiliary_mass_{name}", shapes.astype(float), 1.0)


def draw_gamma_masses(shapes: Array, draws: int, rng: np.random.Generator) -> Array:
    """Draws of Gamma(`shapes`, 1) masses, with draws on a new first axis."""
    return rng.standard_gamma(shapes, size=(draws, *shapes.shape))
