"""Each distribution as a table of equally likely values, in rising order."""

import math
from collections.abc import Sequence
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from planners.kernels.jit import Floats
from planners.model import uncertainty as kinds

MIN_HANDLING_FACTOR = 0.05


def arrival_errors(model: kinds.Arrival | None, lead_hours: float, count: int) -> Floats:
    """Minutes after an ETA that lies so many hours ahead."""
    levels = _quantile_levels(count)
    match model:
        case kinds.UniformArrival():
            errors = model.low_minutes + (model.high_minutes - model.low_minutes) * levels
        case kinds.NormalArrival():
            errors = model.mean_minutes + model.sd_minutes * _normal_quantiles(count)
        case kinds.ExponentialArrival():
            span = model.high_minutes - model.low_minutes
            errors = model.low_minutes + span * _truncated_exponential(
                model.rate_per_hour * span / 60, levels
            )
        case kinds.EmpiricalArrival():
            lists = model.minutes_by_lead_hours or {0: model.minutes or ()}
            buffers_before = sorted(lists)
            place = float(np.interp(lead_hours, buffers_before, range(len(buffers_before))))
            near, far = (
                _empirical_quantiles(lists[buffers_before[int(row)]], levels)
                for row in (place, np.ceil(place))
            )
            errors = near + (far - near) * (place % 1)
        case _:
            return np.zeros(count)
    if model.scale_by_lead_hours:
        table = np.array(sorted(model.scale_by_lead_hours.items()))
        errors = errors * np.interp(lead_hours, table[:, 0], table[:, 1])
    return errors


def handling_factors(model: kinds.Handling | None, minutes: float, count: int) -> Floats:
    """Factors on a handling time of so many minutes."""
    levels = _quantile_levels(count)
    match model:
        case kinds.UniformHandling():
            return model.low + (model.high - model.low) * levels
        case kinds.NormalHandling():
            return np.maximum(model.mean + model.sd * _normal_quantiles(count), MIN_HANDLING_FACTOR)
        case kinds.ExponentialHandling():
            span = model.high - model.low
            return model.low + span * _truncated_exponential(
                model.rate_per_hour * span * minutes / 60, levels
            )
        case kinds.EmpiricalHandling():
            return _empirical_quantiles(model.factors, levels)
        case _:
            return np.ones(count)


def crane_idle_minutes(failures: float, repair_minutes: float, count: int) -> Floats:
    """Summed repair times, where so many failures are expected."""
    step = round(20 * math.log(failures))  # Tables are kept for rates 5% apart.
    return _repair_table(step, count) * (repair_minutes * failures / math.exp(step / 20))


@lru_cache(maxsize=256)
def _repair_table(step: int, count: int) -> Floats:
    random, each = np.random.default_rng(0), math.ceil(20_000 / count)
    draws = np.sort(random.gamma(random.poisson(math.exp(step / 20), count * each)))
    return np.asarray(draws.reshape(count, each).mean(axis=1))


@lru_cache(maxsize=16)
def _quantile_levels(count: int) -> Floats:
    return np.asarray((np.arange(count) + 0.5) / count)


@lru_cache(maxsize=16)
def _normal_quantiles(count: int) -> Floats:
    return np.array(list(map(NormalDist().inv_cdf, _quantile_levels(count).tolist())))


def _truncated_exponential(rate: float, levels: Floats) -> Floats:
    """The exponential distribution, cut off at 1."""
    return levels if rate < 1e-9 else np.asarray(-np.log1p(levels * np.expm1(-rate)) / rate)


def _empirical_quantiles(values: Sequence[float], levels: Floats) -> Floats:
    return np.asarray(np.sort(np.array(values, float))[(levels * len(values)).astype(int)])


TABLE_SIZE = 50
"""The 1%, 3%, ... 99% points, which include both ends of a 90% interval."""


def fit_quantiles(values: Sequence[float], seen: Sequence[bool], independent: int) -> list[float]:
    """The table for the next outcome. A value that was not `seen` is only a lower bound.

    Bounds pass their weight to larger values (Kaplan and Meier). Of n `independent` outcomes, the
    k-th smallest has the next one below it k times in n + 1, which widens a small sample's tails.
    """
    order = np.lexsort((np.logical_not(seen), np.array(values)))
    rising, is_outcome = np.array(values, float)[order], np.array(seen, bool)[order]
    is_outcome[-1] = True  # The largest bound has nothing to pass its weight to.
    below = 1 - np.cumprod(1 - is_outcome / np.arange(len(rising), 0, -1))[is_outcome]
    middles = below - np.diff(below, prepend=0) / 2
    positions = (independent * middles + 0.5) / (independent + 1)
    levels = (np.arange(TABLE_SIZE) + 0.5) / TABLE_SIZE
    return [float(value) for value in np.interp(levels, positions, rising[is_outcome])]
