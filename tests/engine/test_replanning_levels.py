"""The engine answers with the least change that works."""

import pytest

from tests.builders import Driver, at, call, event, minute, stays, terminal


@pytest.fixture
def queue():
    """Three calls for one place, a day ahead, with an hour between each and the next."""
    calls = [call(call_id, 1440 + 660 * turn, minutes=600) for turn, call_id in enumerate("ABC")]
    return Driver(terminal(), calls)


def test_a_delay_within_the_buffer_is_absorbed(queue):
    before = stays(queue.plan)
    assert queue["A"].buffer_minutes == 60
    result = queue.send("call.eta", call="A", eta=1500, id="e1")
    assert (result.outcome, result.revision) == ("absorbed", 2)
    assert stays(queue.plan) == before | {"A": (1500, 2100)}
    assert queue.plan.cause.model_dump() == {"events": ("e1",), "method": "absorb"}


def test_a_longer_delay_moves_only_the_calls_that_it_reaches_and_says_why(queue):
    assert queue.send("call.eta", call="A", eta=1540).outcome == "replanned"
    assert stays(queue.plan) == {"A": (1540, 2140), "B": (2140, 2740), "C": (2760, 3360)}
    own, knock_on = queue.step.changes.changes
    assert (own.call, knock_on.call, knock_on.because_of) == ("A", "B", "A")
    assert "A starts 1 h 40 later" in queue.step.changes.summary
    assert queue.step.changes.summary.endswith("1 estimate drifts by 40 min")


def test_messages_go_out_as_plan_then_changes_then_results(queue):
    queue.burst(event("call.eta", call="A", eta=1540), event("call.eta", call="C", eta=3000))
    assert [m.topic for m in queue.step.messages] == ["plan", "changes", "results", "results"]
    assert queue.plan.revision == 2


def test_a_very_late_call_loses_its_turn_instead_of_delaying_everyone(queue):
    queue.send("call.eta", call="A", eta=2700)
    assert stays(queue.plan) == {"B": (2100, 2700), "C": (2760, 3360), "A": (3360, 3960)}


def test_waiting_calls_move_up_after_a_cancellation():
    driver = Driver(terminal(), [call("A", 1440, minutes=600), call("B", 1450, minutes=700)])
    assert driver.send("call.cancelled", call="A").outcome == "replanned"
    assert stays(driver.plan) == {"B": (1450, 2150)}
    assert driver.step.changes.changes[-1].because_of == "A"


@pytest.mark.parametrize(("price", "start"), [(0, 1400), (100, 1440)])
def test_a_published_start_changes_only_when_that_is_worth_its_price(price, start):
    driver = Driver(terminal(costs={"change_start": price}), [call("A", 1440, minutes=600)])
    driver.send("call.eta", call="A", eta=1400)
    assert minute(driver["A"].start) == start


@pytest.mark.parametrize(("freeze", "start"), [(120, 100), (0, 160)])
def test_a_frozen_call_keeps_its_start_against_a_more_important_one(freeze, start):
    driver = Driver(terminal(rules={"freeze_minutes": freeze}), [call("A", 100, minutes=600)])
    driver.send("call.announced", call="V", eta=100, length_m=200, handling_minutes=60, priority=50)
    assert minute(driver["A"].start) == start


def test_a_frozen_call_moves_when_it_must():
    driver = Driver(terminal(), [call("A", 0, minutes=100), call("B", 100, minutes=600)])
    driver.send("call.berthed", call="A")
    driver.send("call.delayed", call="A", minutes=45)
    assert stays(driver.plan) == {"A": (0, 145), "B": (145, 745)}


def test_a_pin_is_kept_and_the_rest_is_planned_around_it(queue):
    queue.send("call.pinned", call="B", start=2200, position_m=50)
    queue.send("call.eta", call="A", eta=1900)
    queue.improve()
    assert (minute(queue["B"].start), queue["B"].position_m, queue["B"].pinned) == (2200, 50, True)
    assert minute(queue["A"].start) >= 2800
    queue.send("call.unpinned", call="B")
    assert minute(queue["A"].start) < 2800


def test_a_bare_pin_keeps_the_published_start(queue):
    queue.send("call.pinned", call="B")
    queue.send("call.eta", call="A", eta=1560)
    assert minute(queue["B"].start) == 2100


def test_a_pin_that_cannot_be_kept_says_why(queue):
    queue.send("call.pinned", call="B", start=2100)
    queue.send("call.eta", call="B", eta=2110)
    assert minute(queue["B"].start) == 2110
    assert "not in port by then" in queue.plan.warnings[0]


def test_a_closure_moves_calls_and_its_end_lets_them_back(queue):
    queue.send("quay.closed", quay="main", at=1400, until=1700)
    assert minute(queue["A"].start) == 1700
    assert "closed" in queue.step.changes.changes[0].reason
    queue.send("quay.opened", quay="main", at=1400)
    assert minute(queue["A"].start) == 1440


def test_an_impossible_call_is_explained_and_blocks_nobody(queue):
    before = stays(queue.plan)
    result = queue.send("call.announced", call="X", eta=1440, length_m=400, handling_minutes=60)
    assert stays(queue.plan) == before
    assert "exceeds the longest quay (300 m)" in queue.plan.unplaced[0].reason
    assert queue.plan.unplaced[0].reason in result.reason


def badly_ordered():
    """A long call ahead of a short one: pinned there, and unpinned without a search."""
    driver = Driver(terminal(), [call("LONG", 1440, minutes=2000), call("SHORT", 1450, minutes=60)])
    driver.send("call.pinned", call="LONG", start=1440)
    driver.records["call/LONG"] = driver.records["call/LONG"].replace('"pin"', '"no longer a pin"')
    driver.restart()
    assert minute(driver["SHORT"].start) == 3440
    return driver


def test_re_optimisation_publishes_a_gain_that_beats_its_price():
    driver = badly_ordered()
    assert driver.improve().plan.cause.method == "reoptimise"
    assert minute(driver["SHORT"].start) == 1450


def test_a_proposal_for_an_older_state_is_never_published():
    driver = badly_ordered()
    proposal = driver.engine.improvement(timer=True).run()
    assert proposal.bookings is not None
    driver.send("call.announced", call="N", eta=9000, length_m=50, handling_minutes=60)
    assert driver.engine.adopt(proposal, at(0)).messages == ()


def test_re_optimisation_leaves_a_good_plan_and_its_buffers_alone():
    calls = [call(call_id, 1440 + 300 * turn, minutes=600) for turn, call_id in enumerate("ABC")]
    driver = Driver(terminal(), calls, buffers="float")
    assert driver["A"].buffer_minutes > 0
    assert driver.improve().plan is None


def test_a_lost_buffer_is_restored_in_the_background():
    calls = [call("A", 9000, minutes=900), call("B", 9900, minutes=900, etd=12_000)]
    driver = Driver(terminal(), calls, buffers="float")
    driver.send("call.delayed", call="A", minutes=driver["A"].buffer_minutes + 10)
    assert driver["A"].buffer_minutes == 0
    assert driver.improve().plan.cause.method == "buffers"
    assert driver["A"].buffer_minutes > 0
