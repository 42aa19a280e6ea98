"""Questions that a planner asks about the live plan: its view, what-ifs, and its front.

Nothing here does I/O or changes the live engine.
"""

from daemon.analysis.front import live_front
from daemon.analysis.view import RevisionSnapshot, ViewBuilder
from daemon.analysis.what_if import WhatIfPlan, run_what_if

__all__ = ["RevisionSnapshot", "ViewBuilder", "WhatIfPlan", "live_front", "run_what_if"]
