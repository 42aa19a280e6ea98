"""Writes and finds problem folders: a terminal, its calls and, if it has them, events."""

import json
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import BaseModel

from adapters.errors import InputError
from planners.model import Call, Event, Terminal

TERMINAL, CALLS, EVENTS = "terminal.toml", "calls.json", "events.jsonl"


def check_no_overwrite(folder: Path) -> None:
    """Raise `InputError` if `write_problem` would replace a file in this folder."""
    for name in (TERMINAL, CALLS, EVENTS):
        if os.path.lexists(folder / name):
            raise InputError(f"{folder / name}: exists already; --force replaces it")


def write_problem(
    folder: Path, comment: str, terminal: Terminal, calls: Sequence[Call], events: Sequence[Event]
) -> None:
    """Write a problem's files. Without events, those of an earlier problem are removed."""
    listed = ",\n".join(
        f"  {json.dumps({'id': call.id} | _without_defaults(call))}" for call in calls
    )
    texts = {
        TERMINAL: f"# {comment}\n\n{tomli_w.dumps(_without_defaults(terminal), indent=2)}",
        CALLS: f"[\n{listed}\n]\n",
        EVENTS: "".join(
            f"{json.dumps({'type': one.type} | _without_defaults(one))}\n" for one in events
        ),
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in texts.items():
            if text:
                (folder / name).write_text(text, encoding="utf-8")
            else:
                (folder / name).unlink(missing_ok=True)
    except OSError as error:
        cause = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{error.filename or folder}: cannot be written: {cause}") from None


def find_problems(folder: Path) -> list[tuple[Path, Path]]:
    """The terminal file and the calls file of a folder, and of each folder directly in it."""
    try:
        inner = sorted(folder.iterdir(), key=_natural_order)
        found = [one for one in (folder, *inner) if (one / TERMINAL).is_file()]
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}") from None
    if not found:
        raise InputError(f"{folder}: neither it nor a folder in it has a {TERMINAL}")
    return [(one / TERMINAL, _single_calls_file(one, one.glob("calls.*"))) for one in found]


def _single_calls_file(folder: Path, files: Iterable[Path]) -> Path:
    match sorted(files):
        case [file]:
            return file
        case []:
            raise InputError(f"{folder}: has no calls file, such as {CALLS} or calls.csv")
        case several:
            names = " and ".join(file.name for file in several)
            raise InputError(f"{folder}: has {names}; name its terminal file and one of them")


def _natural_order(path: Path) -> str:
    """A sort key by which run-9 comes before run-10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), path.name)


def _without_defaults(model: BaseModel) -> Any:
    """The model's fields that are not defaults, as JSON, with 200 in place of 200.0."""
    text = model.model_dump_json(exclude_defaults=True)
    return json.loads(text, parse_float=lambda x: int(x[:-2]) if x.endswith(".0") else float(x))
