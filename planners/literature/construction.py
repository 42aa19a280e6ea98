"""The greedy randomised construction of de León et al. (2021), and the operators built on it.

All take and return boxes by call; `sort_by_start` makes a schedule of them.
"""

import numpy as np

from planners.kernels.arrays import BOX, NONE
from planners.kernels.jit import Records, new_rng
from planners.kernels.placement import BEST_FIT
from planners.literature.kernels.construction import (
    BufferRule,
    ConstructionWorkspace,
    complete_schedule,
)
from planners.literature.random_numbers import new_numpy_rng
from planners.problem.compiler import CompiledProblem
from planners.solvers.schedules import sort_by_start

CANDIDATES = 4
"""The length of the restricted candidate list, from which each step draws."""
DESTROYED_SHARE = 0.15
"""The share of the calls that a large-neighbourhood step takes out."""
QUAY_CUT_PROBABILITY = 0.5
"""Otherwise a crossover cuts the time."""
_BYTES = np.dtype((np.void, BOX.itemsize))


class GreedyConstructor:
    """Constructs, repairs and crosses the plans of one problem, in one thread.

    With `unbuffered` as the buffer rule, it adds no buffer.
    """

    def __init__(self, compiled: CompiledProblem, seed: int) -> None:
        problem, size = compiled.problem, len(compiled.visits)
        calls = problem.calls.copy()
        # The kernel cuts each box back to its buffer. So the cranes' travel that mooring does not
        # cover, which a box has to include, is taken from the calls and made their least buffer.
        self._min_buffers = np.maximum(calls["travel"] - 2 * calls["mooring"], 0)
        calls["travel"] -= self._min_buffers
        self._problem = problem._replace(calls=calls)
        self._workspace = ConstructionWorkspace(
            boxes=compiled.allocate_boxes(),
            candidates=np.zeros(len(problem.modes), BOX),
            shortlist=np.zeros(CANDIDATES, np.int64),
            style=BEST_FIT,
            rng=new_rng(seed),
        )
        self._no_placements = compiled.preferred_placements.copy()
        self._no_placements["option"] = NONE
        self.random = new_numpy_rng(seed)
        minutes, shares = np.zeros(size, np.int64), np.zeros(size)
        self.unbuffered = BufferRule(minutes, shares, worst_overrun=shares, last_arrival=minutes)

    def construct(self, buffer_rule: BufferRule) -> Records:
        """Build a plan, at each step taking one of the cheapest pairs of a call and a place."""
        return self._complete(self._no_placements, buffer_rule)

    def destroy_and_repair(self, boxes: Records, buffer_rule: BufferRule) -> Records:
        """Take some calls out at random, put them back greedily, and close the gaps."""
        size, placements = len(boxes), boxes.copy()
        is_out = self.random.permutation(size) < max(1, round(DESTROYED_SHARE * size))
        placements["option"][is_out] = NONE
        around_the_rest = buffer_rule._replace(
            minutes=np.where(is_out, buffer_rule.minutes, boxes["until"] - boxes["end"]),
            shares=buffer_rule.shares * is_out,
        )
        repaired = self._complete(sort_by_start(placements), around_the_rest)
        return self._left_shift(sort_by_start(repaired), buffer_rule)

    def crossover(self, one: Records, other: Records, buffer_rule: BufferRule) -> Records:
        """Cross two plans at a random cut in the quay or in time.

        The first parent's calls before the cut keep their places, then the other's do, and the rest
        lie as in the first.
        """
        axis = "left" if self.random.random() < QUAY_CUT_PROBABILITY else "start"
        cut = one[axis][self.random.integers(len(one))]
        is_taken = (one[axis] >= cut) & (other[axis] < cut) & (other["option"] != NONE)
        # As bytes, which is many times faster than field by field.
        placements = np.where(is_taken, other.view(_BYTES), one.view(_BYTES)).view(BOX)
        return self._left_shift(
            placements.take(np.lexsort((~is_taken, placements["start"]))), buffer_rule
        )

    def _left_shift(self, placements: Records, buffer_rule: BufferRule) -> Records:
        """Keep the order and places, and start each call as early as it can."""
        placements["start"] = 0
        return self._complete(placements, buffer_rule)

    def _complete(self, placements: Records, buffer_rule: BufferRule) -> Records:
        placed = np.zeros(len(placements), BOX)
        buffer_rule = buffer_rule._replace(
            minutes=np.maximum(buffer_rule.minutes, self._min_buffers)
        )
        complete_schedule(self._problem, placements, buffer_rule, placed, self._workspace)
        return placed
