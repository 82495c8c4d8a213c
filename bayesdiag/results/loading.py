"""Making a `Result` from a saved file."""

import os

from bayesdiag.results import storage
from bayesdiag.results.result import Result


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
    record, tree = storage.read_result(path)
    curves = tree[storage.CURVES_GROUP].to_dataset().copy if storage.CURVES_GROUP in tree else None
    fits = tree[storage.FITS_GROUP].to_dataset() if storage.FITS_GROUP in tree else None
    tree = tree.drop_nodes(storage.FITS_GROUP, errors="ignore")
    return Result(record, tree.copy if record.main else None, curves, fits, loaded=True)
