"""Learning a terminal's uncertainty from its past events. It does no I/O and reads no clock."""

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
