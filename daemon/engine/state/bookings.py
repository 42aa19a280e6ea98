"""Comparing two bookings of one call."""

from planners.model.situation import Booking


def same_stay(one: Booking, other: Booking) -> bool:
    """Whether both have the same place, start, end and stints."""
    return one is other or (
        one.same_place(other)
        and (one.start, one.end, one.stints) == (other.start, other.end, other.stints)
    )


def has_moved(before: Booking, after: Booking) -> bool:
    """Whether the start, the place or the cranes changed. A new end alone is not a move."""
    if is_rebooked(before, after):
        return True
    if set(before.cranes) != set(after.cranes):
        return True
    if any(stint.holds for stint in after.stints):
        return False  # Cranes come and go between its holds, and any event shifts the minutes.
    # A crane that leaves or joins in mid-stay is a change of cranes, though the set is the same.
    return [stint.cranes for stint in before.stints] != [stint.cranes for stint in after.stints]


def is_rebooked(before: Booking, after: Booking) -> bool:
    """Whether the start or the place changed."""
    return before.start != after.start or not before.same_place(after)


def goes_back(prior: Booking, before: Booking, after: Booking) -> bool:
    """Whether a call moves, and the start and place that it moves to are the `prior` ones.

    If only its cranes change, they must be the prior ones.
    """
    if not is_rebooked(before, after):
        return has_moved(before, after) and set(after.cranes) == set(prior.cranes)
    is_prior_place = after.same_place(before) or after.same_place(prior)
    return after.start in (before.start, prior.start) and is_prior_place
