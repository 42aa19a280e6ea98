"""A plan simulated in plain numpy, sharing no code with the planners.

It knows what the generators make: one quay, with no tides and no mooring time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planners.model import Plan, Terminal
from planners.model.uncertainty import ExponentialHandling, UniformArrival, UniformHandling

Floats = NDArray[np.float64]
SEED = 20_210


class Stays(NamedTuple):
    """A plan's calls in order of start. Times are minutes since 1970; no crane is NaN."""

    calls: list[str]
    eta: Floats
    start: Floats
    end: Floats
    buffer: Floats
    left: Floats
    right: Floats
    first_crane: Floats
    last_crane: Floats


def stays_of(terminal: Terminal, plan: Plan) -> Stays:
    """Raises ValueError if a call is left out, since that would flatter the plan."""
    if plan.unplaced:
        raise ValueError(f"{plan.cause.method} left {plan.unplaced[0].call} unplaced")
    (quay,) = terminal.quays
    berths = {berth.id: berth for berth in quay.berths}
    rail = {crane.id: number for number, crane in enumerate(quay.cranes)}
    entries, rows = sorted(plan.assignments, key=lambda entry: entry.start), []
    for entry in entries:
        length = entry.length_m or 0
        margin = terminal.rules.clearance * length
        occupied = entry.position_m - margin, entry.position_m + length + margin
        if entry.berths:
            occupied = berths[entry.berths[0]].from_m, berths[entry.berths[-1]].to_m
        cranes = [float(rail[crane_id]) for crane_id in entry.crane_ids] or [np.nan]
        times = (one.timestamp() / 60 for one in (entry.eta or entry.start, entry.start, entry.end))
        rows.append((*times, entry.buffer_minutes, *occupied, min(cranes), max(cranes)))
    return Stays([entry.call for entry in entries], *np.array(rows, float).T)


def follows(stays: Stays) -> NDArray[np.bool_]:
    """Whether the call of each column waits for that of each row, for quay or for cranes."""
    is_left_of = stays.right[:, None] <= stays.left + 1e-6
    cranes_meet = is_left_of & (stays.last_crane[:, None] >= stays.first_crane)
    clash = ~(is_left_of | is_left_of.T) | cranes_meet | cranes_meet.T
    return np.asarray(clash & (stays.end[:, None] <= stays.start))


def slack(stays: Stays) -> Floats:
    """How long each call may overrun before it delays another."""
    gaps = np.where(follows(stays), stays.start - stays.end[:, None], np.inf)
    return np.asarray(gaps.min(axis=1))


def simulate(stays: Stays, arrivals: Floats, durations: Floats) -> tuple[Floats, Floats]:
    """Starts and ends under right-shifting, with a row for each call and a column a scenario."""
    starts = np.maximum(arrivals, stays.start[:, None])
    ends = np.empty_like(starts)
    for row, ahead in enumerate(follows(stays).T):
        if ahead.any():
            starts[row] = np.maximum(starts[row], ends[ahead].max(axis=0))
        ends[row] = starts[row] + durations[row]
    return starts, ends


class ReferenceScenarios:
    """Fresh scenarios. Every plan of the same calls meets the same ones."""

    def __init__(self, terminal: Terminal, calls: int, count: int) -> None:
        self._uncertainty = terminal.uncertainty
        self._draws = np.random.default_rng(SEED).random((2, calls, count))

    def simulate(self, stays: Stays) -> tuple[Floats, Floats]:
        """Starts and ends in each."""
        early_or_late, slow = self._draws[:, np.argsort(np.argsort(stays.calls))]
        planned, known = (stays.end - stays.start)[:, None], self._uncertainty
        match known and known.arrival:
            case UniformArrival(low_minutes=low, high_minutes=high):
                arrivals = stays.eta[:, None] + low + (high - low) * early_or_late
            case None:
                arrivals = stays.eta[:, None] + np.zeros_like(slow)
            case arrival:
                raise ValueError(f"cannot draw {arrival}")
        match known and known.handling:
            case UniformHandling(low=least, high=most):
                durations = planned * (least + (most - least) * slow)
            case ExponentialHandling(low=least, high=most, rate_per_hour=rate):
                shortest, longest = (np.exp(-rate * planned / 60 * f) for f in (least, most))
                durations = -60 * np.log(shortest - slow * (shortest - longest)) / rate
            case handling:
                raise ValueError(f"cannot draw {handling}")
        return simulate(stays, arrivals, durations)
