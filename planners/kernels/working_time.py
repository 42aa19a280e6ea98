"""Time in which cargo is worked, on a calendar of stops.

`stops` has a row for each stop, in order, and no two touch. With no rows, every minute counts.
"""

from planners.kernels.jit import Integers, helper, kernel
from planners.model.situation import FOREVER

START, END, WORKED = range(3)
"""The columns of `stops`. WORKED counts the working minutes from 1970 to the stop's start."""


@helper
def rows_below(stops: Integers, column: int, value: int) -> int:
    """The number of rows that have less than `value` in a column that is in order."""
    low, high = 0, len(stops)
    while low < high:
        middle = (low + high) >> 1
        if stops[middle, column] < value:
            low = middle + 1
        else:
            high = middle
    return low


@helper
def _worked_by(stops: Integers, minute: int) -> int:
    row = rows_below(stops, START, minute) - 1
    return minute if row < 0 else int(stops[row, WORKED] + max(minute - stops[row, END], 0))


@kernel
def working_minutes(stops: Integers, start: int, end: int) -> int:
    """The minutes of work that lie between two times."""
    return _worked_by(stops, end) - _worked_by(stops, start)


@kernel
def after_working(stops: Integers, start: int, minutes: int) -> int:
    """The first time by which so many minutes have been worked from `start`, or FOREVER."""
    worked = _worked_by(stops, start) + minutes
    row = rows_below(stops, WORKED, worked) - 1
    end = worked if row < 0 else stops[row, END] + worked - stops[row, WORKED]
    return int(min(max(end, start), FOREVER))


@kernel
def next_working_minute(stops: Integers, minute: int) -> int:
    """`minute` if it is worked; otherwise the end of its stop."""
    row = rows_below(stops, START, minute + 1) - 1
    return minute if row < 0 else int(max(minute, stops[row, END]))
