"""What one column's header means."""

import re
from functools import lru_cache
from typing import NamedTuple

from adapters.spreadsheets.options import DateOrder
from adapters.spreadsheets.vocabulary import (
    COUNTS,
    FIELDS,
    MEASURES,
    QUALIFIERS,
    SUBJECTS,
    TIMES,
    fold_text,
    match_key,
)

MOVEMENTS = {"arrival": ("eta", "ata"), "berthing": ("etb", "atb"), "departure": ("etd", "atd")}
_WORDS = QUALIFIERS | SUBJECTS
_MAX_HEADER_LENGTH = 80
_TIME_QUALIFIERS = {"date", "time", "moment", "expected", "actual", "utc", "port"}
_QUALIFIERS_BY_ROLE = {
    **{role: {"count", "number", "expected"} for role in COUNTS},
    **{role: {*units, "overall", "count"} for role, units in MEASURES.items()},
    "id": {"number"},
    "imo": {"number"},
    "voyage": {"number", "inbound", "outbound"},
    "berth": {"number", "name", "expected"},
    "terminal": {"number", "name"},
}
_DURATION_QUALIFIERS = {"time", "port", "expected"}
_FORMAT = re.compile(r"\b(?:(?:dd|tt|jj|mm|hh|ss|yy(?:yy)?|aaaa|jjjj)[-/.: ]?){2,}\b")
_ABOUT_SOMETHING_ELSE = re.compile(r"\b(teus?|next|last|prev\w*|cm|yards?|cut|gate)\b")


class HeaderMeaning(NamedTuple):
    """`part` is `date`, `time` or `moment` if the header says so. The lowest `rank` is used.

    `tail` is what else the header says that its cells hold, as in "Vessel (Route)".
    """

    role: str
    part: str = ""
    unit: str = ""
    rank: int = 1
    tail: str = ""
    order: DateOrder | None = None


def field_name(header: str) -> str:
    """The header as one of the interface's names would be written."""
    return re.sub(r"[\s-]+", "_", header.strip().lower())


@lru_cache(maxsize=4096)
def parse_header(header: str) -> HeaderMeaning | None:
    """A time that is called neither expected nor actual has one of `MOVEMENTS` as its role."""
    if len(header) > _MAX_HEADER_LENGTH:
        return None
    for name in FIELDS:
        if match_key(header) == name.replace("_", ""):
            unit = {"m": "m", "minutes": "minutes"}.get(name.rpartition("_")[2], "")
            return HeaderMeaning(name, unit=unit, rank=0)
    text = fold_text(header)
    bare = _FORMAT.sub("", text)
    found = _parse_words(match_key(bare)) or _parse_first_part(bare)
    return found and found._replace(order=_date_order(text))


def _date_order(text: str) -> DateOrder | None:
    if re.search("yy[-/.]mm|[가-힣]", text):
        return "year-first"
    if re.search("(dd|tt|jj)[-/.]mm", text):
        return "day-first"
    return "month-first" if re.search("mm[-/.]dd", text) else None


def _parse_first_part(text: str) -> HeaderMeaning | None:
    """The first of several things in one header."""
    cut = re.search(r"[(\[/\n]|(?<=[가-힣]) ", text)
    if not cut or _ABOUT_SOMETHING_ELSE.search(text):
        return None
    found = _parse_words(match_key(text[: cut.start()]))
    return found and found._replace(rank=found.rank + 2, tail=text[cut.start() :])


@lru_cache(maxsize=4096)
def _split_words(text: str) -> tuple[str, ...] | None:
    """The meanings of the known words that make up the text. Korean and German use no spaces."""
    if not text:
        return ()
    for end in range(len(text), 0, -1):
        if text[:end] in _WORDS and (rest := _split_words(text[end:])) is not None:
            return (_WORDS[text[:end]], *rest)
    return None


def _parse_words(text: str) -> HeaderMeaning | None:
    words = set(_split_words(text) or ()) - {"filler"}
    subjects = words & set(SUBJECTS.values())
    said = words - subjects
    if not subjects:
        return _without_subject(said)
    role = _role(subjects, said)
    said -= {"vessel"}
    if role in MOVEMENTS or role in TIMES:
        return _time_meaning(role, said) if said <= _TIME_QUALIFIERS else None
    allowed = _QUALIFIERS_BY_ROLE.get(role, set())
    if not role or said - allowed - (_DURATION_QUALIFIERS if "hours" in allowed else set()):
        return None
    unit = next((unit for unit in MEASURES.get(role, ()) if unit in said), "")
    return HeaderMeaning(role, unit=unit, rank=2 if "outbound" in said else 1)


def _without_subject(said: set[str]) -> HeaderMeaning | None:
    if said and said <= {"vessel", "name"}:
        return HeaderMeaning("vessel", rank=1 if "vessel" in said else 4)
    if said & {"date", "time", "moment"} and said <= _TIME_QUALIFIERS:
        return _time_meaning("day", said)
    return None


def _role(subjects: set[str], said: set[str]) -> str:
    if subjects <= set(COUNTS) and len(subjects) > 1:
        parts = subjects - {"moves"}
        if len(parts) == 1:
            return parts.pop()
        return "moves" if "restow" in parts else "discharge_and_load"
    if subjects == {"berth"} and said & {"date", "time", "moment"}:
        return "berthing"
    if len(subjects) == 1:
        return next(iter(subjects))
    rest = subjects - {"berth", "terminal"}
    role = rest.pop() if len(rest) == 1 else ""
    if "berth" in subjects:
        role = {"arrival": "berthing", "eta": "etb", "ata": "atb"}.get(role, role)
    return role if role in MOVEMENTS or role in TIMES else ""


def _time_meaning(role: str, said: set[str]) -> HeaderMeaning:
    if role in MOVEMENTS and said & {"expected", "actual"}:
        role = MOVEMENTS[role]["actual" in said]
    parts = said & {"date", "time", "moment"}
    part = "moment" if len(parts) > 1 else "".join(parts)
    return HeaderMeaning(role, part, "utc" if "utc" in said else "")
