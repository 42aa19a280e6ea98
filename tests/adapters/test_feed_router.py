import pytest

from adapters.errors import InputError
from adapters.mqtt.topics import Topics
from adapters.standards.router import FeedRouter
from daemon.settings_file import read_settings


@pytest.fixture
def read_router(tmp_path):
    def read(text):
        (tmp_path / "settings.toml").write_text(text)
        return FeedRouter(Topics("berthd", "north"), read_settings(tmp_path / "settings.toml"))

    return read


def feed(topic, name="ais"):
    return f'[[feeds]]\ntopic = "{topic}"\nformat = "{name}"\n'


def output(topic, name="dcsa-port-call"):
    return feed(topic, name).replace("feeds", "outputs")


def test_a_topic_belongs_to_the_first_feed_that_fits_and_is_subscribed_to_once(read_router):
    router = read_router(
        feed("sea/+/jit", "dcsa-jit") + feed("sea/#") + feed("~/events/x", "dcsa-ovs")
    )
    assert router.filters == ["sea/#"]
    formats = {
        "sea/1/jit": "dcsa-jit",
        "sea/1": "ais",
        "berthd/north/events/x": "dcsa-ovs",
        "berthd/north/events/dcsa-jit": "dcsa-jit",
        "berthd/north/events/dcsa-jitter": "events",
        "berthd/north/events": "events",
    }
    assert {topic: router.feed_of(topic).format for topic in formats} == formats
    assert router.feed_of("land/1") is None


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (
            '[[feeds]]\ntopik = "a"\nformat = "ais"',
            "feeds[0].topik: unknown key; did you mean 'topic'",
        ),
        ("[hint]", "did you mean 'hints'"),
        ("[port", "should be TOML"),
        ('[port]\nlocode = "Helsinki"', "port.locode"),
        ("[hints]\ntrust_hours = -1", "hints.trust_hours"),
        (feed("a", "nmea"), "feeds[0].format"),
        (feed("a/#/b"), "feeds[0].topic"),
        (feed("a+"), "feeds[0].topic"),
        (feed("#"), "berthd's own"),
        (feed("a/+") + feed("+/b"), "overlap"),
        (feed("+/north/events/#"), "overlap"),
        (output("a/#"), "outputs[0].topic"),
        (output("plan"), "outputs[0].topic"),
        (output("~/plan"), "in use"),
        (output("~/events/out"), "berthd's own"),
        (output("a/b", "dcsa-jit"), "needs locode"),
    ],
)
def test_bad_settings_are_refused_by_name(read_router, text, why):
    with pytest.raises(InputError) as refusal:
        read_router(text)
    assert why in str(refusal.value)
