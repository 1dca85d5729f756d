"""The dispatcher's entry point on one CPU thread."""

from ..rules.layout import Array, Shop
from .data import DispatchData, Workspace
from .offspring import Offspring, reproduce


def reproduce_batch(
    shop: Shop,
    data: DispatchData,
    offspring: Offspring,
    workspace: Workspace,
    rows: Array,
    contributions: Array,
    costs: Array,
) -> None:
    """Breed and evaluate each child. The workspace is left with the last one's plan."""
    for child in range(len(costs)):
        costs[child] = reproduce(
            shop, data, offspring, child, workspace, rows[child], contributions[child]
        )
