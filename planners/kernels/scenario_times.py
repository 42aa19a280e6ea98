"""Moving one time in every scenario at once: past closed windows, stops and others' turns.

Times are minutes after `origin`, in single precision. Each function loops over the few rows of a
calendar that the times span, and within that over the scenarios, which becomes vector instructions.
"""

from numpy import float32, int32

from planners.kernels.arrays import record
from planners.kernels.jit import Floats32, Integers, Records, helper, inline
from planners.kernels.timing import CLOSES, OPENS
from planners.kernels.working_time import END, START
from planners.model.situation import FOREVER

ROUNDING_MINUTES = 0.01
"""A simulated time this far past a whole minute is an error of single precision, not a delay."""

CLAIM = record(
    row="i8",  # row of its simulated time
    units="i8",  # gangs, or 1 for a movement
    before="i8",  # minutes before that time from which it is in the way
    after="i8",  # minutes after that time until which it is in the way
)
"""What another call takes of a shared resource."""


@inline
def time_range(times: Floats32) -> tuple[int, int]:
    """Whole minutes below and above all the times. Integers can be compared in vectors."""
    low, high = int32(FOREVER), int32(-FOREVER)
    for scenario in range(len(times)):
        minute = int32(times[scenario])
        low, high = min(low, minute), max(high, minute)
    return int(low) - 1, int(high) + 1


@helper
def first_row_after(table: Integers, column: int, minute: int) -> int:
    """The first row whose value in this rising column is later than `minute`."""
    low, high = 0, len(table)
    while low < high:
        middle = (low + high) >> 1
        if table[middle, column] > minute:
            high = middle
        else:
            low = middle + 1
    return low


@helper
def wait_for_windows(windows: Integers, origin: int, times: Floats32) -> None:
    """Move each time that falls outside the windows to the next one, if there is one."""
    if len(windows) == 0:
        return
    low, high = time_range(times)
    closed = low
    for row in range(first_row_after(windows, CLOSES, origin + low), len(windows)):
        closes, opens = float32(closed), float32(windows[row, OPENS] - origin)
        if opens > closes:
            for scenario in range(len(times)):
                time = times[scenario]
                times[scenario] = opens if (time >= closes) & (time < opens) else time
        closed = windows[row, CLOSES] - origin
        if closed > high:
            break


@helper
def remove_stops(stops: Integers, origin: int, times: Floats32) -> int:
    """Count the times in working minutes. Returns the row of the first stop that is taken out."""
    low, high = time_range(times)
    first, removed = first_row_after(stops, END, origin + low), 0
    for row in range(first, len(stops)):
        if stops[row, START] - origin >= high or stops[row, END] >= FOREVER:
            break
        start = float32(stops[row, START] - origin - removed)
        length = float32(stops[row, END] - stops[row, START])
        for scenario in range(len(times)):
            time = times[scenario]
            sooner = time - length if time - length > start else start
            times[scenario] = sooner if time > start else time
        removed += stops[row, END] - stops[row, START]
    return first


@helper
def insert_stops(stops: Integers, origin: int, times: Floats32) -> None:
    """Turn working minutes into the times by which they are worked, with these stops put back."""
    _, high = time_range(times)
    for row in range(len(stops)):
        if stops[row, START] - origin >= high or stops[row, END] >= FOREVER:
            break
        start = float32(stops[row, START] - origin) + float32(ROUNDING_MINUTES)
        length = float32(stops[row, END] - stops[row, START])
        for scenario in range(len(times)):
            time = times[scenario]
            times[scenario] = time + length if time > start else time
        high += stops[row, END] - stops[row, START]


@helper
def wait_for_one_claim(
    claims: Records, claimed: Floats32, capacity: int, times: Floats32, space: Floats32
) -> bool:
    """Where the claims in its way exceed `capacity`, move a time to the end of the first of them.

    `claimed` has their times by row, and `space` two rows to work in. Returns whether any moved.
    """
    used, first_end, never = space[0], space[1], float32(FOREVER)
    for scenario in range(len(times)):
        used[scenario], first_end[scenario] = 0, never
    for claim in claims:
        others, units = claimed[claim.row], float32(claim.units)
        before, after = float32(claim.before), float32(claim.after)
        for scenario in range(len(times)):
            time, other = times[scenario], others[scenario]
            is_in_way = (time > other - before) & (time < other + after)
            used[scenario] += units if is_in_way else float32(0)
            end = other + after if is_in_way else never
            first_end[scenario] = end if end < first_end[scenario] else first_end[scenario]
    moved, limit = 0, float32(capacity)
    for scenario in range(len(times)):
        is_full = used[scenario] > limit
        time, end = times[scenario], first_end[scenario]
        times[scenario] = end if is_full else time
        moved += is_full
    return moved > 0
