"""Helpers for posterior draws that do not fit in one array operation, because they would take too
much memory or because the data sets differ in shape."""

from collections.abc import Callable

import numpy as np

from bayesdiag.base.checks import Array

# Numbers held at a time in one array.
_BLOCK_SIZE = 2**18
# This array is freed at once, untouched, and so costs no memory. It tunes malloc: glibc keeps freed
# memory up to twice the largest array that it has seen freed. Without it, each block's memory goes
# back to the system and is fetched again, which nearly doubles the time of an AUC's posterior. It
# is done at import because batched code outside `draw_in_blocks` gains too.
np.empty(8 * _BLOCK_SIZE)


def draw_in_blocks(
    draw: Callable[[int], dict[str, Array]], n_draws: int, size_per_draw: int
) -> dict[str, Array]:
    """Take `n_draws` draws a block at a time, since each needs `size_per_draw` numbers in memory.

    `draw(n)` returns arrays of shape (n, ...), which are joined into (n_draws, ...).
    """
    step = max(1, _BLOCK_SIZE // size_per_draw)
    blocks = [draw(min(step, n_draws - start)) for start in range(0, n_draws, step)]
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}


def draw_per_data_set(
    shape: tuple[int, ...], draw: Callable[[tuple[int, ...]], dict[str, Array]]
) -> dict[str, Array]:
    """Take draws for one data set at a time, at each index of the leading axes `shape`.

    `draw(index)` returns arrays of shape (n_draws, ...), which become (*shape, ..., n_draws).
    """
    sets = [draw(index) for index in np.ndindex(shape)]
    joined = {key: np.stack([np.moveaxis(draws[key], 0, -1) for draws in sets]) for key in sets[0]}
    return {key: values.reshape(shape + values.shape[1:]) for key, values in joined.items()}
