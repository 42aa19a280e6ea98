"""A berthed vessel, as the crane planner is given it."""

from typing import NamedTuple

from planners.model import Call
from planners.model.situation import NO_REPORT, Booking, WorkReport


class BerthedVessel(NamedTuple):
    """A vessel at the quay, what is known of its work, and the plan that it keeps to if it can."""

    call: Call
    booking: Booking
    """Its place and start, and the stints and end of that plan."""
    work: WorkReport = NO_REPORT
    has_history: bool = True
    """Whether the stints that lie in the past were carried out. Not so if it has just berthed."""
    home: tuple[str, ...] = ()
    """Cranes that it takes back from any other vessel, where cranes never move."""
    cranes_wanted: int = 0
    """How many cranes it takes if they are idle, even if its plan has fewer."""
    is_fixed: bool = False
    """Whether a search must leave its cranes as they are."""
    moored_at: int = 0
    """When it has moored again, if it has shifted berth."""

    def work_begins(self, mooring: int) -> int:
        """The minute from which it can be worked where it lies."""
        return max(self.booking.start + mooring, self.moored_at)
