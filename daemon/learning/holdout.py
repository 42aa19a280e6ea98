"""Holdout validation: fit on earlier events, and test the 90% intervals on later ones."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from daemon.learning.fit import UncertaintyFit, fit_handling, fit_uncertainty
from daemon.learning.learner import Evidence, Learner, Observation
from daemon.learning.samples import HandlingOverrun
from planners.model import Terminal, Uncertainty
from planners.model.events import BaseEvent
from planners.model.uncertainty import Arrival, Handling
from planners.uncertainty.distributions import arrival_errors, handling_factors

_TENTHS = 10
"""A table of ten equally likely values runs from the 5% point to the 95% point."""


class IntervalScore(NamedTuple):
    """A number of outcomes, and how many of them fell inside their interval (`held`)."""

    outcomes: int
    held: int

    @property
    def share(self) -> float | None:
        """The share of outcomes inside their interval; None without outcomes."""
        return self.held / self.outcomes if self.outcomes else None


class HoldoutCoverage(NamedTuple):
    """The scores of arrivals, overall and by lead time in hours, and of handling times.

    `handling_refitted` scores the same stays, each against a fit to all that were known before it,
    as in a daemon that learns. A part that was not fitted has no outcomes.
    """

    arrival: IntervalScore
    by_lead: dict[int, IntervalScore]
    handling: IntervalScore
    handling_refitted: IntervalScore


def arrival_interval(model: Arrival, lead: int) -> tuple[float, float]:
    """The 5% and 95% points, in minutes, of the error of an ETA that lies `lead` hours ahead."""
    table = arrival_errors(model, lead, _TENTHS)
    return float(table[0]), float(table[-1])


def handling_interval(model: Handling) -> tuple[float, float]:
    """The 5% and 95% points of the factor on handling time."""
    table = handling_factors(model, 0, _TENTHS)
    return float(table[0]), float(table[-1])


def validate_on_holdout(
    terminal: Terminal, observations: Sequence[Observation], share: float
) -> tuple[UncertaintyFit, HoldoutCoverage]:
    """Fit without the last `share` of the events, and score the fit on those.

    `observations` must be in order of time.
    """
    times = [time for time, item in observations if isinstance(item, BaseEvent)] or [0.0]
    cut, learner = times[max(round(len(times) * (1 - share)) - 1, 0)], Learner(terminal)
    for observation in observations:
        if observation.time <= cut:
            learner.observe(observation)
    fitted = fit_uncertainty(learner.evidence())
    for observation in observations:
        if observation.time > cut:
            learner.observe(observation)
    return fitted, _coverage(fitted.uncertainty or Uncertainty(), learner.evidence(), cut)


def _coverage(model: Uncertainty, evidence: Evidence, cut: float) -> HoldoutCoverage:
    by_lead, handling, refitted = {}, IntervalScore(0, 0), IntervalScore(0, 0)
    if model.arrival:
        for lead, errors in evidence.errors.items():
            low, high = arrival_interval(model.arrival, lead)
            # Only intervals that have run out are scored, or early arrivals would weigh more.
            by_lead[lead] = _score(
                error.seen and low <= error.minutes <= high
                for error in errors
                if error.eta - lead * 3600 > cut and error.eta + high * 60 < evidence.end
            )
    if model.handling:
        low, high = handling_interval(model.handling)
        handling = _score(low <= o.factor <= high for o in evidence.overruns if o.known_at > cut)
        refitted = _score(_inside_refitted_interval(evidence.overruns, cut))
    scores = by_lead.values()
    overall = IntervalScore(
        sum(score.outcomes for score in scores), sum(score.held for score in scores)
    )
    return HoldoutCoverage(overall, by_lead, handling, refitted)


def _inside_refitted_interval(overruns: Sequence[HandlingOverrun], cut: float) -> Iterator[bool]:
    for stay in overruns:
        if stay.known_at > cut:
            model = fit_handling([one.factor for one in overruns if one.known_at < stay.known_at])
            if model:
                low, high = handling_interval(model)
                yield low <= stay.factor <= high


def _score(is_inside: Iterable[bool]) -> IntervalScore:
    inside = list(is_inside)
    return IntervalScore(len(inside), sum(inside))
