"""The generators of problems by name: those of the papers, and the demo's traffic."""

from collections.abc import Callable, Mapping
from itertools import islice
from typing import Any, NamedTuple

from daemon.experiments.simulator import demo_terminal, generate_traffic
from planners import generators
from planners.generators.common import FIRST_DAY
from planners.model import Call, Terminal

TerminalAndCalls = tuple[Terminal, list[Call]]


class NamedProblem(NamedTuple):
    """A terminal and its calls, under the name that tables give them."""

    name: str
    terminal: Terminal
    calls: list[Call]


class ProblemSource(NamedTuple):
    """A generator, its default number of vessels, and the options that it accepts.

    `make` takes a size, a seed and any of `options` but `cranes_move`, which sets a rule.
    """

    make: Callable[..., TerminalAndCalls]
    vessels: int
    options: tuple[str, ...] = ()


def _barbosa(size: int, seed: int, **family: Any) -> TerminalAndCalls:
    return generators.barbosa(size, seed, generators.Family(**family))


def _holds(
    size: int, seed: int, arrivals: Any = "exponential", sparse: bool = False
) -> TerminalAndCalls:
    if arrivals not in ("exponential", "poisson"):
        raise ValueError(f"arrivals: should be exponential or poisson, not {arrivals!r}")
    return generators.vessels_with_holds(size, seed, arrivals, dense=not sparse)


def _demo(size: int, seed: int) -> TerminalAndCalls:
    return demo_terminal(), list(islice(generate_traffic(FIRST_DAY, seed), size))


_FAMILY = "berths", "horizon_hours", "handling", "arrivals", "deadlines", "forbidden", "priorities"
SOURCES = {
    "barbosa": ProblemSource(_barbosa, 30, _FAMILY),
    "rodriguez-molins": ProblemSource(
        generators.rodriguez_molins, 20, ("gap_minutes", "cranes_move")
    ),
    "holds": ProblemSource(_holds, 20, ("arrivals", "sparse", "cranes_move")),
    "wu-miao": ProblemSource(generators.wu_miao, 40),
    "bulk": ProblemSource(generators.bulk_terminal, 25, ("sections",)),
    "demo": ProblemSource(_demo, 30, ("cranes_move",)),
}


def generate_problem(
    source: str, vessels: int | None, seed: int, options: Mapping[str, Any]
) -> NamedProblem:
    """Generate a problem from one of `SOURCES`. A ValueError begins with the faulty option."""
    size, keywords = vessels or SOURCES[source].vessels, dict(options)
    cranes_move = keywords.pop("cranes_move", None)
    terminal, calls = SOURCES[source].make(size, seed, **keywords)
    if cranes_move:
        rules = terminal.rules.model_copy(update={"cranes_move": cranes_move})
        terminal = terminal.model_copy(update={"rules": rules})
    return NamedProblem(f"{source}-{size}-{seed}", terminal, calls)
