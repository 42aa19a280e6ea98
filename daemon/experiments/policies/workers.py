"""A pool of processes that report their progress, and never outlive their parent."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from multiprocessing.connection import Connection
from multiprocessing.queues import SimpleQueue
from typing import Any, TypeVar

from planners.solve import warm_up

T = TypeVar("T")
_reports: "SimpleQueue[tuple[int, float]] | None" = None


def report_progress(job: int, share: float) -> None:
    """Tell the parent how far a job is. Under any other executor, this does nothing."""
    if _reports is not None:
        _reports.put((job, share))


class WorkerPool(ProcessPoolExecutor):
    """A pool of `count` processes, by default one for each core.

    Use it in a `with`: an exception there, such as Ctrl-C, ends the processes at once.
    """

    def __init__(self, count: int | None = None) -> None:
        warm_up()  # Or each process would compile the kernels for itself.
        context = multiprocessing.get_context("spawn")
        self._reports: SimpleQueue[tuple[int, float]] = context.SimpleQueue()
        self._worker_end, self._parent_end = context.Pipe(duplex=False)
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None
        super().__init__(
            count or cores,
            context,
            initializer=_start_worker,
            initargs=(self._reports, self._worker_end),
        )

    def submit(self, function: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        """Submit a job. Processes start here with SIGINT blocked, so only the parent gets it."""
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            return super().submit(function, *args, **kwargs)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def reports(self) -> Iterator[tuple[int, float]]:
        """Yield each (job, share done) that has been reported since the last call."""
        while not self._reports.empty():
            yield self._reports.get()

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind:
            self._parent_end.close()
        self.shutdown()
        for end in (self._parent_end, self._worker_end, self._reports):
            end.close()


def _start_worker(reports: "SimpleQueue[tuple[int, float]]", parent_pipe: Connection) -> None:
    global _reports
    _reports = reports

    def exit_when_pipe_closes() -> None:
        parent_pipe.poll(None)
        os._exit(1)

    threading.Thread(target=exit_when_pipe_closes, daemon=True).start()
