"""A simulated schedule's objectives in one pass, for methods that judge thousands a second."""

import math

from numpy import float32

from planners.kernels.arrays import NONE
from planners.kernels.jit import Floats, Floats32, Records, kernel
from planners.kernels.monte_carlo import SimulationTrace


@kernel
def measure_objectives(
    calls: Records, boxes: Records, trace: SimulationTrace, usual: Floats
) -> tuple[float, float, float, float]:
    """The price of what is unplaced, hours in port, robustness and its spread."""
    lost, minutes, placed, shares, squares = 0.0, 0, 0, 0.0, 0.0
    for box in boxes:
        if box.option == NONE:
            lost += box.cost
            continue
        handling = usual[box.call] if usual[box.call] > 0 else box.end - box.start
        share = min(trace.slack[box.call] / max(handling, 1), 1)
        minutes, placed = minutes + box.end - calls[box.call].ready, placed + 1
        shares, squares = shares + share, squares + share**2
    mean = shares / placed if placed else 1.0
    return lost, minutes / 60, mean, math.sqrt(max(squares / max(placed, 1) - mean**2, 0))


@kernel
def sum_departure_delays(
    boxes: Records, trace: SimulationTrace, origin: int, caps: tuple[float, int], totals: Floats32
) -> None:
    """By scenario, the minutes by which calls end after their buffers.

    A buffer counts up to a share of the stay, or up to so many minutes if that is more.
    """
    for scenario in range(len(totals)):
        totals[scenario] = 0
    for box in boxes:
        if box.option != NONE:
            buffer = min(trace.slack[box.call], max(int((box.end - box.start) * caps[0]), caps[1]))
            ends, limit = trace.end[box.call], float32(box.end + buffer - origin)
            for scenario in range(len(totals)):
                past = ends[scenario] - limit
                totals[scenario] += past if past > 0 else float32(0)
