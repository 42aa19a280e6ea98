"""The engine that keeps a berth plan up to date. `run`, `replay` and `demo` all drive it.

An event passes through the subpackages in this order: `ingest` writes it into the state, `state`
derives the situation, `planning` finds and checks new bookings, and `explain` says what changed.
"""

from daemon.engine.engine import Engine
from daemon.engine.ingest.duplicates import REMEMBERED_EVENTS
from daemon.engine.planning.improvement import Improvement, Proposal
from daemon.engine.settings import EngineSettings
from daemon.engine.step import MAX_EVENT_BYTES, Entry, Incoming, Message, Step
from planners.solve import warm_up

__all__ = [
    "MAX_EVENT_BYTES",
    "REMEMBERED_EVENTS",
    "Engine",
    "EngineSettings",
    "Entry",
    "Improvement",
    "Incoming",
    "Message",
    "Proposal",
    "Step",
    "warm_up",
]
