"""Simulated annealing on the claims of berthed vessels, and on how they treat the coming calls.

A trial works the rail forward, and slides the next few calls in time to fit what comes of it. Its
cost is that of all these stays, with the price of each crane move and of each changed start.
"""

import math
from typing import NamedTuple

from planners.kernels.arrays import NONE, CallTable, Schedule
from planners.kernels.berthed.arrays import (
    AVOID,
    GIVE_WAY,
    IGNORE,
    PERIODS,
    RailProblem,
    RailWorkspace,
)
from planners.kernels.berthed.work import HORIZON_MINUTES, leaving_time, work_forward
from planners.kernels.holds import MIN_SHIFT_MINUTES
from planners.kernels.jit import (
    Integers,
    Record,
    Records,
    Rng,
    helper,
    inline,
    kernel,
    randint,
    uniform,
)
from planners.kernels.placement import cranes_clash
from planners.kernels.timing import stay_cost, time_cost
from planners.model.situation import FOREVER

CURRENT, TRIAL, BEST = range(3)
"""The rows of `claims` and `respect`."""

RULE_TRIALS = 2 * (GIVE_WAY + 1)
"""The first trials are rules of thumb: by urgency or not, with each kind of respect."""
IDLE_WEIGHT = 2.0
"""At this weight, a vessel takes idle cranes and none from a neighbour."""
RANK_FACTOR = 4.0
"""A vessel with this many times a neighbour's weight takes its cranes."""
MAX_WEIGHT = 1e5
HEAT = 0.03
"""The first temperature, as a share of what the rest of the berthed vessels' stays costs."""
MIN_MINUTES_CHOICES = 5
"""A claim's `min_minutes` is the shortest shift, doubled fewer times than this."""

# The cumulative probabilities of the kinds of move. The rest change the respect for a coming call.
TRANSFER_MOVES, LIMIT_MOVES, WEIGHT_MOVES = 0.25, 0.5, 0.62
SWAP_MOVES, MINUTES_MOVES, FOLLOW_MOVES = 0.76, 0.82, 0.86
MAX_TRANSFER = 2
LATER_TRANSFER_PROBABILITY = 0.5
NO_LIMIT_PROBABILITY = 0.3
LASTING_LIMIT_PROBABILITY = 0.5
SECOND_MOVE_PROBABILITY = 0.35


class CraneSearch(NamedTuple):
    """What the search weighs besides the rail, and its state."""

    stays: CallTable  # by vessel: its costs
    move_price: float  # of one crane joining a vessel
    brief_price: float  # of a shift, or a pause in one, that is too short to be worth making
    overstay_price: float  # of a minute past a berthed vessel's deadline
    calls: CallTable  # of the whole problem
    options: Records  # likewise
    coming: Schedule  # the next calls
    floors: Integers  # by row of `coming`: its earliest start, whatever the rail does
    starts: Integers  # likewise: its start in the last trial
    claims: Records  # CLAIM, by CURRENT, TRIAL or BEST, and vessel
    respect: Integers  # likewise, and by row of `coming`
    taken: Integers  # by vessel and period: the most cranes that it has in CURRENT
    rng: Rng


@inline
def _berthed_cost(
    problem: RailProblem, work: RailWorkspace, search: CraneSearch, overstay_price: float
) -> float:
    cost = 0.0
    for row in range(len(problem.vessels)):
        vessel, state, stay = problem.vessels[row], work.vessels[row], search.stays[row]
        end = leaving_time(problem, vessel, min(state.finish, problem.now + HORIZON_MINUTES))
        cost += time_cost(stay, problem.now, end) + stay.price_cranes * state.is_changed
        cost += overstay_price * max(end - stay.deadline, 0)
        for pair in work.pairs[row]:
            cost += search.move_price * max(pair.joins - pair.planned_joins, 0)
    return cost


@inline
def _brief_shifts(problem: RailProblem, work: RailWorkspace, tasks: int) -> int:
    """How often a crane comes to a vessel, or leaves it, for less than the shortest shift."""
    count = 0
    for index in range(tasks):
        task = work.tasks[index]
        vessel, finish = problem.vessels[task.vessel], work.vessels[task.vessel].finish
        if task.start > problem.now and vessel.holds_to == vessel.holds_from:
            count += task.end - task.start < MIN_SHIFT_MINUTES and task.end < finish
            for earlier in work.tasks[:index]:
                is_same = earlier.crane == task.crane and earlier.vessel == task.vessel
                count += is_same and task.start - earlier.end < MIN_SHIFT_MINUTES
    return count


@inline
def _clear_of_rail(
    problem: RailProblem, work: RailWorkspace, tasks: int, row: int, box: Record, start: int
) -> int:
    """The first start from this one at which a coming call meets no berthed vessel's cranes."""
    while True:
        shift = later = start - box.start
        for call in problem.reservations:
            for task in work.tasks[: tasks if call.call == row else 0]:
                if task.start < call.end + shift and task.end > call.start + shift:
                    is_left = problem.vessels[task.vessel].left < call.left
                    if task.crane >= call.first if is_left else task.crane <= call.last:
                        later = max(later, task.end - call.start)
        if later == shift:
            return start
        start = box.start + later


@inline
def _earliest_start(
    problem: RailProblem, work: RailWorkspace, search: CraneSearch, row: int
) -> int:
    """The first start at which a coming call has its quay, and the cranes of those before it."""
    box, start = search.coming[row], search.floors[row]
    for index in range(len(problem.vessels)):
        vessel = problem.vessels[index]
        if vessel.left < box.right and box.left < vessel.right:
            finish = min(work.vessels[index].finish, problem.now + HORIZON_MINUTES)
            start = max(start, leaving_time(problem, vessel, finish))
    for earlier in range(row):
        other = search.coming[earlier]
        shift = search.starts[earlier] - other.start
        if other.left < box.right and box.left < other.right:
            start = max(start, other.until + shift)
        elif other.work_until <= box.work_start and cranes_clash(
            other, box.left, box.first, box.last
        ):
            start = max(start, other.work_until + shift - (box.work_start - box.start))
    return int(start)


@helper
def _cost_at(search: CraneSearch, box: Record, start: int, lost: int) -> float:
    call, end = search.calls[box.call], start + box.end - box.start + lost
    cost = stay_cost(call, search.options[box.option], box, box.left, start, end)
    return float(cost + call.unplaced * (end > call.deadline))


@helper
def _evaluate(problem: RailProblem, work: RailWorkspace, search: CraneSearch, which: int) -> float:
    """The cost with one row of claims. This fills in `work` and `starts`."""
    tasks = work_forward(problem, work, search.claims[which], search.respect[which])
    if tasks == NONE:
        return math.inf
    cost = _berthed_cost(problem, work, search, search.overstay_price)
    cost += search.brief_price * _brief_shifts(problem, work, tasks)
    for row in range(len(search.coming)):
        box = search.coming[row]
        start = _earliest_start(problem, work, search, row)
        start = _clear_of_rail(problem, work, tasks, row, box, start)
        lost = int(work.minutes_lost[row])
        own = _cost_at(search, box, start, lost)
        for kept in (box.start, search.calls[box.call].target):
            is_better = kept > start and _cost_at(search, box, kept, lost) <= own
            if is_better and _clear_of_rail(problem, work, tasks, row, box, kept) == kept:
                start, own = kept, _cost_at(search, box, kept, lost)
        search.starts[row], cost = start, cost + own
    return cost


@inline
def _copy(search: CraneSearch, source: int, target: int) -> None:
    for row in range(search.claims.shape[1]):
        search.claims[target, row] = search.claims[source, row]
    for row in range(search.respect.shape[1]):
        search.respect[target, row] = search.respect[source, row]


@inline
def _urgency(problem: RailProblem, work: RailWorkspace, search: CraneSearch, row: int) -> float:
    """What a crane saves a vessel in a minute, by which Smith's rule ranks them."""
    vessel, stay = problem.vessels[row], search.stays[row]
    finish = min(work.vessels[row].finish, problem.now + HORIZON_MINUTES)
    slope = stay.handling + stay.lateness * (finish + vessel.mooring > stay.due)
    return float(slope / max(finish - problem.now, 1))


@inline
def _rank_by_urgency(problem: RailProblem, work: RailWorkspace, search: CraneSearch) -> None:
    for row in range(len(problem.vessels)):
        weight, urgency = IDLE_WEIGHT * RANK_FACTOR, _urgency(problem, work, search, row)
        for other in range(len(problem.vessels)):
            if _urgency(problem, work, search, other) < urgency:
                weight = min(weight * RANK_FACTOR, MAX_WEIGHT)
        search.claims[TRIAL, row].weight = weight


@inline
def _transfer(problem: RailProblem, search: CraneSearch, taker: int) -> None:
    """For a run of periods, give a vessel more of the cranes that another has had."""
    rng, claims = search.rng, search.claims[TRIAL]
    giver, count = randint(rng, len(claims)), 1 + randint(rng, MAX_TRANSFER)
    periods = 1
    while periods < PERIODS and search.taken[taker, periods] > 0:
        periods += 1
    first = randint(rng, periods) * (uniform(rng) < LATER_TRANSFER_PROBABILITY)
    for period in range(first, first + 1 + randint(rng, periods - first)):
        for row in range(len(claims)):
            change = count * ((row == taker) - (row == giver))
            claims[row].weight = max(claims[row].weight, RANK_FACTOR * IDLE_WEIGHT)
            claims[row].limits[period] = max(search.taken[row, period] + change, 1)


@inline
def _note_taken(work: RailWorkspace, search: CraneSearch) -> None:
    for row in range(len(work.vessels)):
        for period in range(PERIODS):
            search.taken[row, period] = work.vessels[row].taken[period]


@inline
def _mutate(problem: RailProblem, search: CraneSearch, contested: int) -> None:
    rng, claims = search.rng, search.claims[TRIAL]
    row = randint(rng, len(claims))
    vessel, claim, draw = problem.vessels[row], claims[row], uniform(rng)
    if claim.weight == 0:
        claim.weight = IDLE_WEIGHT
    if draw < TRANSFER_MOVES:
        _transfer(problem, search, row)
    elif draw < LIMIT_MOVES:
        limit = 1 + randint(rng, vessel.most)
        if uniform(rng) < NO_LIMIT_PROBABILITY:
            limit = vessel.most
        first = randint(rng, min(len(claims) + 1, PERIODS))
        is_lasting = uniform(rng) < LASTING_LIMIT_PROBABILITY
        for period in range(first, PERIODS if is_lasting else first + 1):
            claim.limits[period] = limit
    elif draw < WEIGHT_MOVES:
        weight = claim.weight * RANK_FACTOR ** (4 * uniform(rng) - 2)
        claim.weight = min(max(weight, 1 / RANK_FACTOR), MAX_WEIGHT)
    elif draw < SWAP_MOVES:
        other = claims[randint(rng, len(claims))]
        claim.weight, other.weight = other.weight, claim.weight
    elif draw < MINUTES_MOVES:
        claim.min_minutes = MIN_SHIFT_MINUTES << randint(rng, MIN_MINUTES_CHOICES)
    elif draw < FOLLOW_MOVES or contested == 0:
        claim.weight, claim.min_minutes = 0.0, MIN_SHIFT_MINUTES
    else:
        search.respect[TRIAL, randint(rng, contested)] = randint(rng, GIVE_WAY + 1)


@helper
def _offer_idle_cranes(
    problem: RailProblem, work: RailWorkspace, search: CraneSearch, best: float
) -> float:
    """Let each vessel in turn take the cranes that BEST leaves idle, and return its new cost."""
    for row in range(len(problem.vessels)):
        _copy(search, BEST, TRIAL)
        claim = search.claims[TRIAL, row]
        claim.weight = max(claim.weight, IDLE_WEIGHT)
        for period in range(PERIODS):
            claim.limits[period] = problem.vessels[row].most
        cost = _evaluate(problem, work, search, TRIAL)
        if cost < best:
            best = cost
            _copy(search, TRIAL, BEST)
    return best


@kernel
def search_cranes(
    problem: RailProblem, work: RailWorkspace, search: CraneSearch, moves: int, patience: int
) -> float:
    """Search from the claims in CURRENT, and return how much less those in BEST cost.

    It gives up after `patience` moves with no gain at all. If anything is gained, `starts` is
    then that of BEST.
    """
    first = current = best = _evaluate(problem, work, search, CURRENT)
    temperature, last_finish = HEAT * _berthed_cost(problem, work, search, 0.0), 0
    for state in work.vessels:
        last_finish = max(last_finish, state.finish if state.finish < FOREVER else 0)
    contested = 0
    while contested < len(search.coming) and search.coming[contested].start <= last_finish:
        contested += 1
    _note_taken(work, search)
    _copy(search, CURRENT, BEST)
    _copy(search, CURRENT, TRIAL)
    _rank_by_urgency(problem, work, search)
    for move in range(moves):
        if move == patience and best >= first:
            break
        is_rule = move < RULE_TRIALS
        if is_rule:
            for row in range(contested):
                search.respect[TRIAL, row] = (AVOID, GIVE_WAY, IGNORE)[move % (GIVE_WAY + 1)]
            if move > GIVE_WAY:
                for claim in search.claims[TRIAL]:
                    claim.weight = IDLE_WEIGHT
        else:
            _copy(search, CURRENT, TRIAL)
            _mutate(problem, search, contested)
            while uniform(search.rng) < SECOND_MOVE_PROBABILITY:
                _mutate(problem, search, contested)
        cost = _evaluate(problem, work, search, TRIAL)
        slack = 0.0 if is_rule else temperature * (1 - move / moves) ** 2
        if cost <= current - slack * math.log(1.0 - uniform(search.rng)):
            current = cost
            _copy(search, TRIAL, CURRENT)
            _note_taken(work, search)
        if cost < best:
            best = cost
            _copy(search, TRIAL, BEST)
    best = _offer_idle_cranes(problem, work, search, best)
    if best < first:
        _evaluate(problem, work, search, BEST)
    return first - best
