"""How much of the plan changes for an incident that is soon over."""

import json
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

from adapters.files import read_calls, read_events, read_terminal
from benchmarks.results import Measured
from benchmarks.rig import EngineProcess
from benchmarks.sets.instance import hours
from daemon.settings import Settings
from planners.model import Assignment, Call, Plan, Terminal

QUIET = timedelta(seconds=Settings().quiet_seconds)
MAX_SETTLING_SEARCHES = 10


class Burst(NamedTuple):
    """Events of the same time."""

    time: datetime
    events: list[bytes]


class Scenario(NamedTuple):
    """`opening` comes before the incident. After it, the daemon is watched for `aftermath`."""

    name: str
    terminal: Terminal
    calls: list[Call]
    opening: list[Burst]
    incident: list[Burst]
    aftermath: timedelta


class Churn(Measured):
    """What the revisions did from the incident's first event on.

    A call has changed if its start, end, place or shifts have.
    """

    calls: int
    revisions: int
    moved_starts: int
    """Summed over the revisions."""
    hours_ahead: dict[str, float]
    """For each call that any revision changed, from the incident to its start as it then stood."""
    left_moved: int
    """The calls that end with another start or place than before."""


def read_short_fault(shared: Path) -> Scenario:
    """A crane at Busan is down for 30 minutes, with no end given."""
    terminal = read_terminal(shared / "scenarios/busan/terminal.toml")
    calls = read_calls(shared / "scenarios/busan/calls-month.csv", terminal)
    events = shared / "cases/incidents/fault-with-no-end/events.jsonl"
    # No vessel reports here, so as time passed they would slide for reasons of their own.
    return _read_scenario("fault", terminal, calls, events, aftermath=QUIET)


def read_blips(shared: Path) -> Scenario:
    """A working crane is down ten times for 20 seconds."""
    folder = shared / "cases/events/crane-flapping-churn"
    terminal = read_terminal(folder / "terminal.toml")
    # Long enough to count changes that were only put off.
    return _read_scenario("blips", terminal, [], folder / "events.jsonl", timedelta(hours=1))


def measure_churn(engine: EngineProcess, scenario: Scenario, repeatable: bool) -> Churn:
    """Play the scenario as `replay` does, or else as the daemon does."""
    first, began = [*scenario.opening, *scenario.incident][0].time, scenario.incident[0].time
    engine.start(scenario.terminal, scenario.calls, first, repeatable)
    for time, events in scenario.opening:
        engine.handle(events, time)
        engine.improve(time)
    if not repeatable:
        _settle(engine, scenario.opening[-1].time if scenario.opening else first)
    plans = [engine.plan]
    for plan in _replay(engine, scenario) if repeatable else _run_live(engine, scenario):
        if plan.revision != plans[-1].revision:
            plans.append(plan)
    return count_churn(plans, began)


def count_churn(plans: Sequence[Plan], began: datetime) -> Churn:
    """Compare each revision with the one before. The first is the plan before the incident."""
    stays = [{stay.call: stay for stay in plan.assignments} for plan in plans]
    first, last = stays[0], stays[-1]
    steps = [(old.get(call), new.get(call)) for old, new in pairwise(stays) for call in first]
    changed = {call for call in first if len({_booking(plan.get(call)) for plan in stays}) > 1}
    return Churn(
        calls=len(first),
        revisions=len(plans) - 1,
        moved_starts=sum((old and old.start) != (new and new.start) for old, new in steps),
        hours_ahead={call: hours(first[call].start, since=began) for call in sorted(changed)},
        left_moved=sum(_slot(stay) != _slot(last.get(call)) for call, stay in first.items()),
    )


def _replay(engine: EngineProcess, scenario: Scenario) -> Iterator[Plan]:
    """After each burst comes one background search, if it is due."""
    for time, events in scenario.incident:
        engine.handle(events, time)
        yield engine.plan
        engine.improve(time)
        yield engine.plan


def _run_live(engine: EngineProcess, scenario: Scenario) -> Iterator[Plan]:
    """Every search that falls due is run, also those of the daemon's timer in a quiet spell."""
    ends = scenario.incident[-1].time + scenario.aftermath
    next_times = [burst.time for burst in scenario.incident[1:]]
    for (time, events), next_time in zip(scenario.incident, [*next_times, ends], strict=True):
        for tick in range(1 + (next_time - time) // QUIET):
            now = time + tick * QUIET
            engine.handle([] if tick else events, now)
            yield engine.plan
            if engine.improve(now, timer=tick > 0):
                yield engine.plan


def _settle(engine: EngineProcess, now: datetime) -> None:
    """Search until nothing better is found, as the daemon has before an incident."""
    for _ in range(MAX_SETTLING_SEARCHES):
        if not engine.improve(now, timer=True):
            return


def _read_scenario(
    name: str, terminal: Terminal, calls: list[Call], events: Path, aftermath: timedelta
) -> Scenario:
    """The incident begins with the first crane that fails."""
    payloads = [line.payload for line in read_events(events)]
    onset = [json.loads(payload)["type"] for payload in payloads].index("crane.down")
    opening, incident = _bursts(payloads[:onset]), _bursts(payloads[onset:])
    return Scenario(name, terminal, calls, opening, incident, aftermath)


def _bursts(payloads: Sequence[bytes]) -> list[Burst]:
    by_time = groupby(payloads, lambda payload: datetime.fromisoformat(json.loads(payload)["time"]))
    return [Burst(time, list(events)) for time, events in by_time]


def _slot(stay: Assignment | None) -> tuple[object, ...] | None:
    return (stay.quay, stay.position_m, stay.start) if stay else None


def _booking(stay: Assignment | None) -> tuple[object, ...] | None:
    return (_slot(stay), stay.end, frozenset(stay.cranes)) if stay else None
