"""The packed shop: the integer tables that every backend reads.

Times are in ticks and costs in price units. Indices are unsigned, which spares the check for a
negative index on every access.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

# Numba types these from their values, and a kernel runs on host and device arrays alike.
Array = Any
Record = Any
# Casts. To a type checker their results are the plain integers that they stand for.
Index: Any = np.uint32
Long: Any = np.int64

NO_PICK = -1
NO_TOOL = 0  # resource 0 is a machine, so no tool has this index


class Shop(NamedTuple):
    operations: Array  # what every forward pass reads of an operation
    details: Array  # what only some shops need of it
    options: Array  # the eligible machines; operations with the same list share it
    links: Array  # each operation's tools (as resources) and predecessors
    windows: Array  # downtime; each calendar ends with a window that never comes
    setups: Array  # [table, to, from], or the values of setup_codes
    setup_codes: Array  # with sparse setups: the sorted indices of the entries that exist
    setup_firsts: Array  # and where those of table 0 begin for each family, and end for the last
    initial: Array  # the resources at time 0: machines first, then each tool's copies
    settings: Array  # one record


class Step(NamedTuple):
    """An operation with its pick of machine looked up."""

    operation: int
    option: int
    machine: int
    tool: int  # its only tool; without one its machine, which changes nothing and spares a branch


class Layout(NamedTuple):
    operation: np.dtype
    detail: np.dtype
    option: np.dtype
    window: np.dtype
    resource: np.dtype
    settings: np.dtype


def record(**fields: Any) -> np.dtype:
    return np.dtype((np.record, list(fields.items())), align=True)


@cache
def layout(time: type) -> Layout:
    """Return the record types for 32-bit or 64-bit times."""
    index, price = Index, Long
    return Layout(
        operation=record(
            ready=time,
            due=time,
            duration=time,  # on its fastest machine
            weight=time,  # the price of a tick of tardiness; 0 unless it ends its job
            family=index,
            setup_row=index,
            first_option=index,
            only_tool=index,
        ),
        detail=record(
            early_price=price,
            tardy_price=price,
            flow_price=price,
            peak_price=price,
            option_count=index,
            first_tool=index,
            first_predecessor=index,  # the tools end here
            links_end=index,
            hold_key=index,  # 0 if it is never held back
            resumable=index,
            job=index,
        ),
        option=record(extra=time, machine=index, setup_table=index),
        window=record(start=time, end=time),
        resource=record(
            free=time,
            next_down=time,  # the start of `window`, cached
            window=index,  # no earlier window matters any more
            # A machine's last family. In a tool's first slot, its number of copies.
            family=index,
        ),
        settings=record(
            setup_price=price,
            makespan_price=price,
            overrun_price=price,  # for each operation that ends after `calendar_end`
            fixed_cost=price,
            fixed_peak=price,
            fixed_makespan=time,
            calendar_end=time,
            default_setup=time,
            last_downtime=time,  # when the last window ends
            families=index,  # the last one stands for "none yet"
            machines=index,
            fraction_bits=index,
            index_bits=index,
            setup_needs_job=index,
            setup_holds_tools=index,
            sparse_setups=index,
        ),
    )
