"""A discrete quay in PyJobShop: berths are machines, and the objective is total flow time."""

from collections.abc import Iterator, Sequence

import pyjobshop
from pyjobshop.solvers.ortools.CPModel import CPModel

from benchmarks.peers.runner import TimeGrid
from benchmarks.sets import Instance
from planners.model import Assignment


class JobShop:
    """PyJobShop's own CP-SAT model. Its `solve` is bypassed only because it takes no callback."""

    name = "PyJobShop"

    def __init__(self, instance: Instance) -> None:
        self.instance, self._grid = instance, TimeGrid(instance)
        (self._quay,) = instance.terminal.quays
        step, shop = self._grid.step, pyjobshop.Model()
        hours = {
            berth.id: (max(0, step(berth.opens)), step(berth.closes))
            for berth in self._quay.berths
            if berth.opens and berth.closes
        }
        first, last = min(span[0] for span in hours.values()), max(s[1] for s in hours.values())
        # Breaks enlarge the model, so the hours that all berths share are limits on the tasks.
        machines = {
            name: shop.add_machine([(a, b) for a, b in ((first, opens), (closes, last)) if a < b])
            for name, (opens, closes) in hours.items()
        }
        for call in instance.calls:
            deadline = min(last, step(call.latest_departure)) if call.latest_departure else last
            job = shop.add_job(release_date=step(call.eta), deadline=deadline)
            task = shop.add_task(
                job, earliest_start=max(first, step(call.eta)), latest_end=deadline
            )
            for berth, minutes in (call.handling_minutes_by_berth or {}).items():
                shop.add_mode(task, machines[berth], round(minutes / instance.step_minutes))
        shop.set_objective(weight_total_flow_time=1)
        self._data = shop.data()
        built = CPModel(self._data)
        self.model, self._variables = built.model, built.variables

    def assignments(self, solution: Sequence[int]) -> Iterator[Assignment]:
        """One for each chosen mode."""
        for mode, chosen in zip(self._data.modes, self._variables.mode_vars, strict=True):
            if solution[chosen.index]:
                task = self._variables.task_vars[mode.task]
                berth = self._quay.berths[mode.resources[0]]
                yield Assignment(
                    call=self.instance.calls[mode.task].id,
                    quay=self._quay.id,
                    berths=(berth.id,),
                    position_m=berth.from_m,
                    start=self._grid.moment(solution[task.start.index]),
                    end=self._grid.moment(solution[task.end.index]),
                )
