"""Packs the open work of an instance into the tables of ``kernels.rules.layout``."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from .._model.analysis.check import check_schedule
from .._model.frozen import NOTHING_FROZEN, Frozen
from .._model.instance import Instance
from .._model.precedence import precedence_order
from .._model.rules import PROCESS_RULES
from .._model.schedule import Schedule
from ..kernels.compiling.features import Variant
from ..kernels.rules.layout import NO_TOOL, Layout, Shop, layout
from .packed import PackedShop, Task
from .process import Columns, ProcessTables
from .resources import NEVER, Resources
from .rules_in_use import binding_rules, variant_for
from .scale import choose_scale, job_prices
from .setups import Setups
from .tool_modes import ToolModes

_MOST_NARROW = 2**30  # leaves room for one sum or difference in 32 bits
_ROOM_FOR_OVERRUNS = 2**60
_FRACTION_BITS = 20
_FEWEST_FRACTION_BITS = 16


_packed: WeakKeyDictionary[Instance, PackedShop] = WeakKeyDictionary()


def pack(instance: Instance, frozen: Frozen = NOTHING_FROZEN) -> PackedShop:
    if frozen != NOTHING_FROZEN:
        return _Packer(instance, frozen).pack()
    if instance not in _packed:
        _packed[instance] = _Packer(instance, frozen).pack()
    return _packed[instance]


class _Packer:
    def __init__(self, instance: Instance, frozen: Frozen) -> None:
        self.instance = instance
        self.frozen = frozen
        self.scale = choose_scale(instance, frozen)
        jobs = {job.id: job for job in instance.jobs}
        self.frozen_ends = {  # with their waits
            (row.job, row.operation): row.end
            + Task(jobs[row.job], row.operation).operation.wait_after
            for row in frozen.rows
        }
        self.frozen_machines = {(row.job, row.operation): row.machine for row in frozen.rows}
        everything = [
            Task(job, number)
            for job in precedence_order(instance.jobs)
            for number in range(1, len(job.operations) + 1)
        ]
        self.tasks = [t for t in everything if (t.job.id, t.number) not in self.frozen_ends]
        self.steps = [task.operation for task in self.tasks]
        self.setups = Setups(
            instance,
            [task.operation for task in everything],
            dict(frozen.families).values(),
            self.scale,
        )
        self.tool_modes = ToolModes(instance, self.steps)
        self.resources = Resources(instance, frozen, self.tool_modes.uses, self.setups, self.scale)
        self.operations: Columns = {}
        self.details: Columns = {}
        self.extras: Columns = {}

    def pack(self) -> PackedShop:
        modes = self._modes()
        links = self._links()
        self._floor_rules()
        self._prices()
        self.operations["family"] = [self.setups.family(step.family) for step in self.steps]
        self.operations["setup_row"] = [self.setups.row(step) for step in self.steps]
        self.details["resumable"] = [task.job.resumable for task in self.tasks]
        self.details["job"] = np.cumsum([0, *(task.ends_job for task in self.tasks)])[:-1]
        settings = self._settings()
        process = self._process()
        self._idle_keys(process)
        greatest = max(self.scale.horizon, process.most if process else 0)
        time = Variant(
            wide=bool(self.operations["weight"].max(initial=greatest) >= _MOST_NARROW)
        ).time

        types = layout(time)
        bounds = np.array(self.resources.windows, dtype=np.int64)
        bounds[bounds == NEVER] = np.iinfo(time).max
        free, window, family, capacities = map(list, zip(*self.resources.slots, strict=True))
        registers = process.registers if process else []
        window += [0] * len(registers)
        shop = Shop(
            operations=_table(types.operation, self.operations),
            details=_table(types.detail, self.details),
            extras=_table(types.extra, self.extras),
            modes=_table(types.mode, modes),
            demands=np.array(self.tool_modes.demands, types.demand),
            links=np.array([*links, 0], dtype=np.uint32),  # a device array can't be empty
            windows=_table(types.window, {"start": bounds[:, 0], "end": bounds[:, 1]}),
            setups=self.setups.values.astype(time),
            setup_codes=self.setups.codes,
            setup_firsts=self.setups.firsts,
            initial=_table(
                types.resource,
                {
                    "free": np.append(self.scale.up(free), np.array(registers, np.int64)),
                    "next_down": bounds[window, 0],
                    "window": window,
                    "last_family": family + [0] * len(registers),
                },
            ),
            capacities=np.array(capacities + [1] * len(registers), np.uint32),
            settings=_table(types.settings, {name: [value] for name, value in settings.items()}),
            **_process_tables(types, process),
        )
        rules = binding_rules(self.instance._rules, shop)
        variant = variant_for(rules, shop)
        return PackedShop(
            shop, rules, variant, self.scale, self.tasks, self.frozen, self.tool_modes.named
        )

    def _modes(self) -> Columns:
        """List each operation's machines, with its durations as extras over the shortest."""
        machines = [machine.id for machine in self.instance.machines]
        numbers = {name: number for number, name in enumerate(machines)}
        all_ticks = iter(
            self.scale.up([time for t in self.tasks for time in t.operation.durations]).tolist()
        )
        modes = [(number, 0) for number in numbers.values()]
        lists: dict[tuple[tuple[int, int], ...], int] = {tuple(modes): 0}
        shortest = []
        firsts = []
        counts = []
        for task in self.tasks:
            given = task.operation.options
            if isinstance(given, dict):
                ticks = sorted((numbers[name], next(all_ticks)) for name in given)
                shortest.append(min(time for _, time in ticks))
                extras = tuple((number, time - shortest[-1]) for number, time in ticks)
                if extras not in lists:
                    lists[extras] = len(modes)
                    modes += extras
                firsts.append(lists[extras])
                counts.append(len(extras))
            else:
                shortest.append(next(all_ticks))
                firsts.append(0)
                counts.append(len(machines))
        self.operations |= {"duration": shortest, "first_mode": firsts}
        self.details["mode_count"] = counts
        tables = [self.setups.table(name) for name in machines]
        crews = [self.tool_modes.crew_on(name, self.resources.first_copy) for name in machines]
        return {
            "crew": [crews[number] for number, _ in modes],
            "machine": [number for number, _ in modes],
            "extra": [extra for _, extra in modes],
            "setup_table": [tables[number] for number, _ in modes],
        }

    def _links(self) -> list[int]:
        """List tools and predecessors. A frozen predecessor becomes a ready time."""
        index = {(task.job.id, task.number): row for row, task in enumerate(self.tasks)}
        lengths = {job.id: len(job.operations) for job in self.instance.jobs}
        links: list[int] = []
        edges = []
        ready = []
        only_tool = []
        first_copy = self.resources.first_copy
        for task, step, requirements in zip(
            self.tasks, self.steps, self.tool_modes.requirements, strict=True
        ):
            tools = [first_copy[tool] for tool in step.tools]
            crews = [first_copy[tool] for tool in requirements.crews if tool not in step.tools]
            before = [(task.job.id, task.number - 1)]
            if task.number == 1:
                before = [(name, lengths[name]) for name in task.job.after]
            first = len(links)
            links += tools + crews + [index[each] for each in before if each in index]
            stops = first + len(tools), first + len(tools) + len(crews), len(links)
            edges.append((first, *stops, *self.tool_modes.range_of(requirements, first_copy)))
            only_tool.append(tools[0] if tools else NO_TOOL)
            own = task.job.ready, step.ready
            releases = [self.frozen_ends[each] for each in before if each in self.frozen_ends]
            if releases and task.number > 1:
                releases[0] -= self._overlap_with_frozen(task)
            ready.append(max(*own, *releases))
        self.operations |= {"ready": self.scale.up(ready), "only_tool": only_tool}
        first_tool, first_crew, first_predecessor, end, *tool_modes = np.reshape(edges, (-1, 6)).T
        self.details |= {"first_tool": first_tool, "first_predecessor": first_predecessor}
        self.details["links_end"] = end
        self.extras |= {
            "first_crew": first_crew,
            "first_tool_mode": tool_modes[0],
            "tool_modes_end": tool_modes[1],
        }
        return links

    def _overlap_with_frozen(self, task: Task) -> float:
        """It is that on the task's fastest machine, which is the least."""
        earlier = task.job.operations[task.number - 2]
        if earlier.lots == 1:
            return 0
        own = earlier.duration_on(self.frozen_machines[task.job.id, task.number - 1]) or 0
        return earlier.overlap(own, min(task.operation.durations))

    def _process(self) -> ProcessTables | None:
        if not self.tasks or self.instance._rules.isdisjoint(PROCESS_RULES):
            return None
        first_register = len(self.resources.slots)
        return ProcessTables(self.instance, self.frozen, self.tasks, self.scale, first_register)

    def _idle_keys(self, process: ProcessTables | None) -> None:
        """Work may be held back for its due date, for its next step, or for the rest of a load."""
        holds = np.where(self.details["early_price"] > 0, self.operations["due"], 0)
        if process:
            ovens = self.instance._ovens.keys()
            is_held = [
                bool(ovens)
                and not (isinstance(step.options, dict) and ovens.isdisjoint(step.options))
                for step in self.steps
            ]
            is_held |= np.append(
                process.process["longest_wait"][1:] < self.scale.horizon, False
            ) & (np.append(process.process["follows"][1:], 0) > 0)
            holds = np.where(is_held, np.maximum(holds, self.scale.horizon // 2), holds)
        is_delayable = (holds > 0) & (self.extras["latest_start"] == self.scale.horizon)
        keys = len(self.tasks) - 1 + np.cumsum(is_delayable)
        self.details["idle_key"] = np.where(is_delayable, keys, 0)
        if process:
            process.process["latest_hold"] = np.where(is_delayable, holds, 0)

    def _floor_rules(self) -> None:
        scale = self.scale
        steps = self.steps

        def limit(times: list[float | None], rounded: Any, less: Any = 0) -> np.ndarray:
            """A time that is not given, or that no plan reaches, becomes the horizon."""
            given = np.array(times, dtype=float)
            binds = given * scale.ticks < scale.horizon - scale.ticks
            ticks = rounded(np.where(binds, np.maximum(given, -1), 0)) - less
            return np.where(binds, np.maximum(ticks, -1), scale.horizon)

        waits = scale.up([step.wait_after for step in steps])
        own_setups = scale.up([step.setup or 0 for step in steps])
        deadlines = [task.job.deadline if task.ends_job else None for task in self.tasks]
        self.extras |= {
            "wait": waits,
            "earliest_start": scale.up([step.pin.start or 0 for step in steps]),
            "latest_start": limit([step.pin.start for step in steps], scale.up),
            "latest_end": limit(deadlines, scale.down, waits),
            "first_setup": own_setups,
            "usual_setup": np.where(
                [step.setup is None for step in steps], self.setups.default, own_setups
            ),
        }

    def _prices(self) -> None:
        charges = [job_prices(self.instance, t.job) if t.ends_job else {} for t in self.tasks]

        def column(term: str) -> np.ndarray:
            return self.scale.price([charge.get(term, 0) for charge in charges])

        latest = self.scale.horizon // self.scale.ticks
        due = self.scale.down([min(task.job.due or 0, latest) for task in self.tasks])
        due -= self.extras["wait"]
        self.operations |= {"weight": column("tardiness"), "due": due}
        self.details |= {
            "early_price": column("earliness"),
            "tardy_price": column("tardy_jobs") * self.scale.ticks,
            "flow_price": column("flow_time"),
            "peak_price": column("max_tardiness"),
        }

    def _settings(self) -> dict[str, int]:
        charge = self.instance.objective
        scale = self.scale
        settled = dict.fromkeys(charge, 0.0)
        if self.frozen.rows:
            terms = check_schedule(self.instance, Schedule(self.frozen.rows)).terms
            settled = {term: weight * terms[term] * scale.cost for term, weight in charge.items()}
        settled.pop("makespan", None)
        fixed_peak = round(settled.pop("max_tardiness", 0))
        readies = scale.up([task.job.ready for task in self.tasks]) - self.extras["wait"]
        index_bits = max(1, len(self.tasks) - 1).bit_length()
        fraction_bits = min(_FRACTION_BITS, 32 - index_bits)
        if fraction_bits < _FEWEST_FRACTION_BITS:  # the sort codes take 64 bits anyway
            fraction_bits = _FRACTION_BITS
        return {
            "setup_price": int(scale.price(charge.get("setup_time", 0))),
            "makespan_price": int(scale.price(charge.get("makespan", 0))),
            **self._overrun(),
            "penalty_price": scale.dearest,
            "horizon": scale.horizon,
            "fixed_cost": round(sum(settled.values())) - int(self.details["flow_price"] @ readies),
            "fixed_peak": fixed_peak,
            "fixed_makespan": int(scale.up(max([0, *self.frozen_ends.values()]))),
            "default_setup": self.setups.default,
            "last_downtime": max(0, *(int(end) for _, end in self.resources.windows)),
            "families": self.setups.count,
            "machines": len(self.instance.machines),
            "fraction_bits": fraction_bits,
            "index_bits": index_bits,
            "setup_needs_job": self.instance.setup_needs_job,
            "setup_holds_tools": self.instance.setup_holds_tools,
            "sparse_setups": self.setups.is_sparse,
            "wildcards": self.setups.has_wildcards,
        }

    def _overrun(self) -> dict[str, int]:
        """Keep work within the calendar, where its own tardiness does not already see to that."""
        calendar = self.instance.calendar
        horizon = self.scale.horizon
        is_free = any(
            task.ends_job and not weight
            for task, weight in zip(self.tasks, self.operations["weight"], strict=True)
        )
        if not (calendar and calendar.end is not None and is_free):
            return {"overrun_price": 0, "calendar_end": 0}
        prices = (self.details[f"{term}_price"] for term in ("early", "tardy", "flow", "peak"))
        dearest = horizon * max(1, *(int(p.max()) for p in (self.operations["weight"], *prices)))
        return {
            "overrun_price": min(dearest, _ROOM_FOR_OVERRUNS // len(self.tasks)),
            "calendar_end": int(self.scale.down(min(calendar.end, horizon / self.scale.ticks))),
        }


def _process_tables(types: Layout, tables: ProcessTables | None) -> dict[str, np.ndarray]:
    records = {
        "process": types.process,
        "ovens": types.oven,
        "draws": types.draw,
        "supplies": types.supply,
    }
    return {
        name: _table(record, getattr(tables, name)) if tables else np.zeros(1, record)
        for name, record in records.items()
    }


def _table(record: np.dtype, columns: Columns) -> np.ndarray:
    assert record.names is not None
    table = np.zeros(len(columns[record.names[0]]), dtype=record)
    for name in record.names:
        table[name] = columns[name]
    return table
