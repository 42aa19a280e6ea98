"""The one form in which every kind of terminal reaches the kernels."""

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
BAY_MM = 12_000
"""A crane must reach this far into a hull to work it: one 40-foot bay."""


SLOTS = 10
"""The most cranes of one call that come and go apart. A crane's slot is its number modulo this."""
NEVER = 2**16 - 1
"""In a slot: the crane does not come."""


def _record(integers: str, floats: str = "", **others: str) -> np.dtype[np.void]:
    plain = [(name, "i8") for name in integers.split()] + [(name, "f8") for name in floats.split()]
    return np.dtype([*plain, *others.items()], align=True)


CALL = _record(
    # When it may lie. `extra` is reported delay; `buffer_after` is kept free after its end.
    "release ready due deadline ends_no_sooner mooring extra buffer_after "
    # Its rows in `modes`, `holds` and `tides`.
    "modes_from modes_to holds_from holds_to berthing_from berthing_to leaving_from leaving_to "
    # `rigid`: it cannot go on with fewer cranes. `uneven`: blocks of equal size differ in speed.
    "rigid uneven preferred "
    # `moving`: its cranes may come and go. `handovers`: anyone's may, or they take time to travel.
    "moving handovers travel hold_travel "
    # What was published or pinned.
    "target pin may_move_up buffer_before old_start old_hull old_first old_last",
    # Its work, then its costs by the minute or millimetre, then its prices of change.
    "moves returns priority waiting exponent handling lateness off_position unplaced "
    "price_start price_minute price_place price_cranes price_frozen price_frozen_cranes price_pin",
)

OPTION = _record(
    # The box is `width` wide and its left edge lies in [low, high]; the hull is `inset` from that.
    "low high width inset length "
    # A block of neighbouring cranes (NONE without), and how long it takes them.
    "first last minutes opens closes "
    "mode quay origin berths_from berths_to"
)

MODE = _record(
    # Options that differ only in which cranes they take, in rail order; `minutes` is their least.
    "options_from options_to left right width minutes opens"
)

BOX = _record(
    # Quay is held over [start, until) and cranes over [work_start, work_until).
    "left right first last start until work_start work_until end call option",
    "cost",
    # By crane: the minutes after `work_start` and before `work_until` at which it comes and goes.
    joins=f"{SLOTS}u2",
    leaves=f"{SLOTS}u2",
    # By crane: its minutes in a last hold that it shares, and how many it works before that one.
    pieces=f"{SLOTS}u2",
    takes=f"{SLOTS}u1",
    backwards="u1",
)

OUTAGE = _record("crane start end stuck")

CRANE = _record("reach_from reach_to middle", "rate")
"""`middle` is that of its quay. `rate` is in moves a minute, and 0 for one that is lost."""

HOLD = _record("centre", "moves")
"""`centre` counts from the hull's near end."""


class ProblemArrays(NamedTuple):
    """`fixed_boxes` are boxes that never move."""

    calls: Records
    modes: Records
    options: Records
    fixed_boxes: Records
    cranes: Records
    holds: Records
    outages: Records
    tides: Integers
