"""One future of a terminal: from its `[uncertainty]` if it has one, or else from `Conditions`."""

from collections.abc import Iterator
from itertools import takewhile
from random import Random

from daemon.experiments.simulator.conditions import (
    Breakdown,
    CallScenario,
    Conditions,
    draw_breakdowns,
    draw_call_scenario,
)
from daemon.experiments.simulator.uncertainty_draws import draw_arrival, draw_failures, draw_overrun
from planners.model import Call, Terminal, Uncertainty
from planners.model.situation import Outage, maintenance
from planners.problem.options import list_options
from planners.problem.terminal_index import TerminalIndex


def has_uncertainty(terminal: Terminal) -> bool:
    """Whether the terminal itself says what goes wrong. What it leaves out then goes right."""
    return terminal.uncertainty not in (None, Uncertainty())


def shortest_handling(terminal_index: TerminalIndex, call: Call) -> int:
    """In minutes, at its best place with its most cranes; 1 if it has no place."""
    minutes = list_options(terminal_index, call, None, frozenset()).modes["minutes"]
    return int(minutes[0]) if len(minutes) else 1


class Scenario:
    """The same arguments give the same future, in whatever order it is asked for."""

    def __init__(
        self, terminal_index: TerminalIndex, start: int, seed: int, conditions: Conditions
    ) -> None:
        self._terminal_index, self._start, self._seed, self._conditions = (
            terminal_index,
            start,
            seed,
            conditions,
        )
        terminal = terminal_index.terminal
        self._stated = terminal.uncertainty if has_uncertainty(terminal) else None

    def for_call(self, call: Call) -> CallScenario:
        """A call's own uncertainty replaces the terminal's, or the conditions, part by part."""
        eta, seed = self._terminal_index.terminal.minute_up(call.eta), self._seed
        call_scenario = draw_call_scenario(call.id, eta, seed, self._conditions)
        stated = (call.uncertainty or Uncertainty()).over(self._stated)
        if self._stated or stated.arrival:
            arrival, reports = draw_arrival(stated.arrival, eta, Random(f"{seed}/eta/{call.id}"))
            call_scenario = call_scenario._replace(arrival=arrival, reports=reports)
        if self._stated or stated.handling:
            minutes = shortest_handling(self._terminal_index, call)
            overrun = draw_overrun(stated.handling, minutes, Random(f"{seed}/handling/{call.id}"))
            call_scenario = call_scenario._replace(overrun=overrun, stoppage=None)
        return call_scenario

    def breakdowns(self, crane: str) -> Iterator[Breakdown]:
        """Its failures, in order and without end."""
        if self._stated:
            random = Random(f"{self._seed}/crane/{crane}")
            return draw_failures(self._stated.cranes, self._start, random)
        return draw_breakdowns(crane, self._start, self._seed, self._conditions)

    def outages(self, until: int) -> tuple[Outage, ...]:
        """The maintenance and the failures that begin by then. No crane fails in maintenance."""
        planned = maintenance(self._terminal_index.terminal)
        failed = (
            Outage(crane, start, end)
            for crane in self._terminal_index.cranes
            for start, end, _ in takewhile(lambda one: one.start < until, self.breakdowns(crane))
            if not any(o.crane == crane and o.start <= start < o.end for o in planned)
        )
        return (*(outage for outage in planned if outage.start < until), *failed)
