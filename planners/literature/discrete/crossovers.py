"""Crossovers on the berths' queues (sections 3.2 and 6.1.3), for many pairs of parents at once."""

from typing import NamedTuple

import numpy as np

from planners.kernels.arrays import NONE
from planners.kernels.jit import Integers
from planners.literature.discrete.kernels import QueuePlans


class Children(NamedTuple):
    """By child and call, the arguments of `DiscreteProblem.serve`."""

    berth: Integers  # NONE for a call that neither parent passed on
    rank: Integers


def horizontal(ones: QueuePlans, others: QueuePlans, parities: Integers) -> Children:
    """Take the even or odd berths, by `parities`, from one parent and the rest from the other."""
    is_first = ones.berth % 2 == parities[:, None]
    second = np.where(others.berth % 2 != parities[:, None], others.berth, NONE)
    berth = np.where(is_first, ones.berth, second)
    return Children(berth, np.where(is_first, ones.place, others.place))


def vertical(ones: QueuePlans, others: QueuePlans) -> Children:
    """At each berth, take the first half of one parent's queue and the second of the other's."""
    is_first, size = ones.place < _halves(ones), ones.berth.shape[1]
    second = np.where(others.place >= _halves(others), others.berth, NONE)
    ranks = np.where(is_first, ones.place, size + others.place)
    return Children(np.where(is_first, ones.berth, second), ranks)


def by_calls(ones: QueuePlans, others: QueuePlans) -> Children:
    """Take half of the calls' berths from each parent, and order calls by the starts they had."""
    is_first = np.arange(ones.berth.shape[1]) < ones.berth.shape[1] / 2
    berth = np.where(is_first, ones.berth, others.berth)
    return Children(berth, np.where(is_first, ones.start, others.start))


def _halves(plans: QueuePlans) -> Integers:
    """By plan and call, half the length of the call's queue, rounded up."""
    return (np.take_along_axis(plans.length, plans.berth, axis=1) + 1) // 2
