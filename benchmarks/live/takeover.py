"""How long a terminal goes unanswered when its leader is stopped, killed or paused."""

import json
import signal
import statistics
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from rich.table import Table

from benchmarks.live.traffic import TERMINAL, calls_file, incidents, live_calls
from benchmarks.options import BenchmarkOptions
from benchmarks.results import Results, Target, table
from benchmarks.rig import DaemonProcess, FeedClient, Mosquitto
from benchmarks.rig.postgres import Postgres

CALLS = 100
ROUNDS = 3
TARGET_SECONDS = 5
FAULTS = (signal.SIGTERM, signal.SIGKILL, signal.SIGSTOP)


class TakeoverResults(Results):
    """By signal: from sending it to the standby's result of a new event."""

    seconds: dict[str, list[float]]
    start_seconds: list[float]

    def tables(self) -> Iterable[Table | str]:
        rows = self.seconds | {
            "for comparison, a new process up to standing by": self.start_seconds
        }
        yield table(
            ["case", "times", "median s", "longest s"],
            (
                (name, len(times), f"{statistics.median(times):.2f}", f"{max(times):.2f}")
                for name, times in rows.items()
            ),
        )

    def targets(self) -> Iterable[Target]:
        longest = max(map(max, self.seconds.values()))
        yield Target(
            f"takeover in {TARGET_SECONDS} s", f"{longest:.2f} s", longest < TARGET_SECONDS
        )


def run(name: str, options: BenchmarkOptions, progress: Callable[[str], None]) -> TakeoverResults:
    """Two real processes with default settings, on mosquitto and PostgreSQL."""
    now = datetime.now(UTC).replace(second=0, microsecond=0)
    calls = live_calls(CALLS, now, seed=0)
    listed = calls_file(calls)
    events = (event for _, event in incidents(calls, now, seed=0))
    seconds: dict[str, list[float]] = {fault.name: [] for fault in FAULTS}
    starts = []
    with TemporaryDirectory() as folder, ExitStack() as stack:
        postgres = stack.enter_context(closing(Postgres()))
        postgres.start()
        state = ("--state", postgres.empty_database())
        broker = stack.enter_context(Mosquitto(Path(folder) / "mosquitto"))

        def member(name: str) -> DaemonProcess:
            (own := Path(folder) / name).mkdir()
            daemon = DaemonProcess(own, TERMINAL.id, TERMINAL.model_dump_json(), listed, broker)
            return stack.enter_context(closing(daemon))

        leader, standby = member("a"), member("b")
        feed = leader.start(*state)
        for fault in FAULTS * max(1, round(ROUNDS * options.scale)):
            progress(fault.name)
            began = time.perf_counter()
            standby.spawn(*state)
            standby.logged("standing by")
            starts.append(time.perf_counter() - began)
            _answered(feed, next(events))
            began = time.perf_counter()
            leader.process.send_signal(fault)
            standby.logged("leading")  # Or the old leader might still answer.
            _answered(feed, next(events))
            seconds[fault.name].append(time.perf_counter() - began)
            leader.kill()
            leader, standby = standby, leader
    return TakeoverResults(suite=name, scale=options.scale, seconds=seconds, start_seconds=starts)


def _answered(feed: FeedClient, event: bytes) -> None:
    feed.send(event)
    feed.result(json.loads(event)["id"])
