"""The script of an `EngineProcess`: it answers pickled requests on its standard input.

It runs on the source of any commit, so it uses only berthd's public names, and exchanges only the
standard library's types.
"""

import gc
import pickle
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import daemon.engine
from daemon.engine import Engine, EngineSettings, Incoming, Step, warm_up
from planners.model import Call, Terminal

PATIENCE_SECONDS = 3.0
"""The daemon's timeout of a repair, which makes the search run in a thread of its own."""

Reply = dict[str, Any]


class EngineHost:
    """Holds one engine at a time. Each public method is a request."""

    _engine: Engine

    def source(self) -> Path:
        """The checkout from which the engine was imported."""
        return Path(daemon.engine.__file__).resolve().parents[2]

    def start(
        self, terminal: str, calls: Sequence[str], now: datetime, repeatable: bool, scale: float
    ) -> Reply:
        """Start a new engine, with `replay`'s settings or the daemon's."""
        settings = EngineSettings(repeatable=repeatable)
        settings = replace(
            settings,
            baseline_seconds=scale * settings.baseline_seconds,
            reoptimise_seconds=scale * settings.reoptimise_seconds,
            effort=scale,
            patience_seconds=None if repeatable else PATIENCE_SECONDS,
        )
        began = time.perf_counter()
        self._engine = Engine(Terminal.model_validate_json(terminal), settings)
        step = self._engine.start(now, [Call.model_validate_json(call) for call in calls])
        self._engine.prepare()
        gc.collect()
        gc.freeze()  # As the daemon does once it is ready.
        return self._reply(step, began)

    def handle(self, events: Sequence[bytes], now: datetime) -> Reply:
        """Answer a burst."""
        began = time.perf_counter()
        return self._reply(self._engine.handle([Incoming(event) for event in events], now), began)

    def improve(self, now: datetime, timer: bool) -> Reply | None:
        """Run the background search and adopt its proposal, if a search is due."""
        began, job = time.perf_counter(), self._engine.improvement(timer=timer)
        return self._reply(self._engine.adopt(job.run(), now), began) if job else None

    def _reply(self, step: Step, began: float) -> Reply:
        return {
            "seconds": time.perf_counter() - began,
            "results": [entry.result.model_dump() for entry in step.entries],
            "plan_json": self._engine.plan_json if step.plan else None,
            "fallback": repr(step.fallback) if step.fallback else None,
        }


def main() -> None:
    """Answer requests until the input ends."""
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    warm_up()
    host = EngineHost()
    while True:
        try:
            method, arguments = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        pickle.dump(getattr(host, method)(*arguments), replies)
        replies.flush()


if __name__ == "__main__":
    main()
