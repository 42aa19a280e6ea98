"""Comparing rescheduling policies, each in closed loop with the same simulated terminal."""

from daemon.experiments.policies.comparison import PolicyComparison, compare_policies
from daemon.experiments.policies.measures import Measures
from daemon.experiments.policies.replication import POLICIES, run_policy
from daemon.experiments.policies.statistics import Estimate, estimate
from daemon.experiments.policies.study import Study
from daemon.experiments.policies.workers import WorkerPool

__all__ = [
    "POLICIES",
    "Estimate",
    "Measures",
    "PolicyComparison",
    "Study",
    "WorkerPool",
    "compare_policies",
    "estimate",
    "run_policy",
]
