"""The first two rungs of the ladder: absorb a disturbance, or search around it."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from planners.kernels.arrays import NONE
from planners.kernels.jit import Records, new_rng
from planners.problem.compiler import CompiledProblem
from planners.solvers.annealer import anneal, temperature_scale
from planners.solvers.budget import Budget
from planners.solvers.schedules import construct, shift_right, sort_by_call, total_cost

HOT, COLD = 0.4, 0.005
MOVES_PER_CALL = 1000
TURNS = (0, 0.5, 1, 1.5, 2, 3)
LEAST_EFFORT = 0.1
FULL_EFFORT_STAYS = 3
"""The added waiting, in typical stays, at which a repair takes its whole budget."""


class Disturbance(NamedTuple):
    """The calls that the news is about, and the times in which room or cranes came free."""

    calls: Collection[str] = ()
    freed: Sequence[tuple[int, int]] = ()


def repair(
    compiled: CompiledProblem, disturbance: Disturbance, budget: Budget, seed: int = 0
) -> Records:
    """The published plan, changed as little as is worth its price."""
    shifted = shift_right(compiled)
    if not len(shifted):
        return shifted
    calls, placements, boxes = (
        compiled.problem.calls,
        compiled.preferred_placements,
        sort_by_call(shifted),
    )
    subject = np.array([visit.call.id in disturbance.calls for visit in compiled.visits])
    in_place = (boxes["option"] == placements["option"]) & (boxes["left"] == placements["left"])
    in_place &= boxes["option"] != NONE
    untouched = in_place & (boxes["start"] == placements["start"])
    still_unplaced = (boxes["option"] == NONE) & (calls["old_start"] == NONE)
    in_trouble = ~untouched & ~(still_unplaced & ~subject)
    # A call that merely follows its own news, and holds nobody up, has been absorbed.
    follows_own_news = subject & in_place & (boxes["start"] == calls["release"])
    if not (in_trouble & ~follows_own_news).any() and not _could_gain(boxes, calls, disturbance):
        return shifted

    earliest = np.where(calls["old_start"] == NONE, calls["release"], calls["old_start"])
    spans = [
        *disturbance.freed,
        *zip(earliest[in_trouble], boxes["until"][in_trouble], strict=True),
    ]
    focus = np.flatnonzero(in_trouble | _overlapping(boxes, calls, spans))
    # Effort and heat follow the damage: most events hurt little, and a few upset a whole queue.
    scale, delays = (
        temperature_scale(compiled),
        boxes["start"] - np.maximum(earliest, calls["release"]),
    )
    damage = np.maximum(delays, 0) @ calls["waiting"] / scale
    effort = float(np.clip(damage / FULL_EFFORT_STAYS, LEAST_EFFORT, 1.0))
    budget = budget.part(effort).limit_moves(MOVES_PER_CALL * len(focus))
    start = min(
        shifted, *_fresh_starts(compiled, boxes, subject, in_trouble, effort), key=total_cost
    )
    if not len(focus):
        return start
    temperatures = (HOT * effort * scale, COLD * scale)
    return anneal(compiled, start, temperatures, budget, new_rng(seed), focus)


def _fresh_starts(
    compiled: CompiledProblem,
    shifted: Records,
    subject: Records,
    in_trouble: Records,
    effort: float,
) -> Iterator[Records]:
    """Plans in which the calls in the news take their turn later, and others step aside."""
    calls, placements = compiled.problem.calls, compiled.preferred_placements
    unpinned = calls["pin"] == NONE
    yielding = (subject | (placements["option"] == NONE)) & unpinned
    # First, everyone else stays, and they take what is left.
    order = np.lexsort((shifted["start"], yielding, unpinned))
    yield construct(compiled, placements.take(order), yielding[order].astype(np.int64))
    turn = np.maximum(calls["target"], calls["release"])
    stay = np.median(shifted["end"] - shifted["start"])
    for stays_later in TURNS[: math.ceil(effort * len(TURNS))]:
        order = np.lexsort((turn + yielding * stays_later * stay, unpinned))
        yield construct(
            compiled, placements.take(order), (in_trouble | yielding)[order].astype(np.int64)
        )


def _overlapping(boxes: Records, calls: Records, spans: Sequence[tuple[int, int]]) -> Records:
    """Which calls are in port, waiting or berthed, during any of the spans."""
    begins, ends = np.array(spans, np.int64).reshape(-1, 2).T
    leaves = np.where(boxes["option"] == NONE, calls["deadline"], boxes["until"])
    during = (calls["release"][:, None] <= ends) & (leaves[:, None] >= begins)
    return np.asarray(during.any(axis=1))


def _could_gain(boxes: Records, calls: Records, disturbance: Disturbance) -> bool:
    return bool(disturbance.freed) and bool(_overlapping(boxes, calls, disturbance.freed).any())
