"""The repair's effort, its chains of vessels, and searching from a warm start."""

import pytest

from planners.external.warm_start import start_from
from planners.generators import rodriguez_molins
from planners.kernels.jit import new_rng
from planners.model.situation import Closure, Outage
from planners.solve import build_checked_plan, compile_problem, solve
from planners.solvers import repair as repairing
from planners.solvers.annealer import anneal
from planners.solvers.budget import Budget
from planners.solvers.repair import MIN_EFFORT, Disturbance, repair
from planners.solvers.schedules import shift_right, total_cost
from planners.solvers.search import search
from planners.uncertainty.buffers import keep_buffers
from tests.builders import berths, call, cranes, terminal
from tests.planners.test_going_back import NO_COSTS, ZERO, booking, bookings_of, compiled_with

MOVES = 1000
FREE_CHANGES = dict.fromkeys(("change_start", "change_start_per_hour", "change_position"), 0)


@pytest.fixture
def effort_of(monkeypatch):
    """The share of its budget that a repair gives to annealing."""
    budgets = []

    def record(compiled, start, temperatures, budget, *_):
        budgets.append(budget)
        return start

    def effort(compiled, reported=()):
        repair(compiled, Disturbance(reported), Budget(moves=MOVES))
        return budgets.pop().moves / MOVES

    monkeypatch.setattr(repairing, "anneal", record)
    return effort


def closed_until(minute):
    return (Closure("main", 0, 300, ZERO, ZERO + minute),)


@pytest.mark.parametrize(("etd", "effort"), [(360, 1), (9000, MIN_EFFORT)])
def test_effort_follows_lateness_where_waiting_is_free(effort_of, etd, effort):
    port, calls = terminal(costs={"waiting": 0}), [call("A", 300, minutes=60, etd=etd)]
    compiled = compiled_with(port, calls, {"A": booking(300)}, closures=closed_until(900))
    assert effort_of(compiled) == effort


def test_effort_follows_slower_handling(effort_of):
    port, calls = terminal(cranes=cranes(1)), [call("A", 300, moves=30)]
    outages = (Outage("QC1", ZERO + 330, ZERO + 930),)
    assert (
        effort_of(compiled_with(port, calls, {"A": booking(300, crane="QC1")}, outages=outages))
        == 1
    )


def test_effort_follows_a_lost_position(effort_of):
    port = terminal(600, costs={"off_position": 1})
    calls = [call("A", 300, minutes=60, preferred_position_m=0)]
    assert effort_of(compiled_with(port, calls, {}, closures=closed_until(90_000)), ["A"]) == 1


def test_a_call_left_out_takes_all_the_effort(effort_of):
    calls = [call("A", 300, minutes=60, latest_departure=365)]
    compiled = compiled_with(terminal(), calls, {"A": booking(300)}, closures=closed_until(310))
    assert effort_of(compiled) == 1


def test_a_vessels_own_lateness_takes_no_effort(effort_of):
    calls = [call("A", 3000, minutes=60, etd=360), call("B", 3055, minutes=60)]
    compiled = compiled_with(terminal(), calls, {"A": booking(300), "B": booking(3055)})
    assert effort_of(compiled, ["A"]) == MIN_EFFORT


def side_by_side(vessels, **quay):
    """A full quay but for 100 m at each end. A new vessel fits only if all the others shift."""
    costs = NO_COSTS | FREE_CHANGES | {"lateness": 1, "off_position": 0, "off_preferred": 1}
    port = terminal(200 * (vessels + 1), rules={"freeze_minutes": 0}, costs=costs, **quay)
    published = {f"V{n}": booking(60 * n, 100 + 200 * n, 6000) for n in range(vessels)}
    calls = [
        call(name, 60 * n, 200, 6000, etd=60 * n + 6000, preferred_position_m=one.position_m)
        for n, (name, one) in enumerate(published.items())
    ]
    return compiled_with(port, [*calls, call("new", 600, 200, 6000, etd=6600)], published)


@pytest.mark.parametrize("quay", [{}, {"layout": "hybrid", "berths": berths(*[100] * 18)}])
def test_neighbours_shift_along_the_quay_together(quay):
    compiled = side_by_side(8, **quay)
    # Too cold to shift them one at a time.
    found = anneal(compiled, shift_right(compiled), (0.01, 0.01), Budget(moves=2000), new_rng(0))
    assert total_cost(found) == 8
    assert bookings_of(compiled, found)["new"].start == ZERO + 600
    build_checked_plan(compiled, keep_buffers(compiled, found), "repair")


def test_the_search_improves_on_a_good_warm_start():
    port, calls = rodriguez_molins(60, seed=1, gap_minutes=45)
    fresh = compile_problem(port, calls)
    warm = start_from(fresh, solve(port, calls, iterations=20_000, buffers="none"))
    assert total_cost(search(warm, Budget(moves=5000))) < total_cost(shift_right(warm)) - 0.01
