"""The asyncio service, which joins the engine to a broker, a store and HTTP.

An event goes from the MQTT session or `api_backend` into the `inbox`. The `dispatcher` gives it to
the `engine_runner`, which commits the step, and the `publisher` sends the step's messages.
`failover.leader` wires these together.
"""

from daemon.service.process import run_until_signal
from daemon.service.service import Service

__all__ = ["Service", "run_until_signal"]
