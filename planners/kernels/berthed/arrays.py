"""The arrays in which berthed vessels reach the kernels. Units are as in `kernels.arrays`."""

from typing import NamedTuple

from planners.kernels.arrays import record
from planners.kernels.jit import Floats, Integers, Records

PERIODS = 6
"""For how many periods a claim has a limit. One ends when an outage or a vessel's work does."""

IGNORE, AVOID, GIVE_WAY = range(3)
"""What berthed vessels do about a coming call's cranes. To avoid them is to take no more."""

PERIOD_START, PERIOD_GANGS = range(2)
"""The columns of `periods`."""

VESSEL = record(
    left="i8",  # position of the left edge of the quay that it occupies
    right="i8",  # position of the right edge
    hull="i8",  # position of the hull's near end
    length="i8",  # millimetres of hull
    lowest="i8",  # number of the first crane on its quay
    highest="i8",  # number of the last crane on its quay
    fewest="i8",  # cranes that it should have
    most="i8",  # cranes that it can take
    room="i8",  # cranes that fit along its hull, whether or not they work
    wanted="i8",  # cranes that it takes if they are idle, even without a search
    most_planned="i8",  # cranes that its plan has at once
    pool="i8",  # row in `pools`, or NONE if its gangs are not limited
    begins="i8",  # time at which it has moored
    counted_from="i8",  # time at which `work`, or the moves of its holds, were left
    reported_finish="i8",  # time at which its work is reported to end, or NONE
    delay="i8",  # working minutes on top of either
    overdue_finish="i8",  # time until which it is worked if it should have left already, or 0
    mooring="i8",  # minutes to unmoor
    leaving_from="i8",  # first row in `tides` of the windows in which it may leave
    leaving_to="i8",  # end of those rows
    stops_from="i8",  # first row in `stops` of the stops of its work
    stops_to="i8",  # end of those rows
    holds_from="i8",  # first row in `holds`, which has a row for each hold, even an empty one
    holds_to="i8",  # end of those rows; there are none if its work is not given by hold
    tasks_from="i8",  # first row in `planned`
    tasks_to="i8",  # end of those rows
    planned_from="i8",  # time at which the first of those tasks starts, or FOREVER
    planned_until="i8",  # time at which the last of them ends, or FOREVER
    has_history="i8",  # flag: those that lie in the past have been carried out
    moving="i8",  # flag: as for a call
    by_count="i8",  # flag: its pace depends on how many cranes it has, and not on their rates
    is_fixed="i8",  # flag: a search may not change its cranes
    work="f8",  # share of its work
    unit_pace="f8",  # share of its work that a typical crane does in a minute
)
"""A berthed vessel that needs cranes."""

TASK = record(
    vessel="i8",  # row in `vessels`
    crane="i8",  # number of the crane
    start="i8",  # time
    end="i8",  # time
    hold="i8",  # number of the hold, from 1, or NO_HOLD
)
"""A crane's unbroken time on a vessel, or on one of its holds."""

FIXED_CRANE = record(
    vessel="i8",  # row in `vessels`, or NONE if the crane is idle
    crane="i8",  # number of the crane, or NONE if the vessel takes no crane but its fixed ones
    sets_out="i8",  # time from which it must have been travelling there, or `start`
    start="i8",  # time
    end="i8",  # time
)
"""Where a crane is reported to be, or is pinned."""

RESERVATION = record(
    call="i8",  # row among the coming calls
    left="i8",  # position of the left edge of that call's box
    right="i8",  # position of the right edge
    first="i8",  # number of its first crane
    last="i8",  # number of its last crane
    start="i8",  # time at which these must set out for it
    end="i8",  # time at which they can be back
)
"""Cranes that a call which has not berthed is planned to have."""

POOL = record(
    periods_from="i8",  # first row in `periods`
    periods_to="i8",  # end of those rows
)
"""Gangs that some quays share."""

GANG_NEED = record(
    call="i8",  # row among the coming calls, or NONE for a berthed vessel without cranes
    pool="i8",  # row in `pools`
    left="i8",  # position of the left edge of a coming call's box
    right="i8",  # position of the right edge
    gangs="i8",
    start="i8",  # time
    end="i8",  # time
)
"""Gangs that are taken, or planned, for a vessel that is not among the `vessels`."""

CLAIM = record(
    weight="f8",  # what a crane is worth to it, in prices of a move; 0 to follow its plan
    min_minutes="i8",  # for less than this, no further crane comes
    limits=f"{PERIODS}i8",  # by period: the most cranes that it takes
)
"""How strongly a vessel asks for cranes. These are what the search varies."""

VESSEL_STATE = record(
    finish="i8",  # time at which its cranes are done, or FOREVER until that is known
    is_active="i8",  # flag: it has moored, and has not finished
    limit="i8",  # the most cranes that it takes now
    planned="i8",  # cranes that its plan has now; this and the next two serve to share gangs
    granted="i8",  # cranes that it is given now
    is_stopped="i8",  # flag: its work is stopped now, so its cranes need no gangs
    is_waiting="i8",  # flag: by its plan it has no crane now, and gets one later
    is_exclusive="i8",  # flag: it takes no crane but its fixed ones now
    is_changed="i8",  # flag: its cranes have differed from its plan
    is_counting="i8",  # flag: `counted_from` has been reached
    queue_size="i8",  # rows in use in its queue of tasks by hold
    queue_end="i8",  # time at which the queue's last hold is done
    is_queue_checked="i8",  # flag: the queue has been compared with the moves that are left
    last_offer="i8",  # a hash of the cranes among which its holds were last shared
    taken=f"{PERIODS}i8",  # by period: the most cranes that it has had
    weight="f8",  # that of its claim, or of following its plan
    least_worth="f8",  # between two of its cranes, one that is worth less than this stands idle
    work="f8",  # share of its work that is left
    pace="f8",  # share of its work that its present cranes do in a minute
)
"""A vessel as time goes forward."""

CRANE_STATE = record(
    in_service="i8",  # flag
    free_until="i8",  # time of its next outage, or FOREVER
    fixed_to="i8",  # the vessel that it is fixed to now, NONE if it is fixed idle, or FREE
    reported_on="i8",  # likewise, from when a report went against the plan
    planned_on="i8",  # the vessel that it is planned on now, or NONE
    expected_on="i8",  # the vessel that it should be on its way to, or NONE
    granted="i8",  # the vessel that it is given to, or NONE
    vessel="i8",  # the vessel that it works, or NONE
    hold="i8",  # its hold there, or NO_HOLD
    bound_for="i8",  # the vessel that it worked or travelled to a moment ago, or NONE
    last_task="i8",  # its latest row in `tasks`, or NONE
)
"""A crane as time goes forward."""

FREE = -2
"""In `fixed_to` and `reported_on`: nothing is known."""

PAIR = record(
    hold="i8",  # the hold at which the crane last stood on the vessel, or NO_HOLD
    travel="i8",  # minutes that it still needs to get there
    joins="i8",  # how often it joins the vessel from now on
    planned_joins="i8",  # how often the published plan has it do so
    has_worked="i8",  # flag: the crane has been on the vessel
    is_home="i8",  # flag: it belongs to the vessel, since cranes never move
    worth="f8",  # what it is worth to the vessel now, besides its work; -inf if it cannot come
)
"""A vessel and a crane."""


class RailProblem(NamedTuple):
    """The berthed vessels that need cranes, and what limits those."""

    now: int
    travel: int  # minutes for a crane to go from one vessel to another
    hold_travel: int  # minutes for a crane to go from one hold to another
    spacing: int  # millimetres that cranes at work keep between them
    vessels: Records  # VESSEL, in order of position
    paces: Floats  # by vessel and number of cranes: its pace, or that per move a minute
    holds: Records  # HOLD, vessel by vessel, with the moves left at `counted_from`
    planned: Records  # TASK: what each vessel keeps to if it can, by vessel, crane and start
    fixed: Records  # FIXED_CRANE
    reservations: Records  # RESERVATION
    cranes: Records  # CRANE
    outages: Records  # OUTAGE, past ones too
    tides: Integers
    stops: Integers
    pools: Records  # POOL
    periods: Integers  # pool by pool: the start of each period, and its gangs
    needs: Records  # GANG_NEED, with the coming calls in order
    changes: Integers  # in order: when the cranes are shared again, besides the pools' periods


class RailWorkspace(NamedTuple):
    """The state of the rail, and room to work in."""

    vessels: Records  # VESSEL_STATE
    cranes: Records  # CRANE_STATE
    pairs: Records  # PAIR, by vessel and crane
    tasks: Records  # TASK: the result
    queues: Records  # TASK, by vessel: the work that lies ahead in its holds
    moves_left: Floats  # by row of `holds`
    moves_queued: Floats  # likewise
    open_holds: Records  # HOLD
    open_numbers: Integers  # by row of `open_holds`: the hold's number
    stuck: Records  # OUTAGE
    unlimited_cranes: Records  # CRANE, each with no limit to its reach
    boxes: Records  # one BOX
    shortages: Floats  # by row of `needs`: the share of its gangs that berthed vessels have now
    minutes_lost: Floats  # by coming call: how long those shortages hold it up
    best_worth: Floats  # by vessels and cranes used up, each from 0
    best_first: Integers  # likewise: the first crane of the last vessel's run, or NONE
