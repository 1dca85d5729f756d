"""Packs the open work of an instance into the tables of ``kernels.rules.layout``."""

from dataclasses import dataclass
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from .._model.check import check_schedule
from .._model.frozen import NOTHING_FROZEN, Frozen
from .._model.instance import Instance
from .._model.parts import Job, Operation
from .._model.precedence import precedence_order
from .._model.schedule import Schedule
from ..kernels.compiling.features import Variant, covering
from ..kernels.rules.layout import NO_TOOL, Shop, layout
from .resources import NEVER, Resources
from .scale import Scale, choose_scale, job_prices
from .setups import Setups

_MOST_NARROW = 2**30  # leaves room for one sum or difference in 32 bits
_ROOM_FOR_OVERRUNS = 2**60
_FRACTION_BITS = 20
_FEWEST_FRACTION_BITS = 16

Columns = dict[str, Any]


class Task(NamedTuple):
    job: Job
    number: int  # from 1

    @property
    def operation(self) -> Operation:
        return self.job.operations[self.number - 1]

    @property
    def ends_job(self) -> bool:
        return self.number == len(self.job.operations)


@dataclass(frozen=True)
class Packed:
    """``tasks`` names the rows of ``shop.operations``. Each comes after its predecessors."""

    shop: Shop
    variant: Variant
    scale: Scale
    tasks: list[Task]
    frozen: Frozen

    @property
    def settings(self) -> Any:
        return self.shop.settings[0]

    def predecessors(self, operation: int) -> np.ndarray:
        detail = self.shop.details[operation]
        return self.shop.links[detail.first_predecessor : detail.links_end]

    @property
    def arcs(self) -> tuple[np.ndarray, np.ndarray]:
        """Each pair of an operation and one that waits for it, in order of the second."""
        first = self.shop.details["first_predecessor"].astype(np.int64)
        counts = self.shop.details["links_end"] - first
        later = np.repeat(np.arange(len(first), dtype=np.uint32), counts)
        return self.shop.links[ranges(first, counts)], later

    @property
    def followers(self) -> np.ndarray:
        """The operations that have predecessors."""
        details = self.shop.details
        return np.flatnonzero(details["links_end"] > details["first_predecessor"])


_packed: WeakKeyDictionary[Instance, Packed] = WeakKeyDictionary()


def pack(instance: Instance, frozen: Frozen = NOTHING_FROZEN) -> Packed:
    if frozen != NOTHING_FROZEN:
        return _Packer(instance, frozen).pack()
    if instance not in _packed:
        _packed[instance] = _Packer(instance, frozen).pack()
    return _packed[instance]


class _Packer:
    def __init__(self, instance: Instance, frozen: Frozen) -> None:
        self.instance, self.frozen = instance, frozen
        self.scale = choose_scale(instance, frozen)
        self.frozen_ends = {(row.job, row.operation): row.end for row in frozen.rows}
        everything = [
            Task(job, number)
            for job in precedence_order(instance.jobs)
            for number in range(1, len(job.operations) + 1)
        ]
        self.tasks = [t for t in everything if (t.job.id, t.number) not in self.frozen_ends]
        families = [task.operation.family for task in everything]
        families += filter(None, (machine.initial_family for machine in instance.machines))
        self.setups = Setups(instance, families, self.scale)
        uses = (tool for task in self.tasks for tool in task.operation.tools)
        self.resources = Resources(instance, frozen, uses, self.setups, self.scale)
        self.operations: Columns = {}
        self.details: Columns = {}

    def pack(self) -> Packed:
        options = self._options()
        links = self._links()
        self._prices()
        self.operations["family"] = [self.setups.family(t.operation.family) for t in self.tasks]
        self.operations["setup_row"] = [self.setups.row(t.operation.family) for t in self.tasks]
        self.details["resumable"] = [task.job.resumable for task in self.tasks]
        self.details["job"] = np.cumsum([0, *(task.ends_job for task in self.tasks)])[:-1]
        settings = self._settings()
        is_wide = self.operations["weight"].max(initial=self.scale.horizon) >= _MOST_NARROW
        time = Variant(wide=bool(is_wide)).time

        types = layout(time)
        bounds = np.array(self.resources.windows, dtype=np.int64)
        bounds[bounds == NEVER] = np.iinfo(time).max
        free, window, family = map(list, zip(*self.resources.slots, strict=True))
        shop = Shop(
            operations=_table(types.operation, self.operations),
            details=_table(types.detail, self.details),
            options=_table(types.option, options),
            links=np.array([*links, 0], dtype=np.uint32),  # a device array can't be empty
            windows=_table(types.window, {"start": bounds[:, 0], "end": bounds[:, 1]}),
            setups=self.setups.values.astype(time),
            setup_codes=self.setups.codes,
            setup_firsts=self.setups.firsts,
            initial=_table(
                types.resource,
                {
                    "free": self.scale.up(free),
                    "next_down": bounds[window, 0],
                    "window": window,
                    "family": family,
                },
            ),
            settings=_table(types.settings, {name: [value] for name, value in settings.items()}),
        )
        return Packed(shop, covering(needs_of(shop)), self.scale, self.tasks, self.frozen)

    def _options(self) -> Columns:
        """List each operation's machines, with its durations as extras over the shortest."""
        machines = [machine.id for machine in self.instance.machines]
        numbers = {name: number for number, name in enumerate(machines)}
        all_ticks = iter(
            self.scale.up([time for t in self.tasks for time in t.operation.durations]).tolist()
        )
        options = [(number, 0) for number in numbers.values()]
        lists: dict[tuple[tuple[int, int], ...], int] = {tuple(options): 0}
        shortest, firsts, counts = [], [], []
        for task in self.tasks:
            given = task.operation.duration
            if isinstance(given, dict):
                ticks = sorted((numbers[name], next(all_ticks)) for name in given)
                shortest.append(min(time for _, time in ticks))
                extras = tuple((number, time - shortest[-1]) for number, time in ticks)
                if extras not in lists:
                    lists[extras] = len(options)
                    options += extras
                firsts.append(lists[extras])
                counts.append(len(extras))
            else:
                shortest.append(next(all_ticks))
                firsts.append(0)
                counts.append(len(machines))
        self.operations |= {"duration": shortest, "first_option": firsts}
        self.details["option_count"] = counts
        tables = [self.setups.table(name) for name in machines]
        return {
            "machine": [number for number, _ in options],
            "extra": [extra for _, extra in options],
            "setup_table": [tables[number] for number, _ in options],
        }

    def _links(self) -> list[int]:
        """List tools and predecessors. A frozen predecessor becomes a ready time."""
        index = {(task.job.id, task.number): row for row, task in enumerate(self.tasks)}
        lengths = {job.id: len(job.operations) for job in self.instance.jobs}
        links: list[int] = []
        edges, ready, only_tool = [], [], []
        for task in self.tasks:
            tools = [self.resources.first_copy[tool] for tool in task.operation.tools]
            before = [(task.job.id, task.number - 1)]
            if task.number == 1:
                before = [(name, lengths[name]) for name in task.job.after]
            first = len(links)
            links += tools + [index[step] for step in before if step in index]
            edges.append((first, first + len(tools), len(links)))
            only_tool.append(tools[0] if tools else NO_TOOL)
            ready.append(max([task.job.ready, *(self.frozen_ends.get(s, 0) for s in before)]))
        self.operations |= {"ready": self.scale.up(ready), "only_tool": only_tool}
        columns = np.array(edges, dtype=np.int64).reshape(-1, 3).T
        names = ("first_tool", "first_predecessor", "links_end")
        self.details |= dict(zip(names, columns, strict=True))
        return links

    def _prices(self) -> None:
        charges = [job_prices(self.instance, t.job) if t.ends_job else {} for t in self.tasks]

        def column(term: str) -> np.ndarray:
            return self.scale.price([charge.get(term, 0) for charge in charges])

        latest = self.scale.horizon // self.scale.ticks
        due = self.scale.down([min(task.job.due or 0, latest) for task in self.tasks])
        self.operations |= {"weight": column("tardiness"), "due": due}
        early_price = column("earliness")
        is_held = (early_price > 0) & (due > 0)
        self.details |= {
            "early_price": early_price,
            "tardy_price": column("tardy_jobs") * self.scale.ticks,
            "flow_price": column("flow_time"),
            "peak_price": column("max_tardiness"),
            "hold_key": is_held * (len(self.tasks) - 1 + np.cumsum(is_held)),
        }

    def _settings(self) -> dict[str, int]:
        charge, scale = self.instance.objective, self.scale
        settled = dict.fromkeys(charge, 0.0)
        if self.frozen.rows:
            terms = check_schedule(self.instance, Schedule(self.frozen.rows)).terms
            settled = {term: weight * terms[term] * scale.cost for term, weight in charge.items()}
        settled.pop("makespan", None)
        fixed_peak = round(settled.pop("max_tardiness", 0))
        readies = scale.up([task.job.ready for task in self.tasks])
        index_bits = max(1, len(self.tasks) - 1).bit_length()
        fraction_bits = min(_FRACTION_BITS, 32 - index_bits)
        if fraction_bits < _FEWEST_FRACTION_BITS:  # the sort codes take 64 bits anyway
            fraction_bits = _FRACTION_BITS
        return {
            "setup_price": int(scale.price(charge.get("setup_time", 0))),
            "makespan_price": int(scale.price(charge.get("makespan", 0))),
            **self._overrun(),
            "fixed_cost": round(sum(settled.values())) - int(self.details["flow_price"] @ readies),
            "fixed_peak": fixed_peak,
            "fixed_makespan": int(scale.up(max(self.frozen_ends.values(), default=0))),
            "default_setup": self.setups.default,
            "last_downtime": max(0, *(int(end) for _, end in self.resources.windows)),
            "families": self.setups.count,
            "machines": len(self.instance.machines),
            "fraction_bits": fraction_bits,
            "index_bits": index_bits,
            "setup_needs_job": self.instance.setup_needs_job,
            "setup_holds_tools": self.instance.setup_holds_tools,
            "sparse_setups": self.setups.is_sparse,
        }

    def _overrun(self) -> dict[str, int]:
        """Keep work within the calendar, where its own tardiness does not already see to that."""
        calendar, horizon = self.instance.calendar, self.scale.horizon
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


def needs_of(shop: Shop) -> Variant:
    """Return the switches that a shop can't do without."""
    details, settings = shop.details, shop.settings[0]
    tool_counts = details["first_predecessor"] - details["first_tool"]
    has_downtime = bool(settings.last_downtime)
    prices = ("early_price", "tardy_price", "flow_price", "peak_price")
    rules = ("setup_needs_job", "setup_holds_tools", "sparse_setups", "overrun_price")
    return Variant(
        unrelated=bool(shop.operations["first_option"].any() or shop.options["setup_table"].any()),
        constrained=has_downtime or bool(tool_counts.any()),
        tool_sets=bool(
            (tool_counts > 1).any() or (shop.initial["family"][settings.machines :] > 1).any()
        ),
        routed=bool((details["links_end"] > details["first_predecessor"]).any()),
        mixed=any(details[price].any() for price in prices)
        or any(settings[name] for name in ("setup_price", "makespan_price", "fixed_peak")),
        special=any(settings[rule] for rule in rules)
        or (has_downtime and bool(details["resumable"].any())),
        wide=shop.setups.dtype == np.int64,
    )


def _table(record: np.dtype, columns: Columns) -> np.ndarray:
    assert record.names is not None
    table = np.zeros(len(columns[record.names[0]]), dtype=record)
    for name in record.names:
        table[name] = columns[name]
    return table


def ranges(firsts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return the ranges of these lengths from these firsts, one after another."""
    return np.repeat(firsts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
