"""Years of calls through one engine and its store, to see what grows."""

import asyncio
import json
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import structlog
from rich.table import Table

from adapters.metrics import Metrics
from adapters.mqtt.session import Delivery
from adapters.store import SqliteStore, Store
from adapters.store.backup import back_up
from adapters.store.sqlite import FILE_NAME, KEPT_REVISIONS
from benchmarks.faults.burst import megabytes
from benchmarks.live.traffic import TERMINAL
from benchmarks.options import BenchmarkOptions
from benchmarks.results import Measured, Results, Target, table
from daemon.engine import EngineSettings
from daemon.experiments.simulator import generate_traffic
from daemon.service.engine_runner import EngineRunner
from planners.model import Call, Plan

YEARS = 10
RETENTION_DAYS = 365
NOTICE = timedelta(days=5)
START = datetime(2031, 1, 1, tzinfo=UTC)
SETTINGS = EngineSettings(repair_seconds=0, buffers="none")


class GrowthSample(Measured):
    """The sizes of the store and the process after `days`, and the time to restart."""

    days: int
    events: int
    journal: int
    records: int
    state_megabytes: float
    megabytes: float
    restart_seconds: float


class YearsResults(Results):
    """The retention bites from the second year. The history, at a revision a day, fills later."""

    samples: list[GrowthSample]

    def tables(self) -> Iterable[Table | str]:
        yield table(
            ["Days", "Events", "In the journal", "Records", "State, MB", "Memory, MB", "Load, ms"],
            [
                [
                    *(one.days, one.events, one.journal, one.records),
                    f"{one.state_megabytes:.1f}",
                    f"{one.megabytes:.0f}",
                    f"{1000 * one.restart_seconds:.0f}",
                ]
                for one in self.samples
            ],
        )

    def targets(self) -> Iterable[Target]:
        retained = self.samples[1:]
        filled = [one for one in self.samples if one.days > KEPT_REVISIONS]
        for what, since, figures, most in (
            ("memory", retained, [one.megabytes for one in retained], 1.1),
            ("time to load", retained, [one.restart_seconds for one in retained], 1.5),
            ("stored state", filled, [one.state_megabytes for one in filled], 1.1),
        ):
            if len(figures) > 1:
                ratio, day = figures[-1] / figures[0], since[0].days
                wanted = f"{what} at most {most} times that of day {day:,}"
                yield Target(wanted, f"{ratio:.2f}", ratio <= most)


def run(name: str, options: BenchmarkOptions, progress: Callable[[str], None]) -> YearsResults:
    """Run ten years of calls, with a sample after each."""
    years = max(1, round(YEARS * options.scale))
    samples = asyncio.run(live(years, 365, RETENTION_DAYS, progress))
    return YearsResults(suite=name, scale=options.scale, samples=samples)


async def live(
    periods: int, days: int, retention_days: int, progress: Callable[[str], None]
) -> list[GrowthSample]:
    """Run `periods` of `days` each, and take a sample after each period.

    Each day's events come as one burst. The engine is never restarted: a backup of it is.
    """
    now, samples, events = START, [], 0
    with TemporaryDirectory() as folder, closing(SqliteStore(Path(folder), TERMINAL.id)) as store:
        runner, calls = _runner(store, lambda: now), generate_traffic(START + NOTICE, seed=0)
        plan, coming = (await runner.start(TERMINAL, [], SETTINGS)).plan, next(calls)
        for day in range(1, periods * days + 1):
            now, announced = START + timedelta(days=day), []
            while coming.eta < now + NOTICE:
                announced.append(coming)
                coming = next(calls)
            burst = [
                _delivery({"id": f"{day}/{number}", **event})
                for number, event in enumerate(_day(plan, announced, now))
            ]
            committed = await runner.handle(burst)
            plan, events = committed.plan, events + len(burst)
            # What the publisher and the history do in the daemon, on the engine's thread.
            if committed.outbox:
                await runner.clear_outbox(committed.outbox[-1].number)
            store.save_view(plan.revision, b"")
            await runner.prune(retention_days)
            if day % days == 0:
                samples.append(await _sample(Path(folder), now, day, events))
                progress(f"{day:,} days, {events:,} events")
        await runner.close()
    return samples


def _day(plan: Plan, announced: list[Call], now: datetime) -> Iterator[dict[str, object]]:
    """Vessels keep to the plan, and once a week a crane is out for some hours."""
    for stay in plan.assignments:
        if stay.start <= now and stay.state != "berthed":
            yield {"type": "call.arrived", "call": stay.call, "at": str(stay.eta)}
            yield {"type": "call.berthed", "call": stay.call, "at": str(stay.start)}
        if stay.end <= now:
            yield {"type": "call.departed", "call": stay.call, "at": str(stay.end)}
    for call in announced:
        fields = call.model_dump(mode="json", exclude_unset=True, exclude={"id"})
        yield {"type": "call.announced", "call": call.id, **fields}
    if now.weekday() == 0:
        cranes = TERMINAL.quays[0].cranes
        crane, until = cranes[now.day % len(cranes)].id, now + timedelta(hours=6)
        yield {"type": "crane.down", "crane": crane, "until": str(until)}


async def _sample(folder: Path, now: datetime, days: int, events: int) -> GrowthSample:
    memory, seconds = megabytes(os.getpid()), []
    with TemporaryDirectory() as spare:
        copy = Path(spare) / FILE_NAME
        copied = back_up(folder, copy)
        for _ in range(5):
            began = time.perf_counter()
            with closing(SqliteStore(copy.parent, TERMINAL.id)) as store:
                runner = _runner(store, lambda: now)
                await runner.start(TERMINAL, [], SETTINGS)
                seconds.append(time.perf_counter() - began)
                await runner.close()
                records = len(store.records())
        return GrowthSample(
            days=days,
            events=events,
            journal=copied.events,
            records=records,
            state_megabytes=copy.stat().st_size / 2**20,
            megabytes=memory,
            restart_seconds=min(seconds),
        )


def _runner(store: Store, now: Callable[[], datetime]) -> EngineRunner:
    return EngineRunner(store, now, Metrics(TERMINAL.id), structlog.get_logger())


def _delivery(event: dict[str, object]) -> Delivery:
    return Delivery(json.dumps(event).encode(), "", False, False, 0.0, lambda: None)
