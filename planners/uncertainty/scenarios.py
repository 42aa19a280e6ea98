"""Sampling scenarios: for each call, when its vessel arrives and how far its work overruns.

A call's draws depend only on the seed and its id, so two plans are compared on the same scenarios
(common random numbers). Each call takes every value of its distribution's table once, in an order
of its own (Latin hypercube sampling).
"""

import math
import zlib
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from planners.cache import CacheOwner, CallCache
from planners.kernels.jit import Integers, Records
from planners.kernels.monte_carlo import ScenarioArrays
from planners.kernels.simulated_rules import measure_work
from planners.model import Situation
from planners.model.situation import Visit
from planners.model.uncertainty import Uncertainty, UniformHandling
from planners.problem.terminal_index import TerminalIndex
from planners.uncertainty.distributions import arrival_errors, crane_idle_minutes, handling_factors
from planners.uncertainty.rule_tables import rule_arrays

DEFAULT_UNCERTAINTY = Uncertainty(handling=UniformHandling(kind="uniform", low=1, high=1.2))
"""Assumed where nothing is known. It makes buffers proportional to handling time."""
_UNKNOWN = Uncertainty()

# Each use has seeds of its own, so that no plan is judged on the scenarios that it was fitted to.
ASSESSMENT_SEED = 1
"""For the risk that a plan reports."""
VALIDATION_SEED = 2
"""For choosing among the schedules that searches have found."""
PROMISE_SEED = 0
"""For the spans that are promised."""
FIRST_SEARCH_SEED, SEEDS_PER_SEARCH = 3, 8

LIVE_LEAD_HOURS = 12
"""The daemon gets ETA updates, so it plans only for the error that is left at this lead time."""
MAX_CACHED_SCENARIOS = 512
"""Longer permutations take too much memory to keep."""


def search_seed(seed: int = 0, worker: int = 0) -> int:
    """The seed of the scenarios on which one worker of a search optimises."""
    return FIRST_SEARCH_SEED + worker + SEEDS_PER_SEARCH * seed


def uncertainty_of(situation: Situation, visit: Visit) -> Uncertainty | None:
    """The distributions that apply to a call, or None if nothing is known.

    Part by part, the call's own override what was learnt, which overrides the terminal's.
    """
    known = situation.terminal.uncertainty
    for override in (situation.learnt, visit.call.uncertainty):
        known = override.over(known) if override else known
    return None if known == _UNKNOWN else known


class ScenarioSampler(CacheOwner):
    """Draws `count` scenarios, and keeps the draws of calls that have not changed.

    An ETA further off than `max_lead_hours` is taken to be as accurate as one at that lead time.
    The `default` distributions are those of a call of which nothing is known.
    """

    def __init__(
        self,
        terminal_index: TerminalIndex,
        count: int,
        seed: int = 0,
        max_lead_hours: float = math.inf,
        default: Uncertainty = DEFAULT_UNCERTAINTY,
    ) -> None:
        self._terminal_index, self._count, self._seed = terminal_index, count, seed
        self._max_lead_hours, self._default = max_lead_hours, default
        self._draws = CallCache[tuple[bytes, bytes]]()

    def sample(
        self, situation: Situation, visits: Sequence[Visit], boxes: Records
    ) -> ScenarioArrays:
        """Return scenarios with a row for each box.

        The first boxes are those of `visits`, in order. Any others, such as closures, are certain.
        """
        now, size = situation.now, len(visits)
        rules = rule_arrays(self._terminal_index, situation, visits, len(boxes))
        work = boxes["work_until"] - boxes["work_start"]
        if rules.apply:
            measure_work(rules, boxes[:size], work)
        until_ready = np.array([visit.ready - now for visit in visits], np.int64)
        arguments = self._draw_arguments(situation, visits, boxes[:size], work[:size], until_ready)
        draws = self._draws.map(self._draw, arguments)
        certain = bytes(np.float32().itemsize * self._count * (len(boxes) - size))
        arrival, overrun = (
            np.frombuffer(bytearray().join(part), np.float32).reshape(-1, self._count)
            for part in zip(*draws, (certain, certain), strict=True)
        )
        arrival[:size] += until_ready.astype(np.float32)[:, None]
        return ScenarioArrays(now, arrival, overrun, rules)

    def _draw_arguments(
        self,
        situation: Situation,
        visits: Sequence[Visit],
        boxes: Records,
        minutes: Integers,
        until_ready: Integers,
    ) -> Iterable[tuple[str, tuple[object, ...]]]:
        """For each visit, its call's id and the arguments of `_draw`."""
        if not visits:
            return []
        work = np.maximum(minutes, 1).tolist()
        cranes = np.where(boxes["first"] < 0, 0, boxes["last"] - boxes["first"] + 1).tolist()
        # To the nearest hour, so that the draws outlast most ticks of the clock.
        hours = np.minimum(np.maximum(until_ready + 30, 0) // 60, self._max_lead_hours).tolist()
        leads = [h if v.state == "expected" else None for v, h in zip(visits, hours, strict=True)]
        # Most calls have no uncertainty of their own, so one look-up serves them all.
        first_own = visits[0].call.uncertainty
        shared = uncertainty_of(situation, visits[0]) or self._default
        models = [
            shared
            if visit.call.uncertainty is first_own
            else uncertainty_of(situation, visit) or self._default
            for visit in visits
        ]
        call_ids = [visit.call.id for visit in visits]
        return zip(call_ids, zip(call_ids, models, leads, work, cranes, strict=True), strict=True)

    def _draw(
        self, call_id: str, model: Uncertainty, lead_hours: float | None, minutes: int, cranes: int
    ) -> tuple[bytes, bytes]:
        """One call's arrival errors and its overruns. `lead_hours` is None once it is here.

        They are bytes because joining those is faster than filling an array row by row.
        """
        count = self._count
        permute = _draw_permutations if count > MAX_CACHED_SCENARIOS else _cached_permutations
        order = permute(self._seed, call_id, count)
        arrival = None if lead_hours is None else model.arrival
        late = arrival_errors(arrival, lead_hours or 0, count)[order.arrival]
        overrun = handling_factors(model.handling, minutes, count)[order.handling] - 1
        if model.cranes and cranes:
            failures = cranes * minutes / 60 / model.cranes.hours_between_failures
            idle = crane_idle_minutes(failures, model.cranes.repair_minutes, count)[order.cranes]
            overrun += idle / cranes / minutes
        return late.astype(np.float32).tobytes(), overrun.astype(np.float32).tobytes()


class _Permutations(NamedTuple):
    """By scenario, the row that a call takes of each distribution's table."""

    arrival: Integers
    handling: Integers
    cranes: Integers


def _draw_permutations(seed: int, call_id: str, count: int) -> _Permutations:
    random = np.random.default_rng([seed % 2**63, zlib.crc32(call_id.encode(errors="replace"))])
    rows = np.tile(np.arange(count, dtype=np.int32), (len(_Permutations._fields), 1))
    return _Permutations(*random.permuted(rows, axis=1))


_cached_permutations = lru_cache(maxsize=4096)(_draw_permutations)
