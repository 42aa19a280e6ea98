"""A terminal's stops, gangs and limit on movements, as the Monte Carlo simulation applies them."""

from typing import NamedTuple

from planners.kernels.arrays import NONE
from planners.kernels.jit import Integers, Record, Records, helper, inline, kernel
from planners.kernels.scenario_times import first_row_after
from planners.kernels.timing import next_tide
from planners.kernels.working_time import after_working, next_working_minute, working_minutes
from planners.model.situation import FOREVER

BERTHING_FROM, BERTHING_TO, LEAVING_FROM, LEAVING_TO, CALENDAR = range(5)
"""The columns of `calls`. An empty range of rows means no limit. A closure's calendar is NONE."""
ORIGIN, GANGS_FROM, GANGS_TO = range(3)
"""The columns of `quays`. Quays with the same rows of `gangs` share them; with none, any number."""
PERIOD_START, PERIOD_GANGS = range(2)
"""The columns of `gangs`."""


class RuleArrays(NamedTuple):
    """What limits work and movements. Unless `apply` is set, nothing does and all are empty."""

    apply: bool
    mooring: int  # minutes
    at_once: int  # movements in a span, or 0 for any number
    span: int  # minutes
    calls: Integers  # by call: its rows of `windows`, and its row of `stop_rows`
    quays: Integers  # by quay: its position, and its rows of `gangs`
    windows: Integers  # the start and end of each window for movements
    stops: Integers  # the tables of `working_time`, one after another
    stop_rows: Integers  # by calendar and quay: the first row in `stops`, and the end of those rows
    gangs: Integers  # the periods of each pool, one pool after another
    past_movements: Integers  # the latest times at which vessels berthed or left, in order


@inline
def quay_of(rules: RuleArrays, box: Record) -> int:
    """The index of the quay at which a box lies."""
    return max(first_row_after(rules.quays, ORIGIN, box.right) - 1, 0)


@inline
def stops_of(rules: RuleArrays, box: Record) -> slice:
    """The rows of `stops` that pause a box's work."""
    calendar = rules.calls[box.call, CALENDAR]
    if calendar == NONE:
        return slice(0, 0)
    quay = quay_of(rules, box)
    return slice(rules.stop_rows[calendar, quay, 0], rules.stop_rows[calendar, quay, 1])


@inline
def berthing_windows(rules: RuleArrays, index: int) -> slice:
    """The rows of `windows` in which a call may berth."""
    return slice(rules.calls[index, BERTHING_FROM], rules.calls[index, BERTHING_TO])


@inline
def leaving_windows(rules: RuleArrays, index: int) -> slice:
    """The rows of `windows` in which a call may leave."""
    return slice(rules.calls[index, LEAVING_FROM], rules.calls[index, LEAVING_TO])


@inline
def work_end_of(box: Record) -> int:
    """The time at which a box's work is planned to be done."""
    return int(box.work_until - box.until + box.end)


@helper
def earliest_departure(rules: RuleArrays, box: Record, work_end: int) -> int:
    """When a vessel whose work ends then has unmoored and has a window, if there is one left."""
    rows, ready = rules.calls[box.call], work_end + rules.mooring
    departure = next_tide(rules.windows, rows[LEAVING_FROM], rows[LEAVING_TO], ready)
    return ready if departure == FOREVER else departure


@helper
def end_if_started(rules: RuleArrays, box: Record, start: int) -> int:
    """When a box would end if it were planned to start at another time."""
    if not rules.apply or start == box.start:
        return int(start + box.end - box.start)
    stops = rules.stops[stops_of(rules, box)]
    minutes = working_minutes(stops, box.start + rules.mooring, work_end_of(box))
    return earliest_departure(rules, box, after_working(stops, start + rules.mooring, minutes))


@inline
def first_working_minute(rules: RuleArrays, box: Record) -> int:
    """When work on a box is planned to begin."""
    return next_working_minute(rules.stops[stops_of(rules, box)], box.work_start)


@helper
def gangs_on_duty(rules: RuleArrays, quay: int, minute: int) -> int:
    """The gangs of a quay that has a limit on them."""
    periods = rules.gangs[rules.quays[quay, GANGS_FROM] : rules.quays[quay, GANGS_TO]]
    return int(periods[max(first_row_after(periods, PERIOD_START, minute) - 1, 0), PERIOD_GANGS])


@inline
def gangs_of(box: Record) -> int:
    """The gangs that a box takes at most: one for each crane, or one if it has none."""
    return int(box.last - box.first + 1)


@kernel
def measure_work(rules: RuleArrays, boxes: Records, minutes: Integers) -> None:
    """Fill in the working minutes of each box."""
    for row in range(len(boxes)):
        box = boxes[row]
        stops = rules.stops[stops_of(rules, box)]
        minutes[row] = working_minutes(stops, box.work_start, box.work_until)
