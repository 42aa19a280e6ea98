"""Annealing on order, place and cranes, with each move judged by simulation.

The ordinary moves propose, and those that are far too dear are dropped unsimulated. For the rest,
the calls that they touch and a few behind them are promised new starts and carried out again.
"""

import math
from typing import NamedTuple

from planners.kernels.annealing import (
    Workspace,
    accept,
    draw_move,
    evaluate,
    index_rows,
    is_unchanged,
)
from planners.kernels.arrays import ProblemArrays
from planners.kernels.jit import (
    Floats,
    Floats32,
    Integers,
    Records,
    inline,
    kernel,
    randint,
    uniform,
)
from planners.kernels.start_times import StartTimeWorkspace, choose_start

LOOK_AHEAD = 8


class UndoLog(NamedTuple):
    """What a move replaced, by row."""

    boxes: Records
    end: Floats32
    planned_end: Integers
    planned: Integers
    score: Floats


@inline
def _changes_nothing(problem: ProblemArrays, work: Workspace, low: int, end: int) -> bool:
    for new in work.trial[low:end]:
        if not is_unchanged(problem, new, work.current[work.rank[new.call]]):
            return False
    return True


@inline
def _save(work: Workspace, promises: StartTimeWorkspace, undo: UndoLog, low: int, end: int) -> None:
    for row in range(low, end):
        index = work.current[row].call
        undo.boxes[row], undo.score[row] = work.current[row], promises.score[index]
        undo.planned[row] = promises.planned[index]
        undo.planned_end[row] = promises.trace.planned_end[index]
        source, copy = promises.trace.end[index], undo.end[row]
        for scenario in range(len(copy)):
            copy[scenario] = source[scenario]


@inline
def _restore(
    work: Workspace, promises: StartTimeWorkspace, undo: UndoLog, low: int, end: int
) -> None:
    for row in range(low, end):
        index = undo.boxes[row].call
        work.current[row], promises.score[index] = undo.boxes[row], undo.score[row]
        promises.planned[index] = undo.planned[row]
        promises.trace.planned_end[index] = undo.planned_end[row]
        source, copy = undo.end[row], promises.trace.end[index]
        for scenario in range(len(copy)):
            copy[scenario] = source[scenario]
    index_rows(work, low, end)


@kernel
def anneal_robustly(
    problem: ProblemArrays,
    work: Workspace,
    promises: StartTimeWorkspace,
    undo: UndoLog,
    moves: int,
    temperature: float,
    tolerance: float,
) -> None:
    """Try so many moves. `tolerance` is the most that less risk is expected to be worth."""
    size, rng = len(work.current), work.rng
    index_rows(work, 0, size)
    for _ in range(moves):
        move = draw_move(problem, work, randint(rng, size))
        threshold = -temperature * math.log(1.0 - uniform(rng))
        bearable = threshold - tolerance * math.log(1.0 - uniform(rng))
        delta, end = evaluate(problem, work, move, bearable)
        low, horizon = move[0], min(end + LOOK_AHEAD, size)
        if delta > bearable or _changes_nothing(problem, work, low, end):
            continue
        _save(work, promises, undo, low, horizon)
        accept(work, low, end)
        delta = 0.0
        for row in range(low, horizon):
            choose_start(problem, work.current, row, promises)
            delta += promises.score[work.current[row].call] - undo.score[row]
        if delta > threshold:
            _restore(work, promises, undo, low, horizon)
