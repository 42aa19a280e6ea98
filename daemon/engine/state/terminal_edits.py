"""Fitting a stored state to a terminal that has been edited."""

from adapters.errors import InputError
from daemon.engine.state.terminal_state import TerminalState
from planners.problem.terminal_index import TerminalIndex


def fit_to_terminal(terminal_index: TerminalIndex, state: TerminalState) -> None:
    """Drop what speaks of cranes and quays that are gone. No berthed vessel can be moved."""
    for name, facts in state.calls.items():
        booking = state.bookings.get(name)
        if booking and "berthed" in facts.facts and booking.quay not in terminal_index.quay_index:
            raise InputError(
                f"the terminal file has no quay {booking.quay!r}, where {name} is berthed; put"
                f" the quay back until {name} has departed, or is reported berthed elsewhere"
            )
    state.cranes = {
        name: known for name, known in state.cranes.items() if name in terminal_index.cranes
    }
    state.quays = {
        name: known for name, known in state.quays.items() if name in terminal_index.quay_index
    }
    for facts in [*state.calls.values(), *state.inactive_calls.values()]:
        if (pin := facts.value("pin")) and pin[1] not in (None, *terminal_index.quay_index):
            start_only = None if pin[0] is None else [pin[0], None, None]
            state.put_facts(facts.with_values(facts.facts["pin"].stamp, {"pin": start_only}))
