"""Reading a file of past events, to learn from them or to repeat their ETA errors."""

from collections.abc import Sequence
from pathlib import Path

from adapters.errors import InputError
from adapters.files import read_events
from daemon.cli.output import echo_err, pluralise
from daemon.experiments.simulator.conditions import NOTICE_MINUTES, EtaHistory, last_week
from daemon.learning import Learner, Observation
from daemon.learning.fit import MIN_CALLS
from daemon.learning.learner import MAX_CALLS
from daemon.learning.sources import from_lines
from planners.model import Call, Terminal

MIN_LEAD_MINUTES = 24 * 60
"""A call that borrowed a shorter history would come unannounced."""
_MAX_REJECTIONS_SHOWN = 20


def read_observations(
    path: Path, terminal: Terminal, calls: Sequence[Call] = (), any_terminal: bool = False
) -> list[Observation]:
    """Read the file as `from_lines` does, and name the lines that it rejects on standard error."""
    rejected: list[str] = []
    observations = from_lines(
        terminal,
        calls,
        read_events(path),
        lambda line, why: rejected.append(f"{line.number}: rejected: {why}"),
        any_terminal,
    )
    for rejection in rejected[:_MAX_REJECTIONS_SHOWN]:
        echo_err(f"{path}: line {rejection}")
    if more := rejected[_MAX_REJECTIONS_SHOWN:]:
        echo_err(f"{path}: and {pluralise(len(more), 'more rejected line')}")
    return observations


def read_eta_histories(path: Path, terminal: Terminal) -> tuple[EtaHistory, ...]:
    """Read the histories of ETAs that simulated calls can borrow, from any terminal's events.

    Raises `InputError` if there are too few.
    """
    learner = Learner(terminal)
    for observation in read_observations(path, terminal, any_terminal=True):
        learner.observe(observation)
    found = learner.eta_histories()
    usable = tuple(filter(_is_usable, found))
    if len(usable) < MIN_CALLS:
        raise InputError(
            f"{path}: ETA errors need {MIN_CALLS} calls that gave an ETA a day or more before their"
            " call.arrived or call.berthed, and in their last week were never a week out;"
            f" it has {len(usable)}. Each event needs its `time`."
        )
    if learner.evidence().forgotten_calls:
        echo_err(f"{path}: only the latest {MAX_CALLS:,} calls are used")
    if left_out := len(found) - len(usable):
        echo_err(
            f"{path}: left out {pluralise(left_out, 'call')} with no ETA a day ahead,"
            " or with one that was a week out"
        )
    return usable


def _is_usable(history: EtaHistory) -> bool:
    errors = (error for _, error in last_week(history))
    return any(lead >= MIN_LEAD_MINUTES for lead, _ in history) and all(
        abs(error) < NOTICE_MINUTES for error in errors
    )
