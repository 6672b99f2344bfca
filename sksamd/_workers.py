"""Work across files and folds, on whichever joblib backend is active."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend

_Result = TypeVar("_Result")

_TASKS_A_WAVE = 4  # for each worker


def _numbered(number: int, task: Callable[[], _Result]) -> tuple[int, _Result]:
    return number, task()


def _in_waves(calls: list[Any], n_jobs: int | None) -> Generator[Any, None, None]:
    """For backends that return only whole lists: a few calls at a time, so that an interruption loses few."""
    with Parallel(n_jobs, batch_size=1) as parallel:
        size = _TASKS_A_WAVE * effective_n_jobs(parallel.n_jobs)
        for start in range(0, len(calls), size):
            yield from parallel(calls[start : start + size])


def _own_dask_backend() -> Any:
    """If Dask's backend is active, a copy for one call that raises when the scheduler gives up on a task.

    joblib's own never reports such a task, for example one that kills every worker, and waits for ever.
    """
    active = get_active_backend()[0]
    if type(active).__name__ != "DaskDistributedBackend":
        return None
    backend = type(active)(
        client=active.client, wait_for_workers_timeout=active.wait_for_workers_timeout, **active.submit_kwargs
    )
    name = "submit" if "submit" in vars(type(active)) else "apply_async"  # before joblib 1.5
    submit = getattr(backend, name)

    def submit_and_watch(batch: Any, callback: Callable[[Any], object]) -> Any:
        future = submit(batch, callback)
        future.add_done_callback(lambda done: done.exception() and callback(done.exception()))
        return future

    setattr(backend, name, submit_and_watch)
    return backend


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
    calls = [delayed(partial(_numbered, number, task))() for number, task in enumerate(tasks)]
    if get_active_backend()[0].supports_return_generator:
        results = Parallel(n_jobs, _own_dask_backend(), return_as="generator_unordered", batch_size=1)(calls)
    else:
        results = _in_waves(calls, n_jobs)
    try:
        yield results
    except BaseException as error:
        results.throw(error)  # merely closing it would warn of the cancelled tasks
        raise
