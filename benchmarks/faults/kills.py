"""`kill -9` at random moments, while events keep coming."""

import json
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from random import Random

from rich.table import Table

from adapters.store import SqliteStore
from benchmarks.faults import load
from benchmarks.faults.audit import AuditTrail, audit
from benchmarks.live.traffic import TERMINAL
from benchmarks.options import BenchmarkOptions
from benchmarks.results import Results, Target, table
from benchmarks.rig import DaemonProcess, ForkServer, until

KILLS = 200
CALLS = 30
EVENTS_A_SECOND = 100
SHORT_LIFE_SECONDS, LONG_LIFE_SECONDS = 0.4, 4.0
SHARE_OF_LONG_LIVES = 0.05
SHARE_WHILE_STARTING = 0.2


class KillsResults(Results):
    """One run. `redelivered` events were committed, but not yet acknowledged, at a kill."""

    kills: int
    seconds: float
    events: int
    redelivered: int
    revisions: int
    broken: dict[str, int]

    def tables(self) -> Iterable[Table | str]:
        yield table(
            ["Kills", "Seconds", "Events", "Known as duplicates", "Revisions"],
            [[self.kills, f"{self.seconds:.0f}", self.events, self.redelivered, self.revisions]],
        )

    def targets(self) -> Iterable[Target]:
        for violation, count in self.broken.items():
            yield Target(f"no {violation}", str(count), count == 0)


def run(name: str, options: BenchmarkOptions, progress: Callable[[str], None]) -> KillsResults:
    """Kill the daemon many times, and audit what it did."""
    kills, began = max(1, round(KILLS * options.scale)), time.monotonic()
    with closing(ForkServer()) as fork_server:
        trail = kill_repeatedly(fork_server, kills, progress)
    seconds = time.monotonic() - began
    progress("checking every plan")
    return KillsResults(
        suite=name,
        scale=options.scale,
        kills=kills,
        seconds=seconds,
        events=len(trail.sent),
        redelivered=len(trail.journal) - len(trail.sent),
        revisions=len(set(trail.plans)),
        broken=audit(trail),
    )


def kill_repeatedly(
    fork_server: ForkServer, kills: int, progress: Callable[[str], None], seed: int = 0
) -> AuditTrail:
    """Kill and restart a daemon while sending it events, and return the trail to audit.

    The seed fixes the events and the waits; what a kill interrupts is up to the machine.
    """
    calls, random = load.calls_of(CALLS), Random(seed)
    payloads = (json.dumps(event).encode() for event in load.events(calls, seed))
    sent: list[bytes] = []
    enough = threading.Event()
    with load.staged(fork_server, calls) as (daemon, recorder):

        def send() -> None:
            while not enough.wait(1 / EVENTS_A_SECOND):
                sent.append(next(payloads))
                recorder.send(sent[-1])

        sender = threading.Thread(target=send)
        sender.start()
        try:
            for number in range(1, kills + 1):
                while not _kill_and_start(daemon, random):
                    progress("one more kill, as that daemon had paused before a suspect event")
                if number % 20 == 0:
                    progress(
                        f"{number} kills, {len(sent):,} events, {_answered(recorder):,} answered"
                    )
        finally:
            enough.set()
            sender.join()
        daemon.logged("ready")
        last = {"id": "last", "type": "call.delayed", "call": load.TALLIES[0].id, "minutes": 1}
        sent.append(json.dumps(last).encode())
        recorder.send(sent[-1])
        _drain(recorder, progress)
        daemon.stop()
        until(lambda: b"offline" in recorder.on("status")[-1])
        with closing(SqliteStore(daemon.state, TERMINAL.id)) as store:
            journal = [(row.payload, row.result) for row in store.journal(None, 2**31)[::-1]]
        return AuditTrail(calls, sent, journal, recorder.on("plan"), recorder.on("results"))


def _answered(recorder: load.RecordingFeed) -> int:
    return sum(b'"duplicate"' not in result for result in set(recorder.on("results")))


def _drain(recorder: load.RecordingFeed, progress: Callable[[str], None]) -> None:
    """Wait for the last event while answers keep coming: a slow machine leaves a long backlog."""
    received = -1
    while received < len(recorder.on("results")):
        received = len(recorder.on("results"))
        progress(f"working off the backlog, {_answered(recorder):,} answered")
        with suppress(TimeoutError):  # If they stop, the audit says what is missing.
            until(lambda: any(b'"last"' in result for result in recorder.on("results")))
            return


def _kill_and_start(daemon: DaemonProcess, random: Random) -> bool:
    """Whether the kill counts, which it does not if the daemon may have been doing nothing."""
    if random.random() > SHARE_WHILE_STARTING:
        daemon.logged("ready")
    is_long = random.random() < SHARE_OF_LONG_LIVES
    time.sleep(random.uniform(0, LONG_LIFE_SECONDS if is_long else SHORT_LIFE_SECONDS))
    if daemon.process.poll() is not None:
        raise RuntimeError(f"the daemon ended by itself:\n{daemon.log}")
    daemon.kill()
    counts = "pausing before an event" not in daemon.log
    daemon.spawn()
    return counts
