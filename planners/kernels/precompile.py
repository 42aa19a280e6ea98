"""Compiling kernels on two cores.

numba holds one lock while it compiles, so threads do not help. Instead this process goes through
a list of loaders from the front while a child process goes through it from the back, and each
finds in the disk cache what the other has finished. This process never waits for the child, so a
child that fails or cannot start costs nothing but its help.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from numba.core import config, event

Loader = Callable[[], object]
"""A top-level function that calls some kernels, and so compiles them or loads them from disk."""

_CPU_QUOTA_FILE = Path("/sys/fs/cgroup/cpu.max")
_CHILD_NICENESS = 10

_lock = threading.Lock()
_finished: set[Loader] = set()


def run_loaders(loaders: Sequence[Loader]) -> None:
    """Run, in order, those of the loaders that this process has not run yet.

    A child process is started only once a kernel turns out not to be in the disk cache, and it is
    gone when this returns or raises.
    """
    if _finished.issuperset(loaders):
        return
    with _lock:
        pending = [loader for loader in loaders if loader not in _finished]
        with closing(_Child(pending)) as child, event.install_listener("numba:compile", child):
            while pending:
                loader = pending.pop(0)
                loader()
                _finished.add(loader)


class _Child(event.Listener):  # type: ignore[misc]
    """A process that starts when numba first compiles, and runs the loaders still pending."""

    def __init__(self, pending: Sequence[Loader]) -> None:
        self._pending = pending
        self._parent_thread = threading.current_thread()
        self._has_decided = False
        self._process: subprocess.Popen[bytes] | None = None

    def on_start(self, compilation: Any) -> None:
        if self._has_decided or threading.current_thread() is not self._parent_thread:
            return
        self._has_decided = True
        has_disk_cache = compilation.data["dispatcher"].stats.cache_path is not None
        is_python = sys.executable and not getattr(sys, "frozen", False)
        if self._pending and has_disk_cache and is_python and usable_cores() > 1:
            with suppress(OSError):
                self._process = _spawn(self._pending[::-1])

    def on_end(self, compilation: Any) -> None:
        """Nothing is due when a compilation ends."""

    def close(self) -> None:
        if self._process:
            with self._process:
                self._process.kill()


def usable_cores() -> float:
    """How many cores this process may keep busy, given its affinity and its container's quota."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # Without a limit, the quota reads "max".
        quota, period = map(int, _CPU_QUOTA_FILE.read_text().split())
        return min(cores, quota / period)
    return cores


def _spawn(loaders: Sequence[Loader]) -> subprocess.Popen[bytes]:
    names = [f"{loader.__module__}:{loader.__qualname__}" for loader in loaders]
    # The child must import the same files as this process, and fill the same cache.
    settings = {
        "PYTHONPATH": os.pathsep.join(map(str, sys.path)),
        "NUMBA_CACHE_DIR": config.CACHE_DIR,
    }
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, *names],
        env={**os.environ, **settings},
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def _exit_with_parent() -> None:
    """Wait for standard input to close, as it does however the parent ends."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


def _run_as_child(loader_names: Sequence[str]) -> None:
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    if sys.platform != "win32":
        os.nice(_CHILD_NICENESS)  # Its work may be wasted, so it should take only an idle core.
    for name in loader_names:
        resolve_name(name)()


if __name__ == "__main__":
    _run_as_child(sys.argv[1:])
