"""Drops the rules that can't bind, so that a shop gets the search that suits what is left."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..kernels.compiling.features import covering
from ..kernels.rules.layout import EMPTY_KIT, NO_TOOL
from .tables import Packed, is_staffed, needs_of, ranges

_MARGIN = 1.05  # a good plan seldom lasts longer than a quick one by more than this


def without_idle_rules(packed: Packed, last_end: Callable[[], int]) -> Packed:
    """Return the shop without downtime that no plan reaches and tools that never run short.

    ``last_end`` is that of a quick plan. Keys mean the same in both shops. The drop is a judgement,
    so what is found in the one is to be priced in the other.
    """
    shop, machines = packed.shop, int(packed.settings.machines)
    settings, initial = shop.settings.copy(), shop.initial.copy()
    operations, details, extras = shop.operations, shop.details, shop.extras
    drops_downtime = (
        bool(settings["last_downtime"][0]) and initial["next_down"].min() >= _MARGIN * last_end()
    )
    if drops_downtime:
        settings["last_downtime"], initial["window"] = 0, 0
        initial["next_down"] = shop.windows[0].start
    drops_tools = (
        len(initial) > machines
        and not initial["window"][machines:].any()
        and not is_staffed(shop)
        and _are_plenty(packed)
    )
    if drops_tools:
        operations, details, initial = operations.copy(), details.copy(), initial[:machines]
        operations["only_tool"], details["first_tool"] = NO_TOOL, details["first_predecessor"]
        extras, settings["setup_holds_tools"] = extras.copy(), 0
        extras["first_kit"] = extras["kits_end"] = EMPTY_KIT
        extras["first_crew"] = details["first_predecessor"]
    if not (drops_downtime or drops_tools):
        return packed
    shop = shop._replace(
        operations=operations, details=details, extras=extras, initial=initial, settings=settings
    )
    return replace(packed, shop=shop, variant=covering(needs_of(shop)))


def _are_plenty(packed: Packed) -> bool:
    """Say whether each tool has a copy for each job or machine that could need it at one time."""
    shop, details, machines = packed.shop, packed.shop.details, int(packed.settings.machines)
    first = details["first_tool"].astype(np.int64)
    counts = details["first_predecessor"] - first
    tools, users = shop.links[ranges(first, counts)], np.repeat(np.arange(len(details)), counts)
    size = len(shop.initial)

    def distinct(among: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each pair of a tool and one of these values once: the tools, and where."""
        _, at = np.unique(among.astype(np.int64) * size + tools, return_index=True)
        return tools[at], at

    needed = np.bincount(tools, minlength=size)
    if not packed.settings.setup_holds_tools:  # or a job's next setup could hold one too
        listed, at = distinct(shop.operations["first_option"][users])
        eligible = np.bincount(listed, details["option_count"][users[at]], size)
        jobs = np.bincount(distinct(details["job"][users])[0], minlength=size)
        needed = np.minimum(jobs, np.minimum(eligible, machines))
    is_held = shop.initial["free"][machines:].max() > shop.initial["free"][:machines].min()
    return bool(not is_held and (needed <= shop.initial["family"])[machines:].all())
