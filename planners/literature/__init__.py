"""The papers' methods, on berthd's kernels. `planners.methods` names them and loads them."""

from planners.methods import FRONT_METHODS, MAKESPAN

OWN_RISKS = {
    name: method.risk
    for name, method in FRONT_METHODS.items()
    if method.risk not in (None, MAKESPAN)
}
