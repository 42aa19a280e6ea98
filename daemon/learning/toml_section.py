"""Writing a fit as the `[uncertainty]` section of a terminal file."""

import json
import textwrap
from collections.abc import Iterator
from typing import Any

from daemon.learning.fit import UncertaintyFit
from planners.model import Terminal, Uncertainty

_WIDTH = 100


def format_section(fitted: UncertaintyFit, terminal: Terminal) -> str:
    """Format the fit as commented TOML. A part that was not fitted keeps the terminal's own."""
    evidence, own = fitted.evidence, terminal.uncertainty or Uncertainty()
    first, last = (terminal.moment(time / 60).date() for time in (evidence.start, evidence.end))
    lines = ["", f"# Fitted by `berthd learn` to the events of {first} to {last}."]
    lines += [f"# Not fitted: {part} {why}." for part, why in fitted.left_out.items()]
    parts = (fitted.uncertainty or Uncertainty()).over(own).model_dump(exclude_none=True)
    comments = {
        "arrival": "Minutes after the ETA, each as likely, by the hours that the ETA lies ahead.",
        "handling": f"Factors on handling time of late, from {len(evidence.overruns)} stays.",
        "cranes": f"Means for one crane, from {evidence.cranes.failures} breakdowns.",
    }
    lines += ["[uncertainty]"] if parts else []
    for part, fields in parts.items():
        is_kept = part in fitted.left_out
        lines += ["", f"# {'As it was in the terminal file.' if is_kept else comments[part]}"]
        lines += _format_table(
            f"uncertainty.{part}", fields, {} if is_kept else fitted.calls_by_lead
        )
    return "\n".join(lines)


def _format_table(name: str, fields: dict[Any, Any], calls: dict[int, int]) -> Iterator[str]:
    yield f"[{name}]"
    for key, value in fields.items():
        label = key if isinstance(key, str) else f'"{_format_scalar(key)}"'
        if isinstance(value, tuple):
            yield f"{label} = [" + (f"  # {calls[key]} calls" if key in calls else "")
            numbers = ", ".join(map(_format_scalar, value)) + ","
            yield from (f"  {row}" for row in textwrap.wrap(numbers, _WIDTH - 2))
            yield "]"
        elif not isinstance(value, dict):
            yield f"{label} = {_format_scalar(value)}"
    for key, value in fields.items():
        if isinstance(value, dict):
            yield from _format_table(f"{name}.{key}", value, calls)


def _format_scalar(value: str | float) -> str:
    return json.dumps(value).removesuffix(".0")
