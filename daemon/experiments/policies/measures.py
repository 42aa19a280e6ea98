"""What one run of one policy came to."""

from collections.abc import Mapping

from pydantic import BaseModel

from planners.model import Situation, Terminal
from planners.model.situation import Booking, Visit
from planners.report import kpis


class Measures(BaseModel):
    """Hours, cost and changes are by call served; promises kept are shares.

    None is what does not apply: hindsight publishes nothing, and nobody may have been served.
    """

    served: int
    unserved: int
    time_in_port_hours: float | None = None
    waiting_hours: float | None = None
    lateness_hours: float | None = None
    cost: float | None = None
    as_announced: int | None = None
    promises_kept: float | None = None
    promises_kept_all: float | None = None
    changes: float | None = None
    own_changes: float | None = None
    changes_within_24h: float | None = None
    own_changes_within_24h: float | None = None


def measure_stays(
    terminal: Terminal, visits: Mapping[str, Visit], stays: Mapping[str, Booking], calls: int
) -> Measures:
    """The measures that follow from when vessels came, berthed and left."""
    totals = kpis(Situation(terminal, 0, visits), stays)
    names = ("time_in_port_hours", "waiting_hours", "lateness_hours", "cost") if stays else ()
    means = {name: totals[name] / len(stays) for name in names}
    return Measures.model_validate({"served": len(stays), "unserved": calls - len(stays), **means})
