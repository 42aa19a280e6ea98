"""The chance that a vessel berths after its promise although it is ready."""

import numpy as np

from planners.cache import CacheOwner
from planners.kernels.jit import Floats32
from planners.kernels.monte_carlo import simulate, wait_for_berthing_tides
from planners.model import Situation
from planners.problem.precedence import Precedence
from planners.problem.terminal_index import TerminalIndex
from planners.uncertainty.monte_carlo import boxes_of, new_trace
from planners.uncertainty.promises import MAX_LATENESS_MINUTES, SCENARIOS, USUAL_UNCERTAINTY
from planners.uncertainty.scenarios import LIVE_LEAD_HOURS, PROMISE_SEED, ScenarioSampler


class BerthingSimulator(CacheOwner):
    """Simulates the scenarios for which promises are made."""

    def __init__(self, terminal_index: TerminalIndex) -> None:
        self._sampler = ScenarioSampler(
            terminal_index, SCENARIOS, PROMISE_SEED, LIVE_LEAD_HOURS, USUAL_UNCERTAINTY
        )

    def berthings(self, situation: Situation, graph: Precedence) -> Floats32:
        """By call that has not berthed and scenario: the minutes until it can, if it is ready."""
        boxes, berthed = boxes_of(graph.footprints), int(graph.berthed.sum())
        visits = [situation.visits[call_id] for call_id in graph.call_ids]
        scenarios = self._sampler.sample(situation, visits, boxes)
        planned = (graph.start[berthed:] - scenarios.origin).astype(np.float32)[:, None]
        arrivals = scenarios.arrival[berthed:]
        np.minimum(arrivals, planned + MAX_LATENESS_MINUTES, out=arrivals)
        trace = new_trace(scenarios)
        simulate(boxes[:berthed], boxes[berthed:], scenarios, trace)
        berthings = trace.free_at[berthed:]
        np.maximum(berthings, planned, out=berthings)
        if situation.terminal.tides:
            wait_for_berthing_tides(scenarios, trace.free_at, berthed)
        return berthings
