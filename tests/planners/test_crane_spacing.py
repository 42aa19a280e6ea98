"""Cranes stand apart on bays that are shorter than their spacing, and work holds between stops."""

import random
from dataclasses import replace

import numpy as np
import pytest

from planners.berthed.progress import fit_to_finish, moves_made
from planners.checker import check
from planners.kernels.arrays import BOX, OUTAGE
from planners.kernels.holds import HoldProblem, share_holds
from planners.model import Shift, Situation
from planners.model.situation import Booking, Stint
from planners.model.weekly import Stop
from planners.problem.shifts import hold_rows
from planners.problem.terminal_index import TerminalIndex
from planners.solve import solve
from tests.builders import at, call, cranes, minute, terminal, window

RULES = {"crane_spacing_m": 35, "hold_travel_minutes": 3}
BREAKS = [{"from": f"{hour:02}:50", "to": f"{hour + 1:02}:35"} for hour in range(1, 23, 3)]


def ship(*moves, name="A", eta=0, **fields):
    """A vessel with 24 bays of 14.6 m, so that cranes need two bays between them."""
    return call(name, eta, 350, moves_by_hold=[*moves, *[0] * (24 - len(moves))], **fields)


def with_stops(port, stops):
    return port.model_copy(update={"stops": tuple(map(Stop.model_validate, stops))})


def planned(port, calls):
    plan = solve(port, calls, iterations=300, buffers="none")
    assert check(Situation.of(port, calls), plan) == []
    assert not plan.unplaced
    return plan


def shifts(assignment):
    return sorted((minute(s.start), minute(s.end), s.hold or 0) for s in assignment.cranes)


@pytest.mark.parametrize("setting", ["by_hold", "never"])
def test_five_adjacent_bays_take_as_long_as_three_in_turn(setting):
    port = terminal(400, RULES | {"cranes_move": setting}, cranes=cranes(6, rate=25))
    (own,) = planned(port, [ship(*[0] * 9, *[150] * 5)]).assignments
    assert 3 * 360 <= minute(own.end) <= 3 * 360 + 2 * 3
    assert len(own.crane_ids) == 2


def test_a_crane_waits_until_the_one_ahead_has_moved_on():
    rules = {"crane_spacing_m": 35, "cranes_move": "never"}
    port = terminal(400, rules, cranes=cranes(2, rate=60))
    vessel = ship(100, 0, 0, 200, 400, 0, 0, 0, 0, 0, 0, 0, 200)
    (own,) = planned(port, [vessel]).assignments
    assert minute(own.end) == 600
    assert any(not s.hold and s.end < own.end for s in own.cranes)


def test_an_evenly_loaded_vessel_loses_nothing():
    def end(rules):
        port = terminal(400, rules, cranes=cranes(5, rate=30))
        return planned(port, [ship(*[80] * 24)]).assignments[0].end

    assert end(RULES) == end({"hold_travel_minutes": 3})


@pytest.mark.parametrize("seed", range(16))
def test_any_bays_give_a_valid_plan(seed):
    draw = random.Random(seed)
    rail = [crane | {"moves_per_hour": draw.choice([20, 25, 40])} for crane in cranes(7)]
    draw.choice(rail)["maintenance"] = [window(200, 500), window(700, 1900)]
    rules = {
        "crane_spacing_m": draw.choice([20, 35, 65]),
        "cranes_move": draw.choice(["by_hold", "never"]),
        "crane_travel_minutes": draw.choice([0, 25]),
        "hold_travel_minutes": draw.choice([0, 7]),
    }
    calls = [
        ship(30, *draw.choices([0, 0, 1, 40, 250.5], k=23), name=f"V{n}", eta=draw.randint(0, 900))
        for n in range(4)
    ]
    planned(with_stops(terminal(800, rules, cranes=rail), BREAKS if seed % 2 else []), calls)


class TestChecker:
    PORT = terminal(400, {"crane_spacing_m": 35}, cranes=cranes(3, rate=60))

    def rules_broken(self, crane, hold, start=0, now=None):
        vessel = ship(50, *[0] * (hold - 2), 50)
        plan, situation = planned(self.PORT, [vessel]), Situation.of(self.PORT, [vessel])
        work = [
            Shift(crane="QC1", start=at(0), end=at(50), hold=1),
            Shift(crane=crane, start=at(start), end=at(start + 50), hold=hold),
        ]
        own = plan.assignments[0].model_copy(update={"end": at(100), "cranes": work})
        if now is not None:
            own, start = own.model_copy(update={"state": "berthed"}), situation.now
            alongside = Booking("main", own.position_m, start, start + 100)
            visit = replace(situation.visits["A"], state="berthed", alongside=alongside)
            situation = replace(situation, now=start + now, visits={"A": visit})
        return {
            one.rule for one in check(situation, plan.model_copy(update={"assignments": [own]}))
        }

    @pytest.mark.parametrize(("crane", "nearest"), [("QC2", 4), ("QC3", 6)])
    def test_each_crane_between_two_takes_room(self, crane, nearest):
        assert self.rules_broken(crane, nearest) == set()
        assert self.rules_broken(crane, nearest - 1) == {"crane spacing"}

    def test_neighbouring_bays_may_be_worked_in_turn(self):
        assert self.rules_broken("QC2", 2, start=50) == set()
        assert self.rules_broken("QC2", 2, start=49) == {"crane spacing"}

    def test_the_past_of_a_berthed_vessel_breaks_no_rule(self):
        assert self.rules_broken("QC2", 2, now=50) == set()
        assert self.rules_broken("QC2", 2, now=49) == {"crane spacing"}


STOP = np.array([[100, 160, 100]])
"""A stop from minute 100 to 160."""


@pytest.mark.parametrize(
    ("moves", "outages", "end"),
    [
        ([100], [], 100),
        ([101], [], 161),
        ([95, 20], [], 185),
        ([150], [(0, 110, 150, -1)], 210),
        ([150], [(0, 90, 170, -1)], 230),
    ],
)
def test_holds_are_worked_and_reached_in_working_minutes(moves, outages, end):
    vessel = call("A", moves_by_hold=moves)
    rail = TerminalIndex(terminal(cranes=cranes(1, rate=60))).crane_rows(frozenset())
    holds, out = hold_rows(vessel, vessel.holds), np.array(outages, OUTAGE)
    assert (
        share_holds(HoldProblem(holds, 0, rail, 0, 0, out, 10, True, 0, STOP), np.zeros(1, BOX))
        == end
    )


def test_progress_and_a_reported_end_count_working_minutes():
    index = TerminalIndex(terminal(rules={"hold_travel_minutes": 10}, cranes=cranes(1, rate=60)))
    stints = [Stint(0, 95, ("QC1",), (1,)), Stint(95, 205, ("QC1",), (2,))]
    assert moves_made(index, stints, 0, stops=STOP) == [{1: 95}, {2: 40}]
    assert [(s.start, s.end) for s in fit_to_finish(stints, 0, 90, STOP)] == [(0, 40), (40, 90)]
