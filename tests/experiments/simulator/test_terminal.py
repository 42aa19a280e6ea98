"""The simulated terminal follows the plan as far as its scenario allows."""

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
    "stoppage_probability": 0,
    "crane_hours_between_failures": inf,
}


def hour(number):
    return START + timedelta(hours=number)


def call(call_id, eta=1, length_m=200, **work):
    return Call(id=call_id, eta=hour(eta), length_m=length_m, **(work or {"moves": 200}))


def booked(call_id, start, end, position_m=10, cranes=("QC1", "QC2")):
    times = {"start": hour(start), "end": hour(end)}
    shifts = [Shift(crane=crane, **times) for crane in cranes]
    return Assignment(call=call_id, quay="main", position_m=position_m, cranes=shifts, **times)


def simulation_of(calls, *assignments, **conditions):
    simulation = SimulatedTerminal(
        TERMINAL, calls, START, conditions=Conditions(**CALM | conditions)
    )
    simulation.follow(Plan(terminal="demo", made_at=START, assignments=assignments))
    return simulation


def events_until(simulation, until):
    events = []
    while due := simulation.advance(hour(until)):
        events += due
    return events


def hours_of(events, kind):
    return [(event.time - START) / timedelta(hours=1) for event in events if event.type == kind]


def send(simulation, kind, **fields):
    simulation.apply(EVENT.validate_python({"type": kind, **fields}))


@pytest.mark.parametrize(("eta", "planned", "berthed"), [(1, 3, 3), (3, 1, 3)])
def test_a_vessel_berths_once_it_has_arrived_and_its_start_has_come(eta, planned, berthed):
    simulation = simulation_of([call("A", eta)], booked("A", planned, planned + 4))
    events = events_until(simulation, 12)
    assert hours_of(events, "call.berthed") == [berthed]
    assert hours_of(events, "call.departed") == [berthed + 4]
    assert simulation.is_finished


@pytest.mark.parametrize(("position_m", "berthed"), [(215, 5), (220, 2)])
def test_a_vessel_waits_until_its_place_and_clearance_are_free(position_m, berthed):
    second = booked("B", 2, 6, position_m, cranes=("QC3",))
    simulation = simulation_of([call("A"), call("B")], booked("A", 1, 5), second)
    assert hours_of(events_until(simulation, 12), "call.berthed") == [1, berthed]


@pytest.mark.parametrize(
    "work", [{"handling_minutes": 240}, {"handling_minutes_by_cranes": {1: 400, 2: 240}}]
)
def test_other_measures_of_work_take_their_stated_time(work):
    simulation = simulation_of([call("A", **work)], booked("A", 1, 5))
    assert hours_of(events_until(simulation, 12), "call.departed") == [5]


def test_with_a_crane_count_that_the_table_lacks_it_takes_as_long_as_the_planner_says():
    calls = [call("A", eta=0, length_m=300, handling_minutes_by_cranes={1: 1000, 4: 300})]
    engine = Engine(TERMINAL, EngineSettings(repeatable=True, buffers="none"))
    engine.start(START, calls)
    simulation = simulation_of(calls, *engine.plan.assignments)
    [planned] = engine.plan.assignments
    assert len(planned.crane_ids) == 4
    # Only the vessel's other three cranes stay in service, so that it cannot borrow a fourth.
    failures = [
        EVENT.validate_python({"type": "crane.down", "crane": crane.id, "indefinite": True})
        for crane in TERMINAL.quays[0].cranes
        if crane.id not in planned.crane_ids[:3]
    ]
    for failure in failures:
        simulation.apply(failure)
    events = [*events_until(simulation, 0), *failures]
    engine.handle([Incoming(e.model_dump_json(exclude_none=True).encode()) for e in events], START)
    simulation.follow(engine.plan)

    [replanned] = engine.plan.assignments
    [departure] = [e for e in events_until(simulation, 24) if e.type == "call.departed"]
    assert len(replanned.crane_ids) == 3
    assert departure.time == replanned.end == START + timedelta(minutes=1000)


def test_a_call_with_one_large_hold_leaves_when_its_shifts_end():
    calls = [call("A", eta=0, moves_by_hold=(100, 25))]
    engine = Engine(TERMINAL, EngineSettings(repeatable=True, buffers="none"))
    engine.start(START, calls)
    simulation = simulation_of(calls, *engine.plan.assignments)
    assert hours_of(events_until(simulation, 12), "call.departed") == [4]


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
def test_a_users_event_comes_true(kind, fields, departed):
    simulation = simulation_of([call("A")], booked("A", 1, 5))
    events_until(simulation, 3)
    send(simulation, kind, **fields)
    assert hours_of(events_until(simulation, 12), "call.departed") == departed


def test_users_calls_and_etas_come_true_and_a_cancelled_call_never_comes():
    simulation = simulation_of([call("A"), call("B", 2)])
    send(simulation, "call.cancelled", call="A")
    send(simulation, "call.eta", call="B", eta=hour(6))
    send(simulation, "call.announced", call="Mine", eta=hour(4), length_m=150, moves=80)
    arrivals = [(event.call, event.time) for event in events_until(simulation, 12)]
    assert arrivals == [("Mine", hour(4)), ("B", hour(6))]


def test_a_crane_that_the_user_broke_stays_down_until_the_user_repairs_it():
    simulation = simulation_of([], crane_hours_between_failures=2)
    send(simulation, "crane.down", crane="QC1")
    assert "QC1" not in {event.crane for event in events_until(simulation, 24)}
    send(simulation, "crane.up", crane="QC1")
    assert "QC1" in {event.crane for event in events_until(simulation, 48)}


def test_in_closed_loop_every_event_is_accepted_and_the_draws_ignore_the_plan():
    unplanned, simulation = (
        SimulatedTerminal(TERMINAL, generate_traffic(START, 3), START, seed=3) for _ in range(2)
    )
    engine = Engine(TERMINAL, EngineSettings(repeatable=True))
    engine.start(START, simulation.schedule)
    events, outcomes = [], set()
    while simulation.now < hour(96):
        simulation.follow(engine.plan)
        due = simulation.advance(min(simulation.now + timedelta(minutes=15), hour(96)))
        batch = [Incoming(event.model_dump_json(exclude_none=True).encode()) for event in due]
        outcomes |= {entry.result.outcome for entry in engine.handle(batch, simulation.now).entries}
        events += due

    def random_events(reported):
        kinds = ("call.announced", "call.eta", "call.arrived", "crane.down", "crane.up")
        return [event.model_dump(exclude={"id"}) for event in reported if event.type in kinds]

    assert outcomes == {"absorbed", "replanned"}
    assert len(hours_of(events, "call.departed")) >= 4
    assert random_events(events) == random_events(events_until(unplanned, 96))
