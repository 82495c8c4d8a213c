"""Loading the published data sets that ship with the package as examples."""

from __future__ import annotations

from importlib import resources
from importlib.resources.abc import Traversable
from typing import Literal, overload

import pandas as pd

from bayesdiag.base.errors import InputError, choice_error, quote_list
from bayesdiag.base.terms import Terms
from bayesdiag.data.sample import Sample
from bayesdiag.data.subjects import with_terms
from bayesdiag.reading.reader import read_sample

# name: (marker columns, status column)
_MARKER_EXAMPLES = {
    "elisa_ab": (("elisa_a", "elisa_b"), "infected"),
    "elisa_c": (("elisa_c",), "infected"),
}
_ELISA_TERMS = Terms("uninfected", "infected", "cattle")
# name: the command that analyses this table of counts
_COUNT_EXAMPLES = {"tb_readers": "binary", "strongyloides": "latent", "tuberculin": "latent"}


@overload
def load_example(name: Literal["tb_readers", "strongyloides", "tuberculin"]) -> pd.DataFrame: ...
@overload
def load_example(name: str, marker: str | None = None) -> Sample: ...
def load_example(name: str, marker: str | None = None) -> Sample | pd.DataFrame:
    """Load one of the published data sets that ship with the package.

    ``"elisa_c"`` is an ELISA for *Trypanosoma* antibodies in 75 uninfected and 25 infected cattle.
    ``"elisa_ab"`` has two markers, ``"elisa_a"`` and ``"elisa_b"``, in the same 16 and 4 animals.
    They are Tables 2 and 1 of Greiner, Pfeiffer and Smith (2000), Preventive Veterinary Medicine
    45:23–41.

    ``"tb_readers"`` is a DataFrame for `binary_test`: the counts of six readers of chest X-rays
    (Yerushalmy et al. 1950, as tabled by Miyamoto, Narushima and Tomizawa).

    Two DataFrames are for `latent_class`, with a ``count`` for each pattern. ``"strongyloides"``
    has ``stool`` and ``serology`` (Joseph, Gyorkos and Coupal 1995). ``"tuberculin"`` has the
    ``mantoux`` and ``tine`` skin tests in each ``group`` (Hui and Walter 1980).

    Parameters
    ----------
    name
        ``"elisa_c"``, ``"elisa_ab"``, ``"tb_readers"``, ``"strongyloides"`` or ``"tuberculin"``.
    marker
        Which marker, if the data set has several.

    Returns
    -------
    Sample or pandas.DataFrame
        The marker's sample, or the table of counts.

    Examples
    --------
    >>> load_example("elisa_c")
    Sample(elisa_c: 75 healthy, 25 diseased (infected = 1); positive above the cut-off)
    """
    if name in _COUNT_EXAMPLES:
        return _load_csv(name)
    markers, status = _example_columns(name)
    if marker is None and len(markers) > 1:
        raise InputError(
            f"The example {name!r} has the markers {quote_list(markers)}. Choose one with --marker "
            "(in Python, marker=)."
        )
    if marker is not None and marker not in markers:
        raise choice_error("marker", marker, markers)
    sample = read_sample(_load_csv(name), marker or markers[0], status, positive=1)
    return with_terms(sample, _ELISA_TERMS)


def example_markers(name: str) -> tuple[str, ...]:
    """The names of an example's markers."""
    return _example_columns(name)[0]


def _example_columns(name: str) -> tuple[tuple[str, ...], str]:
    """The marker columns and the status column of an example."""
    if name in _COUNT_EXAMPLES:
        command = _COUNT_EXAMPLES[name]
        raise InputError(
            f"The example {name!r} holds counts, not a marker. Use it with `bayesdiag {command}`."
        )
    _check_name(name)
    return _MARKER_EXAMPLES[name]


def example_file(name: str) -> Traversable:
    """The CSV file of an example."""
    _check_name(name)
    return resources.files(__package__) / "published" / f"{name}.csv"


def _check_name(name: str) -> None:
    if name not in (names := [*_MARKER_EXAMPLES, *_COUNT_EXAMPLES]):
        raise choice_error("example", name, names)


def _load_csv(name: str) -> pd.DataFrame:
    """An example's table. A marker's cells are left as text, for `read_sample` to parse."""
    with example_file(name).open("rb") as file:
        return pd.read_csv(file, dtype=None if name in _COUNT_EXAMPLES else str)
