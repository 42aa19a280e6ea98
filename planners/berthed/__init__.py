"""Vessels that have berthed: their place is a fact, but their cranes and their end are planned."""

from planners.berthed.job import Worked, next_step
from planners.berthed.mooring import Moored, berths_beside, free_place
from planners.berthed.working import work_alongside

__all__ = ["Moored", "Worked", "berths_beside", "free_place", "next_step", "work_alongside"]
