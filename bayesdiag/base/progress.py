"""Showing a person that a long computation goes on."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# In seconds. Work that ends sooner shows nothing.
_DELAY_SECONDS = 2.0


def is_interactive() -> bool:
    """Whether this runs in a terminal or a notebook."""
    return bool(sys.stderr and sys.stderr.isatty()) or "ipykernel" in sys.modules


@contextmanager
def progress_bar(label: str | None) -> Iterator[Callable[[float], object]]:
    """Gives a function that shows the share done on standard error, if there is a `label`."""
    if label is None or not is_interactive():
        yield lambda share: None
        return
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(
        desc=label, total=1, bar_format=layout, delay=_DELAY_SECONDS, leave=False, miniters=0
    ) as bar:
        yield lambda share: bar.update(share - bar.n)
