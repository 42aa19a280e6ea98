"""A crane that fails and returns in quick succession settles without a storm of revisions."""

import pytest

from tests.builders import Driver, berths, call, cranes, minute, stays, terminal

LAYOUTS = {
    "continuous": terminal(400, cranes=cranes(4, 25)),
    "discrete": terminal(400, layout="discrete", berths=berths(400), cranes=cranes(4, 25)),
    "moving": terminal(400, {"cranes_move": "always"}, cranes=cranes(4, 25)),
}
FAULT = 60


def queue(layout="continuous"):
    """A is alongside until minute 600, and three more follow it without a gap."""
    calls = [call("ABCD"[n], 400 * n, 300, moves=1000 - 100 * n) for n in range(4)]
    driver = Driver(LAYOUTS[layout], calls)
    driver.send("call.berthed", call="A")
    return driver


def flap(driver, crane, blips, seconds_down, seconds_up):
    """Send the blips, with a background search after each report. Gives the revisions."""
    revisions, second = [], FAULT * 60
    for _ in range(blips):
        for kind, lasts in (("crane.down", seconds_down), ("crane.up", seconds_up)):
            driver.send(kind, crane=crane, now=second / 60)
            revisions.append(driver.step.changes)
            if job := driver.engine.improvement():
                revisions.append(driver.keep(driver.engine.adopt(job.run(), None)).changes)
            second += lasts
    return [changes for changes in revisions if changes]


def moved_starts(revisions):
    return sum(c.before.start != c.after.start for changes in revisions for c in changes.changes)


def is_planned_out(driver, crane):
    situation = driver.engine.situation
    return any(o.crane == crane and o.end > situation.now for o in situation.outages)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("crane", "down", "up"), [("QC2", 20, 20), ("QC4", 3, 7), ("QC1", 90, 200)]
)
def test_ten_blips_move_each_start_once_and_the_plan_returns_afterwards(layout, crane, down, up):
    driver = queue(layout)
    revisions = flap(driver, crane, 10, down, up)
    assert moved_starts(revisions) == 3
    assert len(revisions) <= 4
    assert "is flapping" in driver.plan.warnings[0]
    during = stays(driver.plan)
    driver.burst(now=driver.now + 9)
    assert is_planned_out(driver, crane)
    driver.restart()
    driver.burst(now=driver.now + 2)
    assert driver.step.changes.summary.startswith(f"{crane} has stayed in service")
    assert (is_planned_out(driver, crane), driver.plan.warnings) == (False, ())
    assert all(stays(driver.plan)[name] < during[name] for name in "ABCD")


@pytest.mark.parametrize(("down", "up", "believed"), [(240, 240, 1), (20, 1200, 2)])
def test_slower_flapping_is_recognised_too(down, up, believed):
    driver = queue()
    revisions = flap(driver, "QC2", 6, down, up)
    assert moved_starts(revisions) <= 3 * (2 * believed + 1)
    assert is_planned_out(driver, "QC2")


def test_after_a_single_blip_the_crane_works_at_once_and_calls_go_back_soon():
    driver = queue()
    before = stays(driver.plan)
    flap(driver, "QC2", 1, 20, 0)
    assert minute(driver["A"].end) <= before["A"][1] + 1 < minute(driver["B"].start)
    driver.burst(now=FAULT + 6)
    assert all(abs(stays(driver.plan)[name][0] - before[name][0]) <= 1 for name in "BCD")


@pytest.mark.parametrize("minutes", [0, 3, 30])
def test_a_plain_fault_or_a_withdrawn_report_is_over_at_once(minutes):
    driver = queue()
    for start in (FAULT, FAULT + 50):
        driver.send("crane.down", crane="QC2", now=start)
        assert is_planned_out(driver, "QC2")
        delayed = minute(driver["B"].start)
        driver.send("crane.up", crane="QC2", now=start + minutes)
        assert not is_planned_out(driver, "QC2")
        assert minute(driver["B"].start) < delayed


def test_a_real_breakdown_after_blips_is_not_missed_and_its_repair_is_believed():
    driver = queue()
    flap(driver, "QC2", 3, 20, 20)
    driver.send("crane.down", crane="QC2", now=FAULT + 3)
    for now in (FAULT + 4, FAULT + 20, FAULT + 300):
        driver.burst(now=now)
        assert is_planned_out(driver, "QC2")
    assert "no reported end" in driver.plan.warnings[0]
    driver.send("crane.up", crane="QC2")
    assert not is_planned_out(driver, "QC2")


def test_a_failure_that_is_reported_late_outranks_a_confirmed_return():
    driver = queue()
    flap(driver, "QC2", 2, 20, 20)
    driver.burst(now=FAULT + 12)
    assert not is_planned_out(driver, "QC2")
    assert driver.send("crane.down", crane="QC2", time=FAULT + 10).outcome == "replanned"
    assert is_planned_out(driver, "QC2")


def test_repeated_reports_of_service_neither_end_the_wait_nor_prolong_it():
    driver = queue()
    flap(driver, "QC2", 2, 30, 30)
    for now in range(FAULT + 2, FAULT + 14):
        driver.send("crane.up", crane="QC2", now=now)
        assert is_planned_out(driver, "QC2") == (now < FAULT + 12)
