"""A vessel on its berth window goes first, and one that has missed its own is not urgent."""

from dataclasses import replace

import pytest

from planners.checker import check
from planners.model import Situation
from planners.problem.compiler import Compiler
from planners.problem.contracts import describe_window
from planners.solve import compile_problem, solve
from planners.solvers.budget import Budget
from planners.solvers.schedules import total_cost
from planners.solvers.search import search
from tests.builders import Driver, at, call, minute, stays, terminal

HOUR, DAY = 60, 24 * 60
PORT = terminal()


def liner(name, eta, hours, window=None, **fields):
    start = at(eta if window is None else window)
    return call(name, eta, minutes=hours * HOUR, contract_start=start, **fields)


def planned(*calls, port=PORT, **options):
    plan = solve(port, calls, **{"iterations": 2000, "buffers": "none"} | options)
    assert not check(Situation.of(port, calls), plan)
    return plan


@pytest.mark.parametrize("hours", [2, 20, 80])
@pytest.mark.parametrize(
    "other",
    [
        liner("X", 3 * DAY - 2 * HOUR + 1, 2, window=0, etd=13 * HOUR),
        liner("X", 3 * DAY + HOUR, 1, window=0, etd=13 * HOUR, priority=3),
        liner("X", 3 * DAY - 30 * HOUR + 5, 30, window=0),
        call("X", 3 * DAY - HOUR, minutes=61, etd=3 * DAY),
        liner("X", 3 * DAY - HOUR, 2, window=9 * DAY),
    ],
)
def test_a_vessel_on_its_window_berths_by_its_start_whatever_the_sizes(hours, other):
    assert stays(planned(liner("ON", 3 * DAY, hours), other))["ON"][0] == 3 * DAY


@pytest.mark.parametrize(("late", "first"), [(120, "LINER"), (121, "SHORT")])
def test_the_grace_ends_to_the_minute(late, first):
    plan = planned(liner("LINER", late, 20, window=0), call("SHORT", late, minutes=HOUR))
    assert stays(plan)[first][0] == late


def test_an_early_vessel_has_no_claim_before_its_window():
    short = call("SHORT", 0, minutes=2 * HOUR)
    assert stays(planned(liner("EARLY", 0, 20, window=120), short))["SHORT"][0] == 0
    assert stays(planned(liner("EARLY", 0, 20, window=119), short))["EARLY"][0] == 0
    assert stays(planned(liner("EARLY", 0, 20, window=DAY)))["EARLY"][0] == 0


def test_a_missed_etd_costs_nothing_in_the_plan_or_in_the_kernels():
    calls = [liner("LATE", DAY, 10, window=0, etd=12 * HOUR), liner("ON", DAY, 5, etd=DAY + 240)]
    figures = planned(*calls).kpis
    assert figures["cost"] == 5 + 10 + 5 + 2 * 1
    assert figures["lateness_hours"] == 27 + 1
    schedule = search(compile_problem(PORT, calls), Budget(moves=2000), 0)
    assert total_cost(schedule) == pytest.approx(figures["cost"])


def test_the_bound_leaves_out_the_price_of_a_window_that_cannot_be_kept():
    plan = solve(PORT, [liner("A", 0, 2), liner("B", 0, 3)], method="cp-sat", buffers="none")
    assert plan.kpis["lower_bound"] == pytest.approx(plan.kpis["cost"], abs=0.01)


@pytest.mark.parametrize("buffers", ["float", "simulated"])
def test_no_buffer_puts_a_vessel_past_its_window(buffers):
    calls = [liner(name, 10 * HOUR * row, 10) for row, name in enumerate("ABCD")]
    plan = planned(*calls, buffers=buffers)
    assert [start for start, _ in stays(plan).values()] == [0, 600, 1200, 1800]


def test_a_vessel_that_reports_a_late_eta_goes_after_the_punctual_one():
    calls = [liner("LATE", DAY, 12, etd=DAY + 13 * HOUR), liner("ON", 3 * DAY, 20, etd=4 * DAY)]
    driver = Driver(PORT, calls)
    driver.send("call.eta", now=12 * HOUR, call="LATE", eta=3 * DAY + HOUR)
    assert stays(driver.plan) == {"ON": (4320, 5520), "LATE": (5520, 6240)}
    late = driver.engine.situation.visits["LATE"]
    assert describe_window(driver.engine.situation, late) == "has missed its berth window by 49 h"


@pytest.mark.parametrize(("now", "first"), [(DAY - 3 * HOUR, "ON"), (DAY - HOUR, "LATE")])
def test_a_late_vessel_keeps_its_promise_against_a_window_only_when_about_to_berth(now, first):
    driver = Driver(PORT, [liner("LATE", DAY, 10, window=0)], now=DAY - 4 * HOUR)
    assert driver["LATE"].promise
    fields = {"length_m": 200, "handling_minutes": 40 * HOUR, "eta": DAY + 9 * HOUR}
    window = at(DAY + 9 * HOUR).isoformat()
    driver.send("call.announced", now=now, call="ON", contract_start=window, **fields)
    assert min(driver.plan.assignments, key=lambda one: one.start).call == first


def test_a_vessel_that_has_not_come_for_its_window_holds_no_berth():
    driver = Driver(PORT, [liner("ABSENT", 0, 10), liner("ON", 8 * HOUR, 10)])
    driver.burst(now=3 * HOUR)
    driver.improve()
    assert minute(driver["ON"].start) == 8 * HOUR


@pytest.mark.parametrize(("waited", "first"), [(DAY, "ON0"), (4 * DAY, "LATE")])
def test_a_late_vessel_does_not_wait_for_ever(waited, first):
    now = 5 * DAY
    liners = [liner(f"ON{n}", now + 10 * HOUR * n, 10) for n in range(4)]
    situation = Situation.of(PORT, [liner("LATE", now - waited, 10, window=0), *liners])
    arrived = replace(situation.visits["LATE"], state="arrived")
    situation = replace(
        situation, now=PORT.minute_up(at(now)), visits={**situation.visits, "LATE": arrived}
    )
    compiled = Compiler(PORT).compile(situation)
    box = min(search(compiled, Budget(moves=2000), 0), key=lambda box: box["start"])
    assert compiled.visits[box["call"]].call.id == first
