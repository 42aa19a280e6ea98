"""The port follows the plan as far as the truth allows."""

from datetime import UTC, datetime, timedelta
from math import inf

import pytest

from daemon.engine import Engine, EngineSettings, Incoming
from daemon.experiments.simulator import (
    Conditions,
    SimulatedTerminal,
    demo_terminal,
    generate_traffic,
)
from planners.model import EVENT, Assignment, Call, Plan, Shift

START = datetime(2026, 1, 5, tzinfo=UTC)
TERMINAL = demo_terminal()
CALM = {
    "eta_error_scale": 0,
    "mean_overrun": 0,
    "stoppage_chance": 0,
    "crane_hours_between_failures": inf,
}


def hour(number):
    return START + timedelta(hours=number)


def call(name, eta=1, **work):
    return Call(id=name, eta=hour(eta), length_m=200, **(work or {"moves": 200}))


def booked(name, start, end, position_m=10, cranes=("QC1", "QC2")):
    times = {"start": hour(start), "end": hour(end)}
    shifts = [Shift(crane=crane, **times) for crane in cranes]
    return Assignment(call=name, quay="main", position_m=position_m, cranes=shifts, **times)


def port_with(calls, *assignments, **conditions):
    port = SimulatedTerminal(TERMINAL, calls, START, conditions=Conditions(**CALM | conditions))
    port.follow(Plan(terminal="demo", made_at=START, assignments=assignments))
    return port


def happenings(port, until):
    events = []
    while news := port.advance(hour(until)):
        events += news
    return events


def hours_of(events, kind):
    return [(event.time - START) / timedelta(hours=1) for event in events if event.type == kind]


def hear(port, kind, **fields):
    port.hear(EVENT.validate_python({"type": kind, **fields}))


@pytest.mark.parametrize(("eta", "planned", "berthed"), [(1, 3, 3), (3, 1, 3)])
def test_a_vessel_berths_once_it_has_arrived_and_its_start_has_come(eta, planned, berthed):
    port = port_with([call("A", eta)], booked("A", planned, planned + 4))
    events = happenings(port, 12)
    assert hours_of(events, "call.berthed") == [berthed]
    assert hours_of(events, "call.departed") == [berthed + 4]
    assert port.is_finished


@pytest.mark.parametrize(("position_m", "berthed"), [(215, 5), (220, 2)])
def test_a_vessel_waits_until_its_place_and_clearance_are_free(position_m, berthed):
    second = booked("B", 2, 6, position_m, cranes=("QC3",))
    port = port_with([call("A"), call("B")], booked("A", 1, 5), second)
    assert hours_of(happenings(port, 12), "call.berthed") == [1, berthed]


@pytest.mark.parametrize(
    "work", [{"handling_minutes": 240}, {"handling_minutes_by_cranes": {1: 400, 2: 240}}]
)
def test_other_measures_of_work_take_their_stated_time(work):
    port = port_with([call("A", **work)], booked("A", 1, 5))
    assert hours_of(happenings(port, 12), "call.departed") == [5]


@pytest.mark.parametrize(
    ("kind", "fields", "departed"),
    [
        ("crane.down", {"crane": "QC1"}, [7]),
        ("crane.down", {"crane": "QC1", "until": hour(5)}, [6]),
        ("crane.down", {"crane": "QC9"}, [5]),
        ("call.delayed", {"call": "A", "minutes": 90}, [6.5]),
        ("call.delayed", {"call": "A", "end": hour(8)}, [8]),
        ("call.progress", {"call": "A", "moves_done": 150}, [4]),
        ("call.departed", {"call": "A"}, []),
    ],
)
def test_the_port_goes_along_with_a_users_event(kind, fields, departed):
    port = port_with([call("A")], booked("A", 1, 5))
    happenings(port, 3)
    hear(port, kind, **fields)
    assert hours_of(happenings(port, 12), "call.departed") == departed


def test_users_calls_and_etas_come_true_and_a_cancelled_call_never_comes():
    port = port_with([call("A"), call("B", 2)])
    hear(port, "call.cancelled", call="A")
    hear(port, "call.eta", call="B", eta=hour(6))
    hear(port, "call.announced", call="Mine", eta=hour(4), length_m=150, moves=80)
    arrivals = [(event.call, event.time) for event in happenings(port, 12)]
    assert arrivals == [("Mine", hour(4)), ("B", hour(6))]


def test_a_crane_that_the_user_broke_stays_down_until_the_user_repairs_it():
    port = port_with([], crane_hours_between_failures=2)
    hear(port, "crane.down", crane="QC1")
    assert "QC1" not in {event.crane for event in happenings(port, 24)}
    hear(port, "crane.up", crane="QC1")
    assert "QC1" in {event.crane for event in happenings(port, 48)}


def test_in_closed_loop_every_event_is_accepted_and_the_draws_ignore_the_plan():
    unplanned, port = (
        SimulatedTerminal(TERMINAL, generate_traffic(START, 3), START, seed=3) for _ in range(2)
    )
    engine = Engine(TERMINAL, EngineSettings(repeatable=True))
    engine.start(START, port.schedule)
    events, outcomes = [], set()
    while port.now < hour(96):
        port.follow(engine.plan)
        news = port.advance(min(port.now + timedelta(minutes=15), hour(96)))
        batch = [Incoming(event.model_dump_json(exclude_none=True).encode()) for event in news]
        outcomes |= {entry.result.outcome for entry in engine.handle(batch, port.now).entries}
        events += news

    def fate(reported):
        kinds = ("call.announced", "call.eta", "call.arrived", "crane.down", "crane.up")
        return [event.model_dump(exclude={"id"}) for event in reported if event.type in kinds]

    assert outcomes == {"absorbed", "replanned"}
    assert len(hours_of(events, "call.departed")) >= 4
    assert fate(events) == fate(happenings(unplanned, 96))
