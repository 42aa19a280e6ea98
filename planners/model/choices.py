"""The choices that berthd offers for an incident."""

from datetime import datetime
from typing import Any, Literal

from planners.model.plan import Plan, Promise, Published, Result, Slot

Aim = Literal["default", "fewest_moved", "least_delay", "protect"]


class Move(Published):
    """A call whose start, place or cranes differ from the plan before the incident.

    `start_minutes` is negative for an earlier start, and `metres` for a place nearer metre 0.
    `metres` is null on another quay. A crane that is out of service does not count as lost.
    """

    call: str
    vessel: str | None
    before: Slot
    after: Slot
    start_minutes: int
    metres: float | None
    cranes_gained: tuple[str, ...]
    cranes_lost: tuple[str, ...]
    what: str


class LateDeparture(Published):
    """A call that leaves at `end`, `delay_minutes` later than in the plan before the incident.

    The delay of a call that was not in that plan is its waiting. `past_etd_minutes` is 0 if it
    still leaves by its `etd`, or has none.
    """

    call: str
    vessel: str | None
    end: datetime
    delay_minutes: int
    past_etd_minutes: int


class BrokenPromise(Published):
    """A call that starts after the promise that it had `before`. `after` is its new one.

    `after` is null if it has no place. A vessel that misses its own time is not listed.
    """

    call: str
    vessel: str | None
    before: Promise
    after: Promise | None


class ChoiceTotals(Published):
    """The counts on which choices are compared. Lower is better on each.

    `moved`, `delay_minutes` and `broken_promises` sum up the choice's lists.
    `protected_delay_minutes` is the protected call's part of that delay. `unplaced` and `cost` are
    of the whole plan.
    """

    unplaced: int
    moved: int
    delay_minutes: int
    protected_delay_minutes: int
    broken_promises: int = 0
    cost: float


class Choice(Published):
    """One answer to an incident. Sending its `events`, in order, makes its `plan` the live one.

    No other choice is better at any of its `aims`. `is_automatic` says that it is the plan which
    berthd publishes if nobody chooses.
    """

    aims: tuple[Aim, ...]
    summary: str
    is_automatic: bool
    totals: ChoiceTotals
    moves: tuple[Move, ...]
    late: tuple[LateDeparture, ...]
    broken_promises: tuple[BrokenPromise, ...] = ()
    events: tuple[dict[str, Any], ...]
    plan: Plan

    def __repr__(self) -> str:
        return f"<Choice {', '.join(self.aims)}: {self.summary}>"

    __str__ = __repr__


class Choices(Published):
    """One to four answers to an incident, the default first. Nothing was published or stored.

    They were made for revision `based_on`, and are measured against revision `measured_against`,
    the last before the incident. `incidents` are its events in words, and `protected` is the call
    that the aim `protect` is about. `results` are those of a what-if's events, and `objections`
    say, a sentence each, what was asked for and could not be done.
    """

    based_on: int
    measured_against: int
    incidents: tuple[str, ...]
    protected: str | None
    results: tuple[Result, ...]
    objections: tuple[str, ...]
    choices: tuple[Choice, ...]

    def __repr__(self) -> str:
        heading = "; ".join(self.incidents) or "No incident"
        lines = [f"  {', '.join(choice.aims)}: {choice.summary}" for choice in self.choices]
        return "\n".join([heading, *lines, *self.objections])

    __str__ = __repr__
