"""A real broker, daemon, engine and client, for the benchmarks and the tests alike."""

from benchmarks.rig.broker import FeedClient, Mosquitto
from benchmarks.rig.daemon import DaemonProcess
from benchmarks.rig.engine import EngineProcess
from benchmarks.rig.fork_server import ForkServer
from benchmarks.rig.system import TIMEOUT_SECONDS, find_program, free_port, until

__all__ = [
    "TIMEOUT_SECONDS",
    "DaemonProcess",
    "EngineProcess",
    "FeedClient",
    "ForkServer",
    "Mosquitto",
    "find_program",
    "free_port",
    "until",
]
