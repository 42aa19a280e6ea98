"""The random numbers of a method."""

import numpy as np


def new_numpy_rng(seed: int) -> np.random.Generator:
    """Takes any seed, though numpy refuses a negative one."""
    return np.random.default_rng(seed % 2**63)
