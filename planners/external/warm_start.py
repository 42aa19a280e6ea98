"""Starting a search from an earlier plan."""

from dataclasses import replace

from planners.external.plans import read_bookings
from planners.model import Plan
from planners.problem.compiler import CompiledProblem, Compiler
from planners.solvers.schedules import reconstruct, sort_by_call, sort_by_start


def start_from(compiled: CompiledProblem, plan: Plan) -> CompiledProblem:
    """Give the same problem, with the plan's places as those from which a search begins.

    A call that no longer fits starts later or elsewhere, and a new call takes a place that is
    left. Unlike a change to a published plan, a change to this one costs nothing.
    """
    situation = compiled.situation
    published = replace(situation, published=read_bookings(situation, plan))
    placements = Compiler(situation.terminal).compile(published).preferred_placements
    schedule = reconstruct(compiled, sort_by_start(placements))
    return replace(compiled, preferred_placements=sort_by_call(schedule))
