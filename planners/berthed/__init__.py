"""Vessels that have berthed. Their place, start and work done are facts; the rest is planned."""

from planners.berthed.departures import next_step
from planners.berthed.place import berths_beside, free_place
from planners.berthed.stays import BerthedPlan, continue_stays
from planners.berthed.vessel import BerthedVessel

__all__ = [
    "BerthedPlan",
    "BerthedVessel",
    "berths_beside",
    "continue_stays",
    "free_place",
    "next_step",
]
