"""One plan for a terminal and its calls."""

from collections import Counter
from collections.abc import Mapping, Sequence

from planners.checker import ensure_valid
from planners.literature.catalogue import PLANNERS, ready
from planners.model import Call, Plan, Situation, Terminal
from planners.model.errors import Unsuitable
from planners.model.plan import Cause
from planners.problem.compiler import CompiledProblem, Compiler
from planners.problem.precedence import Precedence
from planners.report import PlanBuilder
from planners.solvers.budget import Budget
from planners.solvers.search import search
from planners.uncertainty.assessment import RiskAssessor
from planners.uncertainty.buffer_optimiser import add_simulated_buffers
from planners.uncertainty.buffers import BufferedSchedule, add_float_buffers, keep_buffers
from planners.warm_up import warm_up

__all__ = ["BUFFERS", "METHODS", "Unsuitable", "solve", "warm_up"]

METHODS = ("search", "cp-sat", *PLANNERS)
BUFFERS = ("none", "float", "simulated")
SEARCH_SHARE = 0.4
"""With simulated buffers: the share of the time in which the cheapest plan is sought."""
RISK_SCENARIOS = 2000


def solve(
    terminal: Terminal,
    calls: Sequence[Call],
    *,
    seconds: float = 2.0,
    iterations: int | None = None,
    seed: int = 0,
    method: str = "search",
    buffers: str = "float",
) -> Plan:
    """A checked plan, with now at the earliest ETA.

    With `iterations` instead of `seconds`, the same seed gives the same plan.
    """
    if method not in METHODS:
        raise Unsuitable(f"method {method!r} is not one of {', '.join(METHODS)}")
    if buffers not in BUFFERS:
        raise Unsuitable(f"buffers {buffers!r} is not one of {', '.join(BUFFERS)}")
    compiled = compile_problem(terminal, calls)
    if method == "cp-sat" and compiled.has_handovers:
        raise Unsuitable(
            "its model has no holds, and no cranes that travel or move in mid-stay; `search` has"
        )
    compiled.allocate_boxes()  # This may compile, which is no part of the search time.
    published = ready(method, compiled) if method in PLANNERS else None
    budget, figures = make_budget(seconds, iterations), dict[str, float]()
    first = budget.part(SEARCH_SHARE) if buffers == "simulated" else budget
    if published:
        schedule, reported = published(compiled, first, seed)
        figures.update(reported)
    elif method == "cp-sat":
        from planners.solvers.cpsat import solve_exactly  # Importing ortools takes 0.4 s.

        schedule, bound = solve_exactly(compiled, first, seed)
        figures["lower_bound"] = round(bound, 3)
    else:
        schedule = search(compiled, first, seed)
    if buffers == "simulated":
        buffered = add_simulated_buffers(
            compiled, schedule, budget.rest(SEARCH_SHARE), seed, live=False
        )
    elif buffers == "float":
        buffered = add_float_buffers(compiled, schedule, range(len(schedule)))
    else:
        buffered = keep_buffers(compiled, schedule)
    return add_figures(build_checked_plan(compiled, buffered, method), figures)


def compile_problem(terminal: Terminal, calls: Sequence[Call]) -> CompiledProblem:
    """A fresh problem."""
    for name, count in Counter(call.id for call in calls).items():
        if count > 1:
            raise Unsuitable(f"call id {name!r} is used {count} times")
    return Compiler(terminal).compile(Situation.of(terminal, calls))


def build_checked_plan(
    compiled: CompiledProblem,
    buffered: BufferedSchedule,
    method: str,
    assessor: RiskAssessor | None = None,
) -> Plan:
    """A schedule as a plan, with its risk."""
    layout, situation, bookings = (
        compiled.terminal_index,
        compiled.situation,
        buffered.bookings(compiled),
    )
    graph, made_at = Precedence(layout, situation, bookings), layout.terminal.moment(situation.now)
    plan = PlanBuilder(layout).build(situation, bookings, graph, made_at, Cause(method=method))
    ensure_valid(situation, plan)
    return (assessor or RiskAssessor(layout, RISK_SCENARIOS)).assess(plan, situation, graph)


def add_figures(plan: Plan, figures: Mapping[str, float]) -> Plan:
    """The plan with its method's figures. A bound on makespan gets the plan's own beside it."""
    kpis = dict(plan.kpis)
    if "makespan_bound_hours" in figures:
        began = plan.made_at.timestamp()
        ended = max((entry.end.timestamp() for entry in plan.assignments), default=began)
        kpis["makespan_hours"] = round((ended - began) / 3600, 3)
    return plan.model_copy(update={"kpis": {**kpis, **figures}})


def make_budget(seconds: float, iterations: int | None) -> Budget:
    """Iterations, where they are given, count instead of time."""
    return Budget(seconds) if iterations is None else Budget(moves=iterations)
