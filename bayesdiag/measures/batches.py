"""Work that cannot be done in one array: many draws of much data, or data sets of unlike shape."""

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
    draw: Callable[[int], dict[str, Array]], total: int, width: int
) -> dict[str, Array]:
    """`total` draws on the first axis, taken a few at a time since each needs `width` numbers."""
    step = max(1, _BLOCK_SIZE // width)
    blocks = [draw(min(step, total - done)) for done in range(0, total, step)]
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}


def draw_per_data_set(
    shape: tuple[int, ...], draw: Callable[[tuple[int, ...]], dict[str, Array]]
) -> dict[str, Array]:
    """Each data set's draws, moved from its first axis to the last."""
    each = [draw(index) for index in np.ndindex(shape)]
    found = {name: np.stack([np.moveaxis(one[name], 0, -1) for one in each]) for name in each[0]}
    return {name: values.reshape(shape + values.shape[1:]) for name, values in found.items()}
