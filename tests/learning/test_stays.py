"""Overrun where the plan decides the handling time."""

import json
from datetime import timedelta
from statistics import fmean

import pytest

from adapters.files import EventLine
from daemon.engine import Engine, EngineSettings, Incoming
from daemon.experiments.simulator import Conditions, SimulatedTerminal
from daemon.experiments.simulator.conditions import draw_call_scenario
from daemon.learning import Learner, Observation, fit_uncertainty
from daemon.learning.sources import ended_stays, from_lines, needs_plans, with_plans
from planners.model import Terminal
from tests.builders import at, berths, call, cranes, terminal
from tests.learning.feeds import announced, event_at


def test_the_simulators_overruns_come_back_without_its_breakdowns():
    site = terminal(500, rules={"max_cranes_per_vessel": 3}, cranes=cranes(5))
    calls = [call(f"C{n}", eta=60 + 240 * n, moves=400) for n in range(24)]
    conditions = Conditions(
        eta_error_scale=0,
        mean_overrun=0.1,
        stoppage_probability=0,
        crane_hours_between_failures=15,
        median_repair_minutes=100,
    )
    simulation, learner = (
        SimulatedTerminal(site, calls, at(0), conditions=conditions),
        Learner(site),
    )
    engine = Engine(site, EngineSettings(repeatable=True, buffers="none", effort=0.1))
    engine.start(at(0), simulation.schedule)
    for known in simulation.schedule:
        learner.observe(Observation(at(0).timestamp(), known))
    truth = []
    while not simulation.is_finished:
        simulation.follow(before := engine.plan)
        events = simulation.advance(simulation.now + timedelta(minutes=15))
        engine.handle(
            [Incoming(e.model_dump_json(exclude_none=True).encode()) for e in events],
            simulation.now,
        )
        for item in [*events, *(stays := ended_stays(before, engine.plan))]:
            learner.observe(Observation(simulation.now.timestamp(), item))
        truth += [draw_call_scenario(stay.call, 0, 0, conditions).overrun for stay in stays]

    fitted = fit_uncertainty(learner.evidence())
    assert len(truth) == len(calls)
    factors = [overrun.factor for overrun in fitted.evidence.overruns]
    assert factors == pytest.approx(truth, abs=0.05)
    assert fmean(factors) == pytest.approx(fmean(truth), abs=0.01)
    assert fitted.uncertainty.cranes.hours_between_failures == pytest.approx(15, rel=0.35)
    assert fitted.uncertainty.cranes.repair_minutes == pytest.approx(120, rel=0.25)


def test_a_file_is_replayed_for_the_cranes_and_berths_of_its_calls():
    site = terminal(400, berths=berths(200, 200), cranes=cranes(2))
    feed = [
        announced("A", 0, 60, moves=300),
        announced("B", 0, 60, handling_minutes_by_berth={"B1": 100, "B2": 500}),
        event_at("call.berthed", 60, call="A", position_m=0),
        event_at("call.berthed", 60, call="B", position_m=250),
        event_at("crane.down", 120, crane="QC2", until=240),
        event_at("call.departed", 450, call="A"),
        event_at("call.departed", 660, call="B"),
    ]
    lines = [EventLine(n, json.dumps(event).encode()) for n, event in enumerate(feed)]
    observations, learner = from_lines(site, [], lines, pytest.fail), Learner(site)
    assert needs_plans(observations)
    for observation in with_plans(site, observations):
        learner.observe(observation)
    assert [overrun.factor for overrun in learner.evidence().overruns] == [1.1, 1.2]


def test_an_id_is_a_duplicate_only_within_its_cloudevents_source():
    site = terminal(400, cranes=cranes(2))
    sent = [
        ("agent", announced("A", 0, 60, moves=300)),
        ("pilot", event_at("call.berthed", 60, call="A")),
        ("pilot", event_at("call.berthed", 90, call="A")),
        ("gate", event_at("call.departed", 420, call="A")),
    ]
    feed = [
        {"specversion": "1.0", "source": source, "id": "1", "type": data["type"], "data": data}
        for source, data in sent
    ]
    lines = [EventLine(n, json.dumps(event).encode()) for n, event in enumerate(feed)]
    learner = Learner(site)
    for observation in with_plans(site, from_lines(site, [], lines, pytest.fail)):
        learner.observe(observation)
    assert [overrun.factor for overrun in learner.evidence().overruns] == [1.2]


def overruns_at(sections, *feed):
    site = Terminal.model_validate(terminal(900).model_dump(exclude_defaults=True) | sections)
    lines = [EventLine(n, json.dumps(event).encode()) for n, event in enumerate(feed)]
    learner = Learner(site)
    for observation in from_lines(site, [], lines, pytest.fail):
        learner.observe(observation)
    return {overrun.call: overrun.factor for overrun in learner.evidence().overruns}


def stay(name, berthed, departed):
    return (
        announced(name, 0, berthed, handling_minutes=200),
        event_at("call.berthed", berthed, call=name),
        event_at("call.departed", departed, call=name),
    )


def test_only_working_minutes_count():
    rain = event_at("work.stopped", 100), event_at("work.resumed", 130)
    meal = {"stops": [{"from": "03:00", "to": "04:00"}]}
    assert overruns_at(meal, *stay("A", 60, 370), *rain) == {"A": 1.1}


def test_a_stay_that_may_have_waited_to_leave_is_left_out():
    ban = {"movements": {"bans": [{"from": "04:00", "to": "06:00"}]}}
    assert overruns_at(ban, *stay("A", 60, 360), *stay("B", 200, 420)) == {"B": 1.1}
    pilot = {"movements": {"at_once": 1, "minutes": 60}}
    assert overruns_at(pilot, *stay("A", 0, 220), *stay("B", 60, 280)) == {"A": 1.1}
