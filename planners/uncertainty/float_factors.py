"""The float factors of Wu and Miao (2021): a rule for sharing slack out as buffers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.kernels.jit import Floats, Integers

Relation = NDArray[np.bool_]
"""A square matrix that says which pairs of calls are related."""


class FloatFactors(NamedTuple):
    """The columns of the paper's Table 3, by call."""

    latest_start: Integers  # that makes no call late; the float is this less the planned start
    weight: Floats  # 0 for a call that no overrun can reach
    alpha: Floats  # its own weight and that of the calls ahead
    beta: Floats  # the weight of all calls, plus that of the calls behind
    factor: Floats  # the share of its float that becomes a buffer
    start: Integers  # with that buffer


def float_factors(
    start: Integers, end: Integers, due: Integers, weight: Floats, follows: Relation
) -> FloatFactors:
    """Give each call a share of its float that grows with the weight of the calls ahead of it.

    `follows[i, j]` says that call j comes after call i and shares something with it. The paper
    knows only shared quay.
    """
    stay = end - start
    forwards = np.argsort(start, kind="stable")
    latest = start.copy()
    for call in forwards[::-1]:
        latest_end = latest[follows[call]].min(initial=due[call])
        latest[call] = max(start[call], latest_end - stay[call])
    exposed = np.asarray((follows & ((latest + stay)[:, None] > start)).any(axis=0))
    weight = np.where(exposed, weight, 0.0)
    alpha = weight + _weight_reached(follows.T & exposed[:, None], forwards, weight)
    beta = weight.sum() + _weight_reached(follows & exposed, forwards[::-1], weight)
    factor = np.divide(alpha, alpha + beta, out=np.zeros(len(start)), where=exposed)
    buffered = start + np.floor(factor * (latest - start) + 0.5).astype(np.int64)
    return FloatFactors(latest, weight, alpha, beta, factor, buffered)


def _weight_reached(links: Relation, order: Integers, weight: Floats) -> Floats:
    """The weight of all that each call reaches through links, which point back along `order`."""
    reached = np.packbits(links, axis=1)
    for call in order:
        reached[call] |= np.bitwise_or.reduce(reached[links[call]], axis=0)
    return np.asarray(np.unpackbits(reached, axis=1, count=len(weight)) @ weight)
