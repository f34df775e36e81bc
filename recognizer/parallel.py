"""The one way that segrec spreads work over cores."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from threadpoolctl import threadpool_limits

T = TypeVar("T")
R = TypeVar("R")


def parallel_map(function: Callable[[T], R], items: Iterable[T], jobs: int | None) -> Iterator[R]:
    """Yields `function(item)` in the order of `items`, from `jobs` threads (None: one for each core).

    Threads share one copy of the model and the graph, and the hot loops release the GIL. BLAS is held
    to one thread in each, so `jobs` is the number of busy cores and results do not depend on it.
    """
    with threadpool_limits(limits=1):
        if jobs == 1:
            yield from map(function, items)
            return
        from joblib import Parallel, delayed

        pool = Parallel(n_jobs=jobs or -1, prefer="threads", return_as="generator", batch_size=1)
        yield from pool(delayed(function)(item) for item in items)
