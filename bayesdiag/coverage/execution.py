"""Running chunks here, on local cores, or on a Dask cluster. They finish in any order."""

from collections.abc import Generator
from functools import partial

import joblib

from bayesdiag.coverage.chunk import Chunk, Outcome, run_chunk
from bayesdiag.data.errors import InputError

# Seconds to wait for a scheduler, and then for its first worker.
PATIENCE = 30


def locally(chunks: list[Chunk], jobs: int | None) -> Generator[Outcome, None, None]:
    workers = min(jobs or joblib.cpu_count(), len(chunks))
    parallel = joblib.Parallel(workers, return_as="generator_unordered", batch_size=1)
    yield from parallel(joblib.delayed(run_chunk)(chunk) for chunk in chunks)


def on_cluster(chunks: list[Chunk], address: str) -> Generator[Outcome, None, None]:
    """Dask gives the chunks of a worker that dies to the others."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "A scheduler needs Dask. Install bayesdiag's cluster extra: pip install '.[cluster]'"
        ) from None
    try:
        client = distributed.Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=PATIENCE)
        except TimeoutError:
            raise InputError(f"The Dask scheduler at {address} has no workers.") from None
        # Wrapped, because Dask would look inside a tuple for tasks of its own.
        futures = [client.submit(partial(run_chunk, chunk), pure=False) for chunk in chunks]
        for future in distributed.as_completed(futures, loop=client.loop):
            yield future.result()
