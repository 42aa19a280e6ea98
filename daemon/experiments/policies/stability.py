"""What was published for one call, judged afterwards. Times are minutes since 1970."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

START_NOTICE_MINUTES, NEAR_MINUTES, TOLERANCE_MINUTES = 12 * 60, 24 * 60, 60


class PublishedStart(NamedTuple):
    """What the plan said of a call from `time` on. `ready` is its ETA, or its arrival."""

    time: int
    start: int | None
    ready: int
    has_arrived: bool = False


class StartChange(NamedTuple):
    """A change to a published start."""

    is_near: bool
    follows_own_event: bool


def start_at_notice(words: Sequence[PublishedStart]) -> PublishedStart:
    """What stood 12 h before the first start that came that near.

    A start that is brought forward at shorter notice therefore makes no new promise.
    """
    due = words[-1].start or words[-1].time
    for word, following in pairwise(words):
        if (
            word.start is not None
            and max(word.time, word.start - START_NOTICE_MINUTES) < following.time
        ):
            due = word.start
            break
    return next((w for w in reversed(words) if w.time <= due - START_NOTICE_MINUTES), words[0])


def is_within_tolerance(said: int | None, happened: int) -> bool:
    """Within an hour, either way."""
    return said is not None and abs(happened - said) <= TOLERANCE_MINUTES


def start_changes(words: Sequence[PublishedStart]) -> Iterator[StartChange]:
    """Each change of its start. Taking a start back is one; giving it a first is none."""
    for old, new in pairwise(words):
        if old.start is None or new.start == old.start:
            continue
        if new.start is None:
            yield StartChange(old.start - new.time <= NEAR_MINUTES, False)
            continue
        shift, news = new.start - old.start, new.ready - old.ready
        follows = shift * news > 0 and abs(shift) <= abs(news)
        berths_on_arrival = news != 0 and new.start <= max(new.ready, new.time)
        is_missing = not new.has_arrived and max(new.ready, old.start) < new.time
        is_near = min(old.start, new.start) - new.time <= NEAR_MINUTES
        yield StartChange(is_near, follows or berths_on_arrival or is_missing)
