"""Loading the kernels before they are first needed."""

from planners.model import Call, Terminal


def warm_up(terminal: Terminal | None = None) -> None:
    """Load the kernels, or compile them if this is the first time, by planning a few calls.

    Given a terminal, only those that it can need.
    """
    from planners.solve import solve  # That module exports this function.

    fields = {"eta": "2030-01-01T00:00Z", "length_m": 90, "handling_minutes": 60}
    calls = [Call.model_validate({"id": name, **fields}) for name in "ab"]
    layouts = ["continuous"]
    if terminal is None or any(quay.layout != "continuous" for quay in terminal.quays):
        layouts.append("discrete")
    if terminal is None or any(quay.cranes for quay in terminal.quays):
        work = {"handling_minutes": None, "moves_by_hold": [1]}
        calls.append(Call.model_validate({"id": "c", **fields, **work}))
    for layout in layouts:
        berth = {"id": "b", "from_m": 0, "to_m": 100}
        quay = {"id": "q", "length_m": 100, "layout": layout, "berths": [berth]}
        quay["cranes"] = [{"id": "c", "moves_per_hour": 1}]
        port = Terminal.model_validate({"id": "t", "quays": [quay]})
        solve(port, calls, iterations=100, buffers="simulated")
        solve(port, calls[:2], iterations=100, buffers="float")
