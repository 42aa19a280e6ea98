"""One receipt for a message, however many calls it tells of; and fewer for a flood."""

from collections import Counter
from collections.abc import Sequence

from daemon.engine.ingest.batch import Receipt
from daemon.engine.ingest.feeds.hints import Finding
from daemon.engine.state.terminal_state import TerminalState

IDLE_RESULTS_PER_HOUR = 20
_PRECEDENCE = ("applied", "held", "rejected", "noted", "stale", "duplicate", "ignored")
_MAX_REASONS = 3


def combine_verdicts(findings: Sequence[Finding]) -> tuple[str, str]:
    """The weightiest verdict and its reasons, then a count and an example of each other one."""
    counts = Counter(finding.verdict for finding in findings)
    first, *others = sorted(counts, key=_PRECEDENCE.index)

    def reasons(verdict: str, most: int) -> str:
        found = list(dict.fromkeys(f.reason for f in findings if f.verdict == verdict))
        more = f" and {len(found) - most} more" if len(found) > most else ""
        return "; ".join(found[:most]) + more

    text = reasons(first, _MAX_REASONS)
    text += "".join(f"; {counts[other]} {other} ({reasons(other, 1)})" for other in others)
    return ("noted", f"ignored: {text}") if first == "ignored" else (first, text)


def rate_limit(state: TerminalState, receipt: Receipt, ration: str) -> Receipt:
    """For a hint that changed nothing: hushed once so many like it were answered this hour."""
    hour = int(state.now // 3600)
    since, count = state.idle_hints.get(ration, (hour, 0))
    if since != hour:
        if (hushed := count - IDLE_RESULTS_PER_HOUR) > 0:
            receipt = receipt._replace(reason=f"{receipt.reason} ({hushed:,} more got no result)")
        count = 0
    state.idle_hints[ration] = hour, count + 1
    return receipt._replace(is_suppressed=count >= IDLE_RESULTS_PER_HOUR)
