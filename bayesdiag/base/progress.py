"""A progress bar for long computations, shown only in a terminal or a notebook."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Work that ends sooner than this shows no bar.
_DELAY_SECONDS = 2.0


def is_interactive() -> bool:
    """Whether this runs in a terminal or a notebook."""
    return bool(sys.stderr and sys.stderr.isatty()) or "ipykernel" in sys.modules


@contextmanager
def progress_bar(label: str | None) -> Iterator[Callable[[float], object]]:
    """Yield a function that takes the fraction done, and shows it as a bar on standard error.

    The function does nothing if there is no `label`, or if the session is not interactive.
    """
    if label is None or not is_interactive():
        yield lambda fraction: None
        return
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(
        desc=label, total=1, bar_format=layout, delay=_DELAY_SECONDS, leave=False, miniters=0
    ) as bar:
        yield lambda fraction: bar.update(fraction - bar.n)
