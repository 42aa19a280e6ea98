"""Stops, gangs, limits on movements, `not_before` and the order of arrival, for planned calls."""

import random
from dataclasses import replace

import numpy as np
import pytest

from planners.checker import check
from planners.external.assignments import assign
from planners.external.plans import read_bookings
from planners.front import front
from planners.model import Situation, Terminal
from planners.model.situation import FOREVER, Outage, Restrictions, WorkStop
from planners.problem.compiler import Compiler
from planners.solve import Unsuitable, plan_from_bookings, solve
from planners.solvers.budget import Budget
from planners.solvers.schedules import shift_right
from planners.solvers.search import search
from tests.builders import Driver, at, by_call, call, cranes, minute, stays, terminal
from tests.planners.brute_force import optimum_by_hour

BREAKS = [{"from": "04:00", "to": "04:30"}, {"from": "12:00", "to": "13:00"}]


def port(length=300, stops=(), shifts=(), movements=None, **fields):
    rules = {"stops": stops, "shifts": shifts, "movements": movements}
    return Terminal.model_validate(terminal(length, **fields).model_dump() | rules)


def roster(day, night):
    shifts = [("06:00", "18:00", day), ("18:00", "06:00", night)]
    return [{"from": begins, "to": ends, "gangs": gangs} for begins, ends, gangs in shifts if gangs]


def plan_for(port, calls, **options):
    return solve(port, calls, **{"iterations": 2000, "buffers": "none"} | options)


def cranes_at(assignment, when):
    return sum(minute(shift.start) <= when < minute(shift.end) for shift in assignment.cranes)


def test_a_call_with_min_cranes_pauses_through_each_break():
    plan = plan_for(port(stops=BREAKS, cranes=cranes(2)), [call("a", moves=780, min_cranes=2)])
    assert stays(plan) == {"a": (0, 780 + 30 + 60)}


def test_rain_stops_one_cargo_only():
    rain = [{"from": "01:00", "to": "03:00", "cargo": "grain"}]
    calls = [call(cargo, minutes=120, cargo=cargo) for cargo in ("grain", "ore")]
    assert stays(plan_for(port(500, rain), calls)) == {"grain": (0, 240), "ore": (0, 120)}


@pytest.mark.parametrize(
    "work", [{"moves": 1800}, {"handling_minutes_by_cranes": {1: 3600, 2: 1800, 4: 900}}]
)
def test_a_vessel_has_four_cranes_by_day_and_two_by_night(work):
    plan = plan_for(port(shifts=roster(4, 2), cranes=cranes(4)), [call("a", 360, **work)])
    assert stays(plan) == {"a": (360, 1080 + 360)}
    assert [cranes_at(by_call(plan)["a"], when) for when in (1079, 1080)] == [4, 2]


def test_work_pauses_in_a_shift_with_fewer_gangs_than_min_cranes():
    calls = [call("a", 360, moves=780, min_cranes=2)]
    assert stays(plan_for(port(shifts=roster(2, 1), cranes=cranes(2)), calls)) == {"a": (360, 1860)}


def test_a_stay_of_more_shifts_than_a_box_has_steps_is_planned():
    plan = plan_for(port(shifts=roster(2, 1), cranes=cranes(2)), [call("a", 360, moves=7200)])
    assert stays(plan) == {"a": (360, 360 + 4 * 1440 + (7200 - 4 * 1080) * 2)}


def test_calls_without_cranes_share_one_loader():
    calls = [call("a", minutes=100), call("b", minutes=200)]
    assert stays(plan_for(port(500, shifts=roster(1, 1)), calls)) == {
        "a": (0, 100),
        "b": (100, 300),
    }


def test_berthings_and_departures_take_turns():
    calls = [call(name, minutes=600) for name in "abcd"]
    plan = plan_for(port(500, movements={"at_once": 1, "minutes": 30}), calls)
    times = sorted(time for stay in stays(plan).values() for time in stay)
    assert len(times) == 8
    assert min(np.diff(times)) == 30


def test_an_early_vessel_waits_for_its_cargo_at_no_cost():
    plan = plan_for(port(), [call("a", minutes=60, not_before=at(500))])
    assert stays(plan) == {"a": (500, 560)}
    assert plan.kpis["waiting_hours"] == 0


def test_in_order_of_arrival_a_short_call_does_not_pass_a_long_one():
    calls = [call("long", 0, minutes=900), call("short", 1, minutes=10)]
    assert stays(plan_for(port(), calls))["short"] == (1, 11)
    in_turn = port(rules={"order": "arrival"})
    assert stays(plan_for(in_turn, calls)) == {"long": (0, 900), "short": (900, 910)}
    with pytest.raises(Unsuitable, match="arrival"):
        plan_for(in_turn, calls, method="grasp")


@pytest.mark.parametrize("work", [{"minutes": 60}, {"moves": 60}, {"moves_by_hold": [30, 30]}])
def test_a_stop_without_end_leaves_the_call_unplaced(work):
    situation = Situation.of(port(cranes=cranes(2)), [call("a", **work)])
    stop = WorkStop(situation.now + 10, FOREVER)
    situation = replace(situation, restrictions=Restrictions(stops=(stop,)))
    compiled = Compiler(situation.terminal).compile(situation)
    assert compiled.bookings(shift_right(compiled), np.zeros(1, int)) == {}


def random_situation(seed, holds=True):
    rng = random.Random(seed)
    rules = {
        "mooring_minutes": rng.choice([0, 20]),
        "crane_travel_minutes": rng.choice([0, 0, 15, 50]),
        "hold_travel_minutes": rng.choice([0, 5]),
        "cranes_move": rng.choice(["never", "always"]),
        "order": rng.choice(["cost", "cost", "arrival"]),
    }
    rain = {"from": "15:00", "to": "20:00", "cargo": "grain"}
    own = port(
        700,
        stops=rng.choice([[], BREAKS, [*BREAKS, rain]]),
        shifts=rng.choice([[], roster(4, 2), roster(3, 0), roster(2, 1)]),
        movements=rng.choice([None, {"at_once": 1, "minutes": 45}, {"at_once": 2, "minutes": 200}]),
        rules=rules,
        costs={"handling": rng.choice([0.5, 1, 2])},
        cranes=cranes(5),
    )
    calls = []
    for number in range(7):
        moves = rng.randrange(60, 1200)
        works = [
            {"moves": moves},
            {"moves": moves, "min_cranes": 2},
            {"minutes": moves // 2},
            {"handling_minutes_by_cranes": {1: moves, 3: moves // 2}},
            *[{"moves_by_hold": [rng.randrange(20, 250) for _ in range(4)]}] * holds,
        ]
        eta, cargo = rng.randrange(2000), rng.choice(["grain", None])
        calls.append(
            call(f"c{number}", eta, rng.choice([150, 300]), cargo=cargo, **rng.choice(works))
        )
    situation = Situation.of(own, calls)
    begins = situation.now + rng.randrange(1500)
    outages = [Outage(f"QC{rng.randint(1, 5)}", begins, begins + 300)] * rng.randint(0, 1)
    visits = {
        n: replace(v, extra_minutes=rng.choice([0, 0, 70])) for n, v in situation.visits.items()
    }
    return replace(situation, outages=tuple(outages), visits=visits)


@pytest.mark.parametrize("seed", range(80))
def test_any_mix_of_rules_gives_a_valid_plan_that_is_rebuilt_as_it_was(seed):
    situation = random_situation(seed)
    compiler, no_buffers = Compiler(situation.terminal), np.zeros(7, int)
    compiled = compiler.compile(situation)
    bookings = compiled.bookings(search(compiled, Budget(moves=300), seed, 1), no_buffers)
    assert bookings.keys() == situation.visits.keys()
    plan = plan_from_bookings(compiler.terminal_index, situation, bookings, "search")
    assert check(situation, plan) == []
    again = compiler.compile(replace(situation, published=bookings))
    assert again.bookings(shift_right(again), no_buffers) == bookings
    read = compiler.compile(replace(situation, published=read_bookings(situation, plan)))
    rebuilt = read.bookings(shift_right(read), no_buffers)
    assert stays(plan_from_bookings(compiler.terminal_index, situation, rebuilt, "")) == stays(plan)


RULES_BY_HOUR = {
    "stops": ({"stops": [{"from": "03:00", "to": "06:00"}]}, {}),
    "gangs": ({"shifts": roster(2, 1)}, {"gangs_at": lambda hour: 1 + (6 <= hour % 24 < 18)}),
    "movements": ({"movements": {"at_once": 1, "minutes": 120}}, {"at_once": 1}),
    "turns": ({"rules": {"order": "arrival"}}, {"in_turn": True}),
}


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("rule", RULES_BY_HOUR)
def test_the_search_finds_the_optimum_under_each_rule(rule, seed):
    rng, (fields, limits) = random.Random(seed), RULES_BY_HOUR[rule]
    own, calls = port(400, **fields), []
    for name in "abc" if rule == "movements" else "abcd":
        eta, minutes, priority = 60 * rng.randrange(6), 60 * rng.randint(1, 6), rng.randint(1, 3)
        not_before = at(eta + 120) if name == "a" else None
        calls.append(call(name, eta, 200, minutes, priority=priority, not_before=not_before))

    def works(hour):
        return rule != "stops" or not 3 <= hour % 24 < 6

    cost = plan_for(own, calls, iterations=5000).kpis["cost"]
    assert cost == pytest.approx(optimum_by_hour(own, calls, cost + 1, works, **limits))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("method", "buffers"),
    [
        ("search", "float"),
        ("search", "simulated"),
        *((m, "none") for m in ("fcfs", "grasp", "lns")),
    ],
)
def test_methods_and_buffers_keep_the_rules(method, buffers, seed):
    situation = random_situation(seed)
    own, calls = situation.terminal, [visit.call for visit in situation.visits.values()]
    if method != "search":
        own = own.model_copy(update={"rules": own.rules.model_copy(update={"order": "cost"})})
    plan = plan_for(own, calls, method=method, buffers=buffers, iterations=200)
    assert len(plan.assignments) == len(calls)
    assert check(Situation.of(own, calls), plan) == []


@pytest.mark.parametrize("method", ["search", "nsga2", "spea2"])
def test_a_front_keeps_the_rules(method):
    own = port(500, BREAKS, roster(3, 2), {"at_once": 1, "minutes": 45}, cranes=cranes(4))
    calls = [call(f"c{n}", 100 * n, moves=300 + 90 * n) for n in range(5)]
    plans = front(own, calls, method=method, iterations=200).plans
    assert plans
    assert not any(check(Situation.of(own, calls), plan) for plan in plans)


def test_cp_sat_keeps_the_calls_that_it_cannot_model_and_its_bound_is_true():
    calls = [call("a", minutes=100), call("b", minutes=200)]
    plan = plan_for(port(500, shifts=roster(1, 1)), calls, method="cp-sat")
    assert stays(plan) == {"a": (0, 100), "b": (100, 300)}
    assert 0 < plan.kpis["lower_bound"] < plan.kpis["cost"]


def test_an_assignment_made_elsewhere_pauses_in_stops():
    own = port(stops=BREAKS, cranes=cranes(1))
    made = assign(own, call("a", moves=150), at(0), position_m=0, cranes=["QC1"])
    assert [(minute(s.start), minute(s.end)) for s in made.cranes] == [(0, 240), (270, 330)]


def test_a_vessel_that_comes_early_still_waits_for_its_cargo():
    driver = Driver(port(), [call("a", 2000, minutes=60, not_before=at(1900))])
    driver.send("call.arrived", now=300, call="a", time=300)
    assert minute(driver["a"].start) >= 1900
