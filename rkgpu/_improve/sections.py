"""Cuts a section from a plan as the annealer's graph, and puts it back."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._packing.decoder import Decoder
from .._packing.keys import Solution, as_listed
from .._packing.packed import PackedShop
from ..kernels.annealing import graph as layout
from ..kernels.annealing.boundary import SUMMARY, Scratch, TimedSolution, price_boundary
from ..kernels.annealing.graph import Context, Graph
from ..kernels.annealing.tuning import AT_ONCE, AnnealParams
from ..kernels.compiling.compiler import Function, compiled
from ..kernels.decoder.forward import ENDS, SLOT_ROWS
from ..kernels.searching.budget import NO_BUDGET, NO_COOLING

_MOST_CHANGES = 96  # in one move
_TIME_BITS = 31  # of a sort time, beside its parts of a tick


class Sections:
    def __init__(self, packed: PackedShop, decoder: Decoder) -> None:
        self.packed = packed
        self.decoder = decoder
        self.shop = shop = packed.shop
        self.nodes = packed.operations + len(shop.initial)
        # Links to predecessors come into this sum too, but not into its differences.
        copies = np.cumsum(np.append(0, shop.capacities.take(shop.links, mode="clip")))
        tools = copies[shop.details["first_predecessor"]] - copies[shop.details["first_tool"]]
        self.states = 1 + tools  # by operation
        solution = as_listed(packed)
        times: np.ndarray = np.zeros((SLOT_ROWS, packed.operations), packed.variant.time)
        self._sample_context = self._context(AT_ONCE)
        self._sample_graph = self.graph_of(solution, slice(0, 1), times[ENDS], 0)
        self._sample_timed = self._timed(solution, times)

    def compiled(self, search: Function, *own: Any) -> Function:
        """Compile a search that takes its own arguments between the graph and the best section."""
        graph = self._sample_graph
        arguments = self._sample_context, graph, *own, graph.changes, NO_BUDGET, NO_COOLING
        code = compiled(search, self.packed.variant, self.shop, *arguments)
        self.compile_boundaries()  # last, so that a second process may have done it
        return code

    def compile_boundaries(self) -> None:
        arguments = self.shop, self._sample_context, *self._sample_timed, 0
        self._price_boundary = compiled(price_boundary, self.packed.variant, *arguments)

    def search(
        self,
        run: Callable[[Graph, np.ndarray], Any],
        solution: Solution,
        section: slice,
        ends: np.ndarray,
        stream: int,
    ) -> tuple[Solution, Solution, Any]:
        """Return the plan with the last section of a run and with its best, and its result."""
        graph = self.graph_of(solution, section, ends, stream)
        best = np.zeros(len(graph.members), layout.CHANGE)
        result = run(graph, best)
        best = best[np.lexsort((best["operation"], best["sort_time"]))]
        last = _replaced(solution, section, graph.members, graph.nodes[graph.members])
        return last, _replaced(solution, section, best["operation"], best), result

    def context_of(
        self, solution: Solution, section: slice, params: AnnealParams
    ) -> tuple[Context, np.ndarray]:
        """Return a section's context, and each operation's end."""
        shop = self.shop
        times = self.decoder.decode(solution).times
        context = self._context(params)
        self._price_boundary(shop, context, *self._timed(solution, times), section.stop)
        ends = times[ENDS]
        if self.packed.variant.mixed_objective:
            outside = np.delete(solution.order, section)
            lateness = ends[outside].astype(np.int64) - shop.operations["due"][outside]
            context = context._replace(
                outer_peak=int((lateness * shop.details["peak_price"][outside]).max(initial=0)),
                outer_makespan=int((ends + shop.extras["wait"])[outside].max(initial=0)),
            )
        return context, ends

    def graph_of(self, solution: Solution, section: slice, ends: np.ndarray, stream: int) -> Graph:
        members = solution.order[section].copy()
        earlier = solution._replace(order=solution.order[: section.start])
        resources = self.shop.initial.copy()
        if section.start:
            resources = self.decoder.decode(earlier).resources
        nodes = np.zeros(self.nodes, layout.NODE)
        nodes["mode_index"][members] = solution.mode_indices[members]
        nodes["min_start"][members] = solution.min_starts[members]
        nodes["is_inside"][members] = 1
        states = np.zeros(len(resources) + self.states[members].sum(), resources.dtype)
        states[: len(resources)] = resources
        return Graph(
            members=members,
            nodes=nodes,
            visits=np.zeros(self.nodes + len(resources) + len(self.shop.links), layout.VISIT),
            timings=np.zeros(self.nodes, layout.TIMING),
            states=states,
            saved_timings=np.zeros(self.nodes, layout.TIMING),
            saved_states=np.zeros_like(states),
            ends=ends,
            resources=resources,
            hints=np.zeros(len(resources), np.int64),
            changes=np.zeros(_MOST_CHANGES, layout.CHANGE),
            queue=np.zeros(len(members) + 1, np.int64),
            timed=np.zeros(len(members) + len(resources), np.int64),
            counters=np.zeros(1, layout.COUNTERS),
            rng=np.array([stream, 0]),
        )

    def _timed(self, solution: Solution, times: np.ndarray) -> tuple[TimedSolution, Scratch]:
        packed = self.packed
        setups, starts, ends = times[: ENDS + 1]
        timed = TimedSolution(
            solution.order, solution.mode_indices, setups, starts, ends, packed.rates
        )
        return timed, Scratch(
            summaries=np.empty(packed.operations, SUMMARY),
            previous=np.empty(packed.operations + len(self.shop.links), np.int64),
            last_users=np.empty(len(self.shop.initial), np.int64),
            on_machines=np.zeros(packed.machines),
        )

    def _context(self, params: AnnealParams) -> Context:
        packed = self.packed
        return Context(
            boundaries=np.zeros(self.nodes, layout.BOUNDARY),
            smoothed_costs=np.zeros(packed.operations),
            least_costs=packed.least_costs,
            first_successors=packed.first_arcs,
            successors=packed.arcs.later,
            clock=packed.clock,
            params=params,
            coarseness=max(0, packed.scale.horizon.bit_length() - _TIME_BITS),
            typical=packed.typical_time,
            typical_rate=packed.typical_cost / packed.typical_time,
            inserts_idle_time=len(packed.delayable) > 0,
            setups_share_copies=self.decoder.setups_share_copies,
            outer_peak=0,
            outer_makespan=0,
        )


def _replaced(solution: Solution, section: slice, order: np.ndarray, rows: np.ndarray) -> Solution:
    changed = Solution(*(array.copy() for array in solution))
    changed.order[section] = order
    changed.mode_indices[order] = rows["mode_index"]
    changed.min_starts[order] = rows["min_start"]
    return changed
