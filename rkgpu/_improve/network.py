"""Turns a solution into the network of ``kernels.critical_paths``, and back."""

import numpy as np

from .._packing.keys import Solution
from .._packing.packed import PackedShop
from ..kernels.compiling.features import Variant
from ..kernels.critical_paths.network import Network, node_layout


class Networks:
    """Each arc into an operation that has several gets a join node, and likewise a fork node."""

    def __init__(self, packed: PackedShop, variant: Variant) -> None:
        self.packed = packed
        count = packed.operations
        earlier, later = (side.astype(np.int64) for side in packed.arcs)
        forking = np.flatnonzero(np.bincount(earlier, minlength=count)[earlier] > 1)
        joining = np.flatnonzero(np.bincount(later, minlength=count)[later] > 1)
        joining = joining[np.argsort(later[joining], kind="stable")]
        forks = count + np.arange(len(forking))
        joins = count + len(forking) + np.arange(len(joining))
        # In an order of the nodes, joins stand just before their operation and forks just behind.
        self._owners = np.concatenate([np.arange(count), earlier[forking], later[joining]])
        self._sides = np.repeat([0, 1, -1], [count, len(forks), len(joins)])
        self._rings = len(self._owners) + np.arange(packed.machines)
        nodes = np.zeros(self._rings[-1] + 2, node_layout(variant.time, variant.waits))
        for arc in "job_before", "job_after", "before", "after":
            nodes[arc] = len(nodes) - 1
        self._chain(nodes, forks, earlier[forking], "after", "job_after")
        self._chain(nodes, joins[::-1], later[joining][::-1], "before", "job_before")
        earlier[forking] = forks
        later[joining] = joins
        nodes["job_after"][earlier] = later
        nodes["job_before"][later] = earlier
        nodes["ready"][:count] = packed.shop.operations["ready"]
        nodes["end"][self._rings] = packed.shop.initial["free"][: packed.machines]
        if variant.waits:
            nodes["wait"][:count] = packed.shop.extras["wait"]
        self._nodes = nodes

    @staticmethod
    def _chain(
        nodes: np.ndarray, chained: np.ndarray, owners: np.ndarray, onward: str, from_owner: str
    ) -> None:
        """Link each operation to the first of its forks or joins, and each of those to the next."""
        opposite = {
            "after": "before",
            "before": "after",
            "job_after": "job_before",
            "job_before": "job_after",
        }
        is_first = np.diff(owners, prepend=-1) != 0
        nodes[from_owner][owners[is_first]] = chained[is_first]
        nodes[opposite[from_owner]][chained[is_first]] = owners[is_first]
        further = np.flatnonzero(~is_first)
        nodes[onward][chained[further - 1]] = chained[further]
        nodes[opposite[onward]][chained[further]] = chained[further - 1]

    def network_of(self, solution: Solution) -> Network:
        nodes = self._nodes.copy()
        nodes["duration"][: self.packed.operations] = self._durations(solution.mode_indices)
        link_rings(
            nodes, self._rings, solution.order, self.packed.machines_of(solution.mode_indices)
        )
        order = np.lexsort((self._sides, np.argsort(solution.order)[self._owners]))
        return Network(
            nodes=nodes,
            order=order.astype(np.uint32),
            positions=np.argsort(order).astype(np.uint32),
            mode_indices=solution.mode_indices.copy(),
            marks=np.zeros(len(nodes), np.uint8),
            spare=np.zeros(len(order), np.uint32),
        )

    def solution_of(self, ends: np.ndarray, mode_indices: np.ndarray) -> Solution:
        count = self.packed.operations
        order = np.argsort(ends[:count] - self._durations(mode_indices), kind="stable")
        min_starts: np.ndarray = np.zeros(count, self.packed.variant.time)
        return Solution(order.astype(np.uint32), mode_indices.astype(np.uint32), min_starts)

    def _durations(self, mode_indices: np.ndarray) -> np.ndarray:
        operations = self.packed.shop.operations
        return (
            operations["duration"]
            + self.packed.shop.modes["extra"][operations["first_mode"] + mode_indices]
        )


def link_rings(
    nodes: np.ndarray, rings: np.ndarray, order: np.ndarray, machines: np.ndarray
) -> None:
    """Link each machine's node and its operations, in this order, into a ring."""
    on = np.append(np.arange(len(rings)), machines[order])
    by_machine = np.append(rings, order)[np.argsort(on, kind="stable")]
    following = np.roll(by_machine, -1)
    following[following >= rings[0]] = rings
    nodes["after"][by_machine] = following
    nodes["before"][following] = by_machine
