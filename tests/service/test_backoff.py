"""The delays between attempts."""

import asyncio

import pytest

from daemon.service.backoff import Backoff


@pytest.fixture
def waits(monkeypatch):
    """Gives the seconds of a back-off's next waits, without spending them."""

    def take(backoff, count):
        seconds = []

        async def record(delay, stop):
            seconds.append(delay)

        async def main():
            for _ in range(count):
                await backoff.wait(asyncio.Event())

        monkeypatch.setattr("daemon.service.backoff.wait_at_most", record)
        asyncio.run(main())
        return seconds

    return take


def test_the_delay_doubles_up_to_its_limit(waits):
    assert waits(Backoff(1.5, 10), 5) == [1.5, 3, 6, 10, 10]


def test_a_reset_goes_back_to_the_first_delay(waits):
    backoff = Backoff(1, 60)
    waits(backoff, 3)
    assert backoff.delay_seconds == 8
    backoff.reset()
    assert waits(backoff, 2) == [1, 2]


def test_jitter_spreads_the_waits_both_ways_and_does_not_add_up(waits):
    backoff = Backoff(10, 10, jitter=0.2)
    seconds = waits(backoff, 500)
    assert 8 <= min(seconds) < 9
    assert 11 < max(seconds) <= 12
    assert backoff.delay_seconds == 10


def test_a_wait_lasts_until_it_is_stopped():
    async def main():
        stop = asyncio.Event()
        waiting = asyncio.create_task(Backoff(600, 600).wait(stop))
        await asyncio.sleep(0.01)
        assert not waiting.done()
        stop.set()
        await asyncio.wait_for(waiting, 30)

    asyncio.run(main())
