"""What a change of gangs buys, or costs."""

import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from daemon.analysis.effects import list_words
from daemon.engine import Engine, Incoming
from daemon.engine.explain import phrases
from planners.model import Situation
from planners.model.situation import Booking
from planners.replanning.improvement import MIN_GAIN
from planners.report import kpis

SEARCH_SECONDS = 0.5
"""The time of each of the two searches: with the new gangs, and without."""


def search_bookings(
    engine: Engine,
    events: Sequence[Incoming],
    now: datetime | None,
    stop: threading.Event | None,
) -> Mapping[str, Booking]:
    """The bookings that a fork has after these events and a short search in the background."""
    fork = engine.fork()
    fork.handle(events, now)
    job = fork.improvement(timer=True)
    if job is None:
        return fork.situation.published
    settings = replace(job.settings, reoptimise_seconds=SEARCH_SECONDS, cp_sat_share=0)
    return replace(job, settings=settings).run(stop).bookings or fork.situation.published


def describe_effect(before: Situation, control: Mapping[str, Booking], after: Situation) -> str:
    """Say who leaves sooner or later `after` than `before`, and what that saves.

    `control` are the bookings that the same search finds with the gangs as they are.
    """
    old, new = before.published, after.published
    shifts = {n: new[n].end - old[n].end for n in old.keys() & new.keys()}
    parts = []
    for sign, word in ((-1, "sooner"), (1, "later")):
        calls = sorted((-sign * by, n) for n, by in shifts.items() if sign * by > 0)
        names = [f"{_name(after, n)} {phrases.duration(by)}" for by, n in calls]
        if len(calls) == 1:
            ((by, n),) = calls
            parts.append(f"{_name(after, n)} leaves {phrases.duration(by)} {word}")
        elif calls:
            total = phrases.duration(sum(by for by, _ in calls))
            parts.append(
                f"{len(calls)} vessels leave {word}, by {total} in all ({list_words(names)})"
            )
    for call_ids, words in ((new.keys() - old.keys(), "a"), (old.keys() - new.keys(), "no")):
        if names := [_name(after, n) for n in sorted(call_ids & after.visits.keys())]:
            parts.append(f"there is {words} place for {list_words(names)}")
    # Costs compare only for the calls that both plans place.
    present = _cost(before, old, shifts)
    saving = present - _cost(after, new, shifts)
    text = "; ".join(parts or ["no vessel leaves sooner or later"])
    if abs(saving) <= MIN_GAIN:
        return f"With these gangs, {text}, and the cost stays the same."
    text = f"With these gangs, {text}. The cost {'falls' if saving > 0 else 'rises'}"
    text += f" by {abs(saving):,.1f}, from {present:,.1f} to {present - saving:,.1f}."
    if shifts.keys() <= control.keys():
        anyway = present - _cost(before, control, shifts)
        if anyway > MIN_GAIN:
            text += f" A search with the present gangs saves {anyway:,.1f}."
    return text


def _cost(situation: Situation, bookings: Mapping[str, Booking], call_ids: Iterable[str]) -> float:
    return kpis(situation, {call_id: bookings[call_id] for call_id in call_ids})["cost"]


def _name(situation: Situation, call_id: str) -> str:
    return situation.visits[call_id].call.vessel or call_id
