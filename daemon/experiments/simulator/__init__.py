"""A discrete-event simulation of a terminal that follows the published plan.

It is seeded and synchronous, and does no I/O.
"""

from daemon.experiments.simulator.calibration import with_matching_uncertainty
from daemon.experiments.simulator.conditions import Conditions
from daemon.experiments.simulator.scenario import has_uncertainty
from daemon.experiments.simulator.script import ScriptedTerminal
from daemon.experiments.simulator.terminal import SimulatedTerminal
from daemon.experiments.simulator.traffic import (
    demo_terminal,
    generate_services,
    generate_traffic,
    liner_terminal,
)

__all__ = [
    "Conditions",
    "ScriptedTerminal",
    "SimulatedTerminal",
    "demo_terminal",
    "generate_services",
    "generate_traffic",
    "has_uncertainty",
    "liner_terminal",
    "with_matching_uncertainty",
]
