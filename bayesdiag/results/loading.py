"""Making a `Result` from a saved file."""

import os

from bayesdiag.results.result import Result
from bayesdiag.results.storage import CURVES_GROUP, FITS_GROUP, read_result


def load(path: str | os.PathLike[str]) -> Result:
    """Read a result that `Result.save` wrote, in this or any earlier release.

    Parameters
    ----------
    path
        The netCDF file. Nothing in it is executed, so it may come from anybody.

    Returns
    -------
    Result
        As it was saved, with its data.

    Examples
    --------
    >>> import tempfile
    >>> import bayesdiag as bd
    >>> result = bd.roc(bd.load_example("elisa_c"), methods="delong", seed=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     result.save(f"{folder}/roc.nc")
    ...     again = bd.load(f"{folder}/roc.nc")
    >>> again.interval("auc") == result.interval("auc")
    True
    """
    record, tree = read_result(path)
    # A Result takes functions that make its curves and its tree of draws, hence the uncalled
    # `copy`. The fits are a regression's bootstrap fits; `record.main` is None with no posterior.
    make_curves = tree[CURVES_GROUP].to_dataset().copy if CURVES_GROUP in tree else None
    fits = tree[FITS_GROUP].to_dataset() if FITS_GROUP in tree else None
    tree = tree.drop_nodes(FITS_GROUP, errors="ignore")
    return Result(record, tree.copy if record.main else None, make_curves, fits, loaded=True)
