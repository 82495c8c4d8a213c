"""The Bayesian models, as PyMC definitions and, for most, as samplers that need only NumPy.

A builder, named `..._model`, takes the data of one study and returns a `pm.Model`; PyMC is imported
only then. A `draw_` function takes arrays for any number of studies and returns posterior draws of
each quantity on the last axis. The draws are independent unless they come from Markov chains or
resampling. A quantity that is constant has one draw.

In each module, `PRIORS` lists the keys that a user's `priors` may have, and what each accepts. A
PyMC variable whose name starts with ``auxiliary_`` is left out of a result's draws.
"""

from bayesdiag.models.adjusted import adjusted_model
from bayesdiag.models.agreement import agreement_model, differences_model
from bayesdiag.models.benefit import benefit_model
from bayesdiag.models.binary import binary_model
from bayesdiag.models.bivariate import bivariate_model
from bayesdiag.models.boxcox import boxcox_model, draw_boxcox
from bayesdiag.models.boxcox_roc import boxcox_roc_model
from bayesdiag.models.latent import latent_class_model
from bayesdiag.models.likelihood_ratio import range_ratio_model, value_ratio_model
from bayesdiag.models.nonparametric_cutoff import cutoff_model
from bayesdiag.models.nonparametric_roc import (
    comparison_model,
    draw_nonparametric_roc,
    nonparametric_roc_model,
)
from bayesdiag.models.nonparametric_sensitivity import (
    draw_nonparametric_sensitivity,
    nonparametric_sensitivity_model,
)
from bayesdiag.models.nonparametric_youden import (
    draw_nonparametric_youden,
    nonparametric_youden_model,
)
from bayesdiag.models.partial_verification import paired_model, verification_model
from bayesdiag.models.planned_study import planned_study_model
from bayesdiag.models.post_test import draw_post_test, post_test_model
from bayesdiag.models.prevalence import true_prevalence_model
from bayesdiag.models.smooth import smooth_model

__all__ = [
    "adjusted_model",
    "agreement_model",
    "benefit_model",
    "binary_model",
    "bivariate_model",
    "boxcox_model",
    "boxcox_roc_model",
    "comparison_model",
    "cutoff_model",
    "differences_model",
    "draw_boxcox",
    "draw_nonparametric_roc",
    "draw_nonparametric_sensitivity",
    "draw_nonparametric_youden",
    "draw_post_test",
    "latent_class_model",
    "nonparametric_roc_model",
    "nonparametric_sensitivity_model",
    "nonparametric_youden_model",
    "paired_model",
    "planned_study_model",
    "post_test_model",
    "range_ratio_model",
    "smooth_model",
    "true_prevalence_model",
    "value_ratio_model",
    "verification_model",
]
