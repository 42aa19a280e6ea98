"""Puts a table's heights in order, and looks for what no tide does."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import pairwise
from operator import attrgetter
from statistics import median_low

from adapters.tide_tables.model import HIGH, LOW, Findings, Reading

MAX_HEIGHT_M, HIGHEST_TIDE_M, HIGHEST_LOW_WATER_M, LOWEST_TIDE_M = 25, 17, 4, -2
MAX_RISE_M_PER_HOUR, ROUNDING_M = 5, 0.3
_MINUTE, _HOUR = timedelta(minutes=1), timedelta(hours=1)
MAX_SERIES_STEP, MAX_BRIDGED_GAP = 4 * _HOUR, 2 * _HOUR
USUAL_HALF_TIDE, LONGEST_HALF_TIDE = 9 * _HOUR, 18 * _HOUR
WHOLE_TIDE = (12 * _HOUR + 5 * _MINUTE, 13 * _HOUR)


def check_readings(readings: Sequence[Reading], findings: Findings) -> list[Reading]:
    """The readings in order of time, with the lowest water in each long gap."""
    ordered = list(_drop_repeats(sorted(readings, key=attrgetter("time")), findings))
    if len(ordered) < 2:
        findings.faults.append("needs the heights at two times at least")
        return ordered
    step = median_low(later.time - earlier.time for earlier, later in pairwise(ordered))
    _check_heights(ordered, step, findings)
    _check_changes(ordered, findings)
    return list(_fill_gaps(ordered, step, findings))


def _at(reading: Reading) -> str:
    return f"{reading.time:%Y-%m-%d %H:%M}"


def _drop_repeats(readings: Sequence[Reading], findings: Findings) -> Iterator[Reading]:
    last = None
    for reading in readings:
        if last is None or reading.time > last.time:
            yield (last := reading)
        elif reading.height_m != last.height_m:
            findings.faults.append(
                f"{reading.place}: {_at(reading)} has the height {reading.height_m:g} m here, and"
                f" {last.height_m:g} m in {last.place}"
            )


def _check_heights(readings: Sequence[Reading], step: timedelta, findings: Findings) -> None:
    for one in readings:
        if not abs(one.height_m) <= MAX_HEIGHT_M:
            findings.faults.append(
                f"{one.place}: no tide is {one.height_m:g} m high; if that is another unit, name it"
                ' in the header, as in "height (cm)"'
            )
        elif not LOWEST_TIDE_M <= one.height_m <= HIGHEST_TIDE_M:
            text = f"{one.place}: {one.height_m:g} m is unlikely above chart datum"
            findings.doubt(f"{text}; check the unit and the datum", "unlikely")
    heights, marks = [one.height_m for one in readings], {one.mark for one in readings}
    is_once_a_tide = WHOLE_TIDE[0] <= step <= WHOLE_TIDE[1] and min(heights) > max(heights) / 2
    if marks in ({HIGH}, {LOW}) or (marks == {""} and is_once_a_tide):
        findings.faults.append(
            f"has only {marks.pop() or HIGH} waters; the heights between need both high and low"
        )
    elif min(heights) > HIGHEST_LOW_WATER_M:
        findings.doubt(f"its lowest height is {min(heights):g} m; check the unit and the datum")


def _check_changes(readings: Sequence[Reading], findings: Findings) -> None:
    for earlier, later in pairwise(readings):
        rise, hours = later.height_m - earlier.height_m, (later.time - earlier.time) / _HOUR
        if abs(rise) > ROUNDING_M + MAX_RISE_M_PER_HOUR * hours:
            text = f"the tide changes by {abs(rise):.2f} m in {hours * 60:.0f} minutes"
            findings.doubt(f"{later.place}: {text}, which is unlikely", "jump")
        if (
            {earlier.mark, later.mark} == {HIGH, LOW}
            and rise
            and (rise > 0) != (later.mark == HIGH)
        ):
            text = (
                f"the {later.mark} water is {'above' if rise > 0 else 'below'} the {earlier.mark}"
            )
            findings.doubt(f"{later.place}: {text} water before it", "marks")


def _fill_gaps(
    readings: Sequence[Reading], step: timedelta, findings: Findings
) -> Iterator[Reading]:
    """A line across a gap would promise water that may not be there."""
    floor_m = min(0.0, *(one.height_m for one in readings))
    yield readings[0]
    for row, (earlier, later) in enumerate(pairwise(readings)):
        if _is_gap(readings, row, step):
            text = f"{later.place}: heights are missing from {_at(earlier)} to {_at(later)}"
            if later.time - earlier.time <= MAX_BRIDGED_GAP:
                findings.doubt(f"{text}; a straight line joins them", "short gap")
            else:
                findings.doubt(f"{text}; the tide is taken as {floor_m:g} m there", "gap")
                yield Reading(earlier.time + _MINUTE, floor_m, "", earlier.place)
                yield Reading(later.time - _MINUTE, floor_m, "", later.place)
        yield later


def _is_gap(readings: Sequence[Reading], row: int, step: timedelta) -> bool:
    """Whether heights are missing after this row, in a table whose usual step is `step`."""
    earlier, later = readings[row], readings[row + 1]
    length = later.time - earlier.time
    if length <= _HOUR:
        return False
    if earlier.mark and later.mark and length <= LONGEST_HALF_TIDE:
        return earlier.mark == later.mark and length > USUAL_HALF_TIDE
    if step <= MAX_SERIES_STEP:
        return length > 1.5 * step
    if length > max(LONGEST_HALF_TIDE, 2 * step):
        return True
    is_long = length > max(USUAL_HALF_TIDE, 1.5 * step)
    return is_long and not (_turns(readings, row) and _turns(readings, row + 1))


def _turns(readings: Sequence[Reading], row: int) -> bool:
    if row in (0, len(readings) - 1):
        return True
    before, here, after = (readings[n].height_m for n in (row - 1, row, row + 1))
    return (here - before) * (after - here) <= 0
