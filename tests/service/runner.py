"""Running an engine on a store, without a broker."""

import asyncio

import structlog

from adapters.metrics import Metrics
from adapters.mqtt.session import Delivery
from daemon.engine import EngineSettings
from daemon.service.engine_runner import EngineRunner
from tests.builders import terminal

SETTINGS = EngineSettings(repeatable=True, buffers="none")


def run(store, *events, of_terminal=None, calls=(), now=None):
    """Start on this store, and answer each event."""

    async def steps():
        runner = EngineRunner(store, lambda: now, Metrics("test"), structlog.get_logger())
        try:
            done = [await runner.start(of_terminal or terminal(), calls, SETTINGS)]
            for one in events:
                delivery = Delivery(
                    one.payload,
                    key="",
                    redelivered=False,
                    retained=False,
                    received=0,
                    acknowledge=lambda: None,
                )
                done.append(await runner.handle([delivery]))
            return done
        finally:
            await runner.close()

    return asyncio.run(steps())


def outcome(committed):
    return committed.step.entries[0].result.outcome
