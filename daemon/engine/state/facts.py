"""What has been reported about one call. For each fact the latest report wins."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

from adapters.standards.identifiers import imo_number, mmsi_number
from planners.model import Call

Stamp = tuple[float, int]
"""When the sender knew it, in seconds since 1970, and its number in order of delivery."""
FROM_FILE: Stamp = (-1.0, 0)
"""The stamp of what files say, which any event overrules."""

REQUIRED_FACTS = {"call.eta": "eta", "call.length_m": "length_m", "work": "a measure of work"}


class Fact(NamedTuple):
    """A value that JSON can hold, and the report that gave it."""

    stamp: Stamp
    value: Any


@dataclass(frozen=True)
class CallFacts:
    """Facts by name.

    `call.<field>` and `work` describe the call; `listed` is false once it is cancelled. The
    others are `arrived`, `berthed`, `place`, `progress`, `end`, `departed` and `pin`. Delays add
    up, so all are kept. Reports that come ahead of their call need no queue: they are simply here.
    Feeds add `link.<kind>` for a sender's names of the call, `snapshot`, `hint` and `omitted`.
    """

    call_id: str
    facts: dict[str, Fact] = field(default_factory=dict)
    delays: tuple[Fact, ...] = ()

    def value(self, name: str) -> Any:
        """The fact's value, or None if it was never reported."""
        fact = self.facts.get(name)
        return None if fact is None else fact.value

    def with_values(self, stamp: Stamp, values: dict[str, Any]) -> Self:
        """With those of the values that no later report has overtaken."""
        newer = {
            name: Fact(stamp, value)
            for name, value in values.items()
            if name not in self.facts or self.facts[name].stamp <= stamp
        }
        return replace(self, facts=self.facts | newer) if newer else self

    @cached_property
    def missing(self) -> list[str]:
        """What is still needed to make a call of it."""
        return [words for name, words in REQUIRED_FACTS.items() if name not in self.facts]

    @cached_property
    def is_live(self) -> bool:
        """Announced in full, and neither cancelled nor departed."""
        return not self.missing and bool(self.value("listed")) and "departed" not in self.facts

    @property
    def is_cancelled(self) -> bool:
        """Cancelled, and not announced since."""
        return self.value("listed") is False

    @cached_property
    def identity(self) -> dict[str, str]:
        """Its references and valid numbers. One brought back after an omission starts afresh."""
        omitted = self.facts.get("omitted")
        since = omitted.stamp[1] if omitted and not self.is_cancelled else -1
        links = {
            name.removeprefix("link."): fact.value
            for name, fact in self.facts.items()
            if name.startswith("link.") and fact.stamp[1] > since
        }
        own = {
            "imo": imo_number(self.value("call.imo")),
            "mmsi": mmsi_number(self.value("call.mmsi")),
            "reference": self.value("call.reference"),
        }
        return links | {kind: value for kind, value in own.items() if value}

    @cached_property
    def call(self) -> Call:
        """The call, once nothing is missing. Raises `ValidationError` if its fields conflict."""
        fields = {
            name.removeprefix("call."): fact.value
            for name, fact in self.facts.items()
            if name.startswith("call.") and fact.value is not None
        }
        return Call.model_validate({"id": self.call_id, **fields, **self.value("work")})

    @property
    def latest_work_report(self) -> tuple[str, Fact] | None:
        """The latest word on how far the work is: its `progress` or its `end`."""
        names = ["end", "progress"] if self.call.total_moves else ["end"]
        known = [(name, self.facts[name]) for name in names if name in self.facts]
        return max(known, key=lambda entry: entry[1].stamp, default=None)

    def delay_since(self, stamp: Stamp | None) -> float:
        """Minutes of delay reported after a stamp. An anchor already allows for earlier ones."""
        return float(sum(d.value for d in self.delays if stamp is None or d.stamp > stamp))
