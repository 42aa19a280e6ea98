"""Learning a terminal's uncertainty from what happened there. No I/O, and no clock."""

from daemon.learning.fit import UncertaintyFit, fit_uncertainty
from daemon.learning.holdout import HoldoutCoverage, IntervalScore, validate_on_holdout
from daemon.learning.learner import Evidence, Learner, Observation

__all__ = [
    "Evidence",
    "HoldoutCoverage",
    "IntervalScore",
    "Learner",
    "Observation",
    "UncertaintyFit",
    "fit_uncertainty",
    "validate_on_holdout",
]
