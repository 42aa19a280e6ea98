"""Probability distributions as tables of equally likely values (quantiles), in rising order."""

import math
from collections.abc import Sequence
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from planners.kernels.jit import Floats
from planners.model import uncertainty as kinds

MIN_HANDLING_FACTOR = 0.05
"""Work never takes less than this share of its planned time."""
TABLE_SIZE = 50
"""A fitted table has the 1%, 3%, ... 99% points, which include both ends of a 90% interval."""
FAILURE_RATE_STEPS = 20
"""Repair tables are kept for so many rates in each factor of e, which is 5% apart."""
REPAIR_DRAWS = 20_000
"""A repair table summarises at least so many random draws."""
MIN_EXPONENTIAL_RATE = 1e-9
"""Below it, a truncated exponential distribution is taken as uniform."""


def arrival_errors(model: kinds.Arrival | None, lead_hours: float, count: int) -> Floats:
    """Return `count` quantiles of the minutes by which a vessel arrives after its ETA.

    `lead_hours` is how far ahead the ETA lies. With no model, all are 0.
    """
    levels = _quantile_levels(count)
    match model:
        case kinds.UniformArrival():
            errors = model.low_minutes + (model.high_minutes - model.low_minutes) * levels
        case kinds.NormalArrival():
            errors = model.mean_minutes + model.sd_minutes * _normal_quantiles(count)
        case kinds.ExponentialArrival():
            span = model.high_minutes - model.low_minutes
            rate = model.rate_per_hour * span / 60
            errors = model.low_minutes + span * _truncated_exponential(rate, levels)
        case kinds.EmpiricalArrival():
            by_lead_time = model.minutes_by_lead_hours or {0: model.minutes or ()}
            lead_times = sorted(by_lead_time)
            position = float(np.interp(lead_hours, lead_times, range(len(lead_times))))
            near, far = (
                _empirical_quantiles(by_lead_time[lead_times[int(row)]], levels)
                for row in (position, np.ceil(position))
            )
            errors = near + (far - near) * (position % 1)
        case _:
            return np.zeros(count)
    if model.scale_by_lead_hours:
        hours, scales = np.array(sorted(model.scale_by_lead_hours.items())).T
        errors = errors * np.interp(lead_hours, hours, scales)
    return errors


def handling_factors(model: kinds.Handling | None, minutes: float, count: int) -> Floats:
    """Return `count` quantiles of the factor on a planned handling time of so many `minutes`.

    With no model, all are 1.
    """
    levels = _quantile_levels(count)
    match model:
        case kinds.UniformHandling():
            return model.low + (model.high - model.low) * levels
        case kinds.NormalHandling():
            return np.maximum(model.mean + model.sd * _normal_quantiles(count), MIN_HANDLING_FACTOR)
        case kinds.ExponentialHandling():
            span = model.high - model.low
            rate = model.rate_per_hour * span * minutes / 60
            return model.low + span * _truncated_exponential(rate, levels)
        case kinds.EmpiricalHandling():
            return _empirical_quantiles(model.factors, levels)
        case _:
            return np.ones(count)


def crane_idle_minutes(failures: float, repair_minutes: float, count: int) -> Floats:
    """Return `count` quantiles of the summed repair time, where so many `failures` are expected."""
    step = round(FAILURE_RATE_STEPS * math.log(failures))
    tabled = math.exp(step / FAILURE_RATE_STEPS)
    return _repair_table(tabled, count) * (repair_minutes * failures / tabled)


@lru_cache(maxsize=256)
def _repair_table(failures: float, count: int) -> Floats:
    """Quantiles of the sum of a Poisson number of exponential repair times with a mean of 1."""
    random, per_value = np.random.default_rng(0), math.ceil(REPAIR_DRAWS / count)
    draws = np.sort(random.gamma(random.poisson(failures, count * per_value)))
    return np.asarray(draws.reshape(count, per_value).mean(axis=1))


@lru_cache(maxsize=16)
def _quantile_levels(count: int) -> Floats:
    return np.asarray((np.arange(count) + 0.5) / count)


@lru_cache(maxsize=16)
def _normal_quantiles(count: int) -> Floats:
    return np.array(list(map(NormalDist().inv_cdf, _quantile_levels(count).tolist())))


def _truncated_exponential(rate: float, levels: Floats) -> Floats:
    """Quantiles of the exponential distribution, cut off at 1."""
    return (
        levels
        if rate < MIN_EXPONENTIAL_RATE
        else np.asarray(-np.log1p(levels * np.expm1(-rate)) / rate)
    )


def _empirical_quantiles(values: Sequence[float], levels: Floats) -> Floats:
    return np.asarray(np.sort(np.array(values, float))[(levels * len(values)).astype(int)])


def fit_quantiles(
    values: Sequence[float], is_observed: Sequence[bool], independent: int
) -> list[float]:
    """Estimate `TABLE_SIZE` quantiles of the next outcome from past ones.

    A value that is not observed is only a lower bound, and passes its weight to larger values (the
    Kaplan-Meier estimator). Of n `independent` outcomes, the k-th smallest has the next one below
    it k times in n + 1, which widens the tails of a small sample.
    """
    order = np.lexsort((np.logical_not(is_observed), np.array(values)))
    ordered, is_outcome = np.array(values, float)[order], np.array(is_observed, bool)[order]
    is_outcome[-1] = True  # The largest bound has nothing to pass its weight to.
    cumulative = 1 - np.cumprod(1 - is_outcome / np.arange(len(ordered), 0, -1))[is_outcome]
    middles = cumulative - np.diff(cumulative, prepend=0) / 2
    positions = (independent * middles + 0.5) / (independent + 1)
    levels = (np.arange(TABLE_SIZE) + 0.5) / TABLE_SIZE
    return [float(value) for value in np.interp(levels, positions, ordered[is_outcome])]
