"""Open solvers on the same problems. Their plans pass the same checker as berthd's."""

from benchmarks.peers.job_shop import JobShop
from benchmarks.peers.runner import Peer, PeerResult, run_peer
from benchmarks.peers.whole_problem import WholeProblem
from benchmarks.sets import Instance

__all__ = ["Peer", "PeerResult", "peer_for", "run_peer"]


def peer_for(instance: Instance) -> Peer:
    """PyJobShop where it can state the problem, and a plain CP-SAT model elsewhere."""
    is_discrete = instance.terminal.quays[0].layout == "discrete"
    return JobShop(instance) if is_discrete else WholeProblem(instance)
