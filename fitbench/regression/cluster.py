"""Tasks on a Dask cluster, with a plain message for each way in which a cluster fails."""

import logging
import pickle
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

from fitbench import __version__
from fitbench.errors import ConvergenceError, FitbenchError, FitbenchWarning, InputError

CONNECT_SECONDS = 10
PATIENCE_SECONDS = 5  # with no task finished, before asking whether there is any worker


def _runner() -> Callable[[bytes], tuple[str, Any]]:
    """A local function is sent as code, so it runs even where fitbench is missing, and can say so."""
    wanted = __version__

    def run(task: bytes) -> tuple[str, Any]:
        try:
            import fitbench
        except ImportError:
            return "no fitbench", None
        if fitbench.__version__ != wanted:
            return f"fitbench {fitbench.__version__}", None
        return "", pickle.loads(task)()

    return run


@dataclass(frozen=True)
class Cluster:
    address: str
    client: Any

    def results(self, tasks: Sequence[Callable[[], Any]]) -> Iterator[Any]:
        """In the order in which they finish. Dask runs the task of a lost worker again."""
        import cloudpickle  # a user's penalty may be a lambda
        from distributed import KilledWorker

        try:
            # Pickled here, so that Dask neither looks for tasks inside the arguments nor opens them on the scheduler.
            executor = self.client.get_executor(pure=False)
            run = _runner()
            pending = {executor.submit(run, cloudpickle.dumps(task)) for task in tasks}
            while pending:
                done, pending = wait(pending, PATIENCE_SECONDS, FIRST_COMPLETED)
                if not done:
                    self._look_for_workers()
                for future in done:
                    other_version, result = future.result()
                    if other_version:
                        raise InputError(
                            f"scheduler {self.address}: a worker has {other_version}; "
                            f"install fitbench {__version__} on every worker"
                        )
                    yield result
        except KilledWorker:
            raise ConvergenceError(
                "a task killed every Dask worker that it ran on, perhaps for lack of memory"
            ) from None
        except Exception as error:
            # A lost scheduler shows as a cancelled task, a closed socket or a plain Exception, whichever comes first.
            if isinstance(error, CancelledError | OSError) or self.client.status != "running":
                raise FitbenchError(f"scheduler {self.address}: the connection was lost") from None
            raise

    def _look_for_workers(self) -> None:
        if not self.client.nthreads():
            text = f"scheduler {self.address} has no workers; waiting for one (dask worker {self.address})"
            warnings.warn(text, FitbenchWarning, stacklevel=2)


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
        from distributed.utils import silence_logging_cmgr
    except ImportError:
        raise InputError(
            "a scheduler needs Dask: install fitbench with its extra, as in pip install '.[dask]'"
        ) from None
    try:
        # The caller may have a default client of its own, which must stay the default.
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler {address}: cannot connect: {error}") from None
    # Dask logs a traceback for a lost connection, which `Cluster.results` reports in one line.
    with silence_logging_cmgr(logging.CRITICAL), closing(client):
        yield Cluster(address, client)
