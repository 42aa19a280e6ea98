"""`off_preferred` and `lateness_weight`, wherever a cost is computed."""

import json

import openpyxl
import pytest

import berthd
from planners.solve import compile_problem, solve
from planners.solvers.budget import Budget
from planners.solvers.schedules import total_cost
from planners.solvers.search import search
from tests.builders import Driver, at, berths, by_call, call, stays, terminal

FLAT = {"waiting": 1, "handling": 0, "off_position": 0, "off_preferred": 5}
LATENESS_ALONE = {"waiting": 0, "handling": 0, "lateness": 1}
LAYOUTS = {
    "continuous": {},
    "discrete": {"layout": "discrete", "berths": berths(300, 300)},
    "hybrid": {"layout": "hybrid", "berths": berths(*[100] * 6)},
}


def cost_of(port, calls):
    """The cost of the best plan, on which the kernels and the plan's figures must agree."""
    cost = solve(port, calls, iterations=2000, buffers="none").kpis["cost"]
    found = search(compile_problem(port, calls), Budget(moves=2000))
    assert total_cost(found) == pytest.approx(cost, abs=1e-3)
    return cost


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("minutes", "cost"), [(60, 3), (600, 5)])
def test_a_vessel_waits_for_its_position_unless_the_flat_price_is_less(layout, minutes, cost):
    calls = [call(n, 0, 280, minutes, preferred_position_m=300, priority=3) for n in "AB"]
    assert cost_of(terminal(600, costs=FLAT, **LAYOUTS[layout]), calls) == cost


@pytest.mark.parametrize("layout", ["discrete", "hybrid"])
@pytest.mark.parametrize("metre", [300, 399])
def test_a_preferred_position_names_its_whole_berth(layout, metre):
    port = terminal(600, rules={"clearance": 0.025}, costs=FLAT, **LAYOUTS[layout])
    calls = [call("A", 0, 280, 60, preferred_position_m=metre)]
    assert cost_of(port, calls) == 0
    assert 300 < by_call(solve(port, calls, iterations=100))["A"].position_m < 400


def test_covering_the_preferred_metre_from_an_earlier_berth_is_off_it():
    port = terminal(600, costs=FLAT, **LAYOUTS["hybrid"])
    assert cost_of(port, [call("A", 0, 280, 60, preferred_position_m=500)]) == 5


def test_the_preferred_metre_counts_on_every_quay():
    port = terminal(600, costs=FLAT, more_quays=[{"id": "other", "length_m": 600}])
    assert cost_of(port, [call(n, 0, 200, 600, preferred_position_m=130) for n in "ABC"]) == 5


def test_both_prices_of_a_position_add_up():
    port = terminal(400, costs=FLAT | {"off_position": 0.01})
    calls = [call(n, 0, 200, 6000, preferred_position_m=0, priority=2) for n in "AB"]
    assert cost_of(port, calls) == 5 + 2 * 0.01 * 200


@pytest.mark.parametrize("method", ["ga", "scatter", "benders"])
def test_the_papers_methods_weigh_both(method):
    port = terminal(600, costs=FLAT | LATENESS_ALONE, **LAYOUTS["discrete"])
    calls = [
        call(name, 0, 280, 120, etd=120, preferred_position_m=300, lateness_weight=weight)
        for name, weight in (("A", 0.5), ("B", 9))
    ]
    assert solve(port, calls, iterations=300, method=method, buffers="none").kpis["cost"] == 1


@pytest.mark.parametrize("layout", [{}, {"layout": "discrete", "berths": berths(300)}])
@pytest.mark.parametrize(("weight", "cost"), [(None, 4), (0.5, 2), (0, 0), (7, 6)])
def test_lateness_weight_multiplies_lateness_alone(layout, weight, cost):
    calls = [
        call("A", 0, 200, 60, etd=60, lateness_weight=weight, priority=2),
        call("B", 0, 200, 120, etd=120, lateness_weight=6),
    ]
    assert cost_of(terminal(costs=LATENESS_ALONE, **layout), calls) == cost


def test_no_lateness_weight_outweighs_the_freeze():
    driver = Driver(terminal(), [call("A", 60, 200, 6000)])
    fields = {"eta": 60, "etd": 120, "length_m": 200, "handling_minutes": 60}
    driver.send("call.announced", call="B", lateness_weight=10_000, **fields)
    assert stays(driver.plan)["A"] == (60, 6060)


def test_an_announcement_changes_the_weight_and_a_restart_keeps_it():
    driver = Driver(terminal(costs=LATENESS_ALONE), [call("A", 0, 200, 120, etd=60)])
    for weight, cost in ((4, 4), (0, 0), (None, 1)):
        driver.send("call.announced", call="A", lateness_weight=weight)
        driver.restart()
        assert driver.plan.kpis["cost"] == cost


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_every_calls_file_gives_the_weight(tmp_path, suffix):
    header = ["id", "eta", "length_m", "handling_minutes", "lateness_weight"]
    weights = [2.5, 0, None]
    rows = [[f"V{n}", at(0).isoformat(), 200, 60, weight] for n, weight in enumerate(weights)]
    path = tmp_path / f"calls.{suffix}"
    if suffix == "json":
        path.write_text(json.dumps([dict(zip(header, row, strict=True)) for row in rows]))
    elif suffix == "csv":
        lines = (",".join("" if c is None else str(c) for c in row) for row in [header, *rows])
        path.write_text("\n".join(lines))
    else:
        book = openpyxl.Workbook()
        for row in [header, *rows]:
            book.active.append(row)
        book.save(path)
    assert [one.lateness_weight for one in berthd.read_calls(path, terminal())] == weights
