"""Measuring what a disturbance has added to each call's cost."""

from planners.kernels.arrays import NONE, Mask, ProblemArrays
from planners.kernels.jit import Floats, Records, kernel
from planners.kernels.timing import position_cost, promise_price, time_cost


@kernel
def measure_added_costs(
    problem: ProblemArrays, boxes: Records, reported: Mask, added: Floats
) -> None:
    """Fill `added` with what each box costs beyond the call's booking. All three go by call.

    What a `reported` call brings on itself, by coming late or working longer, is left out, since no
    search undoes it. So are the prices of changes, but for those of promises. A new call is
    compared with its shortest stay.
    """
    for index, box in enumerate(boxes):
        call = problem.calls[index]
        if box.option == NONE:
            added[index] = box.cost
            continue
        option = problem.options[box.option]
        cost = time_cost(call, box.start, box.end)
        cost += position_cost(call, option, box.left + option.inset)
        start, stay = max(call.old_start, call.release), box.end - box.start
        if call.old_start == NONE:
            stay -= option.minutes - problem.modes[call.modes_from].minutes
        elif not reported[index]:
            stay = call.old_end - call.old_start
        cost += promise_price(call, box.start) - promise_price(call, start)
        if call.old_option != NONE:
            cost -= position_cost(call, problem.options[call.old_option], call.old_hull)
        added[index] = max(cost - time_cost(call, start, start + stay), 0.0)
