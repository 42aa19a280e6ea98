"""The package `berthd`, its manual page, and the registry of methods behind it."""

import inspect
import re
import subprocess
import sys
import tempfile
import warnings

import pytest
from pydantic import BaseModel

import berthd
from planners import front, methods, solve
from planners.model import call, events, plan, terminal, uncertainty, weekly


def python(root, *arguments):
    return subprocess.check_output([sys.executable, *arguments], cwd=root, text=True)


def test_the_examples_of_the_manual_run_in_order(root, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(root)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    page = (root / "docs/python.md").read_text(encoding="utf-8")
    examples, namespace = re.findall(r"^```python\n(.*?)^```", page, re.S | re.M), {}
    assert len(examples) == page.count("```") / 2 > 0
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        for number, example in enumerate(examples, 1):
            exec(compile(example, f"docs/python.md, example {number}", "exec"), namespace)
    assert "earliest_berth" in capsys.readouterr().out


def test_reading_and_checking_load_nothing_heavy(root):
    program = """
import sys, berthd
terminal = berthd.read_terminal("examples/terminal.toml")
calls = berthd.read_calls("examples/calls.csv", terminal)
berthd.check(terminal, calls, berthd.Plan(terminal="north", made_at=calls[0].eta, assignments=()))
berthd.barbosa(3, 0), list(berthd.PLAN_METHODS)
print(*sys.modules)
berthd.solve, berthd.Rescheduler
print(*sys.modules)
"""
    light, planning = (set(line.split()) for line in python(root, "-c", program).splitlines())
    assert not light & {"numba", "matplotlib", "ortools"}
    assert planning & {"numba", "matplotlib", "ortools", "planners.literature"} == {"numba"}


def test_the_package_runs_as_the_command(root):
    assert "berthd demo" in python(root, "-m", "berthd", "--help")


def test_every_exported_name_exists_and_is_documented():
    assert set(berthd._LAZY) <= set(berthd.__all__) == set(dir(berthd))
    for name in berthd.__all__:
        value = getattr(berthd, name)
        assert value.__doc__ or not (inspect.isclass(value) or inspect.isfunction(value)), name
    with pytest.raises(AttributeError, match="no attribute 'slove'"):
        _ = berthd.slove


def test_every_model_and_event_class_is_exported():
    classes = {
        name
        for module in (call, events, plan, terminal, uncertainty, weekly)
        for name, value in vars(module).items()
        if inspect.isclass(value) and issubclass(value, BaseModel) and not value.__subclasses__()
    }
    assert {"Tide", "CallEta", "NormalArrival"} <= classes <= set(berthd.__all__)


def test_the_released_lists_of_methods_keep_their_order():
    assert " ".join(solve.METHODS[:16]) == (
        "search cp-sat fcfs fcfs-strict fcmp mwwt ewmt grasp crane-ga greedy lns ga pso scatter"
        " benders max-flow"
    )
    assert " ".join(list(front.METHODS)[:12]) == (
        "search nsga2 nsga2-static nsga2-none ga-sim-cost ga-sim-risk nga nga-static nga-dynamic"
        " spea2 moga-sa mobap"
    )
    risks = [method.risk for method in front.METHODS.values()]
    assert risks[:12] == [None, *["penalty"] * 8, "robustness", "robustness", "makespan"]


def test_one_entry_adds_a_method(example, monkeypatch):
    def first_plan(compiled, budget, seed):
        from planners.solvers.schedules import shift_right

        return methods.Solution(shift_right(compiled), {"answer": 42})

    entry = methods.PlanMethod(first_plan, "a paper", "the first plan that is built")
    monkeypatch.setitem(methods.PLAN_METHODS, "first", entry)
    made = berthd.solve(*example, method="first").plan
    assert (made.cause.method, made.kpis["answer"], len(made.assignments)) == ("first", 42, 6)
