"""A comparison of methods as rows of text. The first row of each table is its header."""

import re
from collections.abc import Iterator, Sequence

from daemon.experiments.methods.standings import MethodResult, ProblemResult, Standings, mean_of
from planners.methods import DEFAULT_METHOD, PLAN_METHODS

Rows = list[list[str]]
NOT_APPLICABLE = "n/a"


def catalogue() -> Rows:
    """List every method that makes one plan, with its source and what it does."""
    rows = ([name, method.source, method.summary] for name, method in PLAN_METHODS.items())
    return [["Method", "Source", "What it does"], *rows]


def ranking(result: Standings) -> Rows:
    """Tabulate the methods that fit any problem, best first."""
    rows = [["Method", "Rank", "Gap", "Wins", "Unplaced", "Seconds", "CPU s", "DEA"]]
    for method, one in result.methods.items():
        if one:
            rows.append([
                method, str(one.rank), gap_text(one.gap, one.short_runs),
                f"{one.wins} of {one.problems}", f"{round(one.unplaced, 2):g}",
                f"{one.seconds:.2f}", f"{one.processor_seconds:.2f}",
                f"{one.dea:.3f}",
            ])  # fmt: skip
    return rows


def costs(result: Standings) -> Rows:
    """Tabulate each method's mean cost, with a column for each problem."""
    rows = [["Cost", *(problem.name for problem in result.problems)]]
    for method in _fitting(result):
        rows.append([method, *(_cost(one.methods.get(method)) for one in result.problems)])
    return rows


def gaps_by_terminal(result: Standings) -> Rows:
    """Tabulate the mean gaps by terminal id, which for generated problems is their source."""
    groups: dict[str, list[ProblemResult]] = {}
    for problem in result.problems:
        groups.setdefault(problem.terminal, []).append(problem)
    rows = [["Gap", *groups]]
    for method in _fitting(result):
        rows.append([method, *(_mean_gap(group, method) for group in groups.values())])
    return rows


def unsuitable_lines(result: Standings) -> Iterator[str]:
    """Say which methods do not fit which problems, in a line for each reason."""
    problems_by_reason: dict[tuple[str, str], list[str]] = {}
    for problem in result.problems:
        for method, reason in problem.unsuitable.items():
            problems_by_reason.setdefault((method, reason), []).append(problem.name)
    methods_by_reason: dict[tuple[str, str], list[str]] = {}
    for (method, reason), names in problems_by_reason.items():
        others = f" and {len(names) - 1} more" if names[1:] else ""
        methods_by_reason.setdefault((names[0] + others, reason), []).append(method)
    for (problems, reason), methods in methods_by_reason.items():
        verb, why = ("do", re.sub("^it ", "each ", reason)) if methods[1:] else ("does", reason)
        yield f"{', '.join(methods)} {verb} not fit {problems}: {why}"


def losses(result: Standings) -> Iterator[str]:
    """Say on which problems the default method is beaten, in a line for each."""
    for problem in result.problems:
        default = problem.methods.get(DEFAULT_METHOD)
        if default and DEFAULT_METHOD not in problem.winners:
            best = problem.methods[problem.winners[0]]
            yield (
                f"{DEFAULT_METHOD} loses to {', '.join(problem.winners)} on {problem.name}:"
                f" {_cost(default)} against {_cost(best)}"
            )


def _fitting(result: Standings) -> list[str]:
    return [method for method, standing in result.methods.items() if standing]


def _mean_gap(problems: Sequence[ProblemResult], method: str) -> str:
    results = [one.methods[method] for one in problems if method in one.methods]
    gap, short_runs = mean_of(one.gap for one in results), sum(one.short_runs for one in results)
    return gap_text(gap, short_runs) if results else NOT_APPLICABLE


def gap_text(gap: float | None, short_runs: int) -> str:
    """Write a mean gap as a percentage, with the number of short runs that it leaves out."""
    if gap is None:
        return "short"
    decimals = 2 if gap < 0.1 else 1 if gap < 1 else 0
    return f"{gap:,.{decimals}%}{_short(short_runs)}"


def _cost(result: MethodResult | None) -> str:
    if result is None:
        return NOT_APPLICABLE
    if result.cost is None:
        return f"short, {min(run.unplaced for run in result.runs)} unplaced"
    return f"{result.cost:,.2f}{_short(result.short_runs)}"


def _short(runs: int) -> str:
    return f", {runs} short" if runs else ""
