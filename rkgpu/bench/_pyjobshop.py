"""PyJobShop on CP-SAT, for shops with whole times and without pauses or setup rules."""

from collections.abc import Iterator
from itertools import pairwise, permutations
from typing import Any

from .._api.solve import solve
from .._backends.threads import usable_cores
from .._files.reading import check
from .._model import rules
from .._model.instance import Instance
from .._model.parts import Operation
from .._model.schedule import Assignment
from .._model.setup_times import SetupTimes
from .._packing.tables import pack

# Whether it starts from a dispatching rule's plan, and CP-SAT's parameters.
SET_UPS: dict[str, tuple[bool, dict[str, Any]]] = {
    "as shipped": (False, {}),
    # Its full portfolio of strategies needs eight workers, which then share the cores.
    "8 workers": (False, {"num_workers": max(8, usable_cores())}),
    # Its presolve stays on: without it, OR-Tools 9.15 crashes on these models.
    "warm start, no probing": (True, {"cp_model_probing_level": 0, "symmetry_level": 0}),
}
_TERMS = {
    "tardiness": "weight_total_tardiness",
    "makespan": "weight_makespan",
    "flow_time": "weight_total_flow_time",
}

_SUPPORTED = frozenset(
    {
        *(rules.ELIGIBILITY, rules.JOB_READY, rules.PRECEDENCE, rules.SETUPS, rules.MACHINE_SETUPS),
        *(rules.TOOLS, rules.SEVERAL_TOOLS, rules.COPIES, rules.TOOL_MODES, rules.DOWNTIME),
        *(rules.MAX_WAIT, rules.TARDINESS, rules.MAKESPAN, rules.FLOW_TIME),
    }
)
_Step = tuple[str, int]


def covers(shop: Instance) -> bool:
    try:
        _require_supported(shop)
    except ValueError:
        return False
    return True


def cp_sat(shop: Instance, time_limit: float, set_up: str) -> tuple[float | None, float, bool]:
    """Return the objective, the seconds without the modelling, and whether it is proven."""
    is_warm, parameters = SET_UPS[set_up]
    model = _Model(shop)
    found = model.model.solve(
        time_limit=time_limit,
        display=False,
        initial_solution=model.first_plan() if is_warm else None,
        **{"num_workers": usable_cores()} | parameters,
    )
    if not found.best.tasks:
        return None, found.runtime, False
    return model.checked_cost(found.best.tasks), found.runtime, found.status.name == "OPTIMAL"


class _Model:
    def __init__(self, shop: Instance) -> None:
        from pyjobshop import Model

        _require_supported(shop)
        prices = pack(shop).scale.prices if set(shop.objective) == {"tardiness"} else 1
        self.shop = shop
        self.model = Model()
        self.setups = SetupTimes(shop)
        model = self.model
        machines = {m.id: model.add_machine(list(m.downtime)) for m in shop.machines}
        tools = {
            tool.id: model.add_renewable(tool.copies, list(tool.downtime)) for tool in shop.tools
        }
        self.steps: dict[_Step, Operation] = {}
        self.modes: list[tuple[_Step, str]] = []
        tasks = {}
        for job in shop.jobs:
            owner = model.add_job(round(job.weight * prices), int(job.ready), due_date=job.due)
            for number, operation in enumerate(job.operations, 1):
                self.steps[job.id, number] = operation
                task = tasks[job.id, number] = model.add_task(owner, earliest_start=int(job.ready))
                for name, machine in machines.items():
                    if (duration := operation.duration_on(name)) is not None:
                        # Without explicit demands, its tools constrain nothing.
                        resources = [machine, *(tools[need.choices[0]] for need in operation.needs)]
                        demands = [0, *(need.copies for need in operation.needs)]
                        model.add_mode(task, resources, duration, demands)
                        self.modes.append(((job.id, number), name))
        for earlier, later in _arcs_of(shop):
            model.add_end_before_start(tasks[earlier], tasks[later])
            if earlier[0] == later[0] and (longest := self.steps[earlier].max_wait) is not None:
                model.add_start_before_end(tasks[later], tasks[earlier], -int(longest))
        for first, second in permutations(tasks if shop.setups or shop.setup_tables else (), 2):
            for name, machine in machines.items():
                if time := int(
                    self.setups.before(self.steps[second], name, self.steps[first].family)
                ):
                    model.add_setup_time(machine, tasks[first], tasks[second], time)
        model.set_objective(**{_TERMS[t]: int(w) for t, w in shop.objective.items() if t in _TERMS})

    def first_plan(self) -> Any:
        from pyjobshop import ScheduledTask, Solution

        data = self.model.data()
        modes = {mode: index for index, mode in enumerate(self.modes)}
        plan = solve(self.shop, generations=0, population=1, seed=1).schedule
        rows = {(row.job, row.operation): row for row in plan}
        tasks = []
        for step in self.steps:
            row = rows[step]
            mode = modes[step, row.machine]
            tasks.append(ScheduledTask(mode, data.modes[mode].resources, row.start, row.end))
        return Solution(data, tasks)

    def checked_cost(self, tasks: list[Any]) -> float:
        """Check its plan by our rules, except that its setups may overlap downtime."""
        family: dict[str, str] = {}
        whole: list[Assignment] = []
        bare: list[Assignment] = []
        for task in sorted(tasks, key=lambda task: task.start):
            step, machine = self.modes[task.mode]
            job, number = step
            needed = self.setups.before(self.steps[step], machine, family.get(machine))
            family[machine] = self.steps[step].family
            for rows, setup in (whole, needed), (bare, 0):
                begin = task.start - setup
                rows.append(Assignment(job, number, machine, begin, task.start, task.end))
        verdict = check(self.shop, whole)
        broken = [each for each in verdict.violations if each.rule != "downtime"]
        broken += [each for each in check(self.shop, bare).violations if each.rule != "setup"]
        if broken:
            raise RuntimeError(f"PyJobShop's plan breaks a rule: {broken[0]}")
        return verdict.objective


def _require_supported(shop: Instance) -> None:
    packed = pack(shop)
    needs = [need for job in shop.jobs for step in job.operations for need in step.needs]
    features = {
        **{rule.name: True for rule in sorted(packed.rules - _SUPPORTED, key=str)},
        "default setups": shop.default_setup,
        "initial families": any(machine.initial_family for machine in shop.machines),
        "a choice of tools": any(len(need.choices) > 1 for need in needs),
        "fractions of time": packed.scale.ticks != 1,
        "fractional weights": packed.scale.prices != 1 and dict(shop.objective) != {"tardiness": 1},
    }
    for feature, is_used in features.items():
        if is_used:
            raise ValueError(f"the PyJobShop model here doesn't cover {feature}")


def _arcs_of(shop: Instance) -> Iterator[tuple[_Step, _Step]]:
    lengths = {job.id: len(job.operations) for job in shop.jobs}
    for job in shop.jobs:
        yield from pairwise((job.id, number) for number in range(1, lengths[job.id] + 1))
        yield from (((name, lengths[name]), (job.id, 1)) for name in job.after)
