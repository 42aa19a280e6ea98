"""The time zone that a tide table names, and its local times across daylight saving."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from adapters.spreadsheets.model import RowLocation, excerpt
from adapters.spreadsheets.times import ZONE_HOURS
from adapters.tide_tables.model import Findings

_HOURS = {name.upper(): hours for name, hours in ZONE_HOURS.items() if name != "z"}
_HOURS |= {"UT": 0, "BST": 1, "HKT": 8, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
_SEASONS = {
    r"GMT\)?\W{1,3}BST": "Europe/London",
    r"CET\W{1,3}CEST|MEZ\W{1,3}MESZ": "Europe/Berlin",
    r"EST\W{1,3}EDT": "America/New_York",
    r"PST\W{1,3}PDT": "America/Los_Angeles",
}
_OFFSET = re.compile(r"\b(?:UTC|GMT|UT|TU) ?([-+]) ?(\d\d?)(?:[:h]?(\d\d))?(?!\d)")
_NAME = re.compile(rf"\b({'|'.join(_HOURS)})\b")
_REGION = re.compile(r"\b[A-Z][a-z]+(?:/[A-Z][A-Za-z_-]+){1,2}")
_LOCAL = re.compile(r"(?i)\b(\w+ST ?[/ ] ?\w+DT|LT|local(?! standard)e?|ortszeit|lokale?|legale)\b")
_STANDARD = re.compile(r"(?i)\b(LST|standard time)\b")
_UNKNOWN = re.compile(r"\b[A-Z]{1,2}[SD]T\b|(?i:zone\W+\w)")
_ABOUT_TIME = re.compile(r"(?i)time|zone|zeit|heure|hora|tijd|\btz\b")
_STAMP = re.compile(r"(?<![-+\d])\d\d?:\d\d(:\d\d)? ?[A-Z]{1,4}\b")
_MAX_OFFSET_HOURS = 14


def is_zone(cell: str) -> bool:
    """Whether a cell holds only a zone, such as "BST" or "UTC+1"."""
    text = cell.upper().strip("() ")
    return bool(_NAME.fullmatch(text) or _OFFSET.fullmatch(text))


def named_zone(text: str, local: ZoneInfo, year: int) -> tzinfo | None:
    """The zone that a header, title or cell names. "Local" and "LST" are the terminal's."""
    for name in _REGION.findall(text):
        with suppress(ZoneInfoNotFoundError, ValueError, OSError):
            return ZoneInfo(name)
    text = text.replace("_", " ").replace("\u2212", "-")
    for pattern, name in _SEASONS.items():
        if re.search(pattern, text):
            return ZoneInfo(name)
    is_local = _LOCAL.search(text)
    if is_local and is_local[0].upper().endswith("DT"):
        return local
    if (found := _OFFSET.search(text)) and int(found[2]) <= _MAX_OFFSET_HOURS:
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(-offset if found[1] == "-" else offset)
    if found := _NAME.search(text):
        return timezone(timedelta(hours=_HOURS[found[1]]))
    if _STANDARD.search(text):
        offsets = (datetime(year, month, 1, tzinfo=local).utcoffset() for month in (1, 7))
        return timezone(min(offset or timedelta() for offset in offsets))
    return local if is_local else None


def header_zone(header: str, local: ZoneInfo, year: int) -> tzinfo | None:
    """The zone that a header names, in any case. But "est." stands for "estimated"."""
    in_capitals = re.sub(r"\b[Ee]st\b", "", header).upper()
    return named_zone(header, local, year) or named_zone(in_capitals, local, year)


def find_zone(
    header: str, titles: Sequence[str], local: ZoneInfo, year: int, findings: Findings
) -> tzinfo:
    """The zone of times with no offset: by their header, or a title, or else the terminal's."""
    if zone := header_zone(header, local, year):
        return zone
    # The time at which a table was printed says nothing of its own times.
    titles = [_STAMP.sub("", title) for title in titles]
    for title in filter(_ABOUT_TIME.search, titles):
        if zone := named_zone(title, local, year):
            return zone
    for title in titles:
        if zone := named_zone(title, local, year):
            findings.doubt(f"times were read in {zone}, because of the title {excerpt(title)}")
            return zone
    if local.key != "UTC" or any(map(_UNKNOWN.search, [header, *titles])):
        findings.doubt(
            f"names no time zone that is known, so times were read in {local.key};"
            ' a header such as "time (local)" or "time (UTC+1)" settles that'
        )
    return local


class LocalTimes:
    """Gives offsets to a table's local times, which must come in the table's order."""

    def __init__(self) -> None:
        self._seen: set[datetime] = set()
        self._latest = datetime.min  # noqa: DTZ901
        self._repeated_days: set[int] = set()
        self._guesses: dict[int, tuple[RowLocation, datetime]] = {}

    def resolve(self, clock: datetime, zone: tzinfo, place: RowLocation) -> datetime:
        """The time with a fixed offset. ValueError if daylight saving skips it.

        In the hour that comes twice, it is the second if the clock has gone back.
        """
        if isinstance(zone, timezone):
            return clock.replace(tzinfo=zone)
        first, second = (zone.utcoffset(clock.replace(fold=f)) or timedelta() for f in (0, 1))
        if first < second:
            raise ValueError(
                f"does not exist in {zone}, where the clocks go forward; if the table keeps one"
                ' offset all year, name it in the header, as in "time (UTC+1)"'
            )
        offset = first
        if first > second:
            day, earlier = clock.toordinal(), clock.replace(tzinfo=timezone(first))
            went_back = day in self._guesses and clock < self._latest
            if clock in self._seen or went_back:
                offset = second
                self._repeated_days.add(day)
            self._guesses.setdefault(day, (place, earlier))
            self._seen.add(clock)
            self._latest = max(self._latest, clock)
        return clock.replace(tzinfo=timezone(offset))

    def report(self, findings: Findings) -> None:
        """Record a doubt for each repeated hour that the table does not settle."""
        for day, (place, time) in self._guesses.items():
            if day not in self._repeated_days:
                findings.doubt(
                    f"{place}: {time:%Y-%m-%d %H:%M} comes twice, as the clocks go back;"
                    f" it was read as the first, {time.isoformat()}"
                )
