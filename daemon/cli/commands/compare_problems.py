"""The problems that the arguments of `berthd compare` name."""

import os
import re
from collections import Counter
from pathlib import Path

from adapters.errors import InputError
from adapters.files import read_terminal
from adapters.files.problems import find_problems
from daemon.cli.calls_reader import CallsReader
from daemon.cli.commands.generate import MAX_VESSELS
from daemon.experiments.methods.sources import SOURCES, NamedProblem, generate_problem


def load_problems(
    arguments: list[str], seed: int, count: int | None, reader: CallsReader
) -> list[NamedProblem]:
    """Read or generate the problems that the arguments name, in order.

    An argument is a folder, a terminal file followed by a calls file, or a source such as
    `barbosa:40`, which gives `count` problems from `seed` up. A file or folder goes before a source
    of the same name. Raises InputError for anything else.
    """
    problems, rest, has_source = [], iter(arguments), False
    for argument in rest:
        if os.path.isdir(argument):  # noqa: PTH112 (Path.is_dir raises if access is denied)
            for terminal, calls in find_problems(Path(argument)):
                problems.append(_read(calls.resolve().parent.name, terminal, calls, reader))
        elif os.path.exists(argument):  # noqa: PTH110
            if (following := next(rest, None)) is None:
                raise InputError(f"{argument}: a terminal file should be followed by a calls file")
            problems.append(_read(Path(following).stem, Path(argument), Path(following), reader))
        else:
            has_source = True
            problems += (
                _generate(argument, each_seed) for each_seed in range(seed, seed + (count or 1))
            )
    if count and not has_source:
        raise InputError("--count: has no effect, as no problem is a source; --seeds repeats runs")
    return _with_unique_names(problems)


def _read(name: str, terminal_file: Path, calls_file: Path, reader: CallsReader) -> NamedProblem:
    terminal = read_terminal(terminal_file)
    if not (calls := reader.read(calls_file, terminal).calls):
        raise InputError(f"{calls_file}: has no calls to plan")
    return NamedProblem(name.encode(errors="replace").decode(), terminal, calls)


def _generate(argument: str, seed: int) -> NamedProblem:
    source, has_size, size = argument.partition(":")
    if source not in SOURCES:
        raise InputError(f"{argument}: is no file or folder, nor one of {', '.join(SOURCES)}")
    if has_size and not (re.fullmatch("[0-9]{1,9}", size) and 1 <= int(size) <= MAX_VESSELS):
        raise InputError(f"{argument}: the number of vessels should be from 1 to {MAX_VESSELS}")
    return generate_problem(source, int(size) if size else None, seed, {})


def _with_unique_names(problems: list[NamedProblem]) -> list[NamedProblem]:
    """The problems, where those that share a name have their place in the list added to it."""
    uses = Counter(problem.name for problem in problems)
    return [
        problem._replace(name=f"{problem.name} ({number})") if uses[problem.name] > 1 else problem
        for number, problem in enumerate(problems, 1)
    ]
