"""How kernels are compiled, and their random numbers."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any
"""One row of a structured array; numba reads its fields as attributes."""
Records = NDArray[Any]
Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Rng = NDArray[np.uint64]

# Kernels allocate nothing, so they can do without reference counts, which would otherwise cost
# two atomic operations for each array in each call.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """Compile a small function into each kernel that calls it."""
    compiler = numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)
    return cast(Function, compiler(function))


def new_rng(*seed: int) -> Rng:
    """The state of one stream of random numbers."""
    entropy = [part % 2**64 for part in seed]
    return np.random.SeedSequence(entropy).generate_state(1, np.uint64) | np.uint64(1)


@inline
def uniform(rng: Rng) -> float:
    """Uniform on [0, 1), by Vigna's xorshift64*."""
    state = rng[0]
    state ^= state >> np.uint64(12)
    state ^= state << np.uint64(25)
    state ^= state >> np.uint64(27)
    rng[0] = state
    return float(np.int64((state * np.uint64(2685821657736338717)) >> np.uint64(11))) * 2.0**-53


@inline
def randint(rng: Rng, count: int) -> int:
    """Uniform on 0 to count - 1."""
    return int(uniform(rng) * count)
