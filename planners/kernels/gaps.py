"""How closely each stay of a plan follows each other."""

import numpy as np
from numpy.typing import NDArray

from planners.kernels.arrays import NONE
from planners.kernels.jit import Integers, kernel
from planners.model.situation import FOREVER

LEFT, RIGHT, FIRST, LAST, START, END, WORK_START, WORK_END, BERTHED = range(9)
"""The columns of a footprint."""


@kernel
def measure_gaps(footprints: Integers, gap: NDArray[np.int32]) -> None:
    """Fill in how long each stay may overrun before it delays each later one, or FOREVER."""
    for row in range(len(footprints)):
        ours = footprints[row]
        for column in range(len(footprints)):
            theirs, minutes = footprints[column], FOREVER
            if column > row and not theirs[BERTHED]:
                if ours[LEFT] < theirs[RIGHT] and theirs[LEFT] < ours[RIGHT]:
                    minutes = theirs[START] - ours[END]
                elif ours[FIRST] != NONE and theirs[FIRST] != NONE:
                    near, far = (ours, theirs) if ours[LEFT] < theirs[LEFT] else (theirs, ours)
                    if near[LAST] >= far[FIRST]:
                        minutes = theirs[WORK_START] - ours[WORK_END]
            gap[row, column] = minutes if minutes >= 0 else FOREVER
