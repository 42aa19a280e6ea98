"""A pool of processes that tell how far they are, and never outlive their parent."""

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
    """Use it in a `with`: an exception there, such as Ctrl-C, ends the processes at once."""

    def __init__(self, count: int | None = None) -> None:
        warm_up()  # Or each process would compile the kernels for itself.
        context = multiprocessing.get_context("spawn")
        self._reports: SimpleQueue[tuple[int, float]] = context.SimpleQueue()
        self._their_end, self._lifeline = context.Pipe(duplex=False)
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None
        super().__init__(count or cores, context, _begin, (self._reports, self._their_end))

    def submit(self, function: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        """Processes start here and inherit the mask, so Ctrl-C reaches only the parent."""
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            return super().submit(function, *args, **kwargs)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def reports(self) -> Iterator[tuple[int, float]]:
        """The jobs and shares that have been reported since the last time."""
        while not self._reports.empty():
            yield self._reports.get()

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind:
            self._lifeline.close()
        self.shutdown()
        for end in (self._lifeline, self._their_end, self._reports):
            end.close()


def _begin(reports: "SimpleQueue[tuple[int, float]]", lifeline: Connection) -> None:
    global _reports
    _reports = reports

    def end_with_the_lifeline() -> None:
        lifeline.poll(None)
        os._exit(1)

    threading.Thread(target=end_with_the_lifeline, daemon=True).start()
