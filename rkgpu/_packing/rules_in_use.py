"""Which of a shop's rules can bind once it is packed, and the kernel variant that they need."""

from collections.abc import Callable, Iterable

import numpy as np

from .._model import rules
from .._model.rules import Rule
from ..kernels.compiling.features import Variant, covering
from ..kernels.rules.layout import FORBIDDEN, Shop
from .packed import has_setups


def _tool_counts(shop: Shop) -> np.ndarray:
    return shop.details["first_predecessor"] - shop.details["first_tool"]


def _has_tool_modes(shop: Shop) -> bool:
    firsts = shop.extras["first_tool_mode"]
    ends = shop.extras["tool_modes_end"]
    has_choice = (shop.demands["tool_mode_end"][firsts] < ends).any()
    return bool(has_choice or ((shop.demands["copies"] > 1).any() and _tool_counts(shop).any()))


def _has_process(shop: Shop) -> bool:
    return bool(shop.process[0].lots)


# A rule that a shop states counts as binding, unless it has an entry here that says otherwise.
_BINDS: dict[Rule, Callable[[Shop], object]] = {
    rules.ELIGIBILITY: lambda shop: shop.operations["first_mode"].any(),
    rules.PINNED_MACHINE: lambda shop: shop.operations["first_mode"].any(),
    rules.PRECEDENCE: lambda shop: any(
        shop.details["links_end"] > shop.details["first_predecessor"]
    ),
    rules.WAIT_AFTER: lambda shop: shop.extras["wait"].any(),
    rules.SETUPS: has_setups,
    rules.OWN_SETUP: has_setups,
    rules.MACHINE_SETUPS: lambda shop: shop.modes["setup_table"].any(),
    rules.SETUP_HOLDS_TOOLS: lambda shop: shop.settings[0].setup_holds_tools,
    rules.SETUP_CREWS: lambda shop: shop.modes["crew"].any(),
    rules.TOOLS: lambda shop: _tool_counts(shop).any(),
    rules.SEVERAL_TOOLS: lambda shop: (_tool_counts(shop) > 1).any(),
    rules.COPIES: lambda shop: (shop.capacities > 1).any(),
    rules.TOOL_MODES: _has_tool_modes,
    rules.DOWNTIME: lambda shop: shop.settings[0].last_downtime,
    rules.RESUMABLE: lambda shop: (
        shop.settings[0].last_downtime and shop.details["resumable"].any()
    ),
    rules.CALENDAR_END: lambda shop: shop.settings[0].overrun_price,
    rules.DEADLINE: lambda shop: (shop.extras["latest_end"] < shop.settings[0].horizon).any(),
    rules.PINNED_START: lambda shop: (shop.extras["latest_start"] < shop.settings[0].horizon).any(),
    rules.FORBIDDEN_CHANGES: lambda shop: (shop.setups == FORBIDDEN).any(),
    rules.MAX_WAIT: lambda shop: (
        _has_process(shop) and any(shop.process["longest_wait"] < shop.settings[0].horizon)
    ),
    rules.LOTS: lambda shop: (shop.process["lots"] > 1).any(),
    rules.OVENS: lambda shop: shop.ovens["capacity"].any(),
    rules.MATERIALS: lambda shop: len(shop.draws) > 1,
    rules.TARDINESS: lambda shop: shop.operations["weight"].any(),
    rules.EARLINESS: lambda shop: shop.details["early_price"].any(),
    rules.TARDY_JOBS: lambda shop: shop.details["tardy_price"].any(),
    rules.MAX_TARDINESS: lambda shop: shop.details["peak_price"].any(),
    rules.FLOW_TIME: lambda shop: shop.details["flow_price"].any(),
    rules.MAKESPAN: lambda shop: shop.settings[0].makespan_price,
    rules.SETUP_TIME: lambda shop: shop.settings[0].setup_price,
}


def binding_rules(stated: Iterable[Rule], shop: Shop) -> frozenset[Rule]:
    return frozenset(rule for rule in stated if rule not in _BINDS or _BINDS[rule](shop))


def variant_for(in_use: Iterable[Rule], shop: Shop) -> Variant:
    """Return the leanest variant for these rules, and for the way in which the shop is packed."""
    settings = shop.settings[0]
    extras = shop.extras
    has_own_setups = extras["first_setup"].any() or any(
        extras["usual_setup"] != settings.default_setup
    )
    packing = {
        "wide": shop.setups.dtype == np.int64,
        "sparse_setups": settings.sparse_setups,
        "irregular_setups": settings.sparse_setups and (settings.wildcards or has_own_setups),
        "mixed_objective": settings.fixed_peak,  # of frozen work
    }
    switches = [rule.switch for rule in in_use if rule.switch]
    return covering([*switches, *(switch for switch, is_needed in packing.items() if is_needed)])
