"""Plan quality on the public sets: berthd at several budgets, and a peer in the same run."""

from benchmarks.quality.chart import draw
from benchmarks.quality.runner import run
from benchmarks.quality.tables import SetResults

__all__ = ["SetResults", "draw", "run"]
