"""Feeds whose errors are known. Times are minutes after one midnight."""

from random import Random

from daemon.learning import Learner, Observation, fit_uncertainty
from planners.model import EVENT
from tests.builders import at, terminal, with_times

HOUR, DAY = 60, 24 * 60
PLAIN = terminal()


def event_at(kind, time, **fields):
    return with_times({"type": kind, "time": time, **fields})


def announced(call_id, time, eta, **fields):
    work = fields or {"handling_minutes": 600}
    return event_at("call.announced", time, call=call_id, eta=eta, length_m=100, **work)


def liner_feed(calls, seed=0):
    """A week out, ETAs are off by N(60, 612) minutes, and a day out by N(60, 120).

    Handling takes 1 to 1.4 times as long as announced.
    """
    random, feed = Random(seed), []
    for number in range(calls):
        call_id, first = f"C{number}", 10 * DAY + number * 8 * HOUR
        second = first + round(random.gauss(0, 600))
        arrival = second + round(random.gauss(60, 120))
        berthing = arrival + random.randrange(300)
        feed += [
            announced(call_id, first - 9 * DAY, first),
            event_at("call.eta", first - 100 * HOUR, call=call_id, eta=second),
            event_at("call.arrived", arrival, call=call_id),
            event_at("call.berthed", berthing, call=call_id),
            event_at("call.departed", berthing + round(600 * random.uniform(1, 1.4)), call=call_id),
        ]
    return sorted(feed, key=lambda event: event["time"])


def learner_of(feed, site=PLAIN, **options):
    learner = Learner(site, **options)
    for event in feed:
        learner.observe(Observation(at(0).timestamp(), EVENT.validate_python(event)))
    return learner


def fit_of(feed, site=PLAIN):
    return fit_uncertainty(learner_of(feed, site).evidence())
