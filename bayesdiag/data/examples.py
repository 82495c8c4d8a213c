"""Published tables that ship with the package."""

from importlib import resources

from bayesdiag.data.errors import InputError, listing, unknown
from bayesdiag.data.reader import read_sample
from bayesdiag.data.sample import Sample

# name: (marker columns, status column)
_EXAMPLES = {
    "elisa_ab": (("elisa_a", "elisa_b"), "infected"),
    "elisa_c": (("elisa_c",), "infected"),
}


def load_example(name: str, marker: str | None = None) -> Sample:
    """A bundled data set: ELISAs for *Trypanosoma* antibodies in cattle.

    ``"elisa_c"`` has 75 uninfected and 25 infected animals. ``"elisa_ab"`` has two markers,
    ``"elisa_a"`` and ``"elisa_b"``, in the same 16 and 4 animals. They are Tables 2 and 1 of
    Greiner, Pfeiffer and Smith (2000), Preventive Veterinary Medicine 45:23–41.

    >>> load_example("elisa_c")
    Sample(elisa_c: 75 healthy, 25 diseased (infected = 1); positive above the threshold)
    """
    if name not in _EXAMPLES:
        raise unknown("example", name, _EXAMPLES)
    markers, status = _EXAMPLES[name]
    if marker is None and len(markers) > 1:
        raise InputError(
            f"The example {name!r} has the markers {listing(markers)}. Choose one with --marker "
            "(in Python, marker=)."
        )
    if marker is not None and marker not in markers:
        raise unknown("marker", marker, markers)
    with resources.as_file(resources.files(__package__) / "tables" / f"{name}.csv") as path:
        return read_sample(path, marker or markers[0], status, positive=1)
