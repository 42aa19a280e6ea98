"""The answer to each event, once the plan is known."""

from collections.abc import Sequence

from daemon.engine.ingest.batch import Receipt
from daemon.engine.step import Entry, Message
from planners.model import Changes, Plan, Result


def moved_calls(changes: Changes | None) -> set[str]:
    """The calls whose published start, place or cranes changed."""
    found = changes.changes if changes else ()
    return {c.call for c in found if c.kind == "moved" or (c.kind == "unplaced" and c.before)}


def build_results(
    receipts: Sequence[Receipt], plan: Plan, changes: Changes | None
) -> tuple[list[Entry], list[Entry], list[Message]]:
    """A step's entries, its journal, and its results as messages."""
    moved = moved_calls(changes)

    def entry(receipt: Receipt) -> Entry:
        return Entry(receipt.key, receipt.payload, _result(receipt, moved, plan, bool(changes)))

    entries, journal, results = list(map(entry, receipts)), [], []
    for receipt, whole in zip(receipts, entries, strict=True):
        if not receipt.is_suppressed:
            journal += [whole, *map(entry, receipt.parts)]
            results.append(Message("results", whole.result.model_dump_json()))
    return entries, journal, results


def _result(receipt: Receipt, moved: set[str], plan: Plan, is_revised: bool) -> Result:
    """`plan` is the one that includes the event."""
    outcome, reason = receipt.verdict, receipt.reason
    calls = {receipt.call, *(part.call for part in receipt.parts)}
    if outcome == "noted":
        outcome = "absorbed"
    elif outcome == "applied":
        others = len(moved - calls)
        outcome = "replanned" if others else "absorbed"
        other = "" if receipt.kind == "plan.adopted" else "other "
        reason += f": {others or 'no'} {other}call{'s' if others > 1 else ''} changed"
        unplaced = plan.unplaced if is_revised else ()
        reason += "".join(f"; unplaced: {u.reason}" for u in unplaced if u.call in calls)
    return Result.model_validate(
        {
            "event": receipt.event_id,
            "type": receipt.kind,
            "outcome": outcome,
            "revision": plan.revision,
            "reason": reason,
        }
    )
