"""What an answer to an incident does to each vessel, against the plan before the incident."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from daemon.engine.explain import phrases
from planners.model import Situation, Terminal
from planners.model.choices import BrokenPromise, LateDeparture, Move
from planners.model.plan import Promise, Slot
from planners.model.situation import Booking, Visit
from planners.replanning.crane_changes import crane_changes
from planners.uncertainty.promises import READY_MINUTES

MAX_NAMES = 3
"""How many vessels each part of a summary names."""


class Effects(NamedTuple):
    """Who moves, in order of start; who leaves late, the latest first; and who has no place."""

    moves: tuple[Move, ...]
    late: tuple[LateDeparture, ...]
    unplaced: tuple[str, ...]
    """The names of the vessels that had a place before."""

    @property
    def delay_minutes(self) -> int:
        """The sum of all delays."""
        return sum(one.delay_minutes for one in self.late)

    def delay_of(self, call_id: str | None) -> int:
        """The minutes by which this call leaves late."""
        return sum(one.delay_minutes for one in self.late if one.call == call_id)


def find_effects(before: Mapping[str, Booking], situation: Situation) -> Effects:
    """Compare the situation's published bookings with those before the incident."""
    visits, after = situation.visits, situation.published
    moves, late = [], []
    for call_id in sorted(after, key=lambda call_id: (after[call_id].start, call_id)):
        visit, old, new = visits[call_id], before.get(call_id), after[call_id]
        if old and old != new and (move := _move(situation, visit, old, new)):
            moves.append(move)
        delay = new.end - old.end if old else new.start - visit.ready
        if delay > 0:
            late.append(_late_departure(situation.terminal, visit, new, delay))
    late.sort(key=lambda one: -one.delay_minutes)
    unplaced = (visits[n].call.vessel or n for n in sorted(before.keys() - after.keys()))
    return Effects(tuple(moves), tuple(late), tuple(unplaced))


def find_broken_promises(
    before: Mapping[str, Promise], after: Mapping[str, Promise], situation: Situation
) -> tuple[BrokenPromise, ...]:
    """The promises that the terminal can no longer keep, the soonest first."""
    broken = []
    for call_id, old in sorted(before.items(), key=lambda item: item[1].latest):
        visit, new = situation.visits.get(call_id), after.get(call_id)
        if visit is None or visit.alongside:
            continue
        earliest, latest = map(situation.terminal.minute_down, (old.earliest, old.latest))
        booking = situation.published.get(call_id)
        is_kept = booking is not None and booking.start <= latest
        if not is_kept and visit.ready <= max(earliest, latest - READY_MINUTES):
            broken.append(
                BrokenPromise(call=call_id, vessel=visit.call.vessel, before=old, after=new)
            )
    return tuple(broken)


def summarise_effects(
    effects: Effects, broken: Sequence[BrokenPromise], protected: Visit | None
) -> str:
    """Sum the effects up in a sentence, which also tells of a protected vessel.

    For example, "AURORA starts 40 min later; BOREAL gains QC3; AURORA leaves 40 min late."
    """
    late = effects.late
    leaving = "no vessel leaves late" if effects.moves else "none leaves late"
    delays = [f"{_name(one)} {phrases.duration(one.delay_minutes)}" for one in late]
    if len(late) == 1:
        leaving = f"{_name(late[0])} leaves {phrases.duration(effects.delay_minutes)} late"
    elif late:
        total = phrases.duration(effects.delay_minutes)
        leaving = f"{len(late)} leave late, by {total} in all ({list_words(delays)})"
    parts = [*_describe_moves(effects.moves), leaving]
    if broken:
        names = list_words([_name(one) for one in broken])
        parts.append(f"it breaks the promise{'s' * (len(broken) > 1)} to {names}")
    if effects.unplaced:
        verb = "has" if len(effects.unplaced) == 1 else "have"
        parts.append(f"{list_words(effects.unplaced)} {verb} no place")
    if protected and late and not effects.delay_of(protected.call.id):
        parts.append(f"{protected.call.vessel or protected.call.id} leaves on time")
    return "; ".join(parts) + "."


def _describe_moves(moves: Sequence[Move]) -> Iterator[str]:
    """Tell of those with another start or place, and then of those that only change cranes."""
    rebooked = [move for move in moves if move.start_minutes or move.metres != 0]
    others = [move for move in moves if move not in rebooked]
    if not moves:
        yield "No vessel moves"
    for group, verb, spelt_out in ((rebooked, "move", 1), (others, "change cranes", 2)):
        if len(group) > spelt_out:
            yield f"{len(group)} vessels {verb} ({list_words([_name(move) for move in group])})"
        else:
            yield from (f"{_name(move)} {move.what}" for move in group)


def _move(situation: Situation, visit: Visit, old: Booking, new: Booking) -> Move | None:
    terminal = situation.terminal
    gained, lost = crane_changes(situation, visit, old, new)
    parts = [f"starts {phrases.shift(new.start - old.start)}"] if new.start != old.start else []
    if not old.same_place(new):
        parts.append(f"moves to {phrases.place(terminal, new)}")
    sides = (("loses", lost), ("gains", gained))
    parts += [f"{verb} {' '.join(cranes)}" for verb, cranes in sides if cranes]
    if not parts:
        return None
    return Move(
        call=visit.call.id,
        vessel=visit.call.vessel,
        before=_slot(terminal, old),
        after=_slot(terminal, new),
        start_minutes=new.start - old.start,
        metres=round(new.position_m - old.position_m, 3) if old.quay == new.quay else None,
        cranes_gained=gained,
        cranes_lost=lost,
        what=list_words(parts),
    )


def _late_departure(terminal: Terminal, visit: Visit, new: Booking, delay: int) -> LateDeparture:
    call = visit.call
    return LateDeparture(
        call=call.id,
        vessel=call.vessel,
        end=terminal.moment(new.end),
        delay_minutes=delay,
        past_etd_minutes=max(new.end - terminal.minute_down(call.etd), 0) if call.etd else 0,
    )


def _slot(terminal: Terminal, booking: Booking) -> Slot:
    return Slot(
        quay=booking.quay,
        position_m=booking.position_m,
        start=terminal.moment(booking.start),
        end=terminal.moment(booking.end),
        cranes=booking.cranes,
    )


def _name(effect: Move | LateDeparture | BrokenPromise) -> str:
    return effect.vessel or effect.call


def list_words(items: Sequence[str]) -> str:
    """The items as "A, B and C", or the first of them as "A, B, C and 4 more"."""
    if len(items) > MAX_NAMES + 1:
        items = [*items[:MAX_NAMES], f"{len(items) - MAX_NAMES} more"]
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last
