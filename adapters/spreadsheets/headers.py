"""Parses a column's header into its role, unit and date order."""

import re
from functools import lru_cache
from typing import NamedTuple

from adapters.spreadsheets.options import DateOrder
from adapters.spreadsheets.vocabulary import (
    COUNTS,
    FIELDS,
    MEASURES,
    PHRASES,
    QUALIFIERS,
    SUBJECTS,
    TIMES,
    fold_text,
    match_key,
)


class Movement(NamedTuple):
    """The roles of the expected and the actual time of a vessel's movement."""

    expected: str
    actual: str


MOVEMENTS = {
    "arrival": Movement("eta", "ata"),
    "berthing": Movement("etb", "atb"),
    "departure": Movement("etd", "atd"),
}
# Of several columns with one role, that with the lowest rank is read.
MAPPED_RANK, FIELD_RANK, SYNONYM_RANK, _OUTBOUND_RANK, _BARE_NAME_RANK = -1, 0, 1, 2, 4
_PARTIAL_MATCH_PENALTY = 2
_TIME_PARTS = {"date", "time", "moment"}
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
    """What a header says about its column.

    `part` is `date`, `time` or `moment` (both) if the header says so. `tail` is what else the
    header says that its cells contain, as in "Vessel (Route)".
    """

    role: str
    part: str = ""
    unit: str = ""
    rank: int = SYNONYM_RANK
    tail: str = ""
    order: DateOrder | None = None


def field_name(header: str) -> str:
    """The header spelt as a field's name: in lower case, with underscores."""
    return re.sub(r"[\s-]+", "_", header.strip().lower())


@lru_cache(maxsize=4096)
def parse_header(header: str) -> HeaderMeaning | None:
    """The meaning of a header, or None if its words are unknown.

    A time that is called neither expected nor actual has a key of `MOVEMENTS` as its role.
    """
    if len(header) > _MAX_HEADER_LENGTH:
        return None
    for name in FIELDS:
        if match_key(header) == name.replace("_", ""):
            unit = {"m": "m", "minutes": "minutes"}.get(name.rpartition("_")[2], "")
            return HeaderMeaning(name, unit=unit, rank=FIELD_RANK)
    text = fold_text(header)
    bare = _FORMAT.sub("", text)
    key = match_key(bare)
    found = _parse_words(key) or _parse_draft(bare) or _parse_first_part(bare)
    found = found or _parse_phrase(key)
    return found and found._replace(order=_date_order(text))


def _parse_draft(text: str) -> HeaderMeaning | None:
    """The meaning of a header that gives a draft for one direction, as "Calado de salida" does."""
    words = set(_split_words(match_key(text)) or ()) - {"filler", "vessel", "overall", "expected"}
    unit = next((unit for unit in MEASURES["draft_m"] if unit in words), "")
    rest = words - {"draft_m", unit}
    if "draft_m" not in words or not rest:
        return None
    in_part = _parse_first_part(text)
    if rest <= {"departure", "outbound"}:
        tail = in_part.tail if in_part and in_part.role == "draft_m" else ""
        return HeaderMeaning("departure_draft_m", unit=unit, tail=tail)
    if rest <= {"arrival", "inbound"}:
        rank = in_part.rank if in_part and in_part.role == "draft_m" else _BARE_NAME_RANK
        return HeaderMeaning("draft_m", unit=unit, rank=rank)
    return None


def _parse_phrase(text: str) -> HeaderMeaning | None:
    """The meaning of a header that is one of `PHRASES`. A time may add words such as "date"."""
    if text in PHRASES:
        return HeaderMeaning(PHRASES[text])
    for phrase, role in PHRASES.items():
        before, found, after = text.partition(phrase)
        if found and role in TIMES:
            words = {*(_split_words(before + after) or [""])} - {"filler"}
            if words <= _TIME_QUALIFIERS:
                return _time_meaning(role, words)
    return None


def _date_order(text: str) -> DateOrder | None:
    if re.search("yy[-/.]mm|[가-힣]", text):
        return "year-first"
    if re.search("(dd|tt|jj)[-/.]mm", text):
        return "day-first"
    return "month-first" if re.search("mm[-/.]dd", text) else None


def _parse_first_part(text: str) -> HeaderMeaning | None:
    """The meaning of the first of several things that one header names."""
    cut = re.search(r"[(\[/\n]|(?<=[가-힣]) ", text)
    if not cut or _ABOUT_SOMETHING_ELSE.search(text):
        return None
    found = _parse_words(match_key(text[: cut.start()]))
    return found and found._replace(
        rank=found.rank + _PARTIAL_MATCH_PENALTY, tail=text[cut.start() :]
    )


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
    """The meaning of a header that is one subject, with only qualifiers that suit it."""
    words = set(_split_words(text) or ()) - {"filler"}
    subjects = words & set(SUBJECTS.values())
    qualifiers = words - subjects
    if not subjects:
        return _without_subject(qualifiers)
    role = _role(subjects, qualifiers)
    qualifiers -= {"vessel"}
    if role in MOVEMENTS or role in TIMES:
        return _time_meaning(role, qualifiers) if qualifiers <= _TIME_QUALIFIERS else None
    allowed = _QUALIFIERS_BY_ROLE.get(role, set())
    if not role or qualifiers - allowed - (_DURATION_QUALIFIERS if "hours" in allowed else set()):
        return None
    unit = next((unit for unit in MEASURES.get(role, ()) if unit in qualifiers), "")
    return HeaderMeaning(
        role, unit=unit, rank=_OUTBOUND_RANK if "outbound" in qualifiers else SYNONYM_RANK
    )


def _without_subject(qualifiers: set[str]) -> HeaderMeaning | None:
    if qualifiers and qualifiers <= {"vessel", "name"}:
        return HeaderMeaning(
            "vessel", rank=SYNONYM_RANK if "vessel" in qualifiers else _BARE_NAME_RANK
        )
    if qualifiers & _TIME_PARTS and qualifiers <= _TIME_QUALIFIERS:
        return _time_meaning("day", qualifiers)
    return None


def _role(subjects: set[str], qualifiers: set[str]) -> str:
    """The role that the subjects name together; empty if they conflict."""
    if subjects <= set(COUNTS) and len(subjects) > 1:
        parts = subjects - {"moves"}
        if len(parts) == 1:
            return parts.pop()
        return "moves" if "restow" in parts else "discharge_and_load"
    if subjects == {"berth"} and qualifiers & _TIME_PARTS:
        return "berthing"
    if len(subjects) == 1:
        return next(iter(subjects))
    rest = subjects - {"berth", "terminal"}
    role = rest.pop() if len(rest) == 1 else ""
    if "berth" in subjects:
        role = {"arrival": "berthing", "eta": "etb", "ata": "atb"}.get(role, role)
    return role if role in MOVEMENTS or role in TIMES else ""


def _time_meaning(role: str, qualifiers: set[str]) -> HeaderMeaning:
    if role in MOVEMENTS and qualifiers & {"expected", "actual"}:
        role = MOVEMENTS[role].actual if "actual" in qualifiers else MOVEMENTS[role].expected
    parts = qualifiers & _TIME_PARTS
    part = "moment" if len(parts) > 1 else "".join(parts)
    return HeaderMeaning(role, part, unit="utc" if "utc" in qualifiers else "")
