"""The host side of ``kernels.annealing``: cuts a window from a plan, and puts it back."""

from typing import NamedTuple

import numpy as np

from .._packing.keys import Arrangement
from .._packing.outlook import Outlook
from ..kernels.annealing.appraisal import STANDING, Plan, appraise
from ..kernels.annealing.graph import CHANGE, EXIT, NODE, SEAT, TALLY, TIMING, Graph, Surroundings
from ..kernels.annealing.sweep import anneal
from ..kernels.compiling.compiler import compiled
from ..kernels.searching.effort import NO_EFFORT, Effort
from .tracer import Tracer

_LONGEST_DRAFT = 96
_TIME_BITS = 31  # of a moment


class Appraisal(NamedTuple):
    around: Surroundings
    ends: np.ndarray


class Windows:
    def __init__(self, outlook: Outlook, tracer: Tracer, tune) -> None:
        self.outlook, self.space, self.shop = outlook, outlook.space, outlook.shop
        self.tracer = tracer
        shop, count = self.shop, outlook.count
        self.nodes = count + len(shop.initial)
        copies = np.cumsum([0, *shop.initial["family"][np.minimum(shop.links, len(shop.initial) - 1)]])
        self.states = 1 + copies[shop.details["first_predecessor"]] - copies[shop.details["first_tool"]]

        start = self.space.arrange(np.zeros(self.space.n_keys))
        variant, times = self.space.packed.variant, tracer.trace(start).times
        around = self._surroundings()
        self._appraise = compiled(appraise, variant, *self._appraising(around, start, times, 0, tune))
        graph = self._graph(start, slice(0, 1), times[2], 0)
        self._anneal = compiled(anneal, variant, shop, around, graph, graph.draft, NO_EFFORT, tune)

    def anneal(
        self, start: Arrangement, window: slice, stream: int, effort: Effort, tune
    ) -> tuple[Arrangement, Arrangement, int]:
        """Return the last plan, the best one, and its cost."""
        around, ends = self.appraise(start, window, tune)
        graph, is_whole = self._graph(start, window, ends, stream), window == slice(0, len(ends))
        kept = np.zeros(len(graph.members), CHANGE)
        effort = effort if is_whole else effort._replace(goal=-(2**63))
        cost = self._anneal(self.shop, around, graph, kept, effort, tune)
        kept = kept[np.lexsort((kept["operation"], kept["moment"]))]
        best = _replaced(start, window, kept["operation"], kept)
        if not is_whole:  # the exits' prices were a guess
            cost = self.tracer.trace(best).cost
        return _replaced(start, window, graph.members, graph.nodes[graph.members]), best, int(cost)

    def appraise(self, plan: Arrangement, window: slice, tune) -> Appraisal:
        shop, times, around = self.shop, self.tracer.trace(plan).times, self._surroundings()
        self._appraise(*self._appraising(around, plan, times, window.stop, tune))
        ends, outside = times[2], np.delete(plan.order, window)
        if self.space.packed.variant.mixed:
            lateness = ends[outside].astype(np.int64) - shop.operations["due"][outside]
            around = around._replace(
                outer_peak=int((lateness * shop.details["peak_price"][outside]).max(initial=0)),
                outer_makespan=int(ends[outside].max(initial=0)),
            )
        return Appraisal(around, ends)

    def _appraising(
        self, around: Surroundings, plan: Arrangement, times: np.ndarray, stop: int, tune
    ) -> tuple[object, ...]:
        timed = Plan(plan.order, plan.picks, times[0], times[1], times[2], self.outlook.rates)
        scratch = np.empty(self.outlook.count, STANDING), np.empty(self.nodes + len(self.shop.links), np.int64)
        return self.shop, around, timed, stop, *scratch, np.zeros(self.outlook.machines), tune

    def _surroundings(self) -> Surroundings:
        outlook = self.outlook
        return Surroundings(
            exits=np.zeros(self.nodes, EXIT),
            pressures=np.zeros(outlook.count),
            least_costs=outlook.least_costs,
            first_followers=outlook.first_arcs,
            followers=outlook.arcs[1],
            clock=outlook.clock,
            coarseness=max(0, self.space.packed.scale.horizon.bit_length() - _TIME_BITS),
            typical=outlook.typical_time,
            typical_rate=outlook.typical_cost / outlook.typical_time,
            has_holds=len(self.space.held) > 0,
            outer_peak=0,
            outer_makespan=0,
        )

    def _graph(self, plan: Arrangement, window: slice, ends: np.ndarray, stream: int) -> Graph:
        shop, members = self.shop, plan.order[window].copy()
        resources = self.tracer.trace(plan._replace(order=plan.order[: window.start])).resources
        nodes = np.zeros(self.nodes, NODE)
        nodes["pick"][members], nodes["hold"][members] = plan.picks[members], plan.holds[members]
        nodes["is_inside"][members] = 1
        states = np.zeros(len(resources) + self.states[members].sum(), resources.dtype)
        states[: len(resources)] = resources
        return Graph(
            members=members,
            nodes=nodes,
            seats=np.zeros(self.nodes + len(resources) + len(shop.links), SEAT),
            timings=np.zeros(self.nodes, TIMING),
            states=states,
            kept_timings=np.zeros(self.nodes, TIMING),
            kept_states=np.zeros_like(states),
            ends=ends,
            resources=resources,
            hints=np.zeros(len(resources), np.int64),
            draft=np.zeros(_LONGEST_DRAFT, CHANGE),
            queue=np.zeros(len(members) + 1, np.int64),
            timed=np.zeros(len(members) + len(resources), np.int64),
            tally=np.zeros(1, TALLY),
            dice=np.array([stream, 0]),
        )


def _replaced(plan: Arrangement, window: slice, order: np.ndarray, rows: np.ndarray) -> Arrangement:
    changed = Arrangement(*(array.copy() for array in plan))
    changed.order[window] = order
    changed.picks[order], changed.holds[order] = rows["pick"], rows["hold"]
    return changed
