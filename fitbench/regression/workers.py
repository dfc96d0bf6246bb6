"""Independent tasks on local cores or a Dask cluster. A task's result never depends on where it ran."""

import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import cache, partial
from typing import Any

from fitbench.errors import InputError
from fitbench.regression.cluster import Cluster, connect

IDLE_SECONDS = 300
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
MOST_DEFAULT_WORKERS = 8  # each holds its own copy of the libraries, about 300 MB


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


_LIMITING = threading.Lock()
_limits: list[Any] = []  # one for each caller of `one_thread` that is at work; the first knows what to restore


def _restore(limit: Any) -> None:
    """threadpoolctl 3.8 obeys only the first thread that sets a limit, until a `with` block of that thread ends."""
    with limit:
        pass


@contextmanager
def one_thread() -> Iterator[None]:
    """Threads slow matrices this small, and make sums depend on how many there are.

    The limit holds for the whole process. The tasks of a Dask worker overlap, so only the last to end may lift it.
    """
    with _LIMITING:
        _limits.append(_thread_pools().limit(limits=1))
        _restore(_thread_pools().limit(limits=1))  # changes nothing, but lets other threads set the limit
    try:
        yield
    finally:
        with _LIMITING:
            limit = _limits.pop()
            if not _limits:
                _restore(limit)


def _leave_ctrl_c_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _numbered(number: int, function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[int, Any]:
    with one_thread():
        return number, function(*arguments)


class Pool:
    def __init__(self, workers: int = 1, cluster: Cluster | None = None) -> None:
        self._workers = workers
        self._cluster = cluster
        self._executor: Any = None

    @property
    def is_remote(self) -> bool:
        return self._cluster is not None

    def each(self, function: Callable[..., Any], tasks: Sequence[tuple[Any, ...]]) -> Iterator[tuple[int, Any]]:
        """The number and result of every task, as soon as it is done."""
        if self._cluster:
            yield from self._cluster.results([partial(_numbered, n, function, task) for n, task in enumerate(tasks)])
        elif self._workers == 1 or len(tasks) <= 1:
            yield from (_numbered(number, function, task) for number, task in enumerate(tasks))
        else:
            yield from self._on_cores(function, tasks)

    def _on_cores(self, function: Callable[..., Any], tasks: Sequence[tuple[Any, ...]]) -> Iterator[tuple[int, Any]]:
        from joblib.externals.loky import BrokenProcessPool, as_completed, get_reusable_executor

        self._executor = get_reusable_executor(
            self._workers, timeout=IDLE_SECONDS, initializer=_leave_ctrl_c_to_the_parent, env=ONE_THREAD
        )
        left = dict(enumerate(tasks))
        with suppress(BrokenProcessPool):
            # Only this iterator holds the futures, so that a result that was handed on can be freed.
            for future in as_completed(
                self._executor.submit(_numbered, n, function, task) for n, task in enumerate(tasks)
            ):
                del left[future.result()[0]]
                yield future.result()
        # If a process was killed, perhaps for lack of memory, the rest is done here.
        yield from (_numbered(number, function, task) for number, task in left.items())

    def close(self) -> None:
        if self._executor:
            self._executor.shutdown(wait=True, kill_workers=True)

    def map(self, function: Callable[..., Any], tasks: Sequence[tuple[Any, ...]]) -> list[Any]:
        results = dict(self.each(function, tasks))
        return [results[number] for number in range(len(tasks))]


@contextmanager
def open_pool(workers: int | None = None, scheduler: str | None = None) -> Iterator[Pool]:
    if workers is not None and workers < 1:
        raise InputError(f"workers: {workers} is impossible; give 1 or more")
    if not scheduler:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        with closing(Pool(workers or min(cores, MOST_DEFAULT_WORKERS))) as pool:
            yield pool
        return
    with connect(scheduler) as cluster:
        yield Pool(cluster=cluster)
