"""The kernels' cost of waiting, handling and lateness, for callers that work on arrays."""

import numpy as np

from planners.kernels.arrays import CallTable
from planners.kernels.jit import Floats, Integers, kernel
from planners.kernels.timing import time_cost


def time_costs(calls: CallTable, rows: Integers, starts: Integers, ends: Integers) -> Floats:
    """Return `time_cost` for each stay. `rows` says whose it is; the three arrays broadcast."""
    rows, starts, ends = np.broadcast_arrays(rows, starts, ends)
    costs = np.empty(starts.size)
    _fill_time_costs(calls, rows.flatten(), starts.flatten(), ends.flatten(), costs)
    return costs.reshape(starts.shape)


@kernel
def _fill_time_costs(
    calls: CallTable, rows: Integers, starts: Integers, ends: Integers, costs: Floats
) -> None:
    for stay in range(len(costs)):
        costs[stay] = time_cost(calls[rows[stay]], starts[stay], ends[stay])
