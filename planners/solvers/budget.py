"""How long a search may go on."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Self, TypeVar

SLICES = 100
T = TypeVar("T")


@dataclass(frozen=True)
class Budget:
    """Seconds, moves, or whichever ends first. With moves alone, a result repeats exactly.

    Setting `stop` ends it early.
    """

    seconds: float | None = None
    moves: int | None = None
    stop: threading.Event = field(default_factory=threading.Event)
    began: float = field(default_factory=time.perf_counter)

    @property
    def seconds_left(self) -> float | None:
        """What remains of the time, if time is limited."""
        if self.seconds is None:
            return None
        return max(0.0, self.began + self.seconds - time.perf_counter())

    def share_used(self, moves_made: int) -> float:
        """The share that is spent, from 0 to 1."""
        shares = [1.0 if self.stop.is_set() else 0.0]
        if self.moves is not None:
            shares.append(moves_made / self.moves if self.moves else 1.0)
        if self.seconds is not None:
            spent = time.perf_counter() - self.began
            shares.append(spent / self.seconds if self.seconds else 1.0)
        return min(1.0, max(shares))

    def part(self, share: float) -> Self:
        """A budget that begins now: this share of the time that is left, and of all the moves."""
        left = self.seconds_left
        return replace(
            self,
            seconds=None if left is None else left * share,
            moves=None if self.moves is None else int(self.moves * share),
            began=time.perf_counter(),
        )

    def split(self, count: int) -> Iterator[Self]:
        """Equal parts. Each begins when it is taken, and shares what is then left."""
        for left in range(count, 0, -1):
            yield replace(self.part(1 / left), moves=self.moves and self.moves // count)

    def rest(self, share_spent: float) -> Self:
        """What is left after a `part` with this share."""
        return replace(self.part(1.0), moves=self.part(1 - share_spent).moves)

    def limit_moves(self, moves: int) -> Self:
        """What is left of this budget, but no more than so many moves."""
        return replace(self.part(1.0), moves=min(moves, self.moves or moves))


def run_after_compiling(search: Callable[[Budget], T], budget: Budget) -> T:
    """Search for one move, which loads and compiles it, and only then start the clock."""
    seconds = budget.seconds_left
    search(Budget(moves=1))
    return search(replace(budget, seconds=seconds, began=time.perf_counter()))


@contextmanager
def thread_pool(workers: int, budget: Budget) -> Iterator[Executor]:
    """Threads that work to a budget. An exception stops it, or Ctrl-C would wait for them."""
    with ThreadPoolExecutor(workers) as pool:
        try:
            yield pool
        except BaseException:
            budget.stop.set()
            raise


def cooling_steps(
    budget: Budget, temperatures: tuple[float, float], longest_slice: int
) -> Iterator[tuple[int, float]]:
    """Slices of moves, each with its temperature, that use up the budget from hot to cold.

    `longest_slice` should take a few milliseconds, so that a stop is heeded in that time.
    """
    hot, cold = temperatures
    made, moves = 0, longest_slice // 20
    while (used := budget.share_used(made)) < 1:
        yield moves, hot * (cold / hot) ** used
        made += moves
        moves = min(max(moves, int(made / max(used, 1e-9) / SLICES)), 2 * moves, longest_slice)
