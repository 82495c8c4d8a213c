"""The progress of long computations: a bar in a terminal or a notebook, or a call to a listener."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Work that ends sooner than this shows no bar.
_DELAY_SECONDS = 2.0

# Anyone who wants to hear what is being done, and what fraction of it is done, if that is known.
LISTENER: ContextVar[Callable[[str, float | None], object]] = ContextVar("progress_listener")


def announce(stage: str, fraction: float | None = None) -> None:
    """Tell the `LISTENER`, if there is one, of a stage such as "Drawing the figures"."""
    if listener := LISTENER.get(None):
        listener(stage, fraction)


def is_interactive() -> bool:
    """Whether this runs in a terminal or a notebook."""
    return bool(sys.stderr and sys.stderr.isatty()) or "ipykernel" in sys.modules


@contextmanager
def progress_bar(label: str | None) -> Iterator[Callable[[float], object]]:
    """Yield a function that takes the fraction done, and shows it as a bar on standard error.

    The function does nothing if there is no `label`. If the session is not interactive, it only
    tells the listener.
    """
    if label is None or not is_interactive():
        yield lambda fraction: announce(label, fraction) if label else None
        return
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(
        desc=label, total=1, bar_format=layout, delay=_DELAY_SECONDS, leave=False, miniters=0
    ) as bar:
        yield lambda fraction: bar.update(fraction - bar.n)
