"""Sampled futures of a port.

A call's draws depend only on the seed and its id, so two plans meet the same futures, and so do
two revisions of one plan. Each call takes every value of its table once, in an order of its own.
"""

import math
import zlib
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from planners.cache import CacheOwner
from planners.kernels.jit import Integers, Records
from planners.kernels.monte_carlo import ScenarioArrays
from planners.model import Situation
from planners.model.situation import Visit
from planners.model.uncertainty import Uncertainty, UniformHandling
from planners.problem.compiler import TideRows
from planners.problem.terminal_index import TerminalIndex
from planners.uncertainty.distributions import arrival_errors, crane_idle_minutes, handling_factors

DEFAULT_UNCERTAINTY = Uncertainty(handling=UniformHandling(kind="uniform", low=1, high=1.2))
"""Where nothing is known. It puts buffers in proportion to handling time."""
_UNKNOWN = Uncertainty()
MAX_CACHED_SCENARIOS = 512


def uncertainty_of(situation: Situation, visit: Visit) -> Uncertainty | None:
    """The call's own, over what was learnt, over the terminal's; None if nothing is known."""
    known = situation.terminal.uncertainty
    for closer in (situation.learnt, visit.call.uncertainty):
        known = closer.over(known) if closer else known
    return None if known == _UNKNOWN else known


class _Draws(NamedTuple):
    key: tuple[object, ...]
    rows: bytes  # its lateness, then its overrun; joining bytes is faster than filling an array


class ScenarioSampler(CacheOwner):
    """Draws `count` scenarios, keeping the draws of calls that have not changed.

    An ETA further off than `longest_lead_hours` is taken to be as good as one that near.
    """

    def __init__(
        self,
        terminal_index: TerminalIndex,
        count: int,
        seed: int = 0,
        longest_lead_hours: float = math.inf,
    ) -> None:
        self._terminal_index, self._count, self._seed = terminal_index, count, seed
        self._longest_lead = longest_lead_hours
        self._known: dict[str, _Draws] = {}

    def sample(
        self, situation: Situation, visits: Sequence[Visit], boxes: Records
    ) -> ScenarioArrays:
        """A row for each box. The first are the visits' own; any beyond them are certain."""
        known, self._known, now = self._known, {}, situation.now
        work = np.maximum(boxes["work_until"] - boxes["work_start"], 1).tolist()
        cranes = np.where(boxes["first"] < 0, 0, boxes["last"] - boxes["first"] + 1).tolist()
        drawn, first_own = [], visits[0].call.uncertainty if visits else None
        shared = uncertainty_of(situation, visits[0]) if visits else None
        for row, visit in enumerate(visits):
            call, lead = visit.call, None
            if visit.state == "expected":
                lead = min(max(visit.ready - now + 30, 0) // 60, self._longest_lead)
            model = shared if call.uncertainty is first_own else uncertainty_of(situation, visit)
            draws, key = (
                known.get(call.id),
                (model or DEFAULT_UNCERTAINTY, lead, work[row], cranes[row]),
            )
            if draws is None or draws.key != key:
                draws = self._draw(
                    call.id, model or DEFAULT_UNCERTAINTY, lead, work[row], cranes[row]
                )
            self._known[call.id] = draws
            drawn.append(draws.rows)
        arrival, overrun = both = np.zeros((2, len(boxes), self._count), np.float32)
        joined = np.frombuffer(b"".join(drawn), np.float32).reshape(-1, 2, self._count)
        both[:, : len(visits)] = joined.swapaxes(0, 1)
        arrival[: len(visits)] += np.array([v.ready - now for v in visits], np.float32)[:, None]
        tides, rows = TideRows(self._terminal_index), np.zeros((len(boxes), 4), np.int64)
        if situation.terminal.tides and visits:
            rows[: len(visits)] = [tides.rows(visit.call) for visit in visits]
        return ScenarioArrays(now, arrival, overrun, tides.table(), rows)

    def _draw(
        self, name: str, model: Uncertainty, lead: float | None, minutes: int, cranes: int
    ) -> _Draws:
        count, luck = self._count, _permutations(self._seed, name, self._count)
        late = arrival_errors(None if lead is None else model.arrival, lead or 0, count)[
            luck.arrival
        ]
        overrun = handling_factors(model.handling, minutes, count)[luck.handling] - 1
        if model.cranes and cranes:
            expected = cranes * minutes / 60 / model.cranes.hours_between_failures
            idle = crane_idle_minutes(expected, model.cranes.repair_minutes, count)[luck.cranes]
            overrun += idle / cranes / minutes
        key = (model, lead, minutes, cranes)
        return _Draws(key, np.array([late, overrun], np.float32).tobytes())


class _Permutations(NamedTuple):
    """By scenario, the row that a call takes of each table."""

    arrival: Integers
    handling: Integers
    cranes: Integers


def _permutations(seed: int, name: str, count: int) -> _Permutations:
    return (_draw_permutations if count > MAX_CACHED_SCENARIOS else _cached_permutations)(
        seed, name, count
    )


def _draw_permutations(seed: int, name: str, count: int) -> _Permutations:
    random = np.random.default_rng([seed % 2**63, zlib.crc32(name.encode(errors="replace"))])
    return _Permutations(
        *random.permuted(np.tile(np.arange(count, dtype=np.int32), (3, 1)), axis=1)
    )


_cached_permutations = lru_cache(maxsize=4096)(_draw_permutations)
