"""Slack goes where it buys most, and no further than the allowance."""

import random

import pytest

from planners.front import front
from planners.model.terminal import Buffers
from planners.solve import solve
from tests.builders import by_call, call, cranes, stays, terminal, window

OVERRUNS = {"handling": {"kind": "uniform", "low": 1, "high": 1.2}}


def allowing(share, site):
    return site.model_copy(update={"buffers": Buffers(allowance=share)})


def buffered_plan(site, calls, buffers="simulated"):
    return solve(site, calls, iterations=8000, buffers=buffers)


def busy_day(seed, **fields):
    draw = random.Random(seed)
    return [
        call(
            f"V{n}",
            150 * n + draw.randint(0, 100),
            draw.randint(120, 300),
            moves=draw.randint(150, 500),
            **fields,
        )
        for n in range(12)
    ]


@pytest.mark.parametrize("share", [0, 0.02, 0.1])
def test_it_keeps_within_the_allowance_and_buys_reliability_with_it(share):
    site = allowing(share, terminal(600, cranes=cranes(4), uncertainty=OVERRUNS))
    plain, safe = (
        buffered_plan(site, busy_day(1), buffers).kpis for buffers in ("none", "simulated")
    )
    # The two runs find slightly different cheapest plans.
    assert safe["time_in_port_hours"] <= (1.01 + share) * plain["time_in_port_hours"]
    if share:
        spared = plain["expected_delay_hours"] - safe["expected_delay_hours"]
        assert spared > 0.8 * share * plain["time_in_port_hours"]


@pytest.mark.parametrize("exponent", [1, 1.2, 1.5])
def test_buffers_add_no_more_than_the_allowance_to_cost_at_any_waiting_exponent(exponent):
    """The calls queue for one place, so the cheapest plan is certain and every buffer is a wait."""
    site = allowing(0.05, terminal(costs={"waiting_exponent": exponent}, uncertainty=OVERRUNS))
    calls = [call(f"V{n}", 570 * n, minutes=600) for n in range(6)]
    plain, safe = (buffered_plan(site, calls, kind).kpis for kind in ("none", "simulated"))
    assert 1.03 * plain["cost"] < safe["cost"] <= 1.05 * plain["cost"] + 0.001
    assert safe["expected_delay_hours"] < plain["expected_delay_hours"]


def test_it_changes_places_where_that_buys_safety_for_nothing():
    site = terminal(400, uncertainty=OVERRUNS)
    calls = [call("A", minutes=600), call("B", 100, minutes=300), call("C", 600, minutes=600)]
    plan = buffered_plan(site, calls)
    assert stays(plan) == {"A": (0, 600), "B": (100, 400), "C": (600, 1200)}
    assert by_call(plan)["C"].position_m == by_call(plan)["B"].position_m
    assert plan.kpis["expected_delay_hours"] == 0


def test_with_no_knowledge_buffers_are_in_proportion_to_handling_time():
    pairs = [
        call("A", minutes=300),
        call("B", 300, minutes=900),
        call("C", 9000, minutes=1200),
        call("D", 10_200, minutes=900),
    ]
    found = by_call(buffered_plan(terminal(), pairs))
    assert found["A"].buffer_minutes > 30
    assert found["C"].buffer_minutes == pytest.approx(4 * found["A"].buffer_minutes, rel=0.1)


def test_a_call_of_high_priority_is_spared_the_risk():
    site = allowing(0.001, terminal(400, uncertainty=OVERRUNS))
    ahead = [call("long", minutes=1000), call("short", 900, minutes=100)]
    for favoured, other in ("XY", "YX"):
        behind = [call(favoured, 1000, minutes=500, priority=9), call(other, 1000, minutes=500)]
        found = by_call(buffered_plan(site, ahead + behind))
        assert found[favoured].risk.on_time > 0.7 > 0.2 > found[other].risk.on_time


def test_no_buffer_makes_a_plan_late_that_was_not():
    calls = [
        call("A", minutes=600),
        call("B", 600, minutes=600),
        call("C", 1200, minutes=600, etd=1830),
    ]
    plan = buffered_plan(terminal(uncertainty=OVERRUNS), calls)
    assert stays(plan)["C"] == (1230, 1830)


def test_no_buffer_misses_a_deadline_or_a_tide():
    tide = {"applies_to": "berthing", "windows": [window(0, 620), window(1200, 1300)]}
    calls = [
        call("A", minutes=600),
        call("B", 600, minutes=600),
        call("C", 1200, minutes=60, latest_departure=1290),
    ]
    plan = buffered_plan(terminal(tides=[tide], uncertainty=OVERRUNS), calls)
    assert not plan.unplaced
    assert stays(plan)["B"][0] < 620


@pytest.mark.parametrize("risk", ["delay", "penalty", "robustness"])
def test_a_front_runs_from_the_cheapest_to_the_safest(risk):
    site = terminal(600, cranes=cranes(4), uncertainty=OVERRUNS)
    found = front(site, busy_day(2), iterations=12_000, risk=risk)
    times = [plan.kpis["time_in_port_hours"] for plan in found.plans]
    assert len(times) >= 5
    assert times == sorted(set(times))
    assert found.risks == sorted(set(found.risks), reverse=True)
    assert found.risks[-1] <= 0.05 * found.risks[0]
    assert 0 < found.balanced < len(times) - 1


def test_a_front_of_no_calls_is_the_empty_plan():
    assert [plan.assignments for plan in front(terminal(), [], iterations=10).plans] == [()]
