"""Comparing planning methods, built-in or a user's own, on the same problems."""

from collections.abc import Iterable, Mapping, Sequence

from daemon.experiments.methods import tables
from daemon.experiments.methods.runs import run_methods
from daemon.experiments.methods.sources import NamedProblem
from daemon.experiments.methods.standings import Standings, rank_methods, score_problem
from planners.arguments import (
    require_amount,
    require_calls,
    require_choice,
    require_integer,
    wrong_type,
)
from planners.external.custom_method import CustomMethod, method_name
from planners.methods import PLAN_METHODS
from planners.model import Call, Terminal

Instance = tuple[Terminal, Sequence[Call]]
DEA_MODEL = "cost"


class MethodComparison(Standings):
    """The result of `compare`. It prints as a table with a row for each method, best first.

    Attributes:
        methods: By name, each method's `rank`, `wins`, mean `seconds` and mean `gap`, which is
            the share by which its cost exceeds the best plan's. None if it fits no problem.
        problems: For each problem its `name`, `best` cost and `winners`, and in `methods` each
            method's mean `cost` and all its `runs`.
    """

    def __repr__(self) -> str:
        rows = tables.ranking(self)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [
            "  ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:])])
            for name, *figures in rows
        ]
        return "\n".join([*lines, *tables.unsuitable_lines(self)])

    def __str__(self) -> str:
        return repr(self)


def compare(
    problems: Instance | Iterable[Instance] | Mapping[str, Instance],
    methods: Iterable[str | CustomMethod] | Mapping[str, str | CustomMethod],
    *,
    seconds: float = 1.0,
    seed: int = 0,
    seeds: int = 1,
) -> MethodComparison:
    """Run methods on the same problems for the same time, and rank them.

    They run one at a time, without buffers, and each plan is checked and costed alike. A method
    that raises `Unsuitable` for a problem is listed as not fitting it.

    Args:
        problems: A pair of a terminal and its calls, as a generator gives it; or a list of such
            pairs; or a dict of them by name.
        methods: Names in `PLAN_METHODS` and functions of your own, as for `solve`. In a dict, the
            keys are the names to show.
        seconds: The time limit of each run. Your own method must keep to it by itself.
        seed: The seed of the first run.
        seeds: The number of runs of each method on each problem, with seeds from `seed` upwards.

    Returns:
        The ranking, and the cost and time of every run.

    Raises:
        TypeError: An argument has the wrong type.
        ValueError: There is no problem or no method, two methods share a name, or a number is out
            of range.
        Unsuitable: A method's name is unknown, or two calls of a problem share an id.
        InvalidCustomPlan: Your own method gave a plan that breaks a rule.
    """
    named_problems, named_methods = _name_problems(problems), _name_methods(methods)
    seconds = require_amount("seconds", seconds)
    seed, seeds = require_integer("seed", seed), require_integer("seeds", seeds)
    if seeds < 1:
        raise ValueError(f"seeds should be 1 or more, not {seeds}")
    results = [
        score_problem(
            run_methods(problem, named_methods, seconds, range(seed, seed + seeds)), DEA_MODEL
        )
        for problem in named_problems
    ]
    return MethodComparison(
        seconds=seconds,
        seeds=seeds,
        one_core=False,
        dea=DEA_MODEL,
        methods=rank_methods(results, list(named_methods)),
        problems=results,
    )


def _name_problems(problems: object) -> list[NamedProblem]:
    if isinstance(problems, str | Terminal) or not isinstance(problems, Iterable):
        raise wrong_type("problems", "a list of (terminal, calls) pairs", problems)
    if isinstance(problems, Mapping):
        pairs = dict(problems)
    else:
        listed = list(problems)
        is_one_pair = bool(listed) and isinstance(listed[0], Terminal)
        pairs = dict(enumerate([listed] if is_one_pair else listed))
    named = []
    for key, pair in pairs.items():
        match pair:
            case (Terminal() as terminal, calls):
                name = str(key) if isinstance(problems, Mapping) else f"{terminal.id}-{key}"
                named.append(NamedProblem(name, terminal, require_calls(calls)))
            case _:
                raise wrong_type(f"problems[{key!r}]", "a (terminal, calls) pair", pair)
    if not named:
        raise ValueError("problems should have at least one problem")
    return named


def _name_methods(
    methods: Iterable[str | CustomMethod] | Mapping[str, str | CustomMethod],
) -> dict[str, str | CustomMethod]:
    if isinstance(methods, str) or not isinstance(methods, Iterable):
        raise wrong_type("methods", "a list of names and functions", methods)
    if isinstance(methods, Mapping):
        pairs = list(methods.items())
    else:
        pairs = [(method_name(one) if callable(one) else one, one) for one in methods]
    named: dict[str, str | CustomMethod] = {}
    for name, method in pairs:
        if not callable(method):
            require_choice("methods: method", method, PLAN_METHODS)
        if name in named:
            raise ValueError(f"methods: two are called {name!r}; name them in a dict")
        named[name] = method
    if not named:
        raise ValueError("methods should have at least one method")
    return named
