"""A comparison as rows of text, for the command and for the benchmark."""

from typing import NamedTuple

from daemon.experiments.policies.comparison import PolicyComparison
from daemon.experiments.policies.statistics import SEPARATOR, Estimate

PER_CENT = 100
MIN_REPLICATIONS = 3
"""With two, an interval is over six times as wide as the gap between them."""
MAX_SHARE_MARGIN = 0.25
"""An interval that spans over half of all possible shares says nothing."""
NO_INTERVAL = "*"


class MeasureFormat(NamedTuple):
    """A measure's row title, its format specification, and a factor such as 100 for per cent."""

    title: str
    form: str = ".2f"
    factor: float = 1


FORMATS = {
    "time_in_port_hours": MeasureFormat("Time in port, h a call"),
    "waiting_hours": MeasureFormat("  of it waiting"),
    "lateness_hours": MeasureFormat("Lateness, h a call"),
    "cost": MeasureFormat("Cost a call"),
    "promises_kept": MeasureFormat("Promises kept, %", ".1f", PER_CENT),
    "promises_kept_if_ready": MeasureFormat("  to vessels in by their ETA", ".1f", PER_CENT),
    "promises_kept_all": MeasureFormat("  to all, even late ones", ".1f", PER_CENT),
    "promise_width_hours": MeasureFormat("Width of a promise, h"),
    "promised_after_eta_hours": MeasureFormat("Promised by, h after ETA"),
    "knock_on_changes": MeasureFormat("Knock-on changes a call"),
    "place_changes": MeasureFormat("Place changes a call"),
    "crane_changes": MeasureFormat("Crane changes a call"),
    "short_notice": MeasureFormat("Called in at short notice, %", ".1f", PER_CENT),
    "changes_within_24h": MeasureFormat("Start changes within 24 h"),
    "own_changes_within_24h": MeasureFormat("  after its own news"),
    "unserved": MeasureFormat("Calls never served", ".1f"),
}
HEADLINES = (
    "time_in_port_hours",
    "lateness_hours",
    "cost",
    "promises_kept",
    "promised_after_eta_hours",
    "knock_on_changes",
    "place_changes",
)


def means(comparison: PolicyComparison, separator: str = SEPARATOR) -> list[list[str]]:
    """The table of means: a header, then a row for each measure with a column for each policy."""
    all_served = not any(run.unserved for one in comparison.policies.values() for run in one.runs)
    rows = [["Mean", *comparison.policies]]
    for measure, form in FORMATS.items():
        if measure != "unserved" or not all_served:
            cells = (shown_mean(comparison, policy, measure) for policy in comparison.policies)
            rows.append([form.title, *(_text(comparison, c, form, "z", separator) for c in cells)])
    return rows


def differences(comparison: PolicyComparison, separator: str = SEPARATOR) -> list[list[str]]:
    """The table of paired differences to the reference policy, for the main measures."""
    others = [policy for policy in comparison.policies if policy != comparison.reference]
    rows = [[f"Minus {comparison.reference}, paired", *others]]
    for measure in HEADLINES:
        form = FORMATS[measure]
        cells = (_shown_difference(comparison, policy, measure) for policy in others)
        rows.append([form.title, *(_text(comparison, c, form, "+z", separator) for c in cells)])
    return rows


def interval_note(comparison: PolicyComparison) -> str | None:
    """Say why the tables lack some confidence intervals, if they do."""
    if comparison.replications < MIN_REPLICATIONS:
        return (
            "Too few replications for confidence intervals, so any difference may be chance:"
            f" use --replications {MIN_REPLICATIONS} or more."
        )
    rows = means(comparison) + differences(comparison)
    if any(cell.endswith(NO_INTERVAL) for row in rows for cell in row):
        return f"{NO_INTERVAL} Too few replications for a useful interval: raise --replications."
    return None


def shown_mean(comparison: PolicyComparison, policy: str, measure: str) -> Estimate | None:
    """A policy's mean, without its margin if there are too few replications for it to inform."""
    return _if_informative(comparison.policies[policy].means[measure], comparison, measure, policy)


def _shown_difference(comparison: PolicyComparison, policy: str, measure: str) -> Estimate | None:
    difference = comparison.policies[policy].differences[measure]
    return _if_informative(difference, comparison, measure, policy, comparison.reference)


def _if_informative(
    value: Estimate | None, comparison: PolicyComparison, measure: str, *policies: str
) -> Estimate | None:
    """Drop a margin that rests on too few runs, or is larger than what these policies measure."""
    if value is None or value.margin is None:
        return value
    results = [comparison.policies[policy] for policy in policies]
    by_run = zip(*(result.runs for result in results), strict=True)
    count = sum(all(getattr(run, measure) is not None for run in runs) for runs in by_run)
    limit = max(abs(mean.mean) for result in results if (mean := result.means[measure]))
    if FORMATS[measure].factor == PER_CENT:
        limit = MAX_SHARE_MARGIN
    if count >= MIN_REPLICATIONS and value.margin <= limit:
        return value
    return Estimate(mean=value.mean, margin=None)


def _text(
    comparison: PolicyComparison,
    value: Estimate | None,
    form: MeasureFormat,
    sign: str,
    separator: str,
) -> str:
    if value is None:
        return "-"
    is_marked = value.margin is None and comparison.replications >= MIN_REPLICATIONS
    return value.text(sign + form.form, form.factor, separator) + (NO_INTERVAL if is_marked else "")
