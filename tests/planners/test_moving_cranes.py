"""Holds, cranes that join and leave in mid-stay, and their travel."""

import random
from dataclasses import replace

import pytest
from pydantic import ValidationError

from planners.checker import check
from planners.generators.holds import vessels_with_holds
from planners.model import Shift, Situation
from planners.model.situation import Booking, Stint
from planners.problem.compiler import Compiler
from planners.solve import Unsuitable, solve
from planners.solvers.schedules import shift_right
from planners.uncertainty.buffers import keep_buffers
from tests.builders import at, by_call, call, cranes, minute, stays, terminal, window

FIVE_HOLDS = [250, 200, 150, 100, 50]


def planned(port, calls, **options):
    return solve(port, calls, iterations=3000, buffers="none", **options)


def shifts(assignment):
    return sorted((s.crane, minute(s.start), minute(s.end), s.hold) for s in assignment.cranes)


@pytest.mark.parametrize(("count", "minutes"), [(1, 50), (2, 23), (3, 19), (5, 10)])
def test_fixed_cranes_take_runs_of_whole_holds(count, minutes):
    """The thesis's vessel. Its rule gives 26 with two cranes, and 15 with three by passing."""
    rules = {"cranes_move": "never", "hold_travel_minutes": 5}
    port = terminal(rules=rules, cranes=cranes(count, rate=25 * 60))
    (own,) = planned(port, [call("A", moves_by_hold=FIVE_HOLDS)]).assignments
    assert minute(own.end) == minutes
    assert sorted(s.hold for s in own.cranes if s.hold) == [1, 2, 3, 4, 5]
    assert {s.crane for s in own.cranes if s.end == own.end} == set(own.crane_ids)


def test_two_cranes_share_a_hold_one_after_the_other():
    port = terminal(rules={"hold_travel_minutes": 10}, cranes=cranes(2, rate=60))
    (own,) = planned(
        port, [call("A", length=100, moves_by_hold=[100] * 3, preferred_position_m=0)]
    ).assignments
    assert shifts(own) == [
        ("QC1", 0, 100, 1),
        ("QC1", 100, 160, 2),
        ("QC2", 0, 50, 2),
        ("QC2", 50, 160, 3),
    ]


def test_no_number_of_cranes_beats_the_longest_hold():
    port = terminal(cranes=cranes(4, rate=60))
    assert stays(planned(port, [call("A", moves_by_hold=[20, 0, 300, 20])])) == {"A": (0, 300)}


def test_a_crane_whose_hold_is_done_travels_to_a_neighbour():
    port = terminal(400, {"crane_travel_minutes": 15}, cranes=cranes(2, rate=60))
    calls = [
        call("A", moves_by_hold=[600, 100], priority=9, latest_departure=600),
        call("B", eta=60, moves_by_hold=[450]),
    ]
    plan = by_call(planned(port, calls))
    assert (minute(plan["B"].start), minute(plan["A"].end)) == (115, 600)


@pytest.mark.parametrize(("setting", "end"), [("always", 358), ("by_hold", 415), ("never", 415)])
def test_without_holds_a_crane_joins_only_if_the_terminal_says_so(setting, end):
    rules = {"cranes_move": setting, "crane_travel_minutes": 15}
    calls = [
        call("A", moves=100, max_cranes=1, latest_departure=100),
        call("B", moves=600, latest_departure=500),
    ]
    plan = planned(terminal(400, rules, cranes=cranes(2, rate=60)), calls)
    assert stays(plan)["B"][1] == end


@pytest.mark.parametrize(("mooring", "start"), [(0, 140), (10, 140), (30, 160)])
def test_travel_overlaps_with_mooring(mooring, start):
    rules = {"crane_travel_minutes": 40, "mooring_minutes": mooring}
    calls = [call("A", moves=100, priority=2), call("B", moves=100)]
    assert stays(planned(terminal(200, rules, cranes=cranes(1, rate=60)), calls))["B"][0] == start


def test_a_crane_works_only_holds_that_it_reaches():
    rail = [
        {"id": "QC1", "moves_per_hour": 60, "to_m": 60},
        {"id": "QC2", "moves_per_hour": 60, "maintenance": [window(100, 150)]},
    ]
    (own,) = planned(terminal(200, cranes=rail), [call("A", moves_by_hold=[80] * 4)]).assignments
    assert {s.hold for s in own.cranes if s.crane == "QC1"} == {1}
    assert minute(own.end) == 3 * 80 + 50


@pytest.mark.parametrize("holds", [(1, 2), (2, 1)])
def test_a_published_call_keeps_the_order_of_its_holds(holds):
    port = terminal(cranes=cranes(1, rate=60))
    situation = Situation.of(port, [call("A", moves_by_hold=[50, 50])])
    now = situation.now
    stints = [Stint(now + 50 * n, now + 50 * n + 50, ("QC1",), (holds[n],)) for n in range(2)]
    published = {"A": Booking("main", 0, now, now + 100, tuple(stints))}
    compiled = Compiler(port).compile(replace(situation, published=published))
    assert keep_buffers(compiled, shift_right(compiled)).bookings(compiled) == published


def test_moving_cranes_wait_less_than_fixed_ones_in_a_dense_queue():
    port, calls = vessels_with_holds(10, seed=0)
    fixed = port.model_copy(
        update={"rules": port.rules.model_copy(update={"cranes_move": "never"})}
    )
    assert planned(port, calls).kpis["cost"] < 0.95 * planned(fixed, calls).kpis["cost"]


@pytest.mark.parametrize("seed", range(12))
def test_any_mix_of_calls_gives_a_valid_plan_that_places_them_all(seed):
    draw = random.Random(seed)
    rail = [
        crane | {"moves_per_hour": draw.choice([20, 25, 40])}
        for crane in cranes(draw.randint(1, 14))
    ]
    draw.choice(rail)["maintenance"] = [window(200, 500), window(400, 900)]
    rules = {
        "cranes_move": draw.choice(["always", "by_hold", "never"]),
        "crane_travel_minutes": draw.choice([0, 25]),
        "hold_travel_minutes": draw.choice([0, 7]),
        "mooring_minutes": draw.choice([0, 10, 30]),
        "crane_returns_exponent": draw.choice([1, 0.9]),
    }

    def work():
        holds = [draw.choice([0, 1, 80, 250.5]) for _ in range(draw.randint(0, 20))]
        kinds = [{"moves_by_hold": [*holds, 30]}, {"moves": draw.randint(0, 900)}]
        return draw.choice(
            [*kinds, *kinds, {"minutes": 90}, {"handling_minutes_by_cranes": {1: 99}}]
        )

    port = terminal(800, rules, cranes=rail)
    calls = [call(f"V{n}", draw.randint(0, 900), draw.randint(60, 400), **work()) for n in range(9)]
    plan = solve(port, calls, iterations=1500, buffers=["none", "float", "simulated"][seed % 3])
    assert check(Situation.of(port, calls), plan) == []
    assert not plan.unplaced


class TestChecker:
    PORT = terminal(
        400, {"crane_travel_minutes": 15, "hold_travel_minutes": 5}, cranes=cranes(2, rate=60)
    )
    CALLS = (call("A", moves_by_hold=[50, 50]), call("B", eta=500, moves=10))

    def rules_broken(self, *own, other=("QC1", 500, 510, None)):
        plan = planned(self.PORT, self.CALLS)
        edited = [
            assignment.model_copy(
                update={
                    "position_m": position,
                    "end": at(end),
                    "cranes": [
                        Shift(crane=c, start=at(a), end=at(b), hold=h) for c, a, b, h in work
                    ],
                }
            )
            for assignment, position, end, work in zip(
                plan.assignments, (0, 200), (500, 600), (own, [other]), strict=True
            )
        ]
        found = check(
            Situation.of(self.PORT, self.CALLS), plan.model_copy(update={"assignments": edited})
        )
        return {violation.rule for violation in found}

    @pytest.mark.parametrize(
        ("own", "broken"),
        [
            ([("QC1", 0, 50, 1), ("QC2", 0, 50, 2)], set()),
            ([("QC1", 0, 50, 1), ("QC1", 50, 105, 2)], set()),
            ([("QC1", 0, 50, 1), ("QC1", 50, 104, 2)], {"handling"}),
            ([("QC1", 0, 50, 2), ("QC2", 0, 50, 1)], {"crane order"}),
            ([("QC1", 0, 25, 1), ("QC2", 0, 25, 1), ("QC2", 25, 80, 2)], {"hold"}),
            ([("QC1", 0, 50, 1), ("QC2", 0, 50, 3)], {"hold", "handling"}),
            ([("QC1", 0, 200, None), ("QC2", 0, 200, None)], {"handling"}),
            ([("QC1", 0, 485, 1), ("QC2", 0, 50, 2)], set()),
            ([("QC1", 0, 486, 1), ("QC2", 0, 50, 2)], {"crane travel"}),
        ],
    )
    def test_shifts_by_hold(self, own, broken):
        assert self.rules_broken(*own) == broken

    def test_a_call_without_holds_has_no_shift_at_one(self):
        own = [("QC1", 0, 50, 1), ("QC2", 0, 50, 2)]
        assert self.rules_broken(*own, other=("QC1", 500, 510, 1)) == {"hold"}


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"moves_by_hold": [0, 0]}, "has no moves"),
        ({"moves_by_hold": [5, -1]}, "moves_by_hold.1"),
        ({"moves_by_hold": [5], "moves": 5}, "one measure of work"),
        ({"moves_by_hold": [5, 5], "min_cranes": 2}, "min_cranes cannot go with"),
    ],
)
def test_holds_that_make_no_sense_are_refused(fields, cause):
    with pytest.raises(ValidationError, match=cause):
        call("A", **fields)


def test_cp_sat_says_that_it_does_not_know_holds():
    with pytest.raises(Unsuitable, match="holds"):
        planned(terminal(cranes=cranes(1)), [call("A", moves_by_hold=[5])], method="cp-sat")


def test_a_vessel_is_put_where_its_outermost_holds_are_within_reach():
    rail = [{"id": "QC1", "moves_per_hour": 60, "from_m": 220, "to_m": 390}]
    calls = [call("A", moves_by_hold=[60, 60, 60, 60], preferred_position_m=0)]
    assert by_call(planned(terminal(600, cranes=rail), calls))["A"].position_m == 195
