"""The maximum-flow bound on makespan (chapter 4), and the plan that is made from its flow.

Makespan runs from now, which is the earliest ETA, to the last end.
"""

from itertools import product

import numpy as np

from planners.kernels.arrays import NONE
from planners.kernels.jit import Integers, Records
from planners.literature.catalogue import Found
from planners.literature.discrete.kernels import QueuePlans
from planners.literature.discrete.network import FlowNetwork
from planners.literature.discrete.problem import (
    DiscreteProblem,
    concatenate,
    placed_calls,
    take_rows,
    total_costs,
)
from planners.problem.compiler import CompiledProblem
from planners.solvers.budget import Budget

MAX_TAIL = 8


def max_flow(compiled: CompiledProblem, budget: Budget, seed: int) -> Found:
    """The interruptible schedule, with its pieces joined and its berths' tails exchanged."""
    problem = DiscreteProblem(compiled)
    plan = problem.fcfs()
    if problem.size:
        enough, network = int(problem.ends(plan).max()), FlowNetwork(problem)
        if not network.fits(enough):
            network = FlowNetwork(problem, with_deadlines=False)
        shares = network.early_shares(network.earliest_deadline(enough, budget.part(0.5)))
        starts = concatenate(join_pieces(problem, shares), plan)
        ends = [
            _shorten(problem, take_rows(starts, [row]), budget) for row in range(len(starts.cost))
        ]
        plan = _shortest(problem, concatenate(*ends))
    schedule = problem.schedule(plan)
    return Found(schedule, makespan_bound(compiled, schedule))


def makespan_bound(compiled: CompiledProblem, schedule: Records) -> dict[str, float]:
    """As a key figure. It holds for every plan that places the calls which this one places."""
    now = bound = compiled.situation.now
    if len(placed := placed_calls(schedule)):
        last_end = int(schedule["end"][schedule["option"] != NONE].max())
        bound = FlowNetwork(DiscreteProblem(compiled, placed)).earliest_deadline(last_end, Budget())
    return {"makespan_bound_hours": round((bound - now) / 60, 3)}


def join_pieces(problem: DiscreteProblem, shares: Integers) -> QueuePlans:
    """Three plans, in which a call's pieces are joined at its first, its middle or its last."""
    done, work = shares.cumsum(axis=1), shares.sum(axis=1, keepdims=True)
    marks = np.array([(done >= np.maximum(work * part, 1)).argmax(axis=1) for part in (0, 0.5, 1)])
    return problem.dispatch(marks * problem.size + problem.arrival_rank)


def exchange_tails(problem: DiscreteProblem, plan: QueuePlans) -> QueuePlans:
    """Each way in which the berth that ends last can trade its last calls for another berth's."""
    berth, length = plan.berth[0], plan.length[0]
    last, left = berth[problem.ends(plan)[0].argmax()], length[berth] - plan.place[0]
    other, given, got = np.array(
        [
            (other, *counts)
            for other in range(problem.berths)
            for counts in product(*(range(min(length[b], MAX_TAIL) + 1) for b in (last, other)))
        ]
    ).T[:, :, None]
    goes, comes = (berth == last) & (left <= given), (berth == other) & (left <= got)
    berths = np.where(goes, other, np.where(comes, last, berth))
    return problem.serve(berths, plan.place + problem.size * (goes | comes))


def _shorten(problem: DiscreteProblem, plan: QueuePlans, budget: Budget) -> QueuePlans:
    made = 0
    while budget.share_used(made) < 1:
        trials = exchange_tails(problem, plan)
        best, made = _shortest(problem, concatenate(plan, trials)), made + len(trials.berth)
        if np.array_equal(best.berth, plan.berth):
            break
        plan = best
    return plan


def _shortest(problem: DiscreteProblem, plans: QueuePlans) -> QueuePlans:
    """In time; then the soonest end, with the fewest calls that end then; then the cheapest."""
    ends = problem.ends(plans)
    last = ends.max(axis=1, keepdims=True)
    keys = (
        total_costs(plans),
        (ends == last).sum(1),
        last[:, 0],
        problem.overruns(plans).sum(axis=1),
    )
    return take_rows(plans, np.lexsort(keys)[:1])
