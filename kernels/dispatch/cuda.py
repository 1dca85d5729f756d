"""The dispatcher's CUDA kernel: one thread for each child.

Scratch has the child as its last axis, so neighbouring threads read neighbouring words.
"""

from numba import cuda

from ..rules.layout import Array, Shop
from .data import DispatchData, Workspace
from .offspring import Offspring, reproduce


def reproduce_population(
    shop: Shop,
    data: DispatchData,
    offspring: Offspring,
    workspace: Workspace,
    rows: Array,
    contributions: Array,
    costs: Array,
) -> None:
    child = cuda.grid(1)
    if child < len(costs):
        own = Workspace(
            workspace.states[:, child],
            workspace.queue_states[:, child],
            workspace.cells[:, child],
            workspace.events[:, child],
            workspace.parameters[:, child],
            workspace.resources[:, child],
            workspace.ends[:, child],
            workspace.cursors[:, child],
        )
        costs[child] = reproduce(
            shop, data, offspring, child, own, rows[:, child], contributions[:, child]
        )
