"""The prices after an incident: going back to what stood before it, and settled calls."""

from dataclasses import replace

import numpy as np
import pytest

from planners.kernels.jit import new_rng
from planners.model import Situation
from planners.model.situation import Booking, Closure, Outage, Stint
from planners.problem.compiler import Compiler
from planners.solvers.annealer import anneal
from planners.solvers.budget import Budget
from planners.solvers.repair import Disturbance, repair
from planners.solvers.schedules import construct, shift_right, total_cost
from planners.solvers.search import search
from planners.uncertainty.buffers import add_float_buffers, keep_buffers
from tests.builders import at, call, cranes, terminal

NO_COSTS = {"waiting": 0, "handling": 0, "lateness": 0}
ZERO = int(at(0).timestamp() // 60)


def booking(start, position=0, minutes=60, crane=None, lead=0):
    start, end = ZERO + start, ZERO + start + minutes
    stints = (Stint(start, end, (crane,)),) if crane else ()
    return Booking("main", position, start, end, stints, lead=lead)


def compiled_with(port, calls, published, prior=None, settled_after=None, frozen=(), **facts):
    fresh = Situation.of(port, calls)
    visits = {
        name: replace(visit, before_incident=(prior or {}).get(name))
        for name, visit in fresh.visits.items()
    }
    situation = replace(fresh, now=ZERO, visits=visits, published=published, **facts)
    return Compiler(port).compile(situation, frozen=frozen, settled_after=settled_after)


def bookings_of(compiled, schedule):
    return keep_buffers(compiled, schedule).bookings(compiled)


def price_of(answer, published, prior, frozen=()):
    port = terminal(600, costs=NO_COSTS | {"change_start_per_hour": 0}, cranes=cranes(3))
    calls = [call("A", moves=30, max_cranes=1)]
    compiled = compiled_with(port, calls, {"A": published}, {"A": prior}, frozen=frozen)
    placements = compiled_with(port, calls, {"A": answer}).preferred_placements
    return total_cost(construct(compiled, placements))


@pytest.mark.parametrize(
    ("part", "values", "price"),
    [
        ("start", (300, 400, 500), 0.2),
        ("position", (0, 100, 200), 2),
        ("crane", ("QC1", "QC2", "QC3"), 0.25),
    ],
)
def test_going_back_is_cheapest_and_a_third_answer_dearest(part, values, price):
    prior, published, third = (booking(**{"start": 300, "crane": "QC1", part: v}) for v in values)
    prices = [price_of(answer, published, prior) for answer in (prior, published, third)]
    assert prices == pytest.approx([0.25 * price, price, 1.25 * price])


def test_a_part_that_the_incident_left_alone_has_its_usual_price():
    prior, published = booking(300, crane="QC1"), booking(400, crane="QC1")
    assert price_of(booking(400, 100, crane="QC1"), published, prior) == 0.2 + 2


def test_only_going_back_is_exempt_from_the_freeze():
    prior, published = booking(30, 0, crane="QC1"), booking(60, 100, crane="QC2")
    assert price_of(prior, published, prior) < 1
    for third in (booking(45, 0, crane="QC1"), booking(30, 0, crane="QC3")):
        assert price_of(third, published, prior) > 1e4
    assert price_of(prior, published, prior, frozen={"A"}) > 1e4


@pytest.mark.parametrize(
    "solver",
    [
        lambda compiled: repair(compiled, Disturbance(freed=[(ZERO, ZERO + 9)]), Budget(moves=0)),
        lambda compiled: search(compiled, Budget(moves=0)),
        lambda compiled: anneal(
            compiled, shift_right(compiled), (0.01, 0.01), Budget(moves=300), new_rng(0)
        ),
    ],
    ids=["repair", "search", "moves"],
)
def test_each_search_goes_back_with_the_buffer(solver):
    port = terminal(600, {"notice_minutes": 0}, cranes=cranes(3))
    calls = [call("A", 0, moves=30, max_cranes=1)]
    prior = {"A": booking(400, 170, crane="QC2", lead=400)}
    compiled = compiled_with(port, calls, {"A": booking(500, 400, crane="QC3")}, prior)
    assert bookings_of(compiled, solver(compiled)) == prior


@pytest.mark.parametrize("cranes_move", ["never", "always"])
def test_a_fault_and_its_repair_leave_the_plan_as_it_was(cranes_move):
    port = terminal(700, rules={"cranes_move": cranes_move}, cranes=cranes(5))
    draw = np.random.default_rng(0)
    calls = [
        call(f"V{n}", 200 * n, int(draw.integers(150, 330)), moves=int(draw.integers(300, 700)))
        for n in range(10)
    ]
    fresh = compiled_with(port, calls, {})
    before = add_float_buffers(fresh, search(fresh, Budget(moves=20_000)), range(10)).bookings(
        fresh
    )
    outages = tuple(Outage(crane, ZERO, ZERO + 900) for crane in ("QC2", "QC3"))
    broken = compiled_with(port, calls, before, outages=outages)
    hasty = bookings_of(broken, repair(broken, Disturbance(), Budget(moves=3000)))
    assert hasty != before
    assert any(one.lead for one in before.values())
    mended = compiled_with(port, calls, hasty, before)
    found = repair(mended, Disturbance(freed=[(ZERO, ZERO + 900)]), Budget(moves=3000))
    assert bookings_of(mended, found) == before


def test_a_call_does_not_go_back_to_a_place_that_is_still_closed():
    calls, closed = [call("A", 300, minutes=60)], Closure("main", 0, 200, ZERO, ZERO + 2000)
    published = {"A": booking(300, 400)}
    compiled = compiled_with(
        terminal(600), calls, published, {"A": booking(300)}, closures=(closed,)
    )
    assert bookings_of(compiled, search(compiled, Budget(moves=500))) == published


def test_a_settled_call_changes_only_if_it_must():
    port, closed = terminal(), Closure("main", 0, 300, ZERO, ZERO + 3300)

    def start(**options):
        compiled = compiled_with(
            port, [call("A", 2700, minutes=60)], {"A": booking(3000)}, **options
        )
        return bookings_of(compiled, search(compiled, Budget(moves=500)))["A"].start - ZERO

    assert start() == start(settled_after=ZERO + 3000) == 2700
    assert start(settled_after=ZERO + 1440) == 3000
    assert start(settled_after=ZERO + 1440, closures=(closed,)) == 3300
