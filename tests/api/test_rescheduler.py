"""The `Rescheduler`: forms of events, answers, the clock, what-ifs and re-optimising."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest

import berthd
from tests.builders import at, by_call, call, terminal

LATE = {"type": "call.eta", "call": "a", "eta": at(330).isoformat()}


@pytest.fixture
def live():
    calls = [call("a", 300, minutes=120, draft_m=9), call("b", 420, minutes=120)]
    return berthd.Rescheduler(terminal(), calls, now=at(0), buffers="none")


@pytest.mark.parametrize(
    "event",
    [
        LATE,
        LATE | {"eta": at(330)},
        json.dumps(LATE),
        json.dumps(LATE).encode(),
        berthd.CallEta(call="a", eta=at(330)),
        [LATE],
    ],
)
def test_every_form_of_an_event_repairs_the_plan(live, event):
    answer = live.send(event)
    assert (answer.outcome, answer.plan) == ("replanned", live.plan)
    assert [one.start for one in live.plan.assignments] == [at(330), at(450)]
    assert [change.call for change in answer.changes.changes] == ["a", "b"]
    assert answer.changes.summary in str(answer)
    assert berthd.check(terminal(), live.calls, live.plan) == []


def test_a_typed_announcement_changes_only_the_fields_that_it_gives(live):
    live.send(berthd.CallAnnounced(call="a", priority=2))
    assert (live.calls[0].priority, live.calls[0].draft_m) == (2, 9)
    live.send(berthd.CallAnnounced(call="a", draft_m=None))
    assert (live.calls[0].priority, live.calls[0].draft_m) == (2, None)


def test_numbers_may_come_from_numpy(live):
    live.send({"type": "call.delayed", "call": "b", "minutes": np.int64(30)})
    assert by_call(live.plan)["b"].end == at(570)


def test_an_answer_without_a_change_still_has_a_summary(live):
    revision = live.send(LATE | {"id": "e1"}).plan.revision
    again = live.send(LATE | {"id": "e1"})
    assert (again.outcome, again.changes.changes, again.changes.revision) == (
        "duplicate",
        (),
        revision,
    )
    assert again.changes.summary == f"No change to the plan (duplicate: {again.reason})."
    assert "held" in live.send(LATE | {"call": "unknown"}).changes.summary
    assert live.send([]).outcome is None


def test_a_rejected_event_warns_and_the_rest_of_its_burst_counts(live):
    with pytest.warns(
        berthd.RejectedEventWarning, match=r"events\[1\].*eta: is required"
    ) as caught:
        answer = live.send([LATE, {"type": "call.eta", "call": "b"}])
    assert [warning.filename for warning in caught] == [__file__]
    assert (answer.outcome, answer.reason) == ("rejected", "eta: is required")
    assert [result.outcome for result in answer.results] == ["replanned", "rejected"]
    assert live.plan.revision == 2


@pytest.mark.parametrize("bad", [42, None, call("c", minutes=60), {"type": object()}])
def test_what_is_no_event_at_all_raises_and_nothing_is_applied(live, bad):
    with pytest.raises(TypeError, match=r"^events\[1\]"):
        live.send([LATE, bad])
    with pytest.raises(TypeError, match=r"^events"):
        live.send(bad)
    assert live.plan.revision == 1


def test_a_what_if_foretells_the_answer_and_changes_nothing(live):
    event, before = LATE | {"id": "e1", "time": at(60)}, live.plan
    trial = live.what_if(event)
    assert (live.plan, live.now) == (before, at(0))
    assert live.send(event) == trial
    assert live.now == at(60)


def test_time_passes_only_forwards_and_an_overdue_call_slides(live):
    assert live.advance(timedelta(hours=1)).changes.changes == ()
    assert live.now == at(60)
    answer = live.advance(at(320).isoformat())
    assert (answer.outcome, answer.plan.cause.method) == (None, "clock")
    assert by_call(live.plan)["a"].start > at(320)
    with pytest.raises(ValueError, match=r"^to .* is before now"):
        live.advance(at(100))
    with pytest.raises(ValueError, match=r"^to should be an ISO 8601 time"):
        live.advance("tomorrow")


def test_the_clock_starts_at_the_earliest_eta(example):
    live = berthd.Rescheduler(*example, buffers="none", effort=0.1)
    assert live.now == datetime.fromisoformat("2026-01-05T06:00+01:00")
    assert (
        repr(live)
        == "<Rescheduler of north at 2026-01-05T06:00+01:00: revision 1, 6 placed, 0 unplaced>"
    )


def test_reoptimising_improves_a_hasty_plan_once():
    port, calls = berthd.rodriguez_molins(10, 0)
    now = calls[0].eta - timedelta(days=3)
    live = berthd.Rescheduler(port, calls, now=now, buffers="none", effort=0)
    hasty = live.plan.kpis["cost"]
    assert "no plan was found" in live.reoptimise(seconds=0).reason
    assert "nothing is new" in live.reoptimise().reason
    live = berthd.Rescheduler(port, calls, now=now, buffers="none", effort=0)
    answer = live.reoptimise(seconds=0.3)
    assert (answer.plan.cause.method, answer.plan) == ("reoptimise", live.plan)
    assert live.plan.kpis["cost"] < hasty


def test_the_same_seed_gives_the_same_plans():
    port, calls = berthd.rodriguez_molins(12, 0)

    def plans(seed):
        live = berthd.Rescheduler(port, calls, seed=seed, effort=0.05)
        return live.plan, live.send({"type": "call.delayed", "call": "V2", "minutes": 90}).plan

    assert plans(1) == plans(1) != plans(2)


@pytest.mark.parametrize(
    ("argument", "value"),
    [("terminal", "t.toml"), ("calls", "c.csv"), ("now", 5), ("effort", -1), ("buffers", "big")],
)
def test_a_bad_argument_is_named(argument, value):
    with pytest.raises((TypeError, ValueError), match=f"^{argument}"):
        berthd.Rescheduler(**{"terminal": terminal(), argument: value})
