"""`berthd learn`."""

import json

import pytest

from adapters.files import read_terminal
from planners.model import Uncertainty
from tests.cli.conftest import CALLS, EVENTS, TERMINAL
from tests.learning.feeds import liner_feed

OWN = "[uncertainty]\ncranes = { hours_between_failures = 99, repair_minutes = 45.5 }\n"


@pytest.fixture
def feed(tmp_path):
    path = tmp_path / "events.jsonl"
    path.write_text("\n".join(map(json.dumps, liner_feed(300))))
    return path


def test_the_section_loads_when_appended_and_keeps_what_it_cannot_fit(berthd, feed, tmp_path):
    path = tmp_path / "terminal.toml"
    path.write_text(TERMINAL.read_text() + OWN)
    code, out, err = berthd("learn", path, feed)
    assert code == 0
    assert "168 h" in err
    assert "replace it" in err

    path.write_text(TERMINAL.read_text().rstrip() + out)
    fitted = json.loads(berthd("learn", TERMINAL, feed, "--json").out)
    loaded = read_terminal(path).uncertainty
    assert loaded.cranes.repair_minutes == 45.5
    assert loaded.model_copy(update={"cranes": None}) == Uncertainty(**fitted["uncertainty"])


def test_the_holdout_shows_when_the_future_is_unlike_the_past(berthd, feed):
    def holdout():
        return json.loads(berthd("learn", TERMINAL, feed, "--holdout", 0.5, "--json").out)[
            "holdout"
        ]

    steady = holdout()
    assert steady["handling"]["share"] > 0.8
    lines = feed.read_text().split("\n")
    feed.write_text(
        "\n".join(lines[:750] + [line.replace(": 600", ": 300") for line in lines[750:]])
    )
    changed = holdout()
    assert changed["handling"]["share"] < 0.3
    assert changed["handling_refitted"]["share"] > 0.7
    assert changed["arrival"] == steady["arrival"]


def test_a_short_file_is_not_fitted_and_its_bad_lines_are_named(berthd, tmp_path):
    path = tmp_path / "events.jsonl"
    path.write_text('{"type": "call.eta"}\n' + EVENTS.read_text())
    code, out, err = berthd("learn", TERMINAL, path, "--calls", CALLS)
    assert code == 0
    assert "[uncertainty]" not in out
    assert f"{path}: line 1: rejected" in err
    assert "Not fitted: arrival needs 20 arrivals" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "either an EVENTS file or --state"),
        ((EVENTS, "--state", "."), "either an EVENTS file or --state"),
        ((EVENTS, "--holdout", 50), "between 0 and 1, not 50"),
        (("--state", TERMINAL.parent), "is not a berthd state"),
    ],
)
def test_unusable_arguments_exit_2(berthd, arguments, cause):
    code, out, err = berthd("learn", TERMINAL, *arguments)
    assert (code, out) == (2, "")
    assert cause in err


@pytest.fixture
def jakarta(berthd, shared):
    """How often the intervals of the first half cover the outcomes of the second."""
    files = (shared / "scenarios/jakarta" / name for name in ("terminal.toml", "events.jsonl"))
    return json.loads(berthd("learn", *files, "--holdout", 0.5, "--json").out)["holdout"]


def test_jakartas_eta_intervals_cover_nine_in_ten(jakarta):
    assert 0.85 <= jakarta["arrival"]["share"] <= 0.95
    # One lead time has about a hundred outcomes, so chance alone moves its share by four points.
    assert all(0.8 <= s["share"] <= 0.98 for s in jakarta["arrival_by_lead_hours"].values())


def test_jakartas_handling_interval_covers_nine_in_ten(jakarta):
    assert 0.85 <= jakarta["handling"]["share"] <= 0.95
    assert 0.85 <= jakarta["handling_refitted"]["share"] <= 0.95
