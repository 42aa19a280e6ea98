"""Limits on how long a search may go on."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Self, TypeVar

COOLING_STEPS = 100
"""The number of temperatures that an annealing run aims at, if its steps are short enough."""
FIRST_STEP_DIVISOR = 20
"""The first step is this much shorter than the longest, since the speed is not yet known."""
T = TypeVar("T")


@dataclass(frozen=True)
class Budget:
    """A limit in seconds, in moves, or both, in which case the first to run out ends the search.

    With moves alone, a seeded search repeats exactly.

    Attributes:
        seconds: Wall time from `began`, or None for no limit.
        moves: The number of moves, or None for no limit.
        stop: Ends the search early when it is set. A budget shares it with all of its parts.
        began: A reading of `time.perf_counter`.
    """

    seconds: float | None = None
    moves: int | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    began: float = field(default_factory=time.perf_counter)

    @property
    def seconds_left(self) -> float | None:
        """The seconds that remain, or None if time is not limited."""
        if self.seconds is None:
            return None
        return max(0.0, self.began + self.seconds - time.perf_counter())

    def share_used(self, moves_made: int) -> float:
        """The share of the budget that is spent after so many moves, from 0 to 1."""
        shares = [1.0 if self.stop.is_set() else 0.0]
        if self.moves is not None:
            shares.append(moves_made / self.moves if self.moves else 1.0)
        if self.seconds is not None:
            spent = time.perf_counter() - self.began
            shares.append(spent / self.seconds if self.seconds else 1.0)
        return min(1.0, max(shares))

    def part(self, share: float) -> Self:
        """A budget that begins now, with this share of the time left and of all the moves."""
        left = self.seconds_left
        return replace(
            self,
            seconds=None if left is None else left * share,
            moves=None if self.moves is None else int(self.moves * share),
            began=time.perf_counter(),
        )

    def split(self, count: int) -> Iterator[Self]:
        """Yield equal parts. Each begins when it is taken, with its share of the time then left."""
        for left in range(count, 0, -1):
            yield replace(self.part(1 / left), moves=self.moves and self.moves // count)

    def rest(self, share_spent: float) -> Self:
        """The budget that is left after a `part` with this share."""
        return replace(self.part(1.0), moves=self.part(1 - share_spent).moves)

    def limit_moves(self, moves: int) -> Self:
        """The budget that is left, but with no more than so many moves."""
        return replace(self.part(1.0), moves=min(moves, self.moves or moves))


def run_after_compiling(search: Callable[[Budget], T], budget: Budget) -> T:
    """Run a search for one move, which compiles its kernels, and then with its whole budget."""
    seconds = budget.seconds_left
    search(Budget(moves=1))
    return search(replace(budget, seconds=seconds, began=time.perf_counter()))


@contextmanager
def thread_pool(workers: int, budget: Budget) -> Iterator[Executor]:
    """Open a pool of threads for searches that keep to a budget.

    An exception stops the budget, since otherwise Ctrl-C would wait for the threads.
    """
    with ThreadPoolExecutor(workers) as pool:
        try:
            yield pool
        except BaseException:
            budget.stop.set()
            raise


def cooling_steps(
    budget: Budget, temperatures: tuple[float, float], longest_slice: int
) -> Iterator[tuple[int, float]]:
    """Yield pairs of a number of moves and a temperature, until the budget is spent.

    Args:
        budget: The temperature falls geometrically with the share of this that is used.
        temperatures: The first and the last, in units of cost.
        longest_slice: The most moves in a step. They should take a few milliseconds, since the
            budget is checked only between steps.
    """
    hot, cold = temperatures
    made, moves = 0, longest_slice // FIRST_STEP_DIVISOR
    while (used := budget.share_used(made)) < 1:
        yield moves, hot * (cold / hot) ** used
        made += moves
        even_step = int(made / max(used, 1e-9) / COOLING_STEPS)
        moves = min(max(moves, even_step), 2 * moves, longest_slice)
