"""A simulated schedule's objectives in one pass, for methods that evaluate thousands a second."""

import math

from numpy import float32

from planners.kernels.arrays import NONE
from planners.kernels.jit import Floats, Floats32, Records, kernel
from planners.kernels.monte_carlo import SimulationTrace


@kernel
def measure_objectives(
    calls: Records, boxes: Records, trace: SimulationTrace, usual_handling: Floats
) -> tuple[float, float, float, float]:
    """Return the price of the unplaced calls, the hours in port, robustness and its spread."""
    unplaced, minutes, placed, shares, squares = 0.0, 0, 0, 0.0, 0.0
    for box in boxes:
        if box.option == NONE:
            unplaced += box.cost
            continue
        handling = usual_handling[box.call] if usual_handling[box.call] > 0 else box.end - box.start
        share = min(trace.slack[box.call] / max(handling, 1), 1)
        minutes, placed = minutes + box.end - calls[box.call].ready, placed + 1
        shares, squares = shares + share, squares + share**2
    mean = shares / placed if placed else 1.0
    return unplaced, minutes / 60, mean, math.sqrt(max(squares / max(placed, 1) - mean**2, 0))


@kernel
def sum_departure_delays(
    boxes: Records, trace: SimulationTrace, origin: int, caps: tuple[float, int], totals: Floats32
) -> None:
    """Fill `totals` with each scenario's minutes by which calls end after their buffers.

    `caps` limits a buffer to a share of the stay, or to so many minutes if that is more.
    """
    share, minutes = caps
    for scenario in range(len(totals)):
        totals[scenario] = 0
    for box in boxes:
        if box.option != NONE:
            buffer = min(trace.slack[box.call], max(int((box.end - box.start) * share), minutes))
            ends, limit = trace.end[box.call], float32(box.end + buffer - origin)
            for scenario in range(len(totals)):
                past = ends[scenario] - limit
                totals[scenario] += past if past > 0 else float32(0)
