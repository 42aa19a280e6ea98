"""`berthd run --learn`."""

import json

from adapters.files import read_terminal
from adapters.store import read_history
from benchmarks.rig import until
from daemon.learning import Learner, fit_uncertainty
from daemon.learning.sources import from_journal
from planners.model import Uncertainty
from tests.learning.feeds import liner_feed
from tests.service.conftest import only_embedded

EAGER = "from daemon.service import learning_task; learning_task.REFIT_SECONDS = 0.05"


def learnt(daemon):
    rows = daemon.query("SELECT value FROM records WHERE key = 'learnt'")
    return Uncertainty(**json.loads(rows[0])) if rows else None


@only_embedded
def test_it_learns_as_events_come_and_forgets_without_the_option(daemon):
    feed = daemon.start("--learn", "--clock", "events", prelude=EAGER)
    daemon.logged("too little to learn from yet")
    events = liner_feed(25)
    feed.send(*events)
    feed.wait("results", len(events))
    # B is in the calls file, and its 600 moves take its two cranes ten hours.
    feed.send({"id": "in", "type": "call.berthed", "call": "B", "time": "2090-01-05T12:00Z"})
    feed.result("in")
    feed.send({"id": "out", "type": "call.departed", "call": "B", "time": "2090-01-06T03:00Z"})
    feed.result("out")

    terminal = read_terminal(daemon.terminal)
    learner = Learner(terminal)
    for observation in from_journal(terminal, read_history(daemon.state, "north", 1000)):
        learner.observe(observation)
    fitted = fit_uncertainty(learner.evidence())
    expected = fitted.uncertainty
    assert max(overrun.factor for overrun in fitted.evidence.overruns) == 1.5
    until(lambda: learnt(daemon) == expected)
    daemon.logged("uncertainty learnt")
    daemon.stop()

    daemon.start("--clock", "events")
    assert learnt(daemon) is None
