"""Berth cost against reshuffles, with the worked examples of Salido et al. (2011, 2012)."""

import math
from functools import partial

import pytest

from adapters.files import read_calls, read_terminal
from adapters.files.yard import read_yard
from planners.checker import check
from planners.model import Situation
from planners.solve import solve
from planners.solvers.budget import Budget
from planners.yard import reshuffles
from planners.yard.candidates import calls_by_start
from planners.yard.decision import decide
from planners.yard.remarshal import remarshal
from planners.yard.trade_off import YardTradeOff, rank_plans, screen_plans
from tests.cli.conftest import CALLS, TERMINAL
from tests.yard.conftest import YARD, yard_of


@pytest.mark.parametrize(
    ("alpha", "totals"),
    [(0.5, [157.5, 252.5, 294.5]), (0.75, [181.25, None, 216.75]), (0.9, [195.5, None, 170.1])],
)
def test_three_plans_are_weighed_and_pruned_as_in_the_paper(alpha, totals):
    counted = []

    def count(row):
        counted.append(row)
        return [110, 260, 450][row]

    assert screen_plans([205, 245, 139], count, 1 - alpha) == pytest.approx(totals)
    assert counted == [row for row, total in enumerate(totals) if total]


@pytest.mark.parametrize(("alpha", "winner"), [(0.8, 5), (0.6, 5), (0.4, 1)])
def test_ten_plans_have_the_papers_winners(alpha, winner):
    costs = [361, 430, 440, 411, 349, 400, 362, 419, 544, 390]
    moves = [91.3, 98.6, 93.3, 99.4, 100.6, 98.9, 95.4, 99.4, 92.7, 98.7]
    assert rank_plans(screen_plans(costs, moves.__getitem__, 1 - alpha))[0] + 1 == winner


def test_the_papers_small_bay_takes_one_move():
    yard = yard_of([[], ["C", ""], [""]])
    assert reshuffles.estimate_yard(yard, ["C"]) == 1
    assert (remarshal(yard).moves, remarshal(yard).status) == (1, "optimal")


@pytest.mark.parametrize(("others", "extra"), [(2, 0), (3, 1), (4, 2)])
def test_the_estimate_rises_as_free_slots_for_each_goal_fall(others, extra):
    yard = yard_of([["C", "C", "C", "C", ""], [""] * others], tiers=6)
    assert reshuffles.estimate_yard(yard, ["C"]) == 1 + extra


def test_each_call_finds_the_yard_as_the_one_before_left_it():
    yard = yard_of([["A", "B", "B"], [], []])
    moves = [
        reshuffles.plan_reshuffles(yard, order, Budget(moves=99), 0).moves for order in ("AB", "BA")
    ]
    assert moves == [reshuffles.estimate_yard(yard, order) for order in ("AB", "BA")] == [2, 0]


def decided(yard, weight):
    terminal = read_terminal(TERMINAL)
    calls, planner = read_calls(CALLS, terminal), partial(solve, terminal)
    decision = decide(terminal, calls, YardTradeOff(yard, weight, 4), planner, Budget(moves=9000))
    assert not check(Situation.of(terminal, calls), decision.plan)
    etas = {entry.call: entry.eta for entry in decision.plan.assignments}
    assert etas == {call.id: terminal.aware(call.eta) for call in calls}
    return decision


def test_the_weight_decides_between_the_cheapest_plan_and_one_that_spares_the_yard():
    cheapest, sparing = (decided(read_yard(YARD), weight) for weight in (0, 0.5))
    assert cheapest.alternatives[0].chosen
    assert sparing.plan.kpis["cost"] > cheapest.plan.kpis["cost"]
    assert sparing.plan.kpis["reshuffles"] < cheapest.plan.kpis["reshuffles"]
    assert len({one.order for one in sparing.alternatives}) == len(sparing.alternatives) > 2
    [chosen] = [one for one in sparing.alternatives if one.chosen]
    assert chosen.order == calls_by_start(sparing.plan, chosen.order)
    assert chosen.order[:2] == ("C2", "C1")


def test_with_no_time_only_the_first_plan_and_its_moves_are_made():
    terminal = read_terminal(TERMINAL)
    calls, planner = read_calls(CALLS, terminal), partial(solve, terminal)
    [only] = decide(terminal, calls, YardTradeOff(read_yard(YARD)), planner, Budget(0)).alternatives
    assert only.chosen
    assert only.reshuffles >= only.estimated_reshuffles > 0


def test_once_time_is_up_the_best_estimate_is_the_only_finalist():
    terminal = read_terminal(TERMINAL)
    calls, budget, made = read_calls(CALLS, terminal), Budget(3600), []

    def planner(calls, **_):
        made.append(solve(terminal, calls, iterations=2000))
        if len(made) == 3:
            budget.stop.set()
        return made[-1]

    found = decide(terminal, calls, YardTradeOff(read_yard(YARD)), planner, budget).alternatives
    [finalist] = [one for one in found if one.total is not None]
    assert len(made) == 3
    assert finalist is not found[0]
    assert finalist.estimated_total == min(one.estimated_total or math.inf for one in found)


def test_a_bay_that_cannot_be_readied_and_an_unknown_call_are_warned_of():
    staying, stuck = decided(yard_of([["C1", "Z"], ["Z", "Z"]], tiers=2), 0.5).plan.warnings
    assert staying.endswith("not planned: Z")
    assert "bay 1 is not ready for C1, so its reshuffles are estimated" in stuck
