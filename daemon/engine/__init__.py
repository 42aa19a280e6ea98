"""The engine that `run`, `replay` and `demo` all drive."""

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
