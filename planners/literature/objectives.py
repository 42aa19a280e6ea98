"""What the methods minimise: the figures of `MonteCarloSimulator`, without those that a method ignores."""

import numpy as np

from planners.kernels.jit import Records
from planners.literature.kernels.objectives import measure_objectives, sum_departure_delays
from planners.literature.ranking import Point
from planners.pareto.dominance import RISKS
from planners.problem.compiler import CompiledProblem
from planners.report import MAX_BUFFER_SHARE, MIN_BUFFER_CAP_MINUTES
from planners.solvers.schedules import shift_right
from planners.uncertainty.monte_carlo import (
    PENALTY_PER_HOUR,
    MonteCarloSimulator,
    usual_handling_by_call,
)
from planners.uncertainty.scenarios import ScenarioSampler

FAST_SCENARIOS = 500


class ObjectiveEvaluator:
    """Time in port and the risk. Robustness and its spread are an objective each."""

    def __init__(self, compiled: CompiledProblem, risk: str, seed: int) -> None:
        terminal_index, like = compiled.terminal_index, shift_right(compiled)
        self._calls, self._risk = compiled.problem.calls, risk
        # Seeds 1 and 2 are those on which the results are judged.
        self._simulator = MonteCarloSimulator(
            compiled, like, ScenarioSampler(terminal_index, FAST_SCENARIOS, 3 + 8 * seed)
        )
        self.scenarios, self.count = self._simulator.scenarios, 2
        if risk == "robustness":  # It depends on no scenario.
            self._simulator, self.count = (
                MonteCarloSimulator(compiled, like, ScenarioSampler(terminal_index, 1)),
                3,
            )
        self._usual = usual_handling_by_call(compiled)
        self._totals = np.zeros(FAST_SCENARIOS, np.float32)

    def evaluate(self, schedule: Records) -> Point:
        """Leaving a call out is worse in every one."""
        trace = self._simulator.run(schedule)
        lost, hours, robustness, spread = measure_objectives(
            self._calls, schedule, trace, self._usual
        )
        if self._risk == "robustness":
            return lost + hours, lost + 1 - robustness, lost + spread
        if self._risk != "penalty":
            return lost + hours, lost + RISKS[self._risk](self._simulator.figures(schedule))
        caps, middle = (MAX_BUFFER_SHARE, MIN_BUFFER_CAP_MINUTES), FAST_SCENARIOS // 2
        sum_departure_delays(schedule, trace, self.scenarios.origin, caps, self._totals)
        self._totals.partition(middle)
        return lost + hours, lost + float(self._totals[middle]) / 60 * PENALTY_PER_HOUR
