"""A terminal and a stream of events whose effects can be worked out without the engine."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.live.traffic import TERMINAL, calls_file, live_calls
from benchmarks.rig import DaemonProcess, FeedClient, ForkServer, Mosquitto
from planners.model import Call

START = datetime(2090, 1, 5, tzinfo=UTC)
"""So far ahead that the wall clock makes nothing overdue."""
TALLIES = [
    Call(id=f"tally {n}", eta=START + timedelta(days=n), length_m=100, handling_minutes=60)
    for n in range(10)
]
"""Their delays add up, so their stays show whether an event was lost or applied twice."""
_EVENTS_PER_OUTAGE, _FIRST_OUTAGE = 200, 50
_DELAY_PROBABILITY, _ID_PROBABILITY = 0.5, 0.8


def calls_of(size: int) -> list[Call]:
    """Make `size` calls, including the `TALLIES`."""
    return [*live_calls(size - len(TALLIES), START, seed=1), *TALLIES]


def events(calls: list[Call], seed: int) -> Iterator[dict[str, Any]]:
    """Yield distinct events without end. One delay in five has no id."""
    random, cranes = Random(seed), TERMINAL.quays[0].cranes
    for number in count():
        event_id = f"e{number}"
        if number % _EVENTS_PER_OUTAGE == _FIRST_OUTAGE:
            begins = START + timedelta(hours=3 * (number // _EVENTS_PER_OUTAGE))
            period = {"at": begins.isoformat(), "until": (begins + timedelta(hours=2)).isoformat()}
            yield {
                "id": event_id,
                "type": "crane.down",
                "crane": random.choice(cranes).id,
                **period,
            }
        elif random.random() < _DELAY_PROBABILITY:
            label = "id" if random.random() < _ID_PROBABILITY else "note"
            tally = random.choice(TALLIES).id
            yield {label: event_id, "type": "call.delayed", "call": tally, "minutes": 1}
        else:
            call = random.choice(calls)
            eta = call.eta + timedelta(minutes=random.randint(-120, 480))
            yield {"id": event_id, "type": "call.eta", "call": call.id, "eta": eta.isoformat()}


class RecordingFeed(FeedClient):
    """Keeps payloads as bytes, which is quick and lets them be compared exactly."""

    def receive(self, topic: str, payload: bytes) -> None:
        self.messages.append((topic, payload))


@contextmanager
def staged(
    fork_server: ForkServer, calls: list[Call]
) -> Iterator[tuple[DaemonProcess, RecordingFeed]]:
    """Start a daemon on its own mosquitto, with a client that records all that it publishes."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="berthd-faults-")))
        mosquitto = stack.enter_context(Mosquitto(folder / "mosquitto"))
        terminal = TERMINAL.model_dump_json(exclude_unset=True)
        daemon = DaemonProcess(
            folder, TERMINAL.id, terminal, calls_file(calls), mosquitto, fork_server
        )
        stack.callback(daemon.close)
        recorder = stack.enter_context(closing(RecordingFeed(mosquitto.port, daemon.topics.base)))
        daemon.spawn()
        daemon.logged("ready")
        yield daemon, recorder
