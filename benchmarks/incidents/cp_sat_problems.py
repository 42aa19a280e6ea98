"""Incidents of several kinds, as the background search gets them after the first answer."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from random import Random
from typing import NamedTuple

from adapters.files import read_calls, read_terminal
from benchmarks.incidents.barcelona import NEWS_TIME, news, published_engine
from benchmarks.incidents.portsim import Week, read_weeks
from benchmarks.live.traffic import TERMINAL, encode_event, live_calls, opening_events
from benchmarks.options import BenchmarkOptions
from benchmarks.sets.instance import ORIGIN
from daemon.engine import Engine, EngineSettings, Incoming
from planners.model import Call, Terminal
from planners.problem.compiler import CompiledProblem

SETTINGS = EngineSettings(repeatable=True, buffers="none", assesses_risk=False)
BUSAN = Path("scenarios/busan")
SAMPLES_PER_INCIDENT = 6
"""There is one incident of each drawn kind for so many `--samples`."""
BUSY_CALLS, CALLS_IN_PORT = 100, 3
CRANES_DOWN, CLOSED_SHARE = 3, 1 / 3
NOTICE, LASTS = timedelta(hours=12), timedelta(hours=36)
URGENT_NOTICE = timedelta(hours=3)
URGENT_LENGTH_M, URGENT_MOVES, URGENT_PRIORITY = 220, (600, 1500), 5

News = Callable[[Engine, Random], list[bytes]]
"""Draws the events of an incident."""


class Incident(NamedTuple):
    """`problem` plays the incident through an engine."""

    kind: str
    name: str
    problem: Callable[[], CompiledProblem]


def list_incidents(options: BenchmarkOptions) -> list[Incident]:
    """The incidents that the options choose. Raises `OSError` or `InputError` without the data."""
    return [incident for incident in _incidents(options) if fnmatch(incident.name, options.only)]


def _incidents(options: BenchmarkOptions) -> Iterator[Incident]:
    for week in read_weeks(options.shared):
        yield Incident("Barcelona's weeks", week.id, partial(_disrupt_week, week))
    terminal = read_terminal(options.shared / BUSAN / "terminal.toml")
    calls = read_calls(options.shared / BUSAN / "calls-month.csv", terminal)
    calls = sorted(calls, key=lambda call: call.eta)
    seeds = range(max(1, options.samples // SAMPLES_PER_INCIDENT))
    for kind, name, draw_news in (
        ("Busan, cranes out tomorrow", "breakdown", _cranes_out_later),
        ("Busan, quay closed tomorrow", "closure", _closure),
        ("Busan, cranes out now", "berthed", _cranes_out_now),
        ("Busan, cranes out and an urgent call", "urgent", _urgent_call),
    ):
        for seed in seeds:
            # The incidents are spread over the month, and the rest of it is planned.
            rest = calls[seed * len(calls) // (len(seeds) + 1) :]
            problem = partial(_disrupt, terminal, rest, draw_news, seed)
            yield Incident(kind, f"busan-{name}-{seed}", problem)
    for seed in seeds:
        busy = live_calls(BUSY_CALLS, ORIGIN, seed)
        problem = partial(_disrupt, TERMINAL, busy, _cranes_out_now, seed)
        yield Incident("100 calls, cranes out now", f"busy-{seed}", problem)


def _disrupt_week(week: Week) -> CompiledProblem:
    engine = published_engine(week, SETTINGS)
    return _answer(engine, news(week), NEWS_TIME)


def _disrupt(
    terminal: Terminal, calls: Sequence[Call], draw_news: News, seed: int
) -> CompiledProblem:
    """The first few calls are in port, and those that fit have berthed, when the news comes."""
    now = terminal.aware(calls[:CALLS_IN_PORT][-1].eta)
    engine = Engine(terminal, SETTINGS)
    engine.start(now, calls)
    engine.handle([Incoming(event) for event in opening_events(engine.plan, now)], now)
    return _answer(engine, list(map(Incoming, draw_news(engine, Random(seed)))), now)


def _answer(engine: Engine, events: list[Incoming], now: datetime) -> CompiledProblem:
    outcomes = {entry.result.outcome for entry in engine.handle(events, now).entries}
    job = engine.improvement(timer=True)
    if job is None or "rejected" in outcomes:
        raise RuntimeError(f"{engine.terminal.id}: the incident left nothing to search")
    return job.compiled


def _cranes_out(engine: Engine, random: Random, start: datetime) -> list[bytes]:
    cranes = [crane.id for crane in engine.terminal.quays[0].cranes]
    period = {"at": start.isoformat(), "until": (start + LASTS).isoformat()}
    chosen = random.sample(cranes, min(CRANES_DOWN, len(cranes) - 1))
    return [encode_event(crane, "crane.down", crane=crane, **period) for crane in chosen]


def _cranes_out_now(engine: Engine, random: Random) -> list[bytes]:
    return _cranes_out(engine, random, engine.now)


def _cranes_out_later(engine: Engine, random: Random) -> list[bytes]:
    return _cranes_out(engine, random, engine.now + NOTICE)


def _urgent_call(engine: Engine, random: Random) -> list[bytes]:
    """Cranes fail, and a feeder of high priority competes with berthed vessels for the rest."""
    fields = {
        "eta": (engine.now + URGENT_NOTICE).isoformat(),
        "length_m": URGENT_LENGTH_M,
        "moves": random.randint(*URGENT_MOVES),
        "priority": URGENT_PRIORITY,
    }
    announced = encode_event("urgent", "call.announced", call="urgent", **fields)
    return [*_cranes_out_now(engine, random), announced]


def _closure(engine: Engine, random: Random) -> list[bytes]:
    quay, start = engine.terminal.quays[0], engine.now + NOTICE
    from_m = round(random.uniform(0, 1 - CLOSED_SHARE) * quay.length_m)
    place = {"quay": quay.id, "from_m": from_m, "to_m": from_m + int(CLOSED_SHARE * quay.length_m)}
    period = {"at": start.isoformat(), "until": (start + LASTS).isoformat()}
    return [encode_event("closure", "quay.closed", **place, **period)]
