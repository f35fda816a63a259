"""Running independent tasks in this process, in local workers, or on a Dask cluster."""

from collections.abc import Callable, Generator, Iterator, Sequence
from functools import cache, wraps
from numbers import Integral
from typing import Any, ParamSpec, TypeVar

from threadpoolctl import ThreadpoolController

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 60


def one_thread(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Keep BLAS to one thread meanwhile: with more, the order of its sums depends on how many."""

    @wraps(function)
    def limited(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        with _thread_pools().limit(limits=1, user_api="blas"):
            return function(*arguments, **options)

    return limited


_thread_pools = cache(ThreadpoolController)


def check_workers(n_jobs: object, scheduler: object) -> None:
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise ValueError(f"n_jobs must be a number of workers, or -1 for all, not {n_jobs!r}.")
    if scheduler is not None and not isinstance(scheduler, str):
        raise TypeError(
            f"scheduler must be an address such as 'tcp://host:8786', not {scheduler!r}."
        )


def run_tasks(
    function: Callable[..., Result],
    tasks: Sequence[tuple[Any, ...]],
    n_jobs: int = 1,
    scheduler: str | None = None,
) -> Generator[Result, None, None]:
    """`function(*task)` for each task, in the tasks' order."""
    if not tasks:
        return
    if scheduler:
        yield from _on_cluster(function, tasks, scheduler)
    elif n_jobs == 1:
        yield from (function(*task) for task in tasks)
    else:
        from joblib import Parallel, delayed

        # The first task runs here, so that the workers find the kernels compiled.
        yield function(*tasks[0])
        pool = Parallel(n_jobs=n_jobs, return_as="generator", batch_size=1)
        yield from pool(delayed(function)(*task) for task in tasks[1:])


def _on_cluster(
    function: Callable[..., Result], tasks: Sequence[tuple[Any, ...]], address: str
) -> Iterator[Result]:
    try:
        from distributed import Client
    except ImportError:
        raise ImportError(
            "A scheduler needs Dask. Install robust-fe with the extra [dask]."
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise ConnectionError(
            f"No Dask scheduler answered at {address!r} within {_CONNECT_SECONDS} s. "
            "Check the address, or leave scheduler out to run on this machine."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise ConnectionError(
                f"The scheduler at {address!r} has no workers. Start some with 'dask worker'."
            ) from None
        # Every task carries its own seed, so one that a lost worker held is simply run again.
        futures = [client.submit(function, *task, pure=False) for task in tasks]
        for future in futures:
            yield future.result()
