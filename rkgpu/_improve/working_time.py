"""Builds the relaxed annealing's network, whose clock runs only while the shop is open."""

import numpy as np

from .._packing.clock import working_times
from .._packing.keys import Solution
from .._packing.packed import PackedShop
from ..kernels.relaxed.network import COUNTERS, NO_PIN, NODE, RELINKED, SAVED, Network, Shifts
from ..kernels.relaxed.tuning import TUNING
from .network import link_rings

_NEVER = 2**31 - 1


def has_one_clock(packed: PackedShop) -> bool:
    """Say whether all machines have the same downtime, and all work may pause for it."""
    first, *others = (_downtime_of(packed, machine) for machine in range(packed.machines))
    may_pause = not len(first) or packed.shop.details["resumable"].all()
    return bool(may_pause) and all(np.array_equal(first, other) for other in others)


class WorkingTimeNetworks:
    def __init__(self, packed: PackedShop) -> None:
        self.packed = packed
        self.shifts = _shifts_of(_downtime_of(packed, 0))
        self._rings = packed.operations + np.arange(packed.machines, dtype=np.uint32)
        self._nodes = self._unlinked_nodes()
        self._peers, self._first_peers = _peers_of(packed)

    def nodes_of(self, solution: Solution, starts: np.ndarray) -> np.ndarray:
        """Link a plan's operations in order of their starts, but each pinned one at its pin."""
        operations = self.packed.shop.operations
        modes = self.packed.shop.modes[operations["first_mode"] + solution.mode_indices]
        nodes = self._nodes.copy()
        own = nodes[: self.packed.operations]
        own["mode_index"] = solution.mode_indices
        own["machine"] = modes["machine"]
        own["duration"] = operations["duration"] + modes["extra"]
        own["setup_row"] = operations["setup_row"] + modes["setup_table"]
        # A pin's start is given, so it closes no cycle wherever it is linked.
        own["start"] = np.where(
            own["pin"] == NO_PIN, working_times(self.packed.clock, starts), own["pin"]
        )
        own["end"] = own["start"] + own["duration"]
        link_rings(nodes, self._rings, np.argsort(own["start"], kind="stable"), modes["machine"])
        return nodes

    def network_of(self, nodes: np.ndarray, stream: int) -> Network:
        count = self.packed.operations
        nodes = nodes.copy()
        nodes["saved_in"] = 0
        return Network(
            nodes=nodes,
            order=np.argsort(nodes["start"][:count], kind="stable").astype(np.uint32),
            peers=self._peers,
            first_peers=self._first_peers,
            hints=self._rings.copy(),
            saved=np.zeros(count, SAVED),
            relinked=np.zeros(1 + 2 * TUNING.longest_block + TUNING.longest_drag, RELINKED),
            queue=np.zeros(count + 1, np.int64),
            counters=np.zeros(1, COUNTERS),
            rng=np.array([stream, 0]),
            shifts=self.shifts,
            typical=self.packed.typical_time,
        )

    def _unlinked_nodes(self) -> np.ndarray:
        packed = self.packed
        shop = packed.shop
        nodes = np.zeros(packed.operations + packed.machines + 1, NODE)
        nodes["pin"] = NO_PIN
        nodes["job_before"] = nodes["job_after"] = len(nodes) - 1
        earlier, later = packed.arcs
        nodes["job_before"][later] = earlier
        nodes["job_after"][earlier] = later

        def limits(times: np.ndarray, absent: int) -> np.ndarray:
            return np.where(
                times < packed.settings.horizon, working_times(self.packed.clock, times), absent
            )

        own = nodes[: packed.operations]
        own["ready"] = working_times(self.packed.clock, packed.heads)
        own["due"] = np.where(
            shop.operations["weight"], limits(shop.operations["due"], _NEVER), _NEVER
        )
        own["family"] = shop.operations["family"]
        own["pin"] = limits(shop.extras["latest_start"], NO_PIN)
        own["latest_end"] = limits(shop.extras["latest_end"], _NEVER)
        rings = nodes[packed.operations : -1]
        rings["end"] = working_times(self.packed.clock, shop.initial["free"][: packed.machines])
        rings["family"] = shop.initial["last_family"][: packed.machines]
        rings["machine"] = np.arange(packed.machines)
        return nodes


def _downtime_of(packed: PackedShop, machine: int) -> np.ndarray:
    windows = packed.shop.windows[packed.shop.initial[machine].window :]
    return windows[: np.argmax(windows["start"] == windows["end"])]  # an empty one ends each list


def _shifts_of(downtime: np.ndarray) -> Shifts:
    closed = np.append(0, np.cumsum(downtime["end"] - downtime["start"]))
    opens = np.append(0, downtime["start"] - closed[:-1])
    stretch = 16 * (opens[-1] + closed[-1]) // opens[-1] if opens[-1] else 16
    return Shifts(np.append(opens, _NEVER), np.append(closed, closed[-1]), int(stretch))


def _peers_of(packed: PackedShop) -> tuple[np.ndarray, np.ndarray]:
    first_machines = packed.machines_of(np.zeros(packed.operations, np.uint32))
    groups = packed.shop.operations["family"].astype(np.int64) * packed.machines + first_machines
    peers = np.argsort(groups, kind="stable")
    edges = [np.searchsorted(groups[peers], groups, side) for side in ("left", "right")]
    return peers.astype(np.uint32), np.stack(edges, axis=1)
