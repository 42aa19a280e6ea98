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


def calls_of(size: int) -> list[Call]:
    """So many calls, the tallies among them."""
    return [*live_calls(size - len(TALLIES), START, seed=1), *TALLIES]


def events(calls: list[Call], seed: int) -> Iterator[dict[str, Any]]:
    """No two are alike. One delay in five has no id."""
    random, cranes = Random(seed), TERMINAL.quays[0].cranes
    for number in count():
        name = f"e{number}"
        if number % 200 == 50:
            begins = START + timedelta(hours=3 * (number // 200))
            spell = {"at": begins.isoformat(), "until": (begins + timedelta(hours=2)).isoformat()}
            yield {"id": name, "type": "crane.down", "crane": random.choice(cranes).id, **spell}
        elif random.random() < 0.5:
            label = "id" if random.random() < 0.8 else "note"
            tally = random.choice(TALLIES).id
            yield {label: name, "type": "call.delayed", "call": tally, "minutes": 1}
        else:
            call = random.choice(calls)
            eta = call.eta + timedelta(minutes=random.randint(-120, 480))
            yield {"id": name, "type": "call.eta", "call": call.id, "eta": eta.isoformat()}


class RecordingFeed(FeedClient):
    """Keeps payloads as bytes, which is quick and lets them be compared exactly."""

    def receive(self, topic: str, payload: bytes) -> None:
        self.messages.append((topic, payload))


@contextmanager
def staged(nursery: ForkServer, calls: list[Call]) -> Iterator[tuple[DaemonProcess, RecordingFeed]]:
    """A daemon that is ready on its own mosquitto, and a client that has heard all it said."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="berthd-faults-")))
        mosquitto = stack.enter_context(Mosquitto(folder / "mosquitto"))
        terminal = TERMINAL.model_dump_json(exclude_unset=True)
        daemon = DaemonProcess(folder, TERMINAL.id, terminal, calls_file(calls), mosquitto, nursery)
        stack.callback(daemon.close)
        recorder = stack.enter_context(closing(RecordingFeed(mosquitto.port, daemon.topics.base)))
        daemon.spawn()
        daemon.logged("ready")
        yield daemon, recorder
