"""The flat arrays in which every kind of terminal reaches the kernels.

A *time* is in minutes since 1970. A *position* is in millimetres along all quays laid end to end,
and cranes are numbered in the same direction. A *flag* is 0 or 1. A pair of fields that end in
`_from` and `_to` is a range of rows that excludes the second. Costs and prices are in the
terminal's unit of cost, and include the call's priority.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.kernels.jit import Integers, Records

Schedule = Records
"""An array of `BOX`, one for each call, in order of start."""
CallTable = Records
"""An array of `CALL`, in which row n is call n."""
Mask = NDArray[np.bool_]
"""A truth value for each call or row."""

NONE = -1
"""In a field of integers: there is no such row, crane, time or position."""
BAY_MM = 12_000
"""A crane must reach this far into a hull to work it: one 40-foot bay."""
SLOTS = 10
"""For how many cranes a box keeps separate times. A crane's slot is its number modulo this."""
NEVER = 2**16 - 1
"""In a slot of `joins` or `leaves`: the crane does not work on this call."""
GANG_STEPS = 8
"""How many numbers of gangs a box can have, one after another."""
ALL_GANGS = 255
"""In a step of `gangs`: one for each crane that is with the vessel."""


def record(**fields: str) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


CALL = record(
    # When it may lie at the quay.
    release="i8",  # time: the earliest start
    ready="i8",  # time: from which it counts as waiting
    due="i8",  # time: after which it is late, or FOREVER
    deadline="i8",  # time: the latest end
    ends_no_sooner="i8",  # time: the earliest end, or 0
    mooring="i8",  # minutes to moor, and again to unmoor
    extra="i8",  # minutes of reported delay, added to the work
    buffer_after="i8",  # minutes for which quay and cranes stay reserved after it
    # Its rows in the other arrays.
    modes_from="i8",  # first row in `modes`, which is its fastest
    modes_to="i8",  # end of those rows
    holds_from="i8",  # first row in `holds`
    holds_to="i8",  # end of those rows; there are none if its work is not given by hold
    berthing_from="i8",  # first row in `tides` of the windows in which it may berth
    berthing_to="i8",  # end of those rows; there are none if it may berth at any time
    leaving_from="i8",  # first row in `tides` of the windows in which it may leave
    leaving_to="i8",  # end of those rows; there are none if it may leave at any time
    calendar="i8",  # row in `stop_rows`
    # The rules that it shares with other calls.
    restricted="i8",  # flag: the problem has stops, gangs or a limit on movements
    turn="i8",  # time by which it is served in order of arrival, or NONE
    stretches="i8",  # with a `turn`: a bit for each part of the quays at which it could lie
    # Its cranes and its position.
    min_cranes="i8",  # the fewest cranes that may work it
    rigid="i8",  # flag: it cannot go on with fewer cranes during an outage
    uneven="i8",  # flag: the options of one mode may differ in speed, so each must be tried
    preferred="i8",  # millimetres from the start of the quay to its preferred position, or NONE
    moving="i8",  # flag: its cranes may join and leave in mid-stay
    handovers="i8",  # flag: it takes cranes, and the problem has holds, or cranes move or travel
    travel="i8",  # minutes for a crane to go from one vessel to another
    hold_travel="i8",  # minutes for a crane to go from one hold to another
    spacing="i8",  # millimetres that cranes at work keep between them
    # What was published or pinned.
    target="i8",  # time: `pin` if there is one, otherwise `old_start`
    pin="i8",  # time: the pinned start, or NONE
    may_move_up="i8",  # flag: a start before `old_start` does not count as a change
    buffer_before="i8",  # minutes of the wait before `old_start` that are a buffer
    old_start="i8",  # time: the published start, or NONE
    old_end="i8",  # time: the published end, or NONE
    old_hull="i8",  # position: the published one of the hull's near end, or NONE
    old_first="i8",  # number of the first published crane, or NONE
    old_last="i8",  # number of the last published crane, or NONE
    old_option="i8",  # row in `options` of the published place and cranes, or NONE
    promised="i8",  # time: the latest start that was promised, or FOREVER
    promise_at_risk="i8",  # time: a later start uses the reserve of that promise; or FOREVER
    promise_lapses="i8",  # time: the promise is lost if the vessel is not ready by then
    # What was published before a recent incident, in the parts that have changed since.
    prior_start="i8",  # time: the start, or NONE
    prior_buffer="i8",  # minutes of the wait before `prior_start` that were a buffer
    prior_hull="i8",  # position of the hull's near end, or NONE
    prior_first="i8",  # number of the first crane, or NONE
    prior_last="i8",  # number of the last crane, or NONE
    prior_option="i8",  # row in `options` of that place and those cranes, changed or not, or NONE
    # Its work.
    moves="f8",  # container moves, or 0
    returns="f8",  # exponent: n equal cranes work n ** returns times as fast as one
    # Its costs.
    priority="f8",  # factor on its costs and prices
    waiting="f8",  # cost per minute of waiting
    exponent="f8",  # power to which the hours of waiting are raised
    handling="f8",  # cost per minute at the quay
    lateness="f8",  # cost per minute after `due`
    off_position="f8",  # cost per millimetre from `preferred`
    off_preferred="f8",  # cost of lying anywhere but at `preferred`, whatever its priority
    unplaced="f8",  # cost of leaving it out of the plan
    # The prices of changing what was published or pinned.
    price_start="f8",  # price of another start
    price_minute="f8",  # price per minute by which the start moves
    price_place="f8",  # price of another position
    price_cranes="f8",  # price of other cranes
    price_frozen="f8",  # further price of another start or position; 0 unless it is frozen
    price_frozen_cranes="f8",  # further price of changing only the cranes, likewise
    price_promise="f8",  # price per minute by which it starts after `promised`
    price_reserve="f8",  # price per minute by which it starts after `promise_at_risk`
    price_pin="f8",  # price of missing `pin`
)
"""A call that is to be planned."""

OPTION = record(
    low="i8",  # position: the lowest for the box's left edge
    high="i8",  # position: the highest for the box's left edge
    width="i8",  # millimetres of quay that the box takes, with clearance or whole berths
    inset="i8",  # millimetres from the box's left edge to the hull
    length="i8",  # millimetres of hull
    first="i8",  # number of the first crane of the block, or NONE without cranes
    last="i8",  # number of the last crane of the block, or NONE
    minutes="i8",  # minutes of work; a lower bound where cranes move or share holds
    opens="i8",  # time: the earliest start at these berths
    closes="i8",  # time: the latest end at these berths
    mode="i8",  # row in `modes`
    quay="i8",  # index among the terminal's quays
    origin="i8",  # position of the start of that quay
    berths_from="i8",  # index, on that quay, of the first whole berth that it takes
    berths_to="i8",  # end of those berths; 0 on a continuous quay
    in_preferred_berth="i8",  # flag: the hull begins in the whole berth of its preferred position
)
"""One way to serve a call: a range of positions and a block of neighbouring cranes."""

MODE = record(
    options_from="i8",  # first row in `options`, which are in rail order
    options_to="i8",  # end of those rows
    left="i8",  # position: the lowest left edge of any of its boxes
    right="i8",  # position: the highest right edge of any of its boxes
    width="i8",  # millimetres of quay that each of its boxes takes
    minutes="i8",  # minutes of work in its fastest option
    opens="i8",  # time: the earliest start
)
"""The options of a call that share a stretch of quay and a number of cranes."""

BOX = record(
    left="i8",  # position of its left edge, or NONE for an unplaced call
    right="i8",  # position of its right edge, or NONE likewise
    first="i8",  # number of its first crane, or NONE
    last="i8",  # number of its last crane, or NONE
    start="i8",  # time from which it occupies the quay
    until="i8",  # time at which the quay is free again: `end`, plus buffer and crane travel
    work_start="i8",  # time from which it occupies the cranes
    work_until="i8",  # time at which the cranes are free again, with the same margin
    end="i8",  # time at which the vessel has left
    call="i8",  # row in `calls`, or NONE for a fixed box
    option="i8",  # row in `options`, or NONE for an unplaced call or a fixed box
    cost="f8",  # cost of the stay, with the price of its changes
    # The rest is used only for calls with `handovers`, or `restricted` ones. Cranes go by slot.
    joins=f"{SLOTS}u2",  # minutes after `work_start` at which the crane comes, or NEVER
    leaves=f"{SLOTS}u2",  # minutes before `work_until` at which the crane goes, or NEVER
    pieces=f"{SLOTS}u2",  # minutes that the crane works last, in a hold shared with the next
    gang_changes=f"{GANG_STEPS - 1}u2",  # minutes after `work_start` at which a step ends, or 0
    pool="i2",  # number of the pool from which it takes gangs
    gangs=f"{GANG_STEPS}u1",  # the gangs of each step; the first is 0 if it takes none
    is_vessel="u1",  # flag: it is a fixed box whose `start` and `end` are movements
    takes=f"{SLOTS}u1",  # number of holds that the crane finishes before that
    backwards="u1",  # flag: the holds are worked from the hull's far end
)
"""A rectangle of quay and time, with its cranes: a planned stay, a berthed vessel or a closure."""

RECTANGLE = record(
    left="i8",  # position of its left edge
    right="i8",  # position of its right edge
    start="i8",  # time from which it occupies the quay
    until="i8",  # time at which the quay is free again
    row="i8",  # row of its call in the schedule
    mode="i8",  # row in `modes`
    ejection_cost="f8",  # estimate; infinite if it cannot be displaced
    shift_cost="f8",  # cost per millimetre by which it moves, which only steers the chain
)
"""A stay without its cranes, as an ejection chain sees it."""

OUTAGE = record(
    crane="i8",  # number of the crane
    start="i8",  # time at which it stops
    end="i8",  # time at which it works again, or FOREVER
    stuck="i8",  # position at which it blocks the rail, or NONE
)
"""A period in which a crane is out of service."""

CRANE = record(
    reach_from="i8",  # position: the lowest that it can work
    reach_to="i8",  # position: the highest that it can work
    middle="i8",  # position of the middle of its quay
    rate="f8",  # moves per minute, or 0 if it is out with no return in sight
)
"""A quay crane."""

HOLD = record(
    centre="i8",  # millimetres from the hull's near end
    moves="f8",  # container moves
)
"""A ship's hold that has work."""


class ProblemArrays(NamedTuple):
    """A berth allocation and crane assignment problem, as the kernels see it."""

    calls: CallTable
    modes: Records  # MODE, call by call
    options: Records  # OPTION, mode by mode
    fixed_boxes: Records  # BOX: berthed vessels and closures, which never move
    cranes: Records  # CRANE, by number
    holds: Records  # HOLD, call by call and from the hull's near end
    outages: Records  # OUTAGE, in order of start
    tides: Integers  # a row for each window: the times at which it opens and closes
    stops: Integers  # the tables of `working_time`, one after another
    stop_rows: Integers  # by calendar and quay: the first row in `stops`, and the end of those rows
    gang_periods: Integers  # pool by pool: a row for each period, with its start and its gangs
    pool_rows: Integers  # by quay: its pool or NONE, its first row in `gang_periods`, and the end
    past_movements: Integers  # the times at which vessels that are gone berthed and left
    at_once: int  # the most movements in any span of `movement_minutes`, or 0 for no limit
    movement_minutes: int  # or 0. A box matters to others for so long after its end
    in_turn: bool  # whether calls are served in order of arrival
