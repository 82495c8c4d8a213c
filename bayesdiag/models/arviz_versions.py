"""Hides how ArviZ 0.x (Python 3.11) and 1.x differ. Unlike `backend`, it does not import PyMC."""

import warnings
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from bayesdiag.base.errors import quote_list

_INFINITE_GROUP = "posterior_infinite"


def for_installed_arviz(tree: xr.DataTree) -> Any:
    """The tree itself for ArviZ 1 and later, or else its groups as an InferenceData."""
    if int(version("arviz").split(".")[0]) >= 1:
        return tree
    import arviz

    groups: dict[str, Any] = {name: node.to_dataset() for name, node in tree.children.items()}
    posterior = groups["posterior"]
    # `plot_posterior` of ArviZ 0.x fails altogether if the mean of any variable is infinite.
    if names := [name for name, draws in posterior.items() if np.isinf(draws).any()]:
        groups |= {"posterior": posterior.drop_vars(names), _INFINITE_GROUP: posterior[names]}
        message = (
            f"Some draws of {quote_list(names)} are infinite, which this version of ArviZ cannot "
            f"plot. All their draws are in the group {_INFINITE_GROUP!r}, and the result's table() "
            "has their intervals."
        )
        warnings.warn(message, stacklevel=3)
    return arviz.InferenceData(attrs=dict(tree.attrs), **groups)
