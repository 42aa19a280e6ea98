"""Warming up loads all the kernels that planning needs, and for one problem no others."""

import subprocess
import sys

import pytest

PROGRAM = """
import sys
from numba.extending import is_jitted
from planners.solve import solve, warm_up
from planners.warm_up import warm_up_for
from tests.builders import berths, call, terminal

def loaded():
    return {{
        (value.py_func.__name__, signature)
        for name, module in list(sys.modules.items()) if name.startswith("planners.")
        for value in vars(module).values() if is_jitted(value)
        for signature in value.signatures
    }}

plain = [call(call_id, minutes=60) for call_id in "ABC"]
with_holds = [call(call_id, moves_by_hold=[30, 30]) for call_id in "ABC"]
continuous = terminal(400, cranes=[{{"id": "QC1", "moves_per_hour": 30}}])
discrete = terminal(600, layout="discrete", berths=berths(300, 300))
{warm_up}
before = loaded()
for arguments, buffers in {problems}:
    solve(*arguments, iterations=200, buffers=buffers)
assert loaded() == before, {{name for name, _ in loaded() - before}}
print(*{{name for name, _ in before}})
"""
OPTIONAL_KERNELS = {"try_queue_moves", "anneal_robustly", "_fit"}


def loaded_kernels(warm_up, problems, root):
    program = PROGRAM.format(warm_up=warm_up, problems=problems)
    output = subprocess.check_output([sys.executable, "-c", program], cwd=root, text=True)
    return set(output.split())


def test_planning_loads_no_kernel_after_a_full_warm_up(pytestconfig):
    problems = '[((continuous, with_holds), "simulated"), ((discrete, plain), "float")]'
    assert loaded_kernels("warm_up()", problems, pytestconfig.rootpath) >= OPTIONAL_KERNELS


@pytest.mark.parametrize(
    ("problem", "buffers", "expected"),
    [
        ("continuous, plain", "float", set()),
        ("continuous, with_holds", "none", {"_fit"}),
        ("discrete, plain", "simulated", {"try_queue_moves", "anneal_robustly"}),
    ],
)
def test_one_problem_loads_only_the_kernels_that_it_needs(pytestconfig, problem, buffers, expected):
    warm_up, problems = f"warm_up_for({problem}, {buffers!r})", f"[(({problem}), {buffers!r})]"
    assert loaded_kernels(warm_up, problems, pytestconfig.rootpath) & OPTIONAL_KERNELS == expected
