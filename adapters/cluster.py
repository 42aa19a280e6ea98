"""Runs jobs on a Dask cluster, through the standard `Executor` interface."""

import logging
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from functools import partial
from importlib.metadata import version
from typing import Any, TypeVar
from urllib.parse import urlsplit

from adapters.errors import InputError

__all__ = ["connect_cluster"]

T = TypeVar("T")
TIMEOUT_SECONDS = 30.0


@contextmanager
def connect_cluster(address: str) -> Iterator[Executor]:
    """Connect to a running scheduler, and give an executor whose jobs go to its workers.

    Leaving the block drops the remaining jobs. Every failure of the cluster is an `InputError`.
    """
    address = _check_address(address)
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--dask: needs Dask: install berthd with its extra, berthd[dask]"
        ) from None
    # It would print tracebacks about a lost scheduler, which is reported below.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=TIMEOUT_SECONDS, set_as_default=False)
    except (OSError, TypeError) as error:  # The latter is for tls:// without certificates.
        raise InputError(f"--dask: cannot reach a scheduler at {address}: {error}") from None
    try:
        try:
            client.wait_for_workers(1, timeout=TIMEOUT_SECONDS)
        except TimeoutError:
            raise InputError(f"--dask: the scheduler at {address} has no workers") from None
        _require_same_versions(client)
        yield _PicklingExecutor(client.get_executor(pure=False))
    except (CancelledError, distributed.KilledWorker) as error:
        why = str(error) or "the scheduler is gone"
        raise InputError(f"--dask: the cluster at {address} dropped a job: {why}") from None
    finally:
        client.close()


def _check_address(address: str) -> str:
    """Return the address with its scheme, or raise `InputError` if it is incomplete.

    With no host, Dask would start a cluster, or look for its own address by a public one.
    """
    address = address if "://" in address else f"tcp://{address}"
    try:
        parts = urlsplit(address)
        is_complete = parts.scheme in ("tcp", "tls") and bool(parts.hostname and parts.port)
    except ValueError:
        is_complete = False
    if not is_complete:
        raise InputError("--dask: should be a scheduler's address, such as tcp://127.0.0.1:8786")
    return address


def _local_versions() -> dict[str, str]:
    """The versions of the packages that decide the results."""
    return {package: version(package) for package in ("berthd", "numba", "numpy")}


def _require_same_versions(client: Any) -> None:
    for package, ours in _local_versions().items():
        for worker, theirs in client.run(version, package, on_error="return").items():
            if theirs != ours:
                has = f"{package} {theirs}" if isinstance(theirs, str) else f"no {package}"
                raise InputError(f"--dask: the worker {worker} has {has}, and needs {ours}")


class _PicklingExecutor(Executor):
    """Sends each job as bytes: Dask would take its arguments apart, and rebuild the arrays."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def submit(self, function: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        return self._executor.submit(_run_job, pickle.dumps(partial(function, *args, **kwargs)))


def _run_job(job: bytes) -> Any:
    return pickle.loads(job)()
