"""The host side of ``kernels.annealing``: cuts a window from a plan, and puts it back."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._packing.keys import Arrangement
from .._packing.outlook import Outlook
from ..kernels.annealing import graph as layout
from ..kernels.annealing.appraisal import STANDING, Ledger, Plan, appraise
from ..kernels.annealing.graph import Graph, Manner, Surroundings
from ..kernels.compiling.compiler import Function, compiled
from ..kernels.population.forward import ENDS
from ..kernels.searching.effort import NO_EFFORT
from .tracer import Tracer

_LONGEST_DRAFT = 96
_TIME_BITS = 31  # of a moment


class Windows:
    def __init__(self, outlook: Outlook, tracer: Tracer, manner: Manner) -> None:
        self.outlook, self.tracer, self.shop = outlook, tracer, outlook.shop
        shop, space, variant = self.shop, outlook.space, outlook.space.packed.variant
        self.nodes = outlook.count + len(shop.initial)
        # Links to predecessors come into this sum too, but not into its differences.
        copies = np.cumsum(np.append(0, shop.initial["family"].take(shop.links, mode="clip")))
        tools = copies[shop.details["first_predecessor"]] - copies[shop.details["first_tool"]]
        self.states = 1 + tools  # by operation

        plan = space.as_listed()
        around, times = self._surroundings(manner), tracer.trace(plan).times
        self._appraise = compiled(appraise, variant, shop, around, *self._timed(plan, times), 0)
        self._samples = around, self._graph(plan, slice(0, 1), times[ENDS], 0)

    def compiled(self, search: Function, *own: Any) -> Function:
        """Compile a search that takes its own arguments between the graph and the best window."""
        around, graph = self._samples
        arguments = self.shop, around, graph, *own, graph.draft, NO_EFFORT
        return compiled(search, self.outlook.space.packed.variant, *arguments)

    def search(
        self,
        run: Callable[[Graph, np.ndarray], Any],
        plan: Arrangement,
        window: slice,
        ends: np.ndarray,
        stream: int,
    ) -> tuple[Arrangement, Arrangement, Any]:
        """Return the plan with the last window of a run and with its best, and the run's result."""
        graph = self._graph(plan, window, ends, stream)
        kept = np.zeros(len(graph.members), layout.CHANGE)
        result = run(graph, kept)
        kept = kept[np.lexsort((kept["operation"], kept["moment"]))]
        last = _replaced(plan, window, graph.members, graph.nodes[graph.members])
        return last, _replaced(plan, window, kept["operation"], kept), result

    def appraise(
        self, plan: Arrangement, window: slice, manner: Manner
    ) -> tuple[Surroundings, np.ndarray]:
        """Return a window's surroundings, and each operation's end."""
        shop, times, around = self.shop, self.tracer.trace(plan).times, self._surroundings(manner)
        self._appraise(shop, around, *self._timed(plan, times), window.stop)
        ends = times[ENDS]
        if self.outlook.space.packed.variant.mixed:
            outside = np.delete(plan.order, window)
            lateness = ends[outside].astype(np.int64) - shop.operations["due"][outside]
            around = around._replace(
                outer_peak=int((lateness * shop.details["peak_price"][outside]).max(initial=0)),
                outer_makespan=int((ends + shop.extras["wait"])[outside].max(initial=0)),
            )
        return around, ends

    def _timed(self, plan: Arrangement, times: np.ndarray) -> tuple[Plan, Ledger]:
        outlook, (setups, starts, ends) = self.outlook, times[: ENDS + 1]
        return Plan(plan.order, plan.picks, setups, starts, ends, outlook.rates), Ledger(
            standings=np.empty(outlook.count, STANDING),
            befores=np.empty(outlook.count + len(self.shop.links), np.int64),
            last_users=np.empty(len(self.shop.initial), np.int64),
            on_machines=np.zeros(outlook.machines),
        )

    def _surroundings(self, manner: Manner) -> Surroundings:
        outlook = self.outlook
        return Surroundings(
            exits=np.zeros(self.nodes, layout.EXIT),
            pressures=np.zeros(outlook.count),
            least_costs=outlook.least_costs,
            first_followers=outlook.first_arcs,
            followers=outlook.arcs[1],
            clock=outlook.clock,
            manner=manner,
            coarseness=max(0, outlook.space.packed.scale.horizon.bit_length() - _TIME_BITS),
            typical=outlook.typical_time,
            typical_rate=outlook.typical_cost / outlook.typical_time,
            has_holds=len(outlook.space.held) > 0,
            setups_share_copies=self.tracer.setups_share_copies,
            outer_peak=0,
            outer_makespan=0,
        )

    def _graph(self, plan: Arrangement, window: slice, ends: np.ndarray, stream: int) -> Graph:
        members = plan.order[window].copy()
        resources = self.tracer.trace(plan._replace(order=plan.order[: window.start])).resources
        nodes = np.zeros(self.nodes, layout.NODE)
        nodes["pick"][members], nodes["hold"][members] = plan.picks[members], plan.holds[members]
        nodes["is_inside"][members] = 1
        states = np.zeros(len(resources) + self.states[members].sum(), resources.dtype)
        states[: len(resources)] = resources
        return Graph(
            members=members,
            nodes=nodes,
            seats=np.zeros(self.nodes + len(resources) + len(self.shop.links), layout.SEAT),
            timings=np.zeros(self.nodes, layout.TIMING),
            states=states,
            kept_timings=np.zeros(self.nodes, layout.TIMING),
            kept_states=np.zeros_like(states),
            ends=ends,
            resources=resources,
            hints=np.zeros(len(resources), np.int64),
            draft=np.zeros(_LONGEST_DRAFT, layout.CHANGE),
            queue=np.zeros(len(members) + 1, np.int64),
            timed=np.zeros(len(members) + len(resources), np.int64),
            tally=np.zeros(1, layout.TALLY),
            dice=np.array([stream, 0]),
        )


def _replaced(plan: Arrangement, window: slice, order: np.ndarray, rows: np.ndarray) -> Arrangement:
    changed = Arrangement(*(array.copy() for array in plan))
    changed.order[window] = order
    changed.picks[order], changed.holds[order] = rows["pick"], rows["hold"]
    return changed
