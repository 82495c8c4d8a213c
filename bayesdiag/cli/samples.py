"""From the data options to samples."""

from argparse import Namespace
from collections.abc import Sequence
from typing import TypeVar

from bayesdiag.data.errors import InputError
from bayesdiag.data.examples import load_example, markers_of
from bayesdiag.data.reader import read_table, sample_of
from bayesdiag.data.sample import Sample, declared

T = TypeVar("T")


def one_sample(options: Namespace) -> Sample:
    if len(options.marker or ()) > 1:
        raise InputError(f"{options.command} takes one --marker. Run it once for each.")
    if options.example and not options.marker:
        load_example(options.example)  # An example with several markers asks for one.
    return samples(options)[0]


def samples(options: Namespace) -> list[Sample]:
    """A sample for each marker, or for each file if there are several."""
    files = options.file if isinstance(options.file, list) else [options.file] * bool(options.file)
    if bool(files) == (options.example is not None):
        raise InputError("Give either a FILE, with --marker and --status, or --example elisa_c.")
    if options.example is not None and (options.status or options.positive):
        raise InputError("An example has its own status: leave out --status and --positive.")
    if files and (options.marker is None or options.status is None):
        raise InputError("Name the FILE's columns: --marker for the test, --status for the truth.")
    markers = options.marker or markers_of(options.example)
    count = len(files) if len(files) > 1 else len(markers)
    spikes = options.spike or [None] * count
    if len(spikes) != count:
        raise InputError(
            "Give --spike once for each marker, in order; write none where there is none."
        )
    markers = _for_each("--marker", markers, count)
    directions = _for_each("--direction", options.direction or ["higher"], count)
    if options.example is not None:
        loaded = (load_example(options.example, marker) for marker in markers)
        return list(map(declared, loaded, directions, spikes))
    tables = _for_each("FILE", list(map(read_table, files)), count)
    return [
        sample_of(table, marker, options.status, options.positive, direction, spike)
        for table, marker, direction, spike in zip(tables, markers, directions, spikes, strict=True)
    ]


def _for_each(option: str, given: Sequence[T], count: int) -> list[T]:
    if len(given) not in (1, count):
        raise InputError(f"Give {option} once, or once for each of the {count}, in order.")
    return list(given) * (count // len(given))
