"""Turning CP-SAT's placements into a schedule.

Where it costs nothing, CP-SAT leaves a vessel at any minute and any millimetre. Compaction moves it
up to its neighbours, as the search would have placed it.
"""

import numpy as np

from planners.kernels.arrays import NONE, ProblemArrays, Schedule
from planners.kernels.jit import Records
from planners.problem.compiler import CompiledProblem
from planners.solvers.bounds import TOLERANCE
from planners.solvers.schedules import reconstruct, sort_by_start, total_cost


def build(compiled: CompiledProblem, placements: Records, others: Records) -> Schedule:
    """Have the kernels make the schedule, so that every end and every cost is exactly theirs.

    `others` are the boxes of all calls that are not among the `placements`.
    """
    boxes = np.concatenate([placements, others], dtype=others.dtype)
    return reconstruct(compiled, sort_by_start(boxes))


def build_compacted(compiled: CompiledProblem, placements: Records, others: Records) -> Schedule:
    """Like `build`, but the placements are compacted unless that costs more."""
    as_given = build(compiled, placements, others)
    boxes = np.concatenate([placements, others], dtype=others.dtype)
    order = np.argsort(boxes["start"], kind="stable")
    _move_left(compiled.problem, boxes, len(placements))
    _move_earlier(compiled.problem, boxes[: len(placements)])
    compacted = reconstruct(compiled, boxes.take(order))
    return compacted if total_cost(compacted) <= total_cost(as_given) + TOLERANCE else as_given


def _move_left(problem: ProblemArrays, boxes: Records, count: int) -> None:
    """Move each of the first boxes up to its left neighbour, unless its place has a reason."""
    for row in np.argsort(boxes["left"][:count]):
        box = boxes[row]
        call, option = problem.calls[box["call"]], problem.options[box["option"]]
        hull = box["left"] + option["inset"]
        is_drawn = call["preferred"] != NONE and (
            call["off_position"] or hull == option["origin"] + call["preferred"]
        )
        if box["option"] == NONE or is_drawn or hull in (call["old_hull"], call["prior_hull"]):
            continue
        edges = [option["low"]]
        for others in (boxes, problem.fixed_boxes):
            meets = (others["start"] < box["until"]) & (others["until"] > box["start"])
            edges.extend(others["right"][meets & (others["right"] <= box["left"])])
        box["left"], box["right"] = max(edges), max(edges) + option["width"]


def _move_earlier(problem: ProblemArrays, boxes: Records) -> None:
    """Set each start back to the last time that has a reason, from which the kernels fit it."""
    calls = problem.calls[boxes["call"]]
    reasons = np.array([calls[field] for field in ("release", "old_start", "prior_start")])
    boxes["start"] = np.where(reasons <= boxes["start"], reasons, 0).max(axis=0)
