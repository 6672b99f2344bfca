"""Work across files and folds, on whichever joblib backend is active."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from joblib import Parallel, delayed

_Result = TypeVar("_Result")


def _numbered(number: int, task: Callable[[], _Result]) -> tuple[int, _Result]:
    return number, task()


@contextmanager
def as_completed(
    tasks: Sequence[Callable[[], _Result]], n_jobs: int | None
) -> Iterator[Iterator[tuple[int, _Result]]]:
    """The number and the result of each task, as it ends. An error in the block stops the workers.

    Tasks carry their data, since the Dask backend would keep a large argument on one worker only, and lose
    it with that worker.
    """
    if len(tasks) <= 1 or (n_jobs or 0) > len(tasks):
        n_jobs = max(len(tasks), 1)
    parallel = Parallel(n_jobs, return_as="generator_unordered", batch_size=1)
    results = parallel(delayed(partial(_numbered, number, task))() for number, task in enumerate(tasks))
    try:
        yield results
    except BaseException as error:
        results.throw(error)  # merely closing it would warn of the cancelled tasks
        raise
