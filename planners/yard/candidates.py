"""Berth plans worth weighing: the cheapest, and others that load in more promising orders."""

from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple, Protocol

from planners.model import Call, Plan, Terminal
from planners.solve import compile_problem
from planners.solvers.budget import Budget
from planners.yard import call_order, reshuffles
from planners.yard.trade_off import YardTradeOff, weighted_total

CHEAPEST_SHARE = 0.35


class BerthPlanner(Protocol):
    """`planners.solve.solve`, with the terminal and the options filled in."""

    def __call__(
        self, calls: Sequence[Call], *, seconds: float, iterations: int | None
    ) -> Plan: ...


class BerthPlanCandidate(NamedTuple):
    """A checked plan, its loading order, and the calls that were held back for that."""

    plan: Plan
    order: tuple[str, ...]
    not_before: call_order.NotBefore

    @property
    def cost(self) -> float:
        """Of the berth plan alone."""
        return self.plan.kpis["cost"]


class _Idea(NamedTuple):
    """An order, a guess at its total, and the later starts that should bring it about."""

    total: float
    order: tuple[str, ...]
    not_before: call_order.NotBefore


class CandidateGenerator:
    """Makes the cheapest plan, and then each time the most promising change to any plan so far."""

    def __init__(
        self,
        terminal: Terminal,
        calls: Sequence[Call],
        trade_off: YardTradeOff,
        planner: BerthPlanner,
    ) -> None:
        self._calls, self._weighing, self._planner = calls, trade_off, planner
        self._compiled = compile_problem(terminal, calls)
        self._in_yard = set(trade_off.yard.calls())
        self._burials = reshuffles.count_covers(trade_off.yard)
        self.estimate = cache(partial(reshuffles.estimate_yard, trade_off.yard))

    def candidates(self, budget: Budget) -> list[BerthPlanCandidate]:
        """No two load in the same order, and none leaves out more calls than the first."""
        wanted = self._weighing.alternatives
        first = self._made({}, budget.part(CHEAPEST_SHARE if wanted > 1 else 1))
        found, ideas = {first.order: first}, self._ideas(first)
        tried = {first.order}
        # Some tries lead to an order that is known already.
        for part in budget.rest(CHEAPEST_SHARE).split((wanted - 1) * 3 // 2):
            ideas = [idea for idea in ideas if idea.order not in tried]
            if not ideas or len(found) >= wanted or budget.share_used(0) >= 1:
                break
            _, order, not_before = min(ideas, key=lambda idea: idea.total)
            made = self._made(not_before, part)
            tried |= {order, made.order}
            known = found.get(made.order)
            is_whole = len(made.plan.unplaced) <= len(first.plan.unplaced)
            if is_whole and (known is None or made.cost < known.cost):
                found[made.order] = made
                ideas += self._ideas(made)
        fewest = min(len(one.plan.unplaced) for one in found.values())
        whole = (one for one in found.values() if len(one.plan.unplaced) == fewest)
        return sorted(whole, key=lambda one: one.cost)

    def _made(self, not_before: call_order.NotBefore, budget: Budget) -> BerthPlanCandidate:
        calls = call_order.delay_calls(self._calls, not_before)
        plan = self._planner(calls, seconds=budget.seconds or 0, iterations=budget.moves)
        plan = call_order.restate_plan(plan, self._compiled) if not_before else plan
        return BerthPlanCandidate(plan, call_order.loading_order(plan, self._in_yard), not_before)

    def _ideas(self, parent: BerthPlanCandidate) -> list[_Idea]:
        situation, covers, ideas = self._compiled.situation, self._burials, []
        moves = self.estimate(parent.order)
        for entry, passing in call_order.overtakings(parent.plan, self._in_yard):
            call, last = entry.call, passing[-1]
            hours = (last.start.timestamp() - entry.start.timestamp()) / 3600
            price = hours * situation.visits[call].call.priority * situation.terminal.costs.waiting
            spared = sum(covers[call, one.call] - covers[one.call, call] for one in passing)
            order = [name for name in parent.order if name != call]
            order.insert(order.index(last.call) + 1, call)
            guess = weighted_total(parent.cost + price, moves - spared, self._weighing.weight)
            not_before = {**parent.not_before, call: call_order.just_after(last, self._compiled)}
            ideas.append(_Idea(guess, tuple(order), not_before))
        return ideas
