"""The simulated terminal keeps the terminal's rules, and counts the plans that do not."""

from datetime import timedelta
from itertools import pairwise

import pytest

from daemon.engine import Engine, EngineSettings, Incoming
from daemon.experiments.policies.replication import run_policy
from daemon.experiments.policies.study import Study
from daemon.experiments.simulator import Conditions, SimulatedTerminal
from planners.model import EVENT, Assignment, Plan, Shift, Terminal
from tests.builders import Driver, at, berths, call, cranes, minute, stays, terminal, with_times
from tests.experiments.simulator.test_terminal import CALM

NIGHT = {"stops": [{"from": "10:00", "to": "20:00"}]}
ONE_PILOT = {"movements": {"at_once": 1, "minutes": 60}}
EVERY_RULE = {
    "stops": [{"from": "12:00", "to": "12:45"}],
    "shifts": [
        {"from": "06:00", "to": "14:00", "gangs": 4},
        {"from": "14:00", "to": "22:00", "gangs": 3},
    ],
    "movements": {
        "at_once": 1,
        "minutes": 45,
        "bans": [{"from": "20:00", "to": "05:00", "length_over_m": 250}],
    },
}


def site(sections, rules=None, **quay):
    plain = terminal(800, rules=rules, **(quay or {"cranes": cranes(6)}))
    return Terminal.model_validate(plain.model_dump(exclude_defaults=True) | sections)


def gangs(number):
    return {"shifts": [{"from": "00:00", "to": "24:00", "gangs": number}]}


def booked(name, start, end, position_m=0, crane_ids=(), spans=None):
    shifts = [
        Shift(crane=crane, start=at(begins), end=at(ends))
        for begins, ends in spans or [(start, end)]
        for crane in crane_ids
    ]
    times = {"start": at(start), "end": at(end)}
    return Assignment(call=name, quay="main", position_m=position_m, cranes=shifts, **times)


class Run:
    """A simulated terminal that follows one plan, with no disturbance."""

    def __init__(self, port, calls, *assignments):
        self.simulation = SimulatedTerminal(port, calls, at(0), conditions=Conditions(**CALM))
        self.simulation.follow(Plan(terminal="test", made_at=at(0), assignments=assignments))
        self.events = []

    def until(self, end):
        while due := self.simulation.advance(at(end)):
            self.events += due
        return self

    def send(self, now, kind, **fields):
        self.until(now).simulation.apply(
            EVENT.validate_python(with_times({"type": kind, **fields}))
        )
        return self

    @property
    def stays(self):
        return stays_in(self.until(5000).events)

    @property
    def broken(self):
        return [(one.rule, one.call, minute(one.time)) for one in self.simulation.broken_rules]


def stays_in(events):
    times = {}
    for event in events:
        if event.type in ("call.berthed", "call.departed"):
            times[event.call] = (*times.get(event.call, ()), minute(event.time))
    return times


def test_work_pauses_in_a_stop_and_mooring_does_not():
    port = site(NIGHT, {"mooring_minutes": 30})
    run = Run(
        port,
        [call("A", minutes=100), call("B", minutes=100)],
        *(booked("A", 520, 1280), booked("B", 700, 1330, 400)),
    )
    assert (run.stays, run.broken) == ({"A": (520, 1280), "B": (700, 1330)}, [])


def test_a_crane_that_is_planned_in_a_stop_does_not_work():
    run = Run(site(NIGHT), [call("A", moves=100)], booked("A", 500, 700, 0, ["QC1"]))
    assert (run.stays, run.broken) == ({"A": (500, 1300)}, [("stop", "A", 600)])


def test_cranes_work_only_with_a_gang():
    plan = booked("A", 0, 100, 0, ["QC1", "QC2"]), booked("B", 0, 100, 400, ["QC3", "QC4"])
    run = Run(site(gangs(3)), [call("A", moves=100), call("B", moves=100)], *plan)
    assert (run.stays, run.broken) == ({"A": (0, 100), "B": (0, 150)}, [("gangs", "B", 0)])


def test_vessels_share_a_loader():
    calls = [call("A", minutes=100), call("B", minutes=100)]
    run = Run(site(gangs(1)), calls, booked("A", 0, 100), booked("B", 50, 150, 400))
    assert (run.stays, run.broken) == ({"A": (0, 100), "B": (50, 200)}, [("gangs", "B", 50)])


def test_a_vessel_that_overruns_keeps_its_cranes():
    plan = booked("A", 0, 200, 0, ["QC1"]), booked("B", 200, 400, 400, ["QC1"])
    run = Run(site({}), [call("A", moves=100), call("B", moves=50)], *plan)
    assert run.send(50, "call.delayed", call="A", minutes=30).stays == {
        "A": (0, 230),
        "B": (200, 330),
    }


def test_movements_take_turns():
    calls = [call("A", minutes=300), call("B", minutes=270)]
    run = Run(site(ONE_PILOT), calls, booked("A", 0, 300), booked("B", 30, 300, 400))
    assert (run.stays, run.broken) == ({"A": (0, 300), "B": (60, 360)}, [("movements", "B", 30)])


def test_a_vessel_that_is_done_leaves_another_its_turn():
    calls = [call("A", minutes=280), call("B", minutes=500)]
    run = Run(site(ONE_PILOT), calls, booked("A", 0, 360), booked("B", 300, 800, 400))
    assert (run.stays, run.broken) == ({"A": (0, 360), "B": (300, 800)}, [])


def test_a_ban_holds_long_vessels():
    port = site({"movements": {"bans": [{"from": "01:00", "to": "05:00", "length_over_m": 250}]}})
    calls = [call("A", length=300, minutes=100), call("B", minutes=100)]
    run = Run(port, calls, booked("A", 0, 100), booked("B", 0, 100, 400))
    assert (run.stays, run.broken) == ({"A": (0, 300), "B": (0, 100)}, [("window", "A", 100)])


def test_a_vessel_waits_for_its_cargo():
    run = Run(site({}), [call("A", minutes=100, not_before=at(90))], booked("A", 30, 130))
    assert (run.stays, run.broken) == ({"A": (90, 190)}, [("not_before", "A", 30)])


def test_rain_stops_one_cargo_until_work_resumes():
    calls = [call(cargo, minutes=100, cargo=cargo) for cargo in ("grain", "coal")]
    run = Run(site({}), calls, booked("grain", 0, 100), booked("coal", 0, 100, 400))
    run.send(40, "work.stopped", cargo="grain", cause="rain").send(
        200, "work.resumed", cause="wind"
    )
    assert run.send(900, "work.resumed").stays == {"grain": (0, 960), "coal": (0, 100)}


def test_fog_stops_movements_and_not_work():
    run = Run(site({}), [call("A", minutes=100)], booked("A", 0, 100))
    run.send(10, "movements.stopped", cause="fog").send(400, "movements.resumed")
    assert (run.stays, run.broken) == ({"A": (0, 400)}, [])


def test_gangs_that_are_set_replace_the_roster():
    run = Run(site(gangs(2)), [call("A", moves=100)], booked("A", 0, 100, 0, ["QC1", "QC2"]))
    assert run.send(10, "gangs.set", gangs=1, at=20, until=60).stays == {"A": (0, 120)}


def test_a_forecast_replaces_the_tide_table():
    def heights(*pairs):
        return [{"time": at(time), "height_m": height} for time, height in pairs]

    table = heights(*((time, 3) for time in range(-600, 3000, 60)))
    port = site({"channel": {"depth_m": 10, "under_keel": 0, "heights": table}})
    run = Run(port, [call("A", minutes=100, draft_m=12)], booked("A", 0, 100))
    run.send(10, "tide.forecast", heights=heights(*((time, 1) for time in range(60, 301, 30))))
    _, end = run.stays["A"]
    assert 300 < end <= 360


def test_bulk_is_reported_in_tonnes_and_keeps_its_work_when_it_shifts():
    rates = [{"coal": 600}, {"coal": 1200}]
    port = site({}, berths=berths(400, 400, tonnes_per_hour=rates))
    run = Run(port, [call("A", tonnes=6000, cargo="coal")], booked("A", 0, 600))
    assert run.send(300, "call.shifted", call="A", position_m=450).stays == {"A": (0, 450)}
    assert [e.tonnes_done for e in run.events if e.type == "call.progress"] == [2400]


def mixed_calls():
    works = [{"moves": 310}, {"minutes": 500}, {"moves_by_hold": [70, 45, 101]}, {"moves": 733}]
    return [
        call(f"C{n}", 60 + 200 * n, 180 + 20 * (n % 7), **works[n % len(works)]) for n in range(10)
    ]


def run_with_engine(port, conditions):
    simulation = SimulatedTerminal(port, mixed_calls(), at(0), conditions=conditions)
    engine, seen = Engine(port, EngineSettings(repeatable=True, buffers="none", effort=0.05)), []
    engine.start(at(0), simulation.schedule)
    at_berthing = {}
    while not simulation.is_finished and simulation.now < at(20_000):
        simulation.follow(engine.plan)
        events = simulation.advance(simulation.now + timedelta(minutes=30))
        payloads = (event.model_dump_json(exclude_none=True).encode() for event in events)
        engine.handle(list(map(Incoming, payloads)), simulation.now)
        seen += events
        berthed = {event.call for event in events if event.type == "call.berthed"}
        at_berthing |= {name: stay for name, stay in stays(engine.plan).items() if name in berthed}
    assert simulation.is_finished
    return at_berthing, stays_in(seen), simulation.broken_rules


def test_with_no_disturbance_a_plan_is_carried_out_to_the_minute():
    port = site(EVERY_RULE, {"mooring_minutes": 20, "hold_travel_minutes": 5})
    plan = Driver(port, mixed_calls(), effort=0.05).plan
    run = Run(port, mixed_calls(), *plan.assignments)
    assert (run.stays, run.broken) == (stays(plan), [])


def test_with_no_disturbance_reports_do_not_move_an_end():
    port = site({"stops": EVERY_RULE["stops"]}, {"mooring_minutes": 20, "max_cranes_per_vessel": 2})
    planned, actual, broken = run_with_engine(port, Conditions(**CALM))
    assert (actual, broken) == (planned, [])


def test_with_disturbances_no_rule_is_broken():
    _, actual, broken = run_with_engine(site(EVERY_RULE, {"mooring_minutes": 20}), Conditions())
    times = sorted(time for stay in actual.values() for time in stay)
    assert min(late - early for early, late in pairwise(times)) >= 45
    assert broken == []


@pytest.mark.parametrize("policy", ["fcfs", "berthd", "hindsight"])
def test_policies_serve_every_call(policy):
    study = Study(site(EVERY_RULE, {"mooring_minutes": 20}), tuple(mixed_calls()))
    assert run_policy(study, policy, seed=0).unserved == 0
