"""`solve`, `front` and `check`: results, bounds, warm starts and bad arguments."""

import math
import warnings
from datetime import timedelta

import numpy as np
import pytest

import berthd
import planners.solve
from tests.builders import at, call, cranes, terminal

QUEUE = (
    terminal(),
    [call("a", 0, minutes=120), call("b", 10, minutes=60), call("c", 400, minutes=60)],
)
PROOF = {"method": "cp-sat", "iterations": 1_000_000}


def test_a_search_claims_no_bound_and_repeats_with_its_seed(example):
    result = berthd.solve(*example, iterations=500, seed=3)
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert result.cost == result.plan.kpis["cost"]
    assert result.plan == planners.solve.solve(*example, iterations=500, seed=3, buffers="none")
    assert result.runtime > 0
    assert berthd.check(*example, result) == []


def test_a_proof_is_optimal_until_buffers_add_to_the_cost():
    proven = berthd.solve(*QUEUE, **PROOF)
    assert (proven.status, proven.cost, proven.lower_bound) == ("optimal", 5.167, 5.167)
    buffered = berthd.solve(*QUEUE, **PROOF, buffers="float")
    assert (buffered.status, buffered.lower_bound) == ("feasible", 5.167)
    assert buffered.cost > 5.2


def test_a_plan_with_an_unplaced_call_is_never_optimal():
    result = berthd.solve(terminal(), [call("a", minutes=60), call("b", 0, 900, 60)], **PROOF)
    assert (result.status, result.cost, result.lower_bound) == ("partial", 1, 1)
    assert "1 of 2 calls" in str(result)


def test_results_print_in_a_line():
    problem = berthd.rodriguez_molins(12, 0)
    for result in berthd.solve(*problem, iterations=100), berthd.front(*problem, iterations=100):
        assert str(result) == repr(result)
        assert len(str(result)) < 130


def test_check_names_the_rule_and_the_calls():
    plan = berthd.solve(*QUEUE, iterations=100).plan
    later = [*QUEUE[1][:2], call("c", 460, minutes=60)]
    (violation,) = berthd.check(QUEUE[0], later, plan)
    assert (violation.rule, violation.calls) == ("eta", ("c",))
    with pytest.raises(TypeError, match=r"plan should be a Plan.*read_plan"):
        berthd.check(*QUEUE, "plan.json")


@pytest.mark.parametrize(
    "generate",
    [berthd.rodriguez_molins, berthd.barbosa, berthd.bulk_terminal, berthd.vessels_with_holds],
)
def test_a_search_begins_from_its_warm_start(generate):
    """A new call rules out handing the warm start back, so the search itself must keep it."""
    port, calls = generate(14, 2)
    good = berthd.solve(port, calls, iterations=20_000)
    extra = calls[0].model_copy(update={"id": "new", "length_m": 5000})
    with pytest.warns(berthd.WarmStartWarning, match="missing call: new"):
        warm = berthd.solve(port, [*calls, extra], iterations=0, warm_start=good)
    cold = berthd.solve(port, calls, iterations=0)
    assert (len(warm.plan.unplaced) - 1, warm.cost) == (len(good.plan.unplaced), good.cost)
    assert (len(good.plan.unplaced), good.cost) < (len(cold.plan.unplaced), cold.cost)


@pytest.mark.parametrize("options", [{"iterations": 100}, PROOF])
def test_buffers_do_not_make_a_result_worse_than_its_warm_start(options):
    start = berthd.solve(*QUEUE, iterations=1000)
    understated = start.plan.model_copy(update={"kpis": {"cost": 0, "lower_bound": 0}})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = berthd.solve(*QUEUE, **options, buffers="float", warm_start=understated)
    assert result.cost == start.cost == 5.167
    assert result.status == ("optimal" if options is PROOF else "feasible")


def test_a_warm_start_that_undercuts_the_bound_voids_it():
    """Two fast cranes with a slow one between them are no block of neighbours."""
    rail = [{"id": name, "moves_per_hour": rate} for name, rate in (("x", 30), ("y", 1), ("z", 30))]
    port, calls = terminal(cranes=rail), [call("a", moves=60, max_cranes=2)]
    ends = [berthd.assign(port, calls[0], at(0), position_m=0, cranes=["x", "z"])]
    start = berthd.solve(port, calls, method=lambda *_: ends)
    result = berthd.solve(port, calls, **PROOF, warm_start=start)
    assert (result.cost, result.lower_bound, result.status) == (1, None, "feasible")


def test_the_parts_of_a_warm_start_that_do_not_fit_are_named_and_planned_again(example):
    port, calls = example
    start = berthd.solve(port, calls, iterations=500)
    late = calls[2].model_copy(update={"eta": calls[2].eta + timedelta(hours=9)})
    changed = [calls[1], late, *calls[3:]]
    with pytest.warns(berthd.WarmStartWarning, match="unknown call: C1.*eta: C3 starts"):
        result = berthd.solve(port, changed, iterations=100, warm_start=start)
    assert (result.status, berthd.check(port, changed, result)) == ("feasible", [])
    other = terminal(length=700, cranes=cranes(3, prefix="X"))
    with pytest.warns(berthd.WarmStartWarning, match="terminal: the plan is for"):
        assert berthd.solve(other, calls, iterations=100, warm_start=start).status == "feasible"


def test_a_method_that_cannot_use_a_warm_start_says_so():
    start = berthd.solve(*QUEUE, iterations=0)
    with pytest.raises(berthd.Unsuitable, match=r"warm_start .* 'fcfs', only by search and cp-sat"):
        berthd.solve(*QUEUE, method="fcfs", warm_start=start)
    with pytest.raises(TypeError, match="warm_start should be a Plan"):
        berthd.solve(*QUEUE, warm_start="plan.json")


@pytest.mark.parametrize("function", [berthd.solve, planners.solve.solve, berthd.front])
@pytest.mark.parametrize(
    ("argument", "value", "error"),
    [
        ("seconds", -1, ValueError),
        ("seconds", math.nan, ValueError),
        ("seconds", math.inf, ValueError),
        ("seconds", "2", TypeError),
        ("seconds", None, TypeError),
        ("iterations", -5, ValueError),
        ("seed", 0.5, TypeError),
        ("method", "tabu", berthd.Unsuitable),
        ("method", ["search"], berthd.Unsuitable),
        ("terminal", "examples/terminal.toml", TypeError),
        ("calls", "examples/calls.csv", TypeError),
        ("calls", QUEUE[1][0], TypeError),
        ("calls", [{"id": "a"}], TypeError),
        ("calls", QUEUE[1] * 2, berthd.Unsuitable),
    ],
)
def test_a_bad_argument_is_named(function, argument, value, error):
    with pytest.raises(error, match=f"^{argument}"):
        function(**{"terminal": QUEUE[0], "calls": QUEUE[1], argument: value})


@pytest.mark.parametrize(
    "limits",
    [
        {"seconds": 0},
        {"iterations": 0},
        {"iterations": 1e2, "seconds": None},
        {"iterations": np.int64(100), "seconds": math.inf, "seed": np.int64(-1)},
    ],
)
def test_unusual_limits_still_give_whole_plans(limits):
    port, calls = QUEUE
    assert len(planners.solve.solve(port, iter(calls), **limits).assignments) == 3
    assert len(berthd.front(port, tuple(calls), **limits).plans[0].assignments) == 3


def test_no_calls_give_an_empty_plan():
    result = berthd.solve(terminal(), [], seconds=0)
    assert (result.cost, result.plan.assignments) == (0, ())
