"""Making one plan, with a built-in method or a user's own, and optionally a warm start."""

import time
import warnings
from collections.abc import Iterable

from daemon.api.results import COST_PRECISION, PlanUpdate, SolveResult, require_plan
from planners.arguments import require_choice, require_integer, require_limits
from planners.external.custom_method import CustomMethod, run_custom_method
from planners.external.plans import cost_plan, describe_violations, find_violations
from planners.external.warm_start import start_from
from planners.methods import DEFAULT_METHOD, PLAN_METHODS
from planners.model import Call, Plan, Situation, Terminal
from planners.model.errors import Unsuitable
from planners.problem.compiler import CompiledProblem
from planners.solve import BUFFERS, add_figures, compile_problem, solve_compiled
from planners.solvers.queues import has_plain_berths

TRIAL_MOVES = 100
"""Enough for every stage of a method to get a move, and so to load its kernels."""
_loaded: set[tuple[str, str, bool, bool]] = set()
"""The kinds of run whose kernels this process has loaded."""


class WarmStartWarning(UserWarning):
    """Parts of a warm start do not fit the terminal or the calls, and are planned again."""


def solve(
    terminal: Terminal,
    calls: Iterable[Call],
    *,
    seconds: float = 2.0,
    iterations: int | None = None,
    seed: int = 0,
    method: str | CustomMethod = DEFAULT_METHOD,
    buffers: str = "none",
    warm_start: Plan | SolveResult | PlanUpdate | None = None,
) -> SolveResult:
    """Allocate berths and assign quay cranes to the calls, with now at the earliest ETA.

    Args:
        terminal: The terminal to plan for.
        calls: The calls to place, each with an id of its own.
        seconds: The time limit of the search. With 0, the first plan that it builds is given.
        iterations: A limit in search moves, which counts instead of `seconds`. With it, the same
            seed gives the same plan.
        seed: The seed of the method's random numbers.
        method: A name in `PLAN_METHODS`, or a function `method(terminal, calls, seconds, seed)`
            that gives a `Plan` or a list of `Assignment`: see `assign`.
        buffers: "none" seeks the cheapest plan. "float" then spreads its slack between the calls,
            as `berthd plan` does, and "simulated" chooses buffers against sampled delays. Both
            may add to the cost.
        warm_start: An earlier plan or result for "search" or "cp-sat" to begin from. If it is
            valid for these calls, the result leaves out no more calls and, if as many, costs no
            more. Failing that, buffers included, the warm start's own plan is given.

    Returns:
        The checked plan, with its cost, lower bound, status and runtime in seconds.

    Warns:
        WarmStartWarning: The warm start breaks a rule, or has other calls than these.

    Raises:
        TypeError: An argument has the wrong type.
        ValueError: `seconds` or `iterations` is negative or not finite.
        Unsuitable: A name is unknown, two calls share an id, or the method does not fit the
            problem or cannot use an argument.
        InvalidCustomPlan: Your own method gave a plan that breaks a rule.
    """
    require_choice("buffers", buffers, BUFFERS)
    require_limits(seconds, iterations)
    seed = require_integer("seed", seed)
    compiled = compile_problem(terminal, calls)
    if callable(method):
        unusable = {
            "iterations": iterations is not None,
            "buffers": buffers != "none",
            "warm_start": warm_start is not None,
        }
        for argument in filter(unusable.get, unusable):
            raise Unsuitable(f"{argument} cannot be used with a method of your own")
        return _solve_custom(compiled, method, seconds, seed)

    require_choice("method", method, PLAN_METHODS)
    start = None if warm_start is None else require_plan("warm_start", warm_start)
    if start and not PLAN_METHODS[method].takes_warm_start:
        able = " and ".join(name for name, one in PLAN_METHODS.items() if one.takes_warm_start)
        raise Unsuitable(f"warm_start cannot be used by method {method!r}, only by {able}")
    _load_kernels(compiled, method, buffers)
    began, situation = time.perf_counter(), compiled.situation
    violations = find_violations(situation, start) if start else []
    if violations:
        text = "parts of warm_start do not fit, and are planned again"
        warnings.warn(f"{text}: {describe_violations(violations)}", WarmStartWarning, stacklevel=2)
    plan = solve_compiled(
        start_from(compiled, start) if start else compiled,
        method=method,
        buffers=buffers,
        seconds=seconds,
        iterations=iterations,
        seed=seed,
    )
    if start and not violations:
        plan = _better_of(situation, plan, cost_plan(situation, start))
    return SolveResult(plan, time.perf_counter() - began)


def _solve_custom(
    compiled: CompiledProblem, method: CustomMethod, seconds: float, seed: int
) -> SolveResult:
    _load_kernels(compiled, DEFAULT_METHOD, "none")  # For `assign`, and for the plan's risk.
    situation = compiled.situation
    calls = [visit.call for visit in situation.visits.values()]
    began = time.perf_counter()
    plan = run_custom_method(method, situation.terminal, calls, seconds, seed)
    return SolveResult(plan, time.perf_counter() - began)


def _load_kernels(compiled: CompiledProblem, method: str, buffers: str) -> None:
    """Make a short trial run the first time, or compiling would use up the time limit."""
    kind = method, buffers, compiled.has_handovers, has_plain_berths(compiled)
    if compiled.visits and kind not in _loaded:
        solve_compiled(
            compiled, method=method, buffers=buffers, seconds=0, iterations=TRIAL_MOVES, seed=0
        )
        _loaded.add(kind)


def _better_of(situation: Situation, found: Plan, start: Plan) -> Plan:
    """Choose the start only if it is better, and keep the bound only if it holds for it too."""

    def rank(plan: Plan) -> tuple[int, float, float]:
        priorities = sorted(situation.visits[one.call].call.priority for one in plan.unplaced)
        return len(priorities), sum(priorities), plan.kpis["cost"]

    if rank(found) <= rank(start):
        return found
    bound, cost = found.kpis.get("lower_bound"), start.kpis["cost"]
    places_the_same = {u.call for u in start.unplaced} <= {u.call for u in found.unplaced}
    # A start may use cranes in ways that the method's model lacks, and so undercut its bound.
    if bound is None or not places_the_same or round(bound - cost, 3) > COST_PRECISION:
        return start
    return add_figures(start, {"lower_bound": min(bound, cost)})
