"""Drops the rules that can't bind, so that a shop gets the search that suits what is left."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._model import rules
from ..kernels.rules.layout import EMPTY_TOOL_MODE, NO_TOOL
from .packed import PackedShop, ranges
from .rules_in_use import binding_rules, variant_for

_MARGIN = 1.05  # a good plan seldom lasts longer than a quick one by more than this


def without_idle_rules(packed: PackedShop, last_end: Callable[[], int]) -> PackedShop:
    """Return the shop without downtime that no plan reaches and tools that never run short.

    ``last_end`` is that of a quick plan. Keys mean the same in both shops. The drop is a judgement,
    so what is found in the one is to be priced in the other.
    """
    shop = packed.shop
    machines = int(packed.settings.machines)
    settings = shop.settings.copy()
    initial = shop.initial.copy()
    operations = shop.operations
    details = shop.details
    extras = shop.extras
    first_down = initial["next_down"].min()
    drops_downtime = (
        bool(settings["last_downtime"][0])
        and first_down >= operations["duration"].sum(dtype=float) / machines  # needs no plan
        and first_down >= _MARGIN * last_end()
    )
    if drops_downtime:
        settings["last_downtime"] = 0
        initial["window"] = 0
        initial["next_down"] = shop.windows[0].start
    drops_tools = (
        len(initial) > machines
        and not initial["window"][machines:].any()
        and packed.rules.isdisjoint({rules.SETUP_CREWS, rules.TOOL_MODES})
        and _are_plenty(packed)
    )
    if drops_tools:
        operations = operations.copy()
        details = details.copy()
        initial = initial[:machines]
        operations["only_tool"] = NO_TOOL
        details["first_tool"] = details["first_predecessor"]
        extras = extras.copy()
        settings["setup_holds_tools"] = 0
        extras["first_tool_mode"] = extras["tool_modes_end"] = EMPTY_TOOL_MODE
        extras["first_crew"] = details["first_predecessor"]
    if not (drops_downtime or drops_tools):
        return packed
    shop = shop._replace(
        operations=operations,
        details=details,
        extras=extras,
        initial=initial,
        settings=settings,
        capacities=shop.capacities[: len(initial)],
    )
    in_use = binding_rules(packed.rules, shop)
    return replace(packed, shop=shop, rules=in_use, variant=variant_for(in_use, shop))


def _are_plenty(packed: PackedShop) -> bool:
    """Say whether each tool has a copy for each job or machine that could need it at one time."""
    shop = packed.shop
    details = packed.shop.details
    machines = int(packed.settings.machines)
    first = details["first_tool"].astype(np.int64)
    counts = details["first_predecessor"] - first
    tools = shop.links[ranges(first, counts)]
    users = np.repeat(np.arange(len(details)), counts)
    size = len(shop.initial)

    def distinct(among: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each pair of a tool and one of these values once: the tools, and where."""
        _, at = np.unique(among.astype(np.int64) * size + tools, return_index=True)
        return tools[at], at

    needed = np.bincount(tools, minlength=size)
    if not packed.settings.setup_holds_tools:  # or a job's next setup could hold one too
        listed, at = distinct(shop.operations["first_mode"][users])
        eligible = np.bincount(listed, details["mode_count"][users[at]], size)
        jobs = np.bincount(distinct(details["job"][users])[0], minlength=size)
        needed = np.minimum(jobs, np.minimum(eligible, machines))
    is_held = shop.initial["free"][machines:].max() > shop.initial["free"][:machines].min()
    return bool(not is_held and (needed <= shop.capacities)[machines:].all())
