"""CP-SAT's model agrees with the kernels, and its bounds are true."""

import random
from dataclasses import replace

import numpy as np
import pytest

from planners.model import Situation
from planners.model.situation import Closure, Outage, Pin, PromisedSpan
from planners.problem.compiler import Compiler
from planners.replanning.improvement import improve
from planners.report import kpis
from planners.solve import plan_from_bookings
from planners.solvers.bounds import least_costs
from planners.solvers.budget import Budget
from planners.solvers.cpsat import decomposition, improve_groups
from planners.solvers.cpsat.compaction import build_compacted
from planners.solvers.cpsat.subproblems import lower_penalties, solve_calls
from planners.solvers.reoptimise import reoptimise
from planners.solvers.schedules import reconstruct, shift_right, sort_by_call, total_cost
from planners.solvers.search import search
from planners.uncertainty.buffers import keep_buffers
from tests.builders import berths, call, cranes, terminal, window

AMPLE = 10**7
FREE_CHANGES = dict.fromkeys(
    ("change_start", "change_start_per_hour", "change_position", "change_cranes"), 0
)


def compiled_of(port, calls):
    return Compiler(port).compile(Situation.of(port, calls))


def bookings_of(compiled, schedule):
    return keep_buffers(compiled, schedule).bookings(compiled)


def random_terminal(draw):
    rules = {
        "mooring_minutes": draw.choice([0, 0, 20]),
        "crane_travel_minutes": draw.choice([0, 0, 15, 60]),
        "crane_returns_exponent": draw.choice([1, 0.8]),
        "freeze_minutes": draw.choice([0, 120]),
        "clearance": draw.choice([0, 0.05]),
    }
    costs = {"off_preferred": draw.choice([0, 3]), "off_position": draw.choice([0, 0.01])}
    rail = [{"id": f"QC{n}", "moves_per_hour": draw.choice([30, 30, 20])} for n in range(4)]
    quay = draw.choice([{}, {}, {"layout": "hybrid", "berths": berths(150, 150, 200)}])
    tide = {"draft_over_m": 12, "windows": [window(n * 400, n * 400 + 250) for n in range(12)]}
    return terminal(500, rules, costs, draw.choice([[], [tide]]), cranes=rail, **quay)


def random_call(draw, name):
    work = draw.choice(
        [
            {"minutes": draw.randint(60, 300)},
            {"moves": draw.randint(50, 300), "max_cranes": draw.randint(1, 3)},
            {"moves": draw.randint(50, 300), "max_cranes": 3},
            {"moves": draw.randint(50, 300), "min_cranes": 2, "max_cranes": 2},
        ]
    )
    return call(
        name,
        draw.randint(0, 300),
        draw.choice([100, 130, 250]),
        priority=draw.choice([1, 3]),
        etd=draw.randint(400, 700),
        lateness_weight=draw.choice([1, 4]),
        preferred_position_m=draw.choice([None, 20, 200]),
        draft_m=draw.choice([10, 14]),
        **work,
    )


def random_incident(seed):
    """Four calls with every rule and price, after an incident and a first answer to it."""
    draw = random.Random(seed)
    port = random_terminal(draw)
    compiled = compiled_of(port, [random_call(draw, name) for name in "ABCD"])
    situation, now = compiled.situation, compiled.situation.now
    before = {
        name: booking._replace(lead=draw.choice([0, 30]))
        for name, booking in bookings_of(compiled, search(compiled, Budget(moves=200))).items()
    }
    outages = [
        Outage(crane, now + start, now + start + draw.randint(30, 400), draw.choice([None, 240]))
        for crane in draw.sample(["QC0", "QC1", "QC2", "QC3"], draw.randint(0, 2))
        for start in [draw.randint(0, 200)]
    ]
    closures = [Closure("main", 100, 180, now + 60, now + 300)] * draw.randint(0, 2)
    situation = replace(situation, outages=outages, closures=closures, published=before)
    answered = Compiler(port).compile(situation)
    visits = {
        name: replace(
            visit,
            extra_minutes=draw.choice([0, 0, 45]),
            may_move_up=draw.random() < 0.2,
            pin=Pin(start=visit.ready + 100) if draw.random() < 0.1 else None,
            before_incident=before.get(name),
        )
        for name, visit in situation.visits.items()
    }
    published = bookings_of(answered, shift_right(answered))
    promises = {
        name: PromisedSpan(0, booking.start + draw.choice([0, 40]), 0, now + 999, reserve=30)
        for name, booking in before.items()
    }
    situation = replace(situation, visits=visits, published=published, promises=promises)
    return Compiler(port).compile(situation)


@pytest.mark.parametrize("seed", range(40))
def test_the_model_costs_what_the_kernels_do_and_no_search_beats_its_bound(seed):
    original = random_incident(seed)
    compiled = lower_penalties(original, shift_right(original))
    boxes, least = sort_by_call(shift_right(compiled)), least_costs(compiled)
    result = solve_calls(compiled, boxes, None, least, Budget(moves=AMPLE), seed)
    found = build_compacted(compiled, result.placements, boxes[:0])
    assert result.is_solved
    assert result.cost == pytest.approx(total_cost(found), abs=1e-3)
    assert result.bound <= total_cost(search(compiled, Budget(moves=3000), workers=1)) + 1e-3
    assert (least <= sort_by_call(found)["cost"] + 1e-6).all()


@pytest.mark.parametrize("seed", range(8))
def test_a_call_among_fixed_ones_is_placed_as_the_kernels_would(seed):
    original = random_incident(seed)
    compiled = lower_penalties(original, shift_right(original))
    boxes = sort_by_call(shift_right(compiled))
    free, others = boxes[:2], boxes[2:]
    result = solve_calls(compiled, free, others, least_costs(compiled), Budget(moves=AMPLE), seed)
    found = build_compacted(compiled, result.placements, others)
    assert total_cost(found) == pytest.approx(total_cost(others) + result.cost, abs=1e-3)


def queue(name, eta):
    """A long call arrives just before a short one, which should go first: 11.9 and not 20.8."""
    return [call(f"{name}1", eta, minutes=600), call(f"{name}2", eta + 6, minutes=54)]


def test_groups_that_never_meet_are_proved_one_by_one():
    days = 2 * decomposition.MAX_GROUP_CALLS
    compiled = compiled_of(terminal(), [c for day in range(days) for c in queue(day, 1440 * day)])
    found = improve_groups(compiled, shift_right(compiled), Budget(moves=AMPLE), seed=0)
    assert found.is_optimal
    assert found.bound == pytest.approx(11.9 * days)


def test_a_group_grows_when_its_answer_runs_into_another_call():
    """Letting the short call go first would delay an urgent one, which is in no group at first."""
    calls = [call("long", 0, minutes=600), call("short", 300, minutes=60, priority=2)]
    compiled = compiled_of(terminal(), [*calls, call("urgent", 700, minutes=6000, priority=50)])
    first = shift_right(compiled)
    found = improve_groups(compiled, first, Budget(moves=AMPLE), seed=0)
    assert found.is_optimal
    assert found.bound == pytest.approx(total_cost(first))


def test_windows_improve_a_group_that_is_too_large_but_prove_nothing(monkeypatch):
    monkeypatch.setattr(decomposition, "MAX_GROUP_CALLS", 1)
    compiled = compiled_of(terminal(), queue("A", 0))
    found = improve_groups(compiled, shift_right(compiled), Budget(moves=AMPLE), seed=0)
    assert (total_cost(found.schedule), found.bound) == pytest.approx((11.9, 10.9))


def test_calls_with_holds_stay_fixed_while_the_others_improve():
    port = terminal(400, {"crane_travel_minutes": 10}, cranes=cranes(3))
    calls = [
        call("holds", 0, 190, moves_by_hold=[300, 60]),
        call("long", 0, moves=300, max_cranes=1),
        call("short", 6, moves=30, max_cranes=1),
    ]
    compiled = compiled_of(port, calls)
    first = shift_right(compiled)
    found = improve_groups(compiled, first, Budget(moves=AMPLE), seed=0)
    before, after = bookings_of(compiled, first), bookings_of(compiled, found.schedule)
    plan_from_bookings(compiled.terminal_index, compiled.situation, after, "reoptimise")
    assert after["holds"] == before["holds"]
    assert after["short"].start < after["long"].start
    assert found.bound <= total_cost(search(compiled, Budget(moves=5000)))


def test_slack_that_costs_nothing_is_taken_out_of_an_answer():
    port = terminal(500, costs={"waiting": 0})
    compiled = compiled_of(port, [call(name, 0, minutes=60) for name in "ABC"])
    loose = sort_by_call(shift_right(compiled))
    loose["left"], loose["start"] = [1, 200_007, 13], compiled.situation.now + np.array([3, 1, 99])
    loose["right"], loose["until"] = loose["left"] + 200_000, loose["start"] + 60
    found = sort_by_call(build_compacted(compiled, loose, loose[:0]))
    assert found["left"].tolist() == [0, 200_000, 0]
    assert (found["start"] - compiled.situation.now).tolist() == [0, 0, 60]


def test_a_call_that_was_left_out_is_fitted_in():
    calls = [call("A", 0, minutes=600), call("B", 6, minutes=60, latest_departure=120)]
    compiled = compiled_of(terminal(), calls)
    first = shift_right(compiled)
    assert (first["option"] < 0).sum() == 1
    assert improve_groups(compiled, first, Budget(moves=AMPLE), seed=0).is_optimal


def test_a_budget_of_moves_repeats_and_one_that_is_stopped_changes_nothing():
    draw = random.Random(1)
    calls = [call(f"V{n}", draw.randint(0, 300), 100, draw.randint(60, 600)) for n in range(14)]
    compiled = compiled_of(terminal(), calls)
    first = shift_right(compiled)
    one, other = (improve_groups(compiled, first, Budget(moves=40_000), 3) for _ in range(2))
    assert not one.is_optimal
    assert total_cost(one.schedule) < total_cost(first)
    assert np.array_equal(one.schedule["start"], other.schedule["start"])
    assert one.bound == other.bound
    stopped = Budget(60)
    stopped.stop.set()
    assert total_cost(improve_groups(compiled, first, stopped, 3).schedule) == total_cost(first)


def test_a_proof_ends_the_search(monkeypatch):
    budgets = []

    def watched(compiled, budget, *others, **named):
        budgets.append(budget)
        return search(compiled, budget, *others, **named)

    monkeypatch.setattr("planners.solvers.reoptimise.search", watched)
    assert reoptimise(compiled_of(terminal(), queue("A", 0)[:1]), Budget(600), 0, 0.5).is_optimal
    assert not budgets
    assert reoptimise(compiled_of(terminal(), queue("A", 0)), Budget(600), 0, 0.5).is_optimal
    assert [budget.moves is not None for budget in budgets] == [True]


@pytest.mark.parametrize(("price", "is_better"), [(2, True), (5, False)])
def test_the_gap_counts_the_price_of_changes_and_comes_with_no_better_plan_too(price, is_better):
    port = terminal(rules={"freeze_minutes": 0}, costs=FREE_CHANGES | {"change_start": price})
    compiled = compiled_of(port, queue("A", 0))
    published = bookings_of(compiled, shift_right(compiled))
    compiled = Compiler(port).compile(replace(compiled.situation, published=published))
    result = improve(compiled, Budget(moves=2000), 0, buffers="none", cp_sat_share=0.5)
    assert (result.bookings is not None, result.gap) == (is_better, 0)
    unproved = improve(compiled, Budget(moves=2000), 0, buffers="none", cp_sat_share=0)
    assert unproved.gap > 0


def test_where_waiting_is_free_live_buffers_make_no_vessel_late():
    costs = FREE_CHANGES | {"waiting": 0, "handling": 0}
    port = terminal(rules={"freeze_minutes": 0}, costs=costs)
    calls = [call(f"V{n}", 0, minutes=300, etd=etd) for n, etd in enumerate([0, 300, 600, 3000])]
    compiled = compiled_of(port, calls)
    published = bookings_of(compiled, reconstruct(compiled, shift_right(compiled)))
    compiled = Compiler(port).compile(replace(compiled.situation, published=published))
    result = improve(compiled, Budget(moves=2000), 0, buffers="simulated", cp_sat_share=0.5)
    assert kpis(compiled.situation, result.bookings)["cost"] == 30
    assert result.bookings["V3"].lead > 0
