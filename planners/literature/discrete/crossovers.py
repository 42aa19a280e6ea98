"""Crossovers on the berths' lists (sections 3.2 and 6.1.3), for many pairs of parents at once.

Each gives the children's berths and ranks, with NONE for the berth of a call that is missing.
"""

import numpy as np

from planners.kernels.arrays import NONE
from planners.kernels.jit import Integers
from planners.literature.discrete.kernels import QueuePlans

Children = tuple[Integers, Integers]


def horizontal(ones: QueuePlans, others: QueuePlans, parities: Integers) -> Children:
    """Every other berth whole from the first parent, and the rest from the second."""
    is_first = ones.berth % 2 == parities[:, None]
    second = np.where(others.berth % 2 != parities[:, None], others.berth, NONE)
    return np.where(is_first, ones.berth, second), np.where(is_first, ones.place, others.place)


def vertical(ones: QueuePlans, others: QueuePlans) -> Children:
    """At each berth, the first half of the first's list and the second half of the second's."""
    is_first, size = ones.place < _halves(ones), ones.berth.shape[1]
    second = np.where(others.place >= _halves(others), others.berth, NONE)
    ranks = np.where(is_first, ones.place, size + others.place)
    return np.where(is_first, ones.berth, second), ranks


def by_calls(ones: QueuePlans, others: QueuePlans) -> Children:
    """Half of the calls take their berth from each parent, and go by the starts they had there."""
    is_first = np.arange(ones.berth.shape[1]) < ones.berth.shape[1] / 2
    berth = np.where(is_first, ones.berth, others.berth)
    return berth, np.where(is_first, ones.start, others.start)


def _halves(plans: QueuePlans) -> Integers:
    return (np.take_along_axis(plans.length, plans.berth, axis=1) + 1) // 2
