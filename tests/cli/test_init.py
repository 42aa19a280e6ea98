"""`berthd init` shows every rule, in lines that work once they are uncommented."""

import re
import shutil

from adapters.files import read_terminal
from daemon.examples import FOLDER
from planners.model.terminal import Channel
from planners.model.weekly import Ban, GangShift, Movements, Stop

COMMENTED_TOML = re.compile(r"^# (?=\[|\]|\w+ = |  \{)", re.M)


def test_no_rule_holds_until_it_is_uncommented(berthd, tmp_path):
    path = tmp_path / "terminal.toml"
    assert berthd("init", path).code == 0
    plain = read_terminal(path)
    assert (plain.stops, plain.shifts, plain.movements, plain.channel) == ((), (), None, None)
    assert plain.rules.order == "cost"

    path.write_text(COMMENTED_TOML.sub("", path.read_text()))
    shutil.copy(FOLDER / "tidal-river/tides.csv", tmp_path)
    full = read_terminal(path)
    assert full.stops[0].model_fields_set == set(Stop.model_fields)
    assert full.shifts[-1].model_fields_set == set(GangShift.model_fields)
    assert full.movements.model_fields_set == set(Movements.model_fields)
    assert full.movements.bans[0].model_fields_set == set(Ban.model_fields)
    assert full.channel.model_fields_set == set(Channel.model_fields)
    assert {"order", "contract_grace_minutes"} <= full.rules.model_fields_set
    assert full.channel.heights
    assert full.uncertainty
    assert full.quays[0].berths
