"""What a planner asks of an engine: a picture, a what-if, a front. No I/O, and no change to it."""

from daemon.analysis.front import live_front
from daemon.analysis.view import RevisionSnapshot, ViewBuilder, merged
from daemon.analysis.what_if import WhatIfPlan, run_what_if

__all__ = ["RevisionSnapshot", "ViewBuilder", "WhatIfPlan", "live_front", "merged", "run_what_if"]
