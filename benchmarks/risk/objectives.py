"""Plans in each paper's own objectives, worked out apart from the planners. Lower is better."""

from collections.abc import Sequence

import moocore
import numpy as np

from benchmarks.risk.numpy_reference import Floats, ReferenceScenarios, Stays, slack, stays_of
from planners.model import Call, Plan, Terminal

SCENARIOS = 4000
DOLLARS_AN_HOUR = 800
REFERENCE = 1.01
"""Just beyond the worst of all fronts, so that a front's ends count."""


class PaperObjectives:
    """Evaluates the plans of one instance in the papers' objectives."""

    def __init__(self, terminal: Terminal, calls: Sequence[Call]) -> None:
        self._terminal, self._calls = terminal, {call.id: call for call in calls}
        self._scenarios = ReferenceScenarios(terminal, len(calls), SCENARIOS)

    def point(self, plan: Plan, risk: str) -> list[float]:
        """Service time and the penalty; or service time, 1 - R and sigma."""
        stays = stays_of(self._terminal, plan)
        hours = float((stays.end - stays.eta).sum()) / 60
        if risk == "penalty":
            return [hours, DOLLARS_AN_HOUR * self._median_delay(stays, stays.end + stays.buffer)]
        shares = np.minimum(
            slack(stays) / [self._usual_minutes(call_id) for call_id in stays.calls], 1
        )
        return [hours, 1 - float(shares.mean()), float(shares.std())]

    def strict_delay(self, plan: Plan) -> float:
        """The median hours by which departures are late, with no buffer forgiven."""
        stays = stays_of(self._terminal, plan)
        return self._median_delay(stays, stays.end)

    def absorbed(self, plan: Plan) -> float:
        """The exact share of delays, from a minute to half the handling time, that move no call."""
        stays = stays_of(self._terminal, plan)
        longest = np.maximum((stays.end - stays.start) // 2, 1)
        return float(np.minimum(slack(stays) / longest, 1).mean())

    def _median_delay(self, stays: Stays, limits: Floats) -> float:
        _, ends = self._scenarios.simulate(stays)
        return float(np.median(np.maximum(ends - limits[:, None], 0).sum(axis=0))) / 60

    def _usual_minutes(self, call_id: str) -> float:
        call, rules = self._calls[call_id], self._terminal.rules
        cranes = self._terminal.quays[0].cranes
        room = max(1, call.length_m // (rules.crane_spacing_m or 1))
        most = min(room, rules.max_cranes_per_vessel or len(cranes))
        return 60 * (call.moves or 0) / ((1 + most) / 2 * cranes[0].moves_per_hour)


def hypervolumes(fronts: dict[str, list[list[float]]]) -> dict[str, float]:
    """Each front's hypervolume, with objectives scaled to the range of all non-dominated points."""
    non_dominated = {name: moocore.filter_dominated(np.array(own)) for name, own in fronts.items()}
    every = np.vstack(list(non_dominated.values()))
    least, span = every.min(axis=0), np.maximum(np.ptp(every, axis=0), 1e-12)
    corner = np.full(len(least), REFERENCE)
    return {
        name: float(moocore.hypervolume((points - least) / span, ref=corner) / corner.prod())
        for name, points in non_dominated.items()
    }
