"""The background search and CP-SAT decide the cranes of berthed vessels, and bound their cost."""

import random
from dataclasses import replace

import pytest

from planners.problem.compiler import Compiler
from planners.replanning.improvement import improve
from planners.solve import plan_from_bookings
from planners.solvers.budget import Budget
from planners.solvers.cpsat import improve_cranes
from planners.solvers.cranes import JointSchedule, follow_stints, optimise_cranes
from planners.solvers.reoptimise import reoptimise
from planners.solvers.schedules import shift_right
from planners.solvers.search import search
from planners.uncertainty.buffers import keep_buffers
from tests.builders import Driver, call, cranes, terminal

AMPLE = Budget(moves=10**6)


def berthed_beside_an_urgent_call(rules=None, **work):
    """`slow` works with four of five cranes, and `urgent` is published with one."""
    port = Driver(
        terminal(500, {"freeze_minutes": 0, "notice_minutes": 0} | (rules or {}), cranes=cranes(5)),
        [call("slow", 0, max_cranes=4, **(work or {"moves": 2400}))],
    )
    port.send("call.berthed", call="slow", position_m=0)
    urgent = {"eta": 120, "length_m": 200, "moves": 480, "priority": 10}
    port.send("call.announced", call="urgent", now=60, max_cranes=1, **urgent)
    situation = port.engine.situation
    visit = situation.visits["urgent"]
    freed = replace(visit, call=visit.call.model_copy(update={"max_cranes": 4}))
    situation = replace(situation, visits={**situation.visits, "urgent": freed})
    compiled = Compiler(situation.terminal).compile(situation)
    return JointSchedule(compiled, shift_right(compiled))


def checked_bookings(joint):
    compiled, bookings = joint.compiled, keep_buffers(*joint).bookings(joint.compiled)
    plan_from_bookings(compiled.terminal_index, compiled.situation, bookings, "reoptimise")
    return bookings


@pytest.mark.parametrize("rules", [{}, {"crane_travel_minutes": 20, "mooring_minutes": 5}])
def test_a_berthed_vessel_gives_up_cranes_so_that_an_urgent_call_can_take_more(rules):
    start = berthed_beside_an_urgent_call(rules)
    found = improve_cranes(start, AMPLE, seed=0)
    bookings = checked_bookings(found)
    assert len(bookings["urgent"].cranes) == 4
    assert bookings["urgent"].start == start.compiled.situation.now + 60
    assert found.cost() < start.cost() - 50


@pytest.mark.parametrize(
    ("rules", "work"),
    [
        ({"cranes_move": "never"}, {}),
        ({"crane_returns_exponent": 0.9}, {}),
        ({}, {"moves_by_hold": [600] * 4}),
    ],
)
def test_a_vessel_that_it_cannot_model_keeps_its_cranes(rules, work):
    start = berthed_beside_an_urgent_call(rules, **work)
    assert improve_cranes(start, AMPLE, seed=0) is start


def test_the_background_proposes_the_berthed_vessel_s_new_cranes():
    compiled, _ = berthed_beside_an_urgent_call()
    result = improve(compiled, Budget(moves=1000), 0, buffers="simulated", cp_sat_share=0.7)
    assert len(result.bookings["urgent"].cranes) == 4
    assert [len(stint.cranes) for stint in result.bookings["slow"].stints[-3:]] == [4, 1, 4]


def test_berthed_vessels_alone_take_idle_cranes():
    port = Driver(terminal(cranes=cranes(3)), [call("A", moves=900)])
    port.send("call.berthed", call="A")
    compiled = Compiler(port.engine.terminal).compile(port.engine.situation)
    (stint,) = compiled.situation.berthed["A"].stints
    poor = follow_stints(compiled, {"A": [stint._replace(cranes=("QC1",))]})
    result = improve(poor, Budget(moves=0), 0, buffers="simulated", cp_sat_share=0.7)
    assert (result.bookings["A"].end, result.gap) == (stint.end, 0)


@pytest.mark.parametrize("seed", range(8))
def test_no_longer_search_beats_the_bound(seed):
    draw = random.Random(seed)
    rules = {"crane_travel_minutes": draw.choice([0, 15]), "mooring_minutes": draw.choice([0, 20])}
    calls = [
        call(name, eta, moves=draw.randint(300, 900), priority=draw.choice([1, 5]), max_cranes=3)
        for name, eta in zip("ABCD", (0, 0, 100, 200), strict=True)
    ]
    port = Driver(terminal(650, rules | {"freeze_minutes": 0}, cranes=cranes(5)), calls)
    port.send("call.berthed", call="A", position_m=0)
    port.send("call.berthed", call="B", position_m=200)
    port.send("crane.down", now=60, crane=f"QC{draw.randint(1, 5)}", until=400)
    compiled = Compiler(port.engine.terminal).compile(port.engine.situation)
    found = reoptimise(compiled, Budget(moves=200), seed, cp_sat_share=0.7)
    checked_bookings(found.joint)
    best = found.joint
    for turn in range(3):
        best = optimise_cranes(best, 500, turn)
        best = best._replace(
            schedule=search(best.compiled, Budget(moves=2000), turn, 1, best.schedule)
        )
    assert 0 < found.bound <= min(best.cost(), found.joint.cost()) + 1e-3
