"""Packs the open work of an instance into the tables of ``kernels.rules.layout``."""

from dataclasses import dataclass
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from .._model.check import check_schedule
from .._model.frozen import NOTHING_FROZEN, Frozen
from .._model.instance import Instance
from .._model.parts import Job, Kit, Operation
from .._model.precedence import precedence_order
from .._model.schedule import Schedule
from ..kernels.compiling.features import Variant, covering
from ..kernels.rules.layout import FORBIDDEN, NO_TOOL, Shop, layout
from .kits import Kits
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
    kits: dict[int, Kit]  # by their first claim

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
        jobs = {job.id: job for job in instance.jobs}
        self.frozen_ends = {  # with their waits
            (row.job, row.operation): row.end
            + Task(jobs[row.job], row.operation).operation.wait_after
            for row in frozen.rows
        }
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
        self.kits = Kits(instance, self.steps)
        self.resources = Resources(instance, frozen, self.kits.uses, self.setups, self.scale)
        self.operations: Columns = {}
        self.details: Columns = {}
        self.extras: Columns = {}

    def pack(self) -> Packed:
        options = self._options()
        links = self._links()
        self._floor_rules()
        self._prices()
        self.operations["family"] = [self.setups.family(step.family) for step in self.steps]
        self.operations["setup_row"] = [self.setups.row(step) for step in self.steps]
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
            extras=_table(types.extra, self.extras),
            options=_table(types.option, options),
            claims=np.array(self.kits.claims, types.claim),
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
        variant = covering(needs_of(shop))
        return Packed(shop, variant, self.scale, self.tasks, self.frozen, self.kits.named)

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
            given = task.operation.options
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
        crews = [self.kits.crew_on(name, self.resources.first_copy) for name in machines]
        return {
            "crew": [crews[number] for number, _ in options],
            "machine": [number for number, _ in options],
            "extra": [extra for _, extra in options],
            "setup_table": [tables[number] for number, _ in options],
        }

    def _links(self) -> list[int]:
        """List tools and predecessors. A frozen predecessor becomes a ready time."""
        index = {(task.job.id, task.number): row for row, task in enumerate(self.tasks)}
        lengths = {job.id: len(job.operations) for job in self.instance.jobs}
        links: list[int] = []
        edges, ready, only_tool, first_copy = [], [], [], self.resources.first_copy
        for task, step, outfit in zip(self.tasks, self.steps, self.kits.outfits, strict=True):
            tools = [first_copy[tool] for tool in step.tools]
            crews = [first_copy[tool] for tool in outfit.crews if tool not in step.tools]
            before = [(task.job.id, task.number - 1)]
            if task.number == 1:
                before = [(name, lengths[name]) for name in task.job.after]
            first = len(links)
            links += tools + crews + [index[each] for each in before if each in index]
            stops = first + len(tools), first + len(tools) + len(crews), len(links)
            edges.append((first, *stops, *self.kits.range_of(outfit, first_copy)))
            only_tool.append(tools[0] if tools else NO_TOOL)
            own = task.job.ready, step.ready
            ready.append(max(*own, *(self.frozen_ends.get(each, 0) for each in before)))
        self.operations |= {"ready": self.scale.up(ready), "only_tool": only_tool}
        first_tool, first_crew, first_predecessor, end, *kits = np.reshape(edges, (-1, 6)).T
        self.details |= {"first_tool": first_tool, "first_predecessor": first_predecessor}
        self.details["links_end"] = end
        self.extras |= {"first_crew": first_crew, "first_kit": kits[0], "kits_end": kits[1]}
        return links

    def _floor_rules(self) -> None:
        scale, steps = self.scale, self.steps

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
        early_price = column("earliness")
        is_held = (early_price > 0) & (due > 0)
        is_held &= self.extras["latest_start"] == self.scale.horizon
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
        readies = scale.up([task.job.ready for task in self.tasks]) - self.extras["wait"]
        index_bits = max(1, len(self.tasks) - 1).bit_length()
        fraction_bits = min(_FRACTION_BITS, 32 - index_bits)
        if fraction_bits < _FEWEST_FRACTION_BITS:  # the sort codes take 64 bits anyway
            fraction_bits = _FRACTION_BITS
        return {
            "setup_price": int(scale.price(charge.get("setup_time", 0))),
            "makespan_price": int(scale.price(charge.get("makespan", 0))),
            **self._overrun(),
            "breach_price": scale.dearest,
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


def has_hard_rules(shop: Shop) -> bool:
    limits = np.minimum(shop.extras["latest_start"], shop.extras["latest_end"])
    return bool((limits < shop.settings[0].horizon).any() or (shop.setups == FORBIDDEN).any())


def is_staffed(shop: Shop) -> bool:
    """Say whether there is a setup crew, a choice of tools, or a need of several copies."""
    extras, claims, details = shop.extras, shop.claims, shop.details
    sizes = extras["kits_end"] - extras["first_kit"]
    return bool(
        shop.options["crew"].any()
        or (claims["copies"] > 1).any()
        or (claims["kit_end"][extras["first_kit"]] < extras["kits_end"]).any()
        or (sizes != details["first_predecessor"] - details["first_tool"]).any()
    )


def needs_of(shop: Shop) -> Variant:
    """Return the switches that a shop can't do without."""
    details, settings = shop.details, shop.settings[0]
    tool_counts = details["first_predecessor"] - details["first_tool"]
    has_downtime = bool(settings.last_downtime)
    prices = ("early_price", "tardy_price", "flow_price", "peak_price")
    rules = ("setup_needs_job", "setup_holds_tools", "sparse_setups", "overrun_price")
    extras = shop.extras
    is_irregular = settings.sparse_setups and (
        settings.wildcards
        or extras["first_setup"].any()
        or (extras["usual_setup"] != settings.default_setup).any()
    )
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
        floor=has_hard_rules(shop)
        or is_staffed(shop)
        or bool(extras["wait"].any() or is_irregular),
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
