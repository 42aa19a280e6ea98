import asyncio

import pytest

from adapters.errors import InputError
from adapters.mqtt.address import BrokerAddress
from adapters.mqtt.embedded_broker import EmbeddedBroker
from adapters.mqtt.session import MqttSession, Publication, connect
from adapters.mqtt.topics import Topics

AWKWARD_IDS = [
    *("north", "Pier 400", "부산 신항", "a/b", "a%2Fb", "+", "#", "a\nb\x00", "\x85\uffff"),
    *("*", ">", "a.*", "T.1", "St. John", ".", "a..b", "end.", "$SYS", "100%"),
]


@pytest.mark.parametrize("terminal_id", ["north", "Pier 400", "부산 신항", "St. John", "100%"])
def test_an_ordinary_id_stands_in_the_topic_as_it_is(terminal_id):
    assert Topics("berthd", terminal_id).plan == f"berthd/{terminal_id}/plan"


def test_what_would_break_a_topic_is_percent_encoded():
    assert Topics("port/berthd", "a/b+#").base == "port/berthd/a%2Fb%2B%23"
    assert Topics("berthd", "부산 T.1", embedded=True).base == "berthd/부산%20T.1"


@pytest.mark.parametrize("prefix", ["", "a/#", "+", "$SYS", "a/", "/a"])
def test_a_prefix_that_is_no_topic_is_refused(prefix):
    with pytest.raises(InputError, match="--prefix"):
        Topics(prefix, "north")


def test_an_address_has_a_default_port_and_never_shows_its_password():
    address = BrokerAddress.parse("mqtt://feed:s%40cret@[::1]")
    assert (address.username, address.password) == ("feed", "s@cret")
    assert str(address) == "mqtt://[::1]:1883"
    assert "cret" not in repr(address)


@pytest.mark.parametrize("url", ["", "http://a", "mqtt://a:b", "mqtt://a:0", "a..b", "mqtt://a/b"])
def test_a_bad_address_is_refused(url):
    with pytest.raises(InputError, match="--broker"):
        BrokerAddress.parse(url)


async def exchange(address, embedded):
    """What the session of each awkward terminal receives, when each is sent its own id."""
    received = {}
    async with asyncio.timeout(30), connect(address) as feed:
        for terminal_id in AWKWARD_IDS:
            topics = Topics("berthd", terminal_id, embedded=embedded)
            await feed.publish(f"{topics.events}/x", terminal_id, qos=1, retain=True)
        for terminal_id in AWKWARD_IDS:
            topics, inbox = Topics("berthd", terminal_id, embedded=embedded), asyncio.Queue()
            async with MqttSession(address, topics, inbox.put_nowait) as session:
                await session.subscribe_all()
                await session.send([Publication(topics.events, "last")])
                received[terminal_id] = [(await inbox.get()).payload.decode() for _ in range(2)]
    return received


def test_any_terminal_receives_only_its_own_events_on_mosquitto(mosquitto):
    received = asyncio.run(exchange(BrokerAddress.parse(mosquitto.url), embedded=False))
    assert received == {terminal_id: [terminal_id, "last"] for terminal_id in AWKWARD_IDS}


def test_any_terminal_receives_only_its_own_events_on_the_embedded_broker():
    async def main():
        async with EmbeddedBroker(port=0) as broker:
            return await exchange(broker.address, embedded=True)

    assert asyncio.run(main()) == {
        terminal_id: [terminal_id, "last"] for terminal_id in AWKWARD_IDS
    }
