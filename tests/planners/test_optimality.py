"""The search and CP-SAT agree with brute force."""

import random

import pytest

from planners.model import Situation
from planners.problem.compiler import Compiler
from planners.solve import solve
from planners.solvers.budget import Budget
from planners.solvers.cpsat import improve_groups
from planners.solvers.queues import has_plain_berths
from planners.solvers.schedules import shift_right, total_cost
from tests import builders
from tests.builders import at, berths, call
from tests.planners.brute_force import optimum


def tiny_problem(seed):
    draw = random.Random(seed)
    rail = [{"id": f"QC{n}", "moves_per_hour": draw.choice([20, 30])} for n in range(3)]
    terminal = builders.terminal(400, cranes=rail, rules={"mooring_minutes": draw.choice([0, 30])})
    calls = []
    for call_id in "ABCD":
        fields = {"priority": draw.choice([1, 1, 3])}
        if seed % 3 and draw.random() < 0.8:
            fields |= {"moves": draw.randint(50, 300), "max_cranes": draw.randint(1, 2)}
        else:
            fields["minutes"] = draw.randint(60, 400)
        if draw.random() < 0.5:
            fields |= {"etd": draw.randint(200, 600), "preferred_position_m": draw.choice([0, 100])}
        calls.append(call(call_id, draw.randint(0, 120), draw.choice([100, 200, 300]), **fields))
    return terminal, calls


@pytest.mark.parametrize("seed", range(15))
def test_the_search_finds_the_optimum(seed):
    terminal, calls = tiny_problem(seed)
    plan = solve(terminal, calls, iterations=40_000, buffers="none")
    assert plan.kpis["cost"] == pytest.approx(optimum(terminal, calls), abs=1e-3)


@pytest.mark.parametrize("seed", range(15))
def test_cp_sat_alone_finds_the_optimum_from_arrival_order(seed):
    terminal, calls = tiny_problem(seed)
    compiled = Compiler(terminal).compile(Situation.of(terminal, calls))
    found = improve_groups(compiled, shift_right(compiled), Budget(moves=10**7), seed=0)
    best = pytest.approx(optimum(terminal, calls), abs=1e-3)
    assert (total_cost(found.schedule), found.bound) == (best, best)


@pytest.mark.parametrize("seed", range(4))
def test_cp_sat_proves_the_optimum_with_its_bound(seed):
    terminal, calls = tiny_problem(seed)
    plan = solve(terminal, calls, iterations=10**6, method="cp-sat", buffers="none")
    best = pytest.approx(optimum(terminal, calls), abs=1e-2)
    assert (plan.kpis["cost"], plan.kpis["lower_bound"]) == (best, best)


def test_the_same_seed_and_iterations_give_the_same_plan():
    terminal, calls = tiny_problem(1)
    assert solve(terminal, calls, iterations=300, seed=5) == solve(
        terminal, calls, iterations=300, seed=5
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_kernel_for_plain_berths_finds_what_cp_sat_proves(seed):
    draw = random.Random(seed)
    hours = {"opens": [at(0), at(90), None], "closes": [at(700), None, None]}
    terminal = builders.terminal(900, layout="discrete", berths=berths(300, 300, 300, **hours))
    calls = [
        call(
            f"V{number}",
            draw.randint(0, 200),
            priority=draw.choice([1, 2]),
            etd=draw.randint(300, 700),
            handling_minutes_by_berth={
                berth: draw.randint(60, 400) for berth in draw.sample(["B1", "B2", "B3"], 2)
            },
        )
        for number in range(7)
    ]
    assert has_plain_berths(Compiler(terminal).compile(Situation.of(terminal, calls)))
    proven = solve(terminal, calls, iterations=10**6, method="cp-sat", buffers="none").kpis
    found = solve(terminal, calls, iterations=40_000, buffers="none").kpis
    assert found["cost"] == pytest.approx(proven["lower_bound"], abs=1e-2)
