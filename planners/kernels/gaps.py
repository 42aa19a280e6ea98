"""Measuring the idle time between each two stays of a plan that share quay or cranes."""

import numpy as np
from numpy.typing import NDArray

from planners.kernels.arrays import NONE
from planners.kernels.jit import Integers, kernel
from planners.model.situation import FOREVER

LEFT, RIGHT, FIRST, LAST, START, END, WORK_START, WORK_END, BERTHED = range(9)
"""The columns of a footprint, which is what one stay occupies.

They are two positions, two crane numbers (NONE without cranes), two times for the quay, two times
for the cranes, and a flag that the vessel has berthed.
"""


@kernel
def measure_gaps(footprints: Integers, gap: NDArray[np.int32]) -> None:
    """Set `gap[a, b]` to the minutes by which stay a may overrun before it delays stay b.

    It is FOREVER if a cannot delay b. The footprints are in order of start.
    """
    for row in range(len(footprints)):
        ahead = footprints[row]
        for column in range(len(footprints)):
            behind, minutes = footprints[column], FOREVER
            if column > row and not behind[BERTHED]:
                if ahead[LEFT] < behind[RIGHT] and behind[LEFT] < ahead[RIGHT]:
                    minutes = behind[START] - ahead[END]
                elif ahead[FIRST] != NONE and behind[FIRST] != NONE:
                    near, far = (ahead, behind) if ahead[LEFT] < behind[LEFT] else (behind, ahead)
                    if near[LAST] >= far[FIRST]:
                        minutes = behind[WORK_START] - ahead[WORK_END]
            gap[row, column] = minutes if minutes >= 0 else FOREVER
