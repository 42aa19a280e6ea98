"""A program written against the first release keeps working."""

import json
from pathlib import Path

from tests.released.signatures import signatures

RELEASED = json.loads(Path(__file__).with_name("release-1.json").read_text())


def accepts(now, released):
    """Whether every call that fitted the released parameters fits the present ones."""
    names = [parameter.rstrip("=") for parameter in now]
    for place, parameter in enumerate(released):
        name = parameter.rstrip("=")
        is_there = name in names if name[0] == "*" else names[place : place + 1] == [name]
        if not is_there or (parameter[-1] == "=" and parameter not in now):
            return False
    return all(parameter[-1] == "=" or parameter in released for parameter in now)


def test_every_released_name_still_takes_its_arguments():
    now = signatures({".".join(path.split(".")[:2]) for path in RELEASED})
    broken = [path for path, old in RELEASED.items() if not accepts(now.get(path, ["?"]), old)]
    assert broken == []
