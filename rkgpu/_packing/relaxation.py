"""A shop with process rules as one without them, which the dispatcher can plan roughly."""

from dataclasses import replace

import numpy as np

from .._model.rules import PROCESS_RULES, WAIT_AFTER
from .packed import PackedShop
from .rules_in_use import binding_rules, variant_for

_FILL = 0.85  # of a usual load


def without_process_rules(packed: PackedShop) -> PackedShop:
    """Waits and lots are dropped, and materials become ready times.

    A piece takes its oven for its share of a load's time, and waits for the rest of that time.
    """
    shop = packed.shop
    operations = shop.operations.copy()
    details = shop.details.copy()
    extras = shop.extras.copy()
    is_delayable = (
        (details["idle_key"] > 0) & (details["early_price"] > 0) & (operations["due"] > 0)
    )
    details["idle_key"] = np.where(is_delayable, packed.operations - 1 + np.cumsum(is_delayable), 0)
    operations["ready"] = np.maximum(operations["ready"], _supplied_at(packed))
    capacities = shop.ovens["capacity"][shop.modes["machine"][operations["first_mode"]]]
    shares = np.where(
        capacities, shop.process["load_size"] / (_FILL * np.maximum(1, capacities)), 1
    )
    rests = (operations["duration"] * np.maximum(0, 1 - shares)).astype(
        operations["duration"].dtype
    )
    operations["duration"] -= rests
    operations["due"] -= rests
    extras["wait"] += rests
    relaxed = shop._replace(operations=operations, details=details, extras=extras)
    in_use = binding_rules((packed.rules - PROCESS_RULES) | {WAIT_AFTER}, relaxed)
    return replace(packed, shop=relaxed, rules=in_use, variant=variant_for(in_use, relaxed))


def _supplied_at(packed: PackedShop) -> np.ndarray:
    """Give each material to the jobs in the order of their due dates."""
    shop = packed.shop
    lasts = packed.first_operations[shop.details["job"] + 1] - 1
    is_due = shop.operations["weight"][lasts] > 0
    dues = np.where(is_due, shop.operations["due"][lasts], packed.settings.horizon)
    urgency = np.minimum(dues, shop.extras["latest_end"][lasts])
    taken = shop.initial["free"].astype(np.int64)
    times = np.zeros(packed.operations, shop.operations["ready"].dtype)
    consumers = np.flatnonzero(shop.process["draws_end"] > shop.process["first_draw"])
    for operation in consumers[np.argsort(urgency[consumers], kind="stable")]:
        rules = shop.process[operation]
        for amount, register, first, last in shop.draws[
            rules.first_draw : rules.draws_end
        ].tolist():
            taken[register] += amount
            supply = first + np.searchsorted(shop.supplies["total"][first:last], taken[register])
            times[operation] = max(times[operation], shop.supplies["time"][supply])
    return times
