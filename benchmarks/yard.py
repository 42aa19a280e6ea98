"""The yard planner on the public bays and on the thesis's, beside a plain best-first search."""

import csv
import time
from collections.abc import Callable, Iterator
from fnmatch import fnmatch
from pathlib import Path
from typing import Any, NamedTuple

import typer

from adapters.files.yard import read_yard
from benchmarks.options import BenchmarkOptions
from benchmarks.peers.best_first import best_first
from benchmarks.yard_tables import YardResults, YardTrial
from planners.yard.generator import random_yard
from planners.yard.loading_order import LoadingOrder
from planners.yard.model import Yard, YardRules
from planners.yard.remarshal import remarshal, warm_up

FOLDER = Path("data/cpmp-cv-bf")
SECONDS, BLOCK_SECONDS = 1.0, 3.0
GREEDY_WEIGHT = 3.0


class _Family(NamedTuple):
    """A family of `size` random yards. `thesis` is the mean moves a bay that the thesis reports."""

    containers: int
    goals: int | None
    size: int = 100
    thesis: float | None = None
    shape: dict[str, Any] = {}  # noqa: RUF012 (never changed)


def _block(thesis: float, **rules: Any) -> _Family:
    return _Family(
        15,
        4,
        size=3,
        thesis=thesis,
        shape={"bays": 20, "dangerous": 1, "rules": YardRules(**rules)},
    )


_LEVEL = {"balance": "both", "balance_bays": True}
_REAL, _LARGE = {"stacks": 10, "tiers": 6}, {"stacks": 20, "tiers": 8}
_STRICT = {"dangerous": 3, "rules": YardRules(balance="both", dangerous_distance=3)}
FAMILIES = {
    **{
        f"<{containers},4>": _Family(containers, 4, thesis=moves)
        for containers, moves in {
            13: 3.07,
            15: 3.65,
            17: 4.35,
            19: 4.72,
            20: 5.22,
            21: 5.08,
        }.items()
    },
    "<20,4> near truck": _Family(20, 4, thesis=5.55, shape={"rules": YardRules(near_truck=True)}),
    "<23,4>": _Family(23, 4),
    "<23,4> extra tier": _Family(23, 4, shape={"rules": YardRules(extra_tier=True)}),
    "block": _block(3.38),
    "block balanced": _block(4.85, **_LEVEL),
    "block dangerous": _block(4.00, dangerous_distance=4),
    "block both": _block(5.65, dangerous_distance=4, **_LEVEL),
    "10x6 order": _Family(48, None, size=5, shape=_REAL),
    "10x6 order, rules": _Family(48, None, size=5, shape=_REAL | _STRICT),
    "20x8 order": _Family(128, None, size=5, shape=_LARGE),
    "20x8 order, rules": _Family(128, None, size=5, shape=_LARGE | _STRICT),
}


def run(name: str, options: BenchmarkOptions, progress: Callable[[str], None]) -> YardResults:
    """Plan the public bays and the random families whose names match `--only`."""
    if not (options.shared / FOLDER).is_dir():
        raise typer.BadParameter(f"yard needs the folder {options.shared / FOLDER}")
    warm_up()
    trials: list[YardTrial] = []
    for number, (group, yard, optimum) in enumerate(_yards(options)):
        if not trials or trials[-1].group != group:
            progress(group)
        trials.append(_trial(group, yard, optimum, options, number % options.peer_every == 0))
    thesis = {group: family.thesis for group, family in FAMILIES.items() if family.thesis}
    return YardResults(suite=name, scale=options.scale, trials=trials, thesis=thesis)


def _yards(options: BenchmarkOptions) -> Iterator[tuple[str, Yard, int | None]]:
    folder = options.shared / FOLDER
    with (folder / "computed-optima.csv").open() as file:
        for row in csv.DictReader(file):
            path = folder / "instances" / row["instance"]
            if fnmatch(path.name, options.only):
                yield row["instance"][:2], read_yard(path, int(row["height"])), int(row["value"])
    for group, family in FAMILIES.items():
        for seed in range(family.size * fnmatch(group, options.only)):
            yield group, random_yard(family.containers, family.goals, seed, **family.shape), None


def _trial(
    group: str, yard: Yard, optimum: int | None, options: BenchmarkOptions, has_peer: bool
) -> YardTrial:
    block = yard.blocks[0]
    seconds = (BLOCK_SECONDS if len(block.bays) > 1 else SECONDS) * options.scale
    began = time.perf_counter()
    first = remarshal(yard, seconds=0)
    between = time.perf_counter()
    plan = remarshal(yard, seconds=seconds)
    ended = time.perf_counter()
    ready, loading = [bay for bay in plan.bays if bay.is_ready], LoadingOrder.of(yard)
    trial = YardTrial(
        group=group,
        optimum=optimum,
        statuses=[bay.status for bay in plan.bays],
        moves=plan.moves,
        lower_bound=plan.lower_bound,
        distance=sum(
            away * sum(map(loading.is_goal, stack))
            for bay in ready
            for away, stack in enumerate(reversed(bay.after))
        ),
        first_ready=sum(bay.is_ready for bay in first.bays),
        first_moves=first.moves,
        first_ms=1000 * (between - began),
        ms=1000 * (ended - between),
    )
    peer_seconds = seconds if options.peer_seconds is None else options.peer_seconds
    if has_peer and peer_seconds and len(block.bays) == 1 and yard.rules == YardRules():
        bay = block.bays[0]
        turns = sorted({loading.turn(one) for one in bay.containers()})
        stacks = tuple(tuple(turns.index(loading.turn(c)) for c in stack) for stack in bay.stacks)
        weight = 1 if loading.aim == "next" else GREEDY_WEIGHT
        began = time.perf_counter()
        trial.peer_moves = best_first(stacks, block.tiers, weight, peer_seconds)
        trial.peer_ms = 1000 * (time.perf_counter() - began)
    return trial
