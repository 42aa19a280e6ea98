"""Whole runs, on a few days of traffic."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import islice
from math import inf

import pytest

from daemon.experiments.policies import POLICIES, Study, compare_policies, run_policy
from daemon.experiments.policies.hindsight import HindsightPlanner
from daemon.experiments.policies.study import engine_settings
from daemon.experiments.simulator import (
    Conditions,
    SimulatedTerminal,
    demo_terminal,
    generate_traffic,
)
from planners.model import Call, Terminal

START = datetime(2026, 1, 5, tzinfo=UTC)
QUICK = engine_settings(0.05)
BUSY = Study(demo_terminal(), list(islice(generate_traffic(START, 1), 3)), engine=QUICK)
CERTAIN = {"arrival": {"kind": "none"}, "handling": {"kind": "none"}}


def one_berth(*calls, **more):
    quay = {"id": "q", "length_m": 100}
    terminal = Terminal.model_validate({"id": "t", "quays": [quay], "uncertainty": CERTAIN} | more)
    return Study(terminal, calls, engine=QUICK)


def call(call_id, hour, hours, length_m=90):
    eta = START + timedelta(hours=hour)
    return Call(id=call_id, eta=eta, length_m=length_m, handling_minutes=hours * 60)


@pytest.mark.parametrize("policy", POLICIES)
def test_only_first_come_first_served_keeps_a_short_call_behind_a_long_one(policy):
    measures = run_policy(one_berth(call("long", 0, 20), call("short", 1, 1)), policy, 0)
    assert measures.time_in_port_hours == (20 if policy == "fcfs" else (1 + 22) / 2)
    if policy != "hindsight":
        assert (measures.as_announced, measures.starts_kept, measures.changes) == (2, 1, 0)
        assert (measures.promises_kept_if_ready, measures.knock_on_changes) == (1, 0)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_call_that_never_fits_is_counted_and_the_run_ends(policy):
    measures = run_policy(
        one_berth(call("giant", 0, 2, length_m=300), call("fits", 1, 3)), policy, 0
    )
    assert (measures.served, measures.unserved, measures.time_in_port_hours) == (1, 1, 3)


@pytest.mark.parametrize("policy", ["berthd", "hindsight"])
def test_vessels_wait_for_the_tide_to_berth_and_to_leave(policy):
    hours = [START + timedelta(hours=hour) for hour in (2, 3, 9, 10)]
    windows = [{"opens": hours[n], "closes": hours[n + 1]} for n in (0, 2)]
    measures = run_policy(one_berth(call("deep", 0, 4), tides=[{"windows": windows}]), policy, 0)
    assert (measures.waiting_hours, measures.time_in_port_hours) == (2, 9)


def test_the_simulated_terminal_carries_out_the_hindsight_plan_to_the_minute():
    conditions = Conditions(stoppage_probability=0, crane_hours_between_failures=40)
    study = replace(BUSY, calls=list(islice(generate_traffic(START, 1), 30)), conditions=conditions)
    plan = HindsightPlanner(study, 5).plan(lambda share: None)
    simulation = SimulatedTerminal(
        study.terminal, study.calls, study.terminal.moment(study.start), 5, conditions
    )
    simulation.follow(plan)
    left = {}
    while events := simulation.advance(START + timedelta(days=30)):
        left |= {event.call: event.time for event in events if event.type == "call.departed"}
    assert len(left) == 30
    assert left == {entry.call: entry.end for entry in plan.assignments}


def test_policies_meet_the_same_draws_and_a_run_repeats():
    only_overruns = Conditions(
        eta_error_scale=0,
        mean_overrun=0.5,
        stoppage_probability=0,
        crane_hours_between_failures=inf,
    )
    alone = replace(BUSY, calls=BUSY.calls[:1], conditions=only_overruns)
    with ThreadPoolExecutor(1) as thread:
        comparison = compare_policies(alone, ["fcfs", "hindsight"], 3, executor=thread)
    hindsight = comparison.policies["hindsight"]
    assert hindsight.means["time_in_port_hours"].margin > 1
    assert hindsight.differences["time_in_port_hours"].margin < 0.1
    assert run_policy(BUSY, "berthd", 1) == run_policy(BUSY, "berthd", 1)


def test_only_berthd_makes_promises_and_the_others_are_held_to_an_hour():
    alone = replace(BUSY, calls=BUSY.calls[:1])
    assert run_policy(alone, "buffered", 0).promise_width_hours == 1
    assert run_policy(alone, "berthd", 0).promise_width_hours > 1


def test_a_breakdown_that_swaps_cranes_is_a_crane_change():
    calm = Conditions(0, 0, 0, crane_hours_between_failures=inf)
    alone = replace(BUSY, calls=BUSY.calls[:1], conditions=calm)
    assert run_policy(alone, "berthd", 0).crane_changes == 0
    failing = replace(alone, conditions=replace(calm, crane_hours_between_failures=20))
    assert run_policy(failing, "berthd", 0).crane_changes > 0
