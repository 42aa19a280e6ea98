"""The cranes that calls still to berth have booked, looked up as time goes forward."""

from collections.abc import Mapping, Sequence

from planners.model.situation import FOREVER, Booking, by_cranes


class Coming:
    """Bookings of one quay. A crane counts as booked from when it must set out until it is back."""

    def __init__(
        self, bookings: Sequence[Booking], numbers: Mapping[str, int], travel: int
    ) -> None:
        self._later = sorted(bookings, key=lambda booking: booking.start, reverse=True)
        self._numbers, self._travel = numbers, travel
        self._near: list[tuple[int, int, float, int, int]] = []

    def look(self, first: int, last: int) -> None:
        """Turn to the time between these minutes."""
        travel, self._near = self._travel, [entry for entry in self._near if entry[1] > first]
        while self._later and self._later[-1].start - travel < last:
            booking = self._later.pop()
            for start, end, cranes, _ in by_cranes(booking.stints):
                if known := [self._numbers[crane] for crane in cranes if crane in self._numbers]:
                    span = start - travel, end + travel
                    self._near.append((*span, booking.position_m, known[0], known[-1]))

    def next_change(self, minute: int) -> int:
        """No booking begins or ends between this minute and that one."""
        edges = [edge for entry in self._near for edge in entry[:2] if edge > minute]
        return min(edges + [b.start - self._travel for b in self._later[-1:]], default=FOREVER)

    def idle(self, position_m: float, first: int, last: int) -> range:
        """The cranes that a vessel can take without a call losing one or having to pass one."""
        lowest, highest = 0, len(self._numbers) - 1
        for start, end, theirs_m, near, far in self._near:
            if start < last and first < end:
                if theirs_m < position_m:
                    lowest = max(lowest, far + 1)
                else:
                    highest = min(highest, near - 1)
        return range(lowest, highest + 1)
