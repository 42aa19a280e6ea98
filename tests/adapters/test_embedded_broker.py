import asyncio
import socket

import pytest

from adapters.errors import InputError
from adapters.mqtt.embedded_broker import ACK_WAIT_SECONDS, EmbeddedBroker
from adapters.mqtt.session import MqttSession, Publication
from adapters.mqtt.topics import Topics
from benchmarks.rig import free_port
from tests.brokers import is_port_free

TOPICS = Topics("berthd", "north")


async def port_of(broker):
    async with broker:
        return broker.address.port


def test_it_takes_the_preferred_port_and_gives_it_back():
    port = free_port()
    assert asyncio.run(port_of(EmbeddedBroker(preferred=port))) == port
    assert is_port_free(port)


def test_a_taken_port_is_passed_over_unless_it_was_asked_for():
    with socket.create_server(("127.0.0.1", 0)) as other:
        taken = other.getsockname()[1]
        assert asyncio.run(port_of(EmbeddedBroker(preferred=taken))) != taken
        with pytest.raises(InputError, match=f"port {taken} is taken"):
            asyncio.run(port_of(EmbeddedBroker(port=taken)))


def test_unacknowledged_events_come_again_first_and_in_order_after_a_restart(tmp_path):
    """More are sent than the broker has in flight, and it repeats those while we are slow."""
    sent = [str(number) for number in range(400)]

    async def main():
        first, inbox, again = [], asyncio.Queue(), []
        async with asyncio.timeout(30), EmbeddedBroker(tmp_path, port=0) as broker:
            await broker.prepare()
            async with MqttSession(broker.address, TOPICS, first.append) as session:
                await session.subscribe_all()
                await session.send(Publication(TOPICS.events, text) for text in sent)
                await asyncio.sleep(ACK_WAIT_SECONDS * 1.2)
        async with asyncio.timeout(30), EmbeddedBroker(tmp_path, port=0) as broker:
            await broker.prepare()
            async with MqttSession(broker.address, TOPICS, inbox.put_nowait) as session:
                await session.subscribe_all()
                for _ in sent:
                    again.append(await inbox.get())
                    again[-1].acknowledge()
        return first, again

    first, again = asyncio.run(main())
    assert 0 < len(first) < len(sent)
    assert [delivery.payload.decode() for delivery in first] == sent[: len(first)]
    assert [delivery.payload.decode() for delivery in again] == sent
    assert sum(delivery.redelivered for delivery in again) == len(first)
