"""Simulated annealing on order, places and cranes, with each move judged by simulation.

The moves are those of `annealing`. One that raises the plain cost too far is rejected at once. For
any other, the calls that it changes and a few behind them get new starts and are simulated again.
"""

import math
from typing import NamedTuple

from planners.kernels.annealing import (
    accept,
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
from planners.kernels.moves import Workspace, draw_move
from planners.kernels.start_times import StartTimeWorkspace, choose_start

LOOK_AHEAD = 8
"""How many calls beyond those that a move changes are simulated again."""


class UndoLog(NamedTuple):
    """What a move overwrote, by row of the schedule, so that a rejected one can be undone."""

    boxes: Records
    end: Floats32
    work_end: Floats32  # it has rows only where the trace's has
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
def _copy(source: Floats32, copy: Floats32) -> None:
    for scenario in range(len(copy)):
        copy[scenario] = source[scenario]


@inline
def _save(work: Workspace, timing: StartTimeWorkspace, undo: UndoLog, low: int, end: int) -> None:
    for row in range(low, end):
        index = work.current[row].call
        undo.boxes[row], undo.score[row] = work.current[row], timing.score[index]
        undo.planned[row] = timing.planned[index]
        undo.planned_end[row] = timing.trace.planned_end[index]
        _copy(timing.trace.end[index], undo.end[row])
        if len(undo.work_end):
            _copy(timing.trace.work_end[index], undo.work_end[row])


@inline
def _restore(
    work: Workspace, timing: StartTimeWorkspace, undo: UndoLog, low: int, end: int
) -> None:
    for row in range(low, end):
        index = undo.boxes[row].call
        work.current[row], timing.score[index] = undo.boxes[row], undo.score[row]
        timing.planned[index] = undo.planned[row]
        timing.trace.planned_end[index] = undo.planned_end[row]
        _copy(undo.end[row], timing.trace.end[index])
        if len(undo.work_end):
            _copy(undo.work_end[row], timing.trace.work_end[index])
    index_rows(work, low, end)


@kernel
def anneal_robustly(
    problem: ProblemArrays,
    work: Workspace,
    timing: StartTimeWorkspace,
    undo: UndoLog,
    moves: int,
    temperature: float,
    tolerance: float,
) -> None:
    """Try so many moves at one temperature.

    `tolerance` is the mean extra cost at which a move is still simulated, in case it lowers risk.
    """
    size, rng = len(work.current), work.rng
    index_rows(work, 0, size)
    for _ in range(moves):
        move = draw_move(problem, work, randint(rng, size))
        threshold = -temperature * math.log(1.0 - uniform(rng))
        screening_threshold = threshold - tolerance * math.log(1.0 - uniform(rng))
        delta, end = evaluate(problem, work, move, screening_threshold)
        low, horizon = move.low, min(end + LOOK_AHEAD, size)
        if delta > screening_threshold or _changes_nothing(problem, work, low, end):
            continue
        _save(work, timing, undo, low, horizon)
        accept(work, low, end)
        delta = 0.0
        for row in range(low, horizon):
            choose_start(problem, work.current, row, timing)
            delta += timing.score[work.current[row].call] - undo.score[row]
        if delta > threshold:
            _restore(work, timing, undo, low, horizon)
