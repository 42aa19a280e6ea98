"""What every kernel is written with: three decorators, types of arrays, and random numbers.

Compiled code may not allocate, so its caller passes in the arrays to work in. It runs without the
GIL. It must import what it uses at the top of its module, where the disk cache looks for it.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from planners.kernels.pipeline import new_helper, new_kernel

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any
"""One row of a structured array; numba reads its fields as attributes."""
Records = NDArray[Any]
"""A structured array, of one of the record types in `arrays`."""
Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Rng = NDArray[np.uint64]
"""The state of a random number generator: one element, which each draw changes."""


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on its first call, and keep the result on disk."""
    return cast(Function, new_kernel(function))


def helper(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, new_helper(function, inline=False))


def inline(function: Function) -> Function:
    """Like `helper`, but copy the function into each place that calls it."""
    return cast(Function, new_helper(function, inline=True))


def new_rng(*seed: int) -> Rng:
    """Make a random number generator. Each sequence of integers seeds a different stream."""
    entropy = [part % 2**64 for part in seed]
    return np.random.SeedSequence(entropy).generate_state(1, np.uint64) | np.uint64(1)


@inline
def uniform(rng: Rng) -> float:
    """Draw a number uniformly from [0, 1), by Vigna's xorshift64*."""
    state = rng[0]
    state ^= state >> np.uint64(12)
    state ^= state << np.uint64(25)
    state ^= state >> np.uint64(27)
    rng[0] = state
    return float(np.int64((state * np.uint64(2685821657736338717)) >> np.uint64(11))) * 2.0**-53


@inline
def randint(rng: Rng, count: int) -> int:
    """Draw an integer uniformly from 0 to `count` - 1."""
    return int(uniform(rng) * count)
