"""Stops, gangs and limits on movements in the Monte Carlo simulation."""

import numpy as np
import pytest

from planners.checker import check
from planners.kernels.monte_carlo import simulate
from planners.model import Situation, Terminal
from planners.model.situation import Booking, Stint
from planners.problem.precedence import Precedence
from planners.problem.terminal_index import TerminalIndex
from planners.uncertainty.monte_carlo import boxes_of, new_trace
from planners.uncertainty.promises import PromiseMaker
from planners.uncertainty.scenarios import ScenarioSampler
from tests.builders import MIDNIGHT, Driver, call, cranes, terminal
from tests.experiments.simulator.test_rules import EVERY_RULE, mixed_calls

ZERO = int(MIDNIGHT.timestamp() // 60)
NIGHT = {"stops": [{"from": "10:00", "to": "20:00"}]}
CERTAIN = {"arrival": {"kind": "none"}, "handling": {"kind": "none"}}


def site(sections, mooring=0, **more):
    plain = terminal(1000, rules={"mooring_minutes": mooring}, cranes=cranes(6), **more)
    return Terminal.model_validate(plain.model_dump(exclude_defaults=True) | sections)


def stay(position_m, start, end, crane_ids=()):
    stints = (Stint(ZERO + start, ZERO + end, crane_ids),) if crane_ids else ()
    return Booking("main", position_m, ZERO + start, ZERO + end, stints)


def simulated(situation, bookings, late=None, overrun=None):
    """Each call's start and end, in one scenario with these delays."""
    index = TerminalIndex(situation.terminal)
    graph = Precedence(index, situation, bookings)
    visits, boxes = [situation.visits[n] for n in graph.call_ids], boxes_of(graph.footprints)
    scenarios = ScenarioSampler(index, 1).sample(situation, visits, boxes)
    for row, name in enumerate(graph.call_ids):
        scenarios.arrival[row] += (late or {}).get(name, 0)
        scenarios.overrun[row] = (overrun or {}).get(name, 0)
    trace, berthed = new_trace(scenarios), int(graph.berthed.sum())
    simulate(boxes[:berthed], boxes[berthed:], scenarios, trace)
    times = np.rint(np.hstack((trace.start, trace.end))).astype(int) + situation.now - ZERO
    return dict(zip(graph.call_ids, map(tuple, times.tolist()), strict=True))


@pytest.mark.parametrize(
    ("start", "end", "late", "overrun", "expected"),
    [
        (300, 600, 0, 0, 600),
        (300, 600, 10, 0, 1210),
        (300, 600, 0, 0.1, 1230),
        (700, 1500, 400, 0, 1500),
        (700, 1500, 530, 0, 1530),
        (400, 1300, 0, -0.5, 550),
        (300, 600, 0, 3, 2700),
    ],
)
def test_work_runs_on_working_minutes(start, end, late, overrun, expected):
    situation = Situation.of(site(NIGHT), [call("A", start, minutes=300)])
    found = simulated(situation, {"A": stay(0, start, end)}, {"A": late}, {"A": overrun})
    assert found["A"] == (start + late, expected)


def test_a_stop_for_one_cargo_leaves_the_others_alone():
    rain = {"stops": [{"from": "10:00", "to": "20:00", "cargo": "grain"}]}
    calls = [call(cargo, 300, minutes=300, cargo=cargo) for cargo in ("grain", "coal")]
    bookings = {"grain": stay(0, 300, 600), "coal": stay(500, 300, 600)}
    found = simulated(Situation.of(site(rain), calls), bookings, {"grain": 10, "coal": 10})
    assert found == {"grain": (310, 1210), "coal": (310, 610)}


@pytest.mark.parametrize(("gangs", "start"), [(2, 360), (3, 360), (4, 300)])
def test_a_call_follows_the_one_that_frees_its_gangs(gangs, start):
    port = site({"shifts": [{"from": "00:00", "to": "24:00", "gangs": gangs}]})
    situation = Situation.of(port, [call("A", moves=300), call("B", moves=300)])
    bookings = {"A": stay(0, 0, 300, ("QC1", "QC2")), "B": stay(500, 300, 600, ("QC4", "QC5"))}
    assert simulated(situation, bookings, overrun={"A": 0.2})["B"] == (start, start + 300)
    slack, _ = Precedence(TerminalIndex(port), situation, bookings).slack()
    assert (slack == 0) == (gangs < 4)


def test_a_call_takes_the_first_loader_that_is_free():
    port = site({"shifts": [{"from": "00:00", "to": "24:00", "gangs": 2}]})
    calls = [call("A", minutes=300), call("B", minutes=400), call("C", minutes=100)]
    bookings = {"A": stay(0, 0, 300), "B": stay(300, 0, 400), "C": stay(600, 300, 400)}
    assert simulated(Situation.of(port, calls), bookings, overrun={"A": 1})["C"] == (400, 500)


@pytest.mark.parametrize(("at_once", "late", "start"), [(1, 20, 380), (1, 200, 360), (2, 20, 360)])
def test_a_berthing_follows_a_departure_unless_that_has_lost_its_turn(at_once, late, start):
    port = site({"movements": {"at_once": at_once, "minutes": 60}})
    situation = Situation.of(port, [call("A", minutes=300), call("B", minutes=900)])
    bookings = {"A": stay(0, 0, 300), "B": stay(500, 360, 1260)}
    assert simulated(situation, bookings, overrun={"A": late / 300})["B"][0] == start


def test_a_wait_to_leave_absorbs_an_overrun():
    port = site({"movements": {"bans": [{"from": "04:00", "to": "08:00"}]}})
    situation = Situation.of(port, [call("A", minutes=300)])
    assert simulated(situation, {"A": stay(0, 0, 480)}, overrun={"A": 0.5})["A"] == (0, 480)


def test_a_promise_allows_for_the_night_that_the_call_ahead_may_run_into():
    def margin(sections):
        port, calls = site(sections), [call("A", 300, minutes=290), call("B", 590, minutes=5)]
        situation, index = Situation.of(port, calls), TerminalIndex(port)
        graph = Precedence(index, situation, {"A": stay(0, 300, 590), "B": stay(0, 590, 595)})
        return PromiseMaker(index).revise(situation, graph, {})["B"].latest - ZERO - 590

    assert margin({}) < 180
    assert margin(NIGHT) > 600


@pytest.mark.parametrize("seed", range(4))
def test_without_uncertainty_the_plan_comes_back(seed):
    sections = {
        "stops": [{"from": "12:00", "to": "13:00"}],
        "shifts": [
            {"from": "06:00", "to": "14:00", "gangs": 4},
            {"from": "14:00", "to": "22:00", "gangs": 2},
        ],
        "movements": {
            "at_once": 1 + seed % 2,
            "minutes": 90,
            "bans": [{"from": "20:00", "to": "05:00", "length_over_m": 250}],
        },
    }
    draw = np.random.default_rng(seed).integers
    works = [{"moves": int(draw(50, 600))} for _ in range(9)]
    works += [{"minutes": int(draw(60, 700))} for _ in range(4)]
    calls = [
        call(f"C{n}", int(draw(2500)), int(draw(150, 320)), **work) for n, work in enumerate(works)
    ]
    driver = Driver(site(sections, mooring=20, uncertainty=CERTAIN), calls, effort=0.05)
    first = driver.plan.assignments[0]
    driver.send("call.berthed", now=int(first.start.timestamp() // 60) - ZERO, call=first.call)
    assert len(driver.plan.assignments) == len(calls)
    for one in driver.plan.assignments:
        assert (one.risk.p90_start, one.risk.p90_end) == (one.start, one.end)


@pytest.mark.parametrize("buffers", ["float", "simulated"])
def test_buffered_plans_keep_the_rules(buffers):
    port, calls = site(EVERY_RULE, mooring=20), mixed_calls()
    driver = Driver(port, calls, buffers=buffers, makes_promises=False, effort=0.05)
    driver.improve()
    assert len(driver.plan.assignments) == len(calls)
    assert not check(driver.engine.situation, driver.plan)
