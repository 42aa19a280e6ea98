"""Event to result on one set of calls and incidents, with every rule in use and with none."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from itertools import islice
from random import Random

import numpy as np

from benchmarks.live.traffic import TERMINAL, encode_event, incidents, operations
from benchmarks.results import Measured
from daemon.engine import Engine, EngineSettings, Incoming
from daemon.examples import read_example
from daemon.experiments.simulator import generate_traffic, liner_terminal
from planners.model import Call, Terminal

CALLS = 100
_INTERVAL = timedelta(minutes=15)
_WARM_UP_EVENTS = 10
_DRAFT_BY_LENGTH = ((116, 400), (7.5, 12.9))
"""The longer half of the vessels need the tide, and each can pass at any high water."""
_LATE_PROBABILITY, _CARGO_LATE_PROBABILITY = 0.2, 0.1


class Timings(Measured):
    """The seconds that the engine took over each incident, with no rule and with every rule."""

    plain: list[float]
    ruled: list[float]

    def percentiles(self, percent: float) -> tuple[float, float]:
        """This percentile of each."""
        return float(np.percentile(self.plain, percent)), float(np.percentile(self.ruled, percent))


def time_events(
    settings: EngineSettings,
    events: int,
    size: int = CALLS,
    traffic: Callable[[datetime, int], Iterator[Call]] = generate_traffic,
    clock: Callable[[], float] = time.perf_counter,
) -> Timings:
    """Give each incident to both engines in turn, while each one's plan is carried out."""
    river = read_example("tidal-river")
    start, timings = river.start, Timings(plain=[], ruled=[])
    calls = list(islice(traffic(start, 0), size))
    plain, ruled = Engine(TERMINAL, settings), Engine(_with_every_rule(river.terminal), settings)
    plain.start(start, calls)
    ruled.start(start, _with_drafts_and_contracts(calls))
    _send(ruled, _restrictions(start), start)
    stream = islice(incidents(calls, start, 0, _INTERVAL), _WARM_UP_EVENTS + events)
    for number, (_, incident) in enumerate(stream):
        now = start + number * _INTERVAL
        for engine, seconds in ((plain, timings.plain), (ruled, timings.ruled)):
            due = operations(engine.plan, calls, now, Random(number))
            _send(engine, (event for _, event in due), now)
            began = clock()
            _send(engine, [incident], now)
            if number >= _WARM_UP_EVENTS:
                seconds.append(clock() - began)
    return timings


def _with_every_rule(river: Terminal) -> Terminal:
    """The default demo's shifts and breaks, with the river's channel, movements and order."""
    rules = TERMINAL.rules.model_copy(update={"order": river.rules.order})
    return liner_terminal().model_copy(
        update={"rules": rules, "channel": river.channel, "movements": river.movements}
    )


def _with_drafts_and_contracts(calls: Sequence[Call]) -> list[Call]:
    random, changed = Random("contracts"), []
    for call in calls:
        draft_m = round(float(np.interp(call.length_m, *_DRAFT_BY_LENGTH)), 1)
        is_late = random.random() < _LATE_PROBABILITY
        waits_for_cargo = random.random() < _CARGO_LATE_PROBABILITY
        fields = {
            "draft_m": draft_m,
            "departure_draft_m": draft_m - 0.5,
            "contract_start": call.eta - timedelta(hours=12) * is_late,
            "not_before": call.eta + timedelta(hours=4) if waits_for_cargo else None,
        }
        changed.append(call.model_copy(update=fields))
    return changed


def _restrictions(start: datetime) -> Iterator[bytes]:
    """Wind, fog and a short shift, one on each of the next three days."""
    kinds: dict[str, dict[str, object]] = {
        "work.stopped": {"cause": "wind"},
        "movements.stopped": {"cause": "fog"},
        "gangs.set": {"gangs": 5},
    }
    for day, (kind, fields) in enumerate(kinds.items(), 1):
        begins = start + timedelta(days=day)
        span = {"at": begins.isoformat(), "until": (begins + timedelta(hours=4)).isoformat()}
        yield encode_event(kind, kind, **fields, **span)


def _send(engine: Engine, events: Iterable[bytes], now: datetime) -> None:
    for entry in engine.handle([Incoming(event) for event in events], now).entries:
        if entry.result.outcome == "rejected":
            raise RuntimeError(f"{entry.payload!r} was rejected: {entry.result.reason}")
