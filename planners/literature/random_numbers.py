"""The numpy random numbers of the papers' methods."""

import numpy as np


def new_numpy_rng(seed: int) -> np.random.Generator:
    """Make a generator from any seed, including a negative one, which numpy would refuse."""
    return np.random.default_rng(seed % 2**63)
