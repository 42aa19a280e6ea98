"""The examples hold in closed loop, and the suite's own checks can fail."""

from datetime import datetime

import pytest

from benchmarks.rules.audit import audit_movements
from benchmarks.rules.barcelona import plan_week
from benchmarks.rules.examples import run_disturbed, run_undisturbed
from benchmarks.rules.latency import time_events
from benchmarks.rules.portsim import Decision, ResourceWeek, read_resource_weeks
from daemon.engine import EngineSettings
from daemon.examples import NAMES, read_example
from planners.model.events import CallBerthed

QUICK = EngineSettings(repeatable=True, cp_sat_share=0, buffers="none")
SHIP = {"sections": 2, "published": None, "min_cranes": 1, "max_cranes": 2, "weight": 1}
# `long` waits for the wind and is 3 hours late (6). `short` has as many sections, but may move.
WEEK = ResourceWeek(
    id="tiny",
    quay_sections=6,
    section_m=42,
    move_cost=5,
    cranes=4,
    movements_per_hour=1,
    crane_outages=[{"start": 0, "end": 4, "cranes": 1}],
    wind=[{"start": 1, "end": 5, "from_length_m": 80}],
    alongside=[{"section": 0, "sections": 1, "end": 3, "cranes": 2}],
    closures=[],
    ships=[
        SHIP | {"id": "long", "length_m": 80, "arrival": 2, "due": 4, "crane_hours": 4},
        SHIP | {"id": "short", "length_m": 70, "arrival": 1, "due": 4, "crane_hours": 3},
    ],
    optimal_cost=6,
    optimal_plan={"long": (5, 4, 2), "short": (1, 2, 1)},
)


@pytest.mark.parametrize("name", NAMES)
def test_with_no_disturbance_every_stay_of_an_example_is_as_planned(name):
    run = run_undisturbed(name, replans=False)
    assert (run.departed, run.off_plan, run.broken_rules) == (run.calls, {}, [])


@pytest.mark.parametrize("name", ["tidal-river", "bulk"])  # The benchmark runs the slow third.
def test_a_disturbed_example_breaks_no_rule(name):
    run = run_disturbed(name, seed=0)
    assert (run.departed, run.broken_rules) == (run.calls, [])
    assert run.off_plan


@pytest.mark.parametrize(
    ("name", "berthings", "fault"),
    [
        ("tidal-river", {"R01": "02T12:00"}, "without enough water"),
        ("tidal-river", {"R02": "02T08:00", "R04": "02T08:44"}, "over the limit on movements"),
        ("tidal-river", {"R02": "03T05:00"}, "while movements are stopped"),
        ("deep-sea", {"D01": "03T05:59"}, "in a ban"),
        ("deep-sea", {"D09": "05T09:00"}, "before its cargo is in"),
    ],
)
def test_the_audit_finds_a_wrong_movement(name, berthings, fault):
    example = read_example(name)
    moves = [
        CallBerthed(call=call, time=datetime.fromisoformat(f"2026-03-{time}+01:00"))
        for call, time in berthings.items()
    ]
    log = sorted([*example.incidents, *moves], key=lambda event: event.time)
    (found,) = audit_movements(example, log)
    assert found.endswith(fault)


@pytest.mark.parametrize(
    ("ship", "decision", "fault"),
    [
        ("long", (2, 4, 1), "in the wind"),
        ("short", (0, 2, 1), "before it arrives"),
        ("short", (1, 0, 1), "is taken"),
        ("short", (1, 5, 1), "beyond the quay"),
        ("short", (1, 2, 2), "too many cranes"),
        ("short", (1, 2, 3), "may not have 3"),
        ("short", (3, 2, 1), "2 ships move in hour 3"),
    ],
)
def test_barcelonas_check_refuses_each_broken_rule(ship, decision, fault):
    with pytest.raises(ValueError, match=fault):
        WEEK.cost(WEEK.optimal_plan | {ship: Decision(*decision)})


def test_barcelonas_check_gives_each_published_optimum(shared):
    weeks = read_resource_weeks(shared)
    assert [week.cost(week.optimal_plan) for week in weeks] == [229, 87, 152, 2591, 1009, 466]


def test_a_tiny_week_is_planned_at_its_optimum():
    result = plan_week(WEEK, QUICK)
    assert (result.fault, result.cost) == (None, WEEK.cost(WEEK.optimal_plan)) == (None, 6)


def test_both_engines_are_timed_on_every_event():
    timings = time_events(QUICK, events=3, size=15)
    assert len(timings.plain) == len(timings.ruled) == 3
