"""A population of job orders, each annealed by one thread, with selection between generations."""

import math
from collections.abc import Callable

import numpy as np

from .._model import rules
from .._packing.decoder import Decoder
from .._packing.keys import KeySpace, Solution
from .._search.operators import draws
from .._search.problem import Halt, Individual, State
from .._search.trajectories import NO_COST
from ..kernels.decoder.forward import ENDS, STARTS
from ..kernels.job_order.data import STATUS
from ..kernels.job_order.tuning import TUNING
from .cpu import Annealers, Chains, CpuAnnealers
from .schemes import Appending, Scheme

_MOST_TEMPERATURE = 2**48  # so that the kernels' product with a quantile fits


def work_for(scheme: Scheme, sharers: int) -> int:
    """Return an individual's work in a generation, if so many divide one worker's."""
    enough = TUNING.most_work_per_triple * len(scheme.data.jobs) * len(scheme.data.rows)
    return min(scheme.work // sharers, enough)


class JobOrderSearch:
    def __init__(
        self,
        space: KeySpace,
        host: CpuAnnealers,
        annealers: Annealers,
        population: int,
        work: int,
        goal: int,
        mended: Callable[[Solution], Solution] | None = None,
    ) -> None:
        """``mended`` keeps longest waits under rules that the scheme lacks."""
        self.mended = mended
        self.space = space
        self.host = host
        self.annealers = annealers
        self.goal = goal
        self.name = host.scheme.name
        self.packed = packed = host.scheme.packed
        self.decoder = Decoder(space)
        self.jobs = len(host.scheme.data.jobs)
        self.work = work
        is_appending = isinstance(host.scheme, Appending)
        self.is_flexible_line = is_appending and bool(packed.mode_counts.max() > 1)
        self.scale = packed.typical_cost
        if packed.rates.any():
            self.scale *= math.sqrt(self.jobs)
        elif is_appending:
            self.scale *= TUNING.makespan_scale
        elif rules.MAX_WAIT in packed.rules:
            self.scale *= TUNING.scale_with_waits
        self.orders = np.zeros((population, self.jobs), np.uint32)
        self.best = self.orders[0].copy()
        self.cost = NO_COST
        self.late_share = 0.0

    def begin_run(self, incumbent: np.ndarray) -> None:
        """Start from its own best order, or from a better one that the incumbent suggests."""
        scheme = self.host.scheme
        times = self.decoder.decode(self.space.solution_of(incumbent)).times.astype(np.int64)
        firsts = scheme.data.jobs["first_operation"]
        lasts = scheme.data.jobs["operations_end"] - 1
        due = scheme.shop.operations["due"][lasts]
        # In a project, the order of starts is the one that gives the same plan again.
        sort_values = [times[STARTS][firsts]]
        if not scheme.data.constants[0].is_project:
            sort_values[0] += times[ENDS][lasts]
        if not scheme.data.constants[0].has_links:  # or an order might break them
            latest_ends = scheme.shop.extras["latest_end"][lasts].astype(np.int64)
            is_constrained = latest_ends < self.packed.settings.horizon
            sort_values.append(
                np.where(is_constrained, latest_ends - 2 * self.packed.settings.horizon, due)
            )
        orders = np.argsort(sort_values, axis=1, kind="stable").astype(np.uint32)
        self._note(self.host.run(orders, np.zeros(len(orders), STATUS), Halt().flag))
        self.orders[:] = self.best
        is_late = self.decoder.decode(self.host.solution_of(self.best)).times[ENDS][lasts] > due
        self.late_share = 0.0 if rules.MAKESPAN in self.packed.rules else float(is_late.mean())

    def advance(self, done: int, length: int, stream: int, halt: Halt) -> Individual | None:
        """Anneal each individual for a generation of a run. Return the best plan, if it is new."""
        heat = self._afforded_heat(length) * (1 - done / (length - 1))
        temperature = self.scale * TUNING.cold * (TUNING.hot / TUNING.cold) ** heat
        shared, *streams = draws(np.uint32(stream), 1 + len(self.orders), np).tolist()
        statuses = np.zeros(len(self.orders), STATUS)
        statuses["temperature"] = min(round(temperature), _MOST_TEMPERATURE)
        statuses["work"] = self.work
        statuses["goal"] = self.goal
        statuses["stream"] = streams
        statuses["reach"] = self._reach(shared / 2**32)
        chains = self.annealers.run(self.orders, statuses, halt.flag)
        if halt:
            return None
        costs = chains.statuses["cost"]
        is_behind = costs - costs.min() > TUNING.selection_gap * temperature
        self.orders = chains.orders
        self.orders[is_behind] = self.orders[costs.argmin()]
        return self.individual() if self._note(chains) else None

    def individual(self) -> Individual:
        solution = self.host.solution_of(self.best)
        solution = self.mended(solution) if self.mended else solution
        return Individual(self.space.keys_for(solution), self.decoder.decode(solution).cost)

    def state(self) -> State:
        return {
            "job_orders": self.orders.copy(),
            "job_order_best": self.best,
            "job_order_cost": np.array(self.cost),
            "job_order_late_share": np.array(self.late_share),
        }

    def restore(self, state: State) -> None:
        orders = np.vstack([state["job_order_best"], state["job_orders"]]).astype(np.uint32)
        self.best = orders[0]
        self.orders[:] = np.resize(orders[1:], self.orders.shape)
        self.cost = int(state["job_order_cost"])
        self.late_share = float(state["job_order_late_share"])

    def _afforded_heat(self, generations: int) -> float:
        """Return the share of the range of temperatures that a run has time to cool through."""
        if not self.is_flexible_line:
            return 1.0
        decodes_per_job = generations * self.work / len(self.host.scheme.data.rows) / self.jobs
        return min(1.0, math.log(1 + decodes_per_job, TUNING.decodes_to_warm))

    def _reach(self, uniform: float) -> int:
        """A short reach lets appending look only a little ahead, which is quick on a long order.

        The estimate beyond that misleads where few jobs are late, or where jobs choose machines.
        """
        if not isinstance(self.host.scheme, Appending):
            return 1 + self.jobs // 2
        if self.is_flexible_line or self.late_share < TUNING.late_share:
            return self.jobs
        return round(TUNING.shortest_reach * (self.jobs / TUNING.shortest_reach) ** uniform**2)

    def _note(self, chains: Chains) -> bool:
        """Say whether there is a new best order."""
        costs = chains.statuses["best_cost"]
        if costs.min() >= self.cost:
            return False
        self.best = chains.bests[costs.argmin()]
        self.cost = int(costs.min())
        return True
