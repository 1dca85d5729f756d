"""The two ways to turn an order of jobs into a plan, and the shops that each could help."""

from collections.abc import Callable
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from .._model import rules
from .._packing.keys import Solution
from .._packing.packed import PackedShop
from ..kernels.compiling.features import VARIANTS, Variant
from ..kernels.job_order import cpu
from ..kernels.job_order.appending import MACHINE_STATE, PLACED, POSITION, Appender
from ..kernels.job_order.filling import KEPT, Filler
from ..kernels.job_order.insertion import Plan
from ..kernels.job_order.timelines import Timelines, entry_layout
from ..kernels.job_order.tuning import TUNING
from .data import (
    REGULAR_TERMS,
    job_arcs,
    job_data_of,
    jobs_of,
    operations_of,
    with_deadlines_for_pins,
)

# Makes an array of this length and type: for one individual, or with a column for each.
Allocate = Callable[[int, Any], Any]


_ROUTES = frozenset(
    {
        *(rules.ELIGIBILITY, rules.PINNED_MACHINE, rules.PRECEDENCE, rules.WAIT_AFTER),
        *(
            rules.JOB_READY,
            rules.OPERATION_READY,
            rules.DOWNTIME,
            rules.RESUMABLE,
            rules.CALENDAR_END,
        ),
        *(rules.SETUPS, rules.MACHINE_SETUPS, rules.OWN_SETUP, rules.DEADLINE),
        *(rules.TOOLS, rules.SEVERAL_TOOLS, rules.COPIES, rules.TOOL_MODES, *REGULAR_TERMS),
    }
)
_MOST_MODES = 2**21  # of all operations; beyond this, a single move takes too long


class Appending:
    """Each job goes last on its machines."""

    name = "job order, appending"
    kernel = staticmethod(cpu.append_chain)
    supported = _ROUTES | {
        *(rules.SETUP_NEEDS_JOB, rules.SETUP_HOLDS_TOOLS, rules.SETUP_CREWS),
        *(rules.FORBIDDEN_CHANGES, rules.SETUP_TIME),
    }

    @staticmethod
    def could_help(packed: PackedShop) -> bool:
        return rules.PRECEDENCE in packed.rules and _is_flow_line(packed)

    def __init__(self, packed: PackedShop) -> None:
        self.packed = packed
        self.data = job_data_of(packed)
        self.shop = packed.shop
        self.variant: Variant = packed.variant
        self.work = TUNING.plain_work if self.data.constants[0].is_plain else TUNING.appending_work

    def scratch(self, allocate: Allocate) -> Appender:
        initial = self.packed.shop.initial
        positions = len(self.data.jobs) + 1
        return Appender(
            prefix=allocate(len(initial), initial.dtype),
            resources=allocate(len(initial), initial.dtype),
            ends=allocate(self.packed.operations, self.variant.time),
            placed=allocate(self.packed.operations, PLACED),
            positions=allocate(positions, POSITION),
            states=allocate(positions * self.packed.machines, MACHINE_STATE),
        )

    def solution_of(self, order: np.ndarray, scratch: Appender) -> Solution:

        operations = operations_of(self.data.jobs[order])
        first_rows = np.cumsum(self.packed.mode_counts) - self.packed.mode_counts
        mode_indices = scratch.placed["row"] - first_rows
        return Solution(
            operations.astype(np.uint32),
            mode_indices.astype(np.uint32),
            np.zeros_like(scratch.ends),
        )


class GapFilling:
    """Each job goes into the earliest gaps that fit it."""

    name = "job order, filling gaps"
    kernel = staticmethod(cpu.fill_chain)
    supported = _ROUTES | {rules.PINNED_START}

    @staticmethod
    def could_help(packed: PackedShop) -> bool:
        """With setups, or a makespan over routes, the dispatcher and the annealer do better."""
        shop = packed.shop
        has_choice_of_tools = any(
            shop.demands["tool_mode_end"][shop.extras["first_tool_mode"]]
            < shop.extras["tool_modes_end"]
        )
        if has_choice_of_tools or not shop.operations["duration"].all():
            return False
        has_routes = len(jobs_of(packed)) < packed.operations
        if has_routes and rules.MAKESPAN in packed.rules:
            return False
        is_constrained = rules.TOOLS in packed.rules or rules.has_hard_rules(packed.rules)
        return is_constrained and not packed.has_setups

    def __init__(self, packed: PackedShop) -> None:
        self.packed = packed
        self.data = job_data_of(packed)
        self.shop = with_deadlines_for_pins(packed)
        self.work = TUNING.filling_work
        # It books tools by itself, and needs the rules' own code only for downtime.
        has_downtime = rules.DOWNTIME in packed.rules
        self.variant = VARIANTS["floor"]._replace(
            constrained=has_downtime, process=packed.variant.process, wide=packed.variant.wide
        )

    def scratch(self, allocate: Allocate) -> Filler:
        initial = self.packed.shop.initial
        time = self.variant.time
        count = self.packed.operations

        def timelines() -> Timelines:
            has_process = self.variant.process
            return Timelines(
                allocate(int(self.data.origins[-1]), entry_layout(time, has_process)),
                allocate(len(initial), np.int64),
                allocate(1, np.int64),
                allocate(len(initial) if has_process else 1, initial.dtype),
            )

        plan = Plan(
            allocate(count, time),
            allocate(count, time),
            allocate(count, np.uint32),
            allocate(len(initial), initial.dtype),
        )
        return Filler(timelines(), timelines(), plan, allocate(len(self.data.jobs), KEPT))

    def solution_of(self, order: np.ndarray, scratch: Filler) -> Solution:
        """In order of start, the forward pass starts no operation later."""
        operations = self.shop.operations
        modes = self.shop.modes[operations["first_mode"] + scratch.plan.mode_indices]
        # A load begins with its longest.
        lengths = (operations["duration"] + modes["extra"]) * self.variant.process
        by_start = np.lexsort((-lengths, scratch.plan.starts)).astype(np.uint32)
        holds = np.minimum(scratch.plan.starts, self.packed.latest_holds).astype(self.variant.time)
        return Solution(by_start, scratch.plan.mode_indices, holds)


Scheme = Appending | GapFilling


def scheme_for(packed: PackedShop) -> type[Scheme] | None:
    """Return the scheme that could help a shop, if there is one. Only that one is compiled."""
    if not 0 < packed.mode_counts.sum() <= _MOST_MODES or len(jobs_of(packed)) < 2:
        return None
    if not packed.rules.isdisjoint({rules.MAX_WAIT, rules.OVENS}):
        # Nothing else builds such plans whole. Rules that it lacks are left to the forward pass.
        return GapFilling if packed.shop.operations["duration"].all() else None
    schemes: tuple[type[Scheme], ...] = Appending, GapFilling
    return next(
        (each for each in schemes if packed.rules <= each.supported and each.could_help(packed)),
        None,
    )


def _is_flow_line(packed: PackedShop) -> bool:
    """Say whether jobs wait for no others, and all pass the machines in one direction."""
    if len(job_arcs(packed, jobs_of(packed))[0]):
        return False
    first_machines = packed.machines_of(np.zeros(packed.operations, np.uint32))
    stages = TopologicalSorter[int]()
    for earlier, later in np.unique(first_machines[np.array(packed.arcs)], axis=1).T.tolist():
        if earlier != later:
            stages.add(later, earlier)
    try:
        stages.prepare()
    except CycleError:
        return False
    return True
