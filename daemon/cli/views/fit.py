"""The uncertainty that `berthd learn` fitted, as text and as JSON."""

from statistics import fmean, median
from typing import Any

from rich import box
from rich.table import Table

from daemon.cli.output import echo_err, pluralise, stderr
from daemon.learning import HoldoutCoverage, IntervalScore, UncertaintyFit
from daemon.learning.holdout import arrival_interval, handling_interval
from planners.model import Terminal, Uncertainty
from planners.model.uncertainty import EmpiricalArrival, EmpiricalHandling


def as_document(
    fitted: UncertaintyFit, coverage: HoldoutCoverage | None, terminal: Terminal
) -> dict[str, Any]:
    """The fit and its holdout scores, as `--json` prints them."""
    evidence, model = fitted.evidence, fitted.uncertainty or Uncertainty()
    document = {
        "uncertainty": model.model_dump(mode="json", exclude_none=True),
        "left_out": fitted.left_out,
        "from": terminal.moment(evidence.start / 60).isoformat(),
        "until": terminal.moment(evidence.end / 60).isoformat(),
        "samples": {
            "arrivals_by_lead_hours": fitted.calls_by_lead,
            "stays": len(evidence.overruns),
            "unmeasured_stays": evidence.unmeasured_stays,
            "breakdowns": evidence.cranes.failures,
        },
    }
    if coverage:
        document["holdout"] = {
            "arrival": _score_fields(coverage.arrival),
            "arrival_by_lead_hours": {
                lead: _score_fields(score) for lead, score in coverage.by_lead.items()
            },
            "handling": _score_fields(coverage.handling),
            "handling_refitted": _score_fields(coverage.handling_refitted),
        }
    return document


def show_fit(fitted: UncertaintyFit, coverage: HoldoutCoverage | None, terminal: Terminal) -> None:
    """Print, on standard error, the ETA errors by lead time and a line for each other part."""
    evidence, model = fitted.evidence, fitted.uncertainty or Uncertainty()
    first, last = (terminal.moment(time / 60).date() for time in (evidence.start, evidence.end))
    calls = ("the latest " if evidence.forgotten_calls else "") + pluralise(evidence.calls, "call")
    echo_err(f"Fitted to {calls}, {first} to {last}", "bold")
    if isinstance(model.arrival, EmpiricalArrival):
        echo_err("Hours from ETA to arrival, by how far ahead the ETA lay:")
        stderr.print(_lead_table(model.arrival, fitted, coverage))
        if evidence.berthings_as_arrivals:
            stand_ins = pluralise(evidence.berthings_as_arrivals, "call")
            echo_err(f"Berthing stands in for the arrival of {stand_ins} that reported none.")
    if isinstance(model.handling, EmpiricalHandling):
        low, high = handling_interval(model.handling)
        echo_err(
            f"Handling: {pluralise(len(evidence.overruns), 'stay')}; lately a median of"
            f" {median(model.handling.factors):.2f} times the plan,"
            f" 90% from {low:.2f} to {high:.2f}"
        )
    if model.cranes:
        echo_err(
            f"Cranes: {pluralise(evidence.cranes.failures, 'breakdown')}; each crane fails every"
            f" {model.cranes.hours_between_failures:,.0f} h,"
            f" for {model.cranes.repair_minutes:,.0f} min"
        )
    if evidence.unmeasured_stays:
        echo_err(
            f"Not measured: {pluralise(evidence.unmeasured_stays, 'stay')} with no work or cranes"
            " known at berthing, a tide to wait for, or impossible times"
        )
    for part, why in fitted.left_out.items():
        echo_err(f"Not fitted: {part} {why}", "yellow")
    if coverage:
        echo_err(
            f"Held out, within the 90% intervals: ETA errors {_score_text(coverage.arrival)};"
            f" handling {_score_text(coverage.handling)}",
            "bold",
        )
    if coverage and coverage.handling_refitted.outcomes:
        refitted = _score_text(coverage.handling_refitted)
        echo_err(f"Handling, if refitted after each stay as with `run --learn`: {refitted}")


def _lead_table(
    model: EmpiricalArrival, fitted: UncertaintyFit, coverage: HoldoutCoverage | None
) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    headers = ["Lead", "Calls", "5%", "Median", "95%", "Mean size"]
    for header in [*headers, "Held out, within"] if coverage else headers:
        table.add_column(header, justify="right")
    for lead in sorted({*fitted.calls_by_lead, *(coverage.by_lead if coverage else ())}):
        figures = ["", "too few", "", ""]
        if minutes := (model.minutes_by_lead_hours or {}).get(lead):
            low, high = arrival_interval(model, lead)
            figures = [f"{value / 60:+.1f}" for value in (low, median(minutes), high)]
            figures.append(f"{fmean(map(abs, minutes)) / 60:.1f}")
        holdout = [_score_text(coverage.by_lead.get(lead, IntervalScore(0, 0)))] if coverage else []
        table.add_row(f"{lead} h", f"{fitted.calls_by_lead.get(lead, 0):,}", *figures, *holdout)
    return table


def _score_text(score: IntervalScore) -> str:
    return f"{score.share:.1%} of {score.outcomes:,}" if score.outcomes else "none to score"


def _score_fields(score: IntervalScore) -> dict[str, float | None]:
    return {**score._asdict(), "share": score.share}
