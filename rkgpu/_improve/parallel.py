"""The host side of the searches on parallel machines."""

import numpy as np

from .._model import rules
from .._packing.keys import KeySpace, Solution, as_listed
from .._packing.packed import PackedShop, ranges
from .._search.trajectories import Improvement, WorkSlice
from ..kernels.compiling.compiler import compiled
from ..kernels.decoder.forward import ENDS
from ..kernels.parallel.annealing import anneal_sequences
from ..kernels.parallel.descent import Descent, descend_sequences
from ..kernels.parallel.idle_time import IDLE_TIME
from ..kernels.parallel.proposals import MoveParams
from ..kernels.parallel.sequences import BEST, CAPS, EXTENT, LAST, POSITION, STATUS, Sequences
from ..kernels.parallel.tuning import TUNING
from ..kernels.rules.layout import OPERATION_BITS
from ..kernels.searching.budget import NO_BUDGET, NO_COOLING, Cooling
from .search import SolutionSearch, afforded, between


class ParallelMachineSearch(SolutionSearch):
    """Where nothing waits and only tardiness counts, an iterated descent. Otherwise annealing."""

    supported = frozenset(
        {
            *(rules.ELIGIBILITY, rules.JOB_READY, rules.OPERATION_READY, rules.WAIT_AFTER),
            *(rules.SETUPS, rules.MACHINE_SETUPS, rules.OWN_SETUP),
            *(rules.SETUP_NEEDS_JOB, rules.SETUP_HOLDS_TOOLS),
            *(rules.DOWNTIME, rules.RESUMABLE, rules.CALENDAR_END),
            *(rules.DEADLINE, rules.PINNED_START, rules.PINNED_MACHINE, rules.FORBIDDEN_CHANGES),
            *(rules.TARDINESS, rules.EARLINESS, rules.TARDY_JOBS, rules.MAX_TARDINESS),
            *(rules.FLOW_TIME, rules.MAKESPAN, rules.SETUP_TIME),
        }
    )

    @staticmethod
    def _suits(packed: PackedShop) -> bool:
        """Idle time is chosen for a whole machine at once, and without regard to downtime.

        On long sequences, around downtime or under hard rules, the general annealer does that
        better. It also takes a makespan with waits, where the last job need not finish last.
        """
        if {rules.MAKESPAN, rules.WAIT_AFTER} <= packed.rules:
            return False
        return not len(packed.delayable) or (
            packed.operations <= TUNING.longest_with_idle_time * packed.machines
            and rules.DOWNTIME not in packed.rules
            and not rules.has_hard_rules(packed.rules)
            and packed.scale.horizon < 2 ** (62 - OPERATION_BITS)
        )

    def __init__(self, space: KeySpace, packed: PackedShop, goal: int) -> None:
        super().__init__(space, packed, goal)
        shop = self.shop
        variant = packed.variant
        self.variant = variant._replace(routed=False, unrelated=True, tool_sets=variant.constrained)
        self.only_lengths_count = not (packed.rates.any() or len(packed.delayable))
        never_waits = shop.operations["ready"].max() <= shop.initial["free"].min()
        self.is_rigid = bool(never_waits and not (variant.mixed_objective or variant.constrained))
        self.descends = self.is_rigid and packed.operations >= 4 * packed.machines
        self.least_step_cost = self._least_step_cost()
        sequences = self._sequences(as_listed(packed), 0)
        if self.descends:
            self.name = "parallel descent"
            self.longest_run = 0
            self.alike = TUNING.alike
            self.elites = TUNING.elites if packed.operations <= TUNING.most_with_elites else 1
            self._kernel = compiled(
                descend_sequences, self.variant, shop, sequences, self._descent(), NO_BUDGET, 0.0
            )
        else:
            self.name = "parallel annealing"
            self.longest_run = max(
                TUNING.generations_to_warm, packed.operations**2 / TUNING.pairs_per_generation
            )
            self.params = self._move_params()
            arguments = shop, sequences, self.params, NO_BUDGET, NO_COOLING, 0.0
            self._kernel = compiled(anneal_sequences, self.variant, *arguments)

    def _improve(self, solution: Solution, work_slice: WorkSlice) -> Improvement[Solution]:
        if self.descends and not self.packed.has_setups:
            solution = self._with_most_slack(solution)
        sequences = self._sequences(solution, work_slice.stream)
        search = self._descend if self.descends else self._anneal
        cost, temperature = search(sequences, work_slice)
        last, best = (self._solution(sequences, row) for row in (LAST, BEST))
        return Improvement(last, best, int(cost), np.array([temperature], float))

    def _descend(self, sequences: Sequences, work_slice: WorkSlice) -> tuple[int, float]:
        # Descents without setups are short and end alike, so children pay better than kicks.
        work = TUNING.descent_work if self.packed.has_setups else TUNING.descent_work // 4
        work = max(work, TUNING.work_per_pair * min(self.packed.operations, 2000) ** 2)
        budget = self._budget(work_slice, work)
        temperature = TUNING.kick_temperature * self.packed.typical_cost
        return self._kernel(self.shop, sequences, self._descent(), budget, temperature), 0.0

    def _anneal(self, sequences: Sequences, work_slice: WorkSlice) -> tuple[int, float]:
        budget = self._budget(work_slice, TUNING.annealing_work)
        work_per_pair = work_slice.run.length * budget.work / self.packed.operations**2
        rates = (
            TUNING.first_rates_with_idle_time if sequences.inserts_idle_time else TUNING.first_rates
        )
        rate = between(*rates, work_slice)
        rate = afforded(rate, TUNING.last_rate, work_per_pair / TUNING.work_to_warm)
        acceptance_rate = Cooling(rate, TUNING.last_rate / rate)
        first_temperature = TUNING.first_temperature * self.packed.typical_cost
        temperature = work_slice.memory.item() if work_slice.done else first_temperature
        return self._kernel(self.shop, sequences, self.params, budget, acceptance_rate, temperature)

    def _least_step_cost(self) -> int:
        settings = self.packed.settings
        costs = np.append(self.shop.details["tardy_price"], settings.overrun_price)
        if rules.has_hard_rules(self.packed.rules):
            costs = np.append(costs, settings.penalty_price * settings.horizon)
        return int(costs[costs > 0].min(initial=2**63 - 1))

    def _move_params(self) -> MoveParams:
        lists = self.packed.mode_codes // self.packed.machines
        has_long_blocks = self.packed.has_setups and not self.only_lengths_count
        return MoveParams(
            by_speed=(np.lexsort((self.shop.modes["extra"], lists)) - lists).astype(np.uint32),
            longest_block=TUNING.longest_block
            if has_long_blocks
            else TUNING.longest_block_without_setups,
            widest_look=TUNING.widest_look if self.packed.has_setups else 1,
            only_lengths_count=self.only_lengths_count,
        )

    def _descent(self) -> Descent:
        sizes = np.ones(self.packed.operations, np.uint8)
        typical = self.packed.typical_time
        if self.packed.has_setups:
            return Descent(
                sizes, TUNING.longest_block, TUNING.kick_reach, self.packed.scale.horizon, typical
            )
        # Without setups, nothing keeps jobs together, or draws one to a far position.
        return Descent(sizes, 2, TUNING.kick_reach, TUNING.durations_of_window * typical, typical)

    def _with_most_slack(self, solution: Solution) -> Solution:
        """Sort each segment of punctual jobs by due date. They stay so, with more slack."""
        machines = self.packed.machines_of(solution.mode_indices)
        operations = self.shop.operations
        order = solution.order[np.argsort(machines[solution.order], kind="stable")]
        due = np.where(operations["weight"], operations["due"], self.packed.scale.horizon)[order]
        is_late = self.decoder.decode(solution).times[ENDS][order] > due
        segments = 2 * np.cumsum(is_late) - is_late
        return solution._replace(order=order[np.lexsort((due, segments, machines[order]))])

    def _sequences(self, solution: Solution, stream: int) -> Sequences:
        shop = self.shop
        count = self.packed.operations
        machines = self.packed.machines
        on = self.packed.machines_of(solution.mode_indices)[solution.order]
        sizes = np.bincount(on, minlength=machines)
        rooms = np.minimum(count, 2 * sizes + count // machines + 16)  # to grow in, for one slice
        origins = np.cumsum(rooms + 2) - rooms - 2
        extents = np.zeros(machines, EXTENT)
        extents["origin"] = origins
        extents["room"] = origins + rooms
        positions = np.zeros((rooms + 2).sum(), POSITION)
        positions["machine"] = np.repeat(np.arange(machines), rooms + 2)
        for field, source in ("end", "free"), ("family", "last_family"), ("window", "window"):
            positions[field][origins] = shop.initial[source][:machines]
        saved = np.zeros((2, len(positions)), np.uint32)
        saved[LAST, origins] = sizes
        saved[LAST, ranges(origins + 1, sizes)] = solution.order[np.argsort(on, kind="stable")]
        time = self.variant.time
        inserts_idle_time = len(self.packed.delayable) > 0
        return Sequences(
            positions=positions,
            extents=extents,
            position_of=np.zeros(count, np.uint32),
            lateness=np.zeros(len(positions), time),
            weights=np.zeros(len(positions), time),
            resources=shop.initial.copy(),
            caps=self._caps(),
            status=np.zeros(1, STATUS),
            spare=np.zeros((2, count), np.uint32),
            saved=saved,
            saved_min_starts=np.zeros((2, count), time),
            idle_times=np.zeros(count if inserts_idle_time else 0, IDLE_TIME),
            heap=np.zeros(count if inserts_idle_time else 0, np.int64),
            rng=np.array([stream, 0]),
            least_step_cost=self.least_step_cost,
            inserts_idle_time=inserts_idle_time,
            is_rigid=self.is_rigid,
        )

    def _caps(self) -> np.ndarray:
        settings = self.packed.settings
        price = float(settings.makespan_price)
        share = TUNING.length_share / self.packed.machines
        if self.only_lengths_count and not settings.setup_price:  # nothing is weighed against it
            price /= TUNING.length_share
            share = TUNING.length_share
        caps = np.zeros(1, CAPS)
        caps["length_price"] = price * share
        caps["excess_price"] = price * (1 - share)
        return caps

    def _solution(self, sequences: Sequences, row: int) -> Solution:
        """Interleave the machines by time, so that keys tell it."""
        origins = sequences.extents["origin"]
        machines = self.packed.machines
        sizes = sequences.saved[row, origins].astype(np.int64)
        order = sequences.saved[row, ranges(origins + 1, sizes)]
        firsts = self.shop.operations["first_mode"][order].astype(np.int64)
        codes = firsts * machines + np.repeat(np.arange(machines), sizes)
        mode_indices = np.empty(len(order), np.uint32)
        mode_indices[order] = np.searchsorted(self.packed.mode_codes, codes) - firsts
        solution = Solution(order, mode_indices, sequences.saved_min_starts[row])
        return solution if machines == 1 else self.decoder.in_order_of_time(solution, slice(None))
