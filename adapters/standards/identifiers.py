"""Validates IMO numbers and MMSIs. An invalid one is dropped, so no two ships match on it."""

import re

_BARE_IMO = re.compile(r"([0-9]{7})(?:\.0)?")
_LABELLED_IMO = re.compile(r"\bIMO\W{0,3}(?:No\W{0,3})?([0-9]{7})(?![0-9])", re.IGNORECASE)
_SHIP_MMSI = re.compile(r"[2-7][0-9]{8}")


def imo_number(text: str | None) -> str | None:
    """The IMO number in the text, or None.

    It has seven digits, alone or after "IMO", with no leading zero and the right check digit.
    """
    text = (text or "").strip()
    found = _BARE_IMO.fullmatch(text) or _LABELLED_IMO.search(text)
    if not found or found[1].startswith("0"):
        return None
    *digits, check = map(int, found[1])
    weighted = sum(digit * (7 - place) for place, digit in enumerate(digits))
    return found[1] if weighted % 10 == check else None


def mmsi_number(text: str | None) -> str | None:
    """The text if it is a ship's MMSI, and not that of a coast station or a buoy; else None."""
    text = (text or "").strip()
    return text if _SHIP_MMSI.fullmatch(text) else None
