"""The engine of any checkout, in a process of its own."""

import os
import pickle
import subprocess
import sys
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.rig.system import TIMEOUT_SECONDS
from planners.model import Call, Plan, Result, Terminal

_HOST = Path(__file__).with_name("engine_host.py")


class TimedStep(NamedTuple):
    """The seconds that a step took in the engine, its results, and its revision if it made one."""

    seconds: float
    results: list[Result]
    plan: Plan | None


class EngineProcess:
    """Drives the engine in `checkout`. `scale` is a factor on its baseline and background searches.

    A rejected event or a failed search raises `RuntimeError`, since it would spoil a measurement.
    """

    plan: Plan

    def __init__(self, checkout: Path, scale: float = 1) -> None:
        self._checkout, self._scale = checkout, scale
        self._process = subprocess.Popen(
            [sys.executable, "-P", _HOST],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": str(checkout)},
        )
        if (source := self._request("source")) != checkout:
            self.close()
            raise RuntimeError(f"the engine was imported from {source}, not from {checkout}")

    def start(
        self, terminal: Terminal, calls: Sequence[Call], now: datetime, repeatable: bool = False
    ) -> TimedStep:
        """Start a new engine with the daemon's settings, or with `replay`'s if `repeatable`."""
        # An earlier commit refuses the fields that it does not know.
        terminal_json = terminal.model_dump_json(exclude_defaults=True)
        calls_json = [call.model_dump_json(exclude_defaults=True) for call in calls]
        reply = self._request("start", terminal_json, calls_json, now, repeatable, self._scale)
        return self._read_step(reply)

    def handle(self, events: Sequence[bytes], now: datetime) -> TimedStep:
        """Answer a burst. An empty one lets time pass."""
        return self._read_step(self._request("handle", list(events), now))

    def improve(self, now: datetime, timer: bool = False) -> TimedStep | None:
        """Run one background search to its end, or give None if none is due."""
        reply = self._request("improve", now, timer)
        return self._read_step(reply) if reply else None

    def close(self) -> None:
        """End the process."""
        try:
            self._process.communicate(timeout=TIMEOUT_SECONDS)
        finally:
            self._process.kill()

    def _request(self, method: str, *arguments: object) -> Any:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests is not None
        assert replies is not None
        try:
            pickle.dump((method, arguments), requests)
            requests.flush()
            return pickle.load(replies)
        except (BrokenPipeError, EOFError):
            raise RuntimeError(f"the engine in {self._checkout} ended with an error") from None

    def _read_step(self, reply: dict[str, Any]) -> TimedStep:
        results = [Result.model_validate(result) for result in reply["results"]]
        failures = [result.reason for result in results if result.outcome == "rejected"]
        if failure := reply["fallback"] or "; ".join(failures):
            raise RuntimeError(f"the engine in {self._checkout} failed: {failure}")
        plan = None
        if reply["plan_json"]:
            plan = self.plan = Plan.model_validate_json(reply["plan_json"])
        return TimedStep(reply["seconds"], results, plan)
