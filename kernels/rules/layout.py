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

# Searches pack these indices into integers. The limits on input are tested against them.
OPERATION_BITS = 19
MACHINE_BITS = 11

NO_MODE_INDEX = -1
NO_TOOL = 0  # resource 0 is a machine, so no tool has this index
EMPTY_TOOL_MODE = 0
FORBIDDEN = -1  # as a setup time


class Shop(NamedTuple):
    operations: Array  # what every forward pass reads of an operation
    details: Array  # what only some shops need of it
    extras: Array  # and what only the shop-floor rules need
    modes: Array  # each is an eligible machine; operations with the same list of them share it
    links: Array  # the tools that each operation may occupy (as resources), and its predecessors
    demands: Array  # for tools; a run of them is a tool mode, or a machine's setup crew
    windows: Array  # downtime; each calendar ends with a window that never comes
    setups: Array  # [table, to, from], or the values of setup_codes
    setup_codes: Array  # with sparse setups: the sorted indices of the entries that exist
    setup_firsts: Array  # and where those of table 0 begin for each family, and end for the last
    initial: Array  # the resources at time 0: machines, each tool's copies, and registers
    capacities: Array  # by resource: 1 for a machine, and for a copy its tool's number of copies
    settings: Array  # one record
    # Each of these has one row, unless the shop has process rules.
    process: Array  # by operation
    ovens: Array  # by machine
    draws: Array  # what operations take of materials
    supplies: Array  # each material's arrivals, of which the last is enough


class Step(NamedTuple):
    """An operation in one of its modes."""

    operation: int
    mode: int  # the row of `Shop.modes`
    machine: int
    only_tool: int  # without a tool its machine, which changes nothing and spares a branch
    tool_mode: int  # with TOOL_MODES: its first row in `Shop.demands`


class Slot(NamedTuple):
    """Where the rules put a step."""

    setup: int
    start: int
    end: int
    tool_mode: int
    penalty: int  # the price of the hard rules that it breaks


class Layout(NamedTuple):
    operation: np.dtype
    detail: np.dtype
    extra: np.dtype
    mode: np.dtype
    demand: np.dtype
    window: np.dtype
    resource: np.dtype
    settings: np.dtype
    process: np.dtype
    oven: np.dtype
    draw: np.dtype
    supply: np.dtype


def record(**fields: Any) -> np.dtype:
    assert not fields.keys() & dir(np.record), "in plain Python, NumPy's own attribute would win"
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


@cache
def layout(time: type) -> Layout:
    """Return the record types for 32-bit or 64-bit times."""
    index = Index
    price = Long
    return Layout(
        operation=record(
            ready=time,
            due=time,
            duration=time,  # on its fastest machine
            weight=time,  # the price of a tick of tardiness; 0 unless it ends its job
            family=index,
            setup_row=index,
            first_mode=index,
            only_tool=index,
        ),
        detail=record(
            early_price=price,
            tardy_price=price,
            flow_price=price,
            peak_price=price,
            mode_count=index,
            first_tool=index,
            first_predecessor=index,  # the tools end here
            links_end=index,
            idle_key=index,  # the key for idle time before it, or 0 if it has none
            resumable=index,
            job=index,
        ),
        extra=record(
            wait=time,  # after its end
            earliest_start=time,  # of a pin, which unlike `ready` never binds the setup
            latest_start=time,  # the same; without a pin, the horizon
            latest_end=time,  # for a deadline; likewise
            usual_setup=time,  # sparse setups: after another family, if no entry says otherwise
            first_setup=time,  # and after none
            first_tool_mode=index,
            tool_modes_end=index,
            first_crew=index,  # among its links; these tools are there for setups alone
        ),
        mode=record(extra=time, machine=index, setup_table=index, crew=index),
        demand=record(tool=index, copies=index, tool_mode_end=index),
        window=record(start=time, end=time),
        resource=record(
            free=time,
            next_down=time,  # the start of `window`, cached
            window=index,  # no earlier window matters any more
            last_family=index,
        ),
        settings=record(
            setup_price=price,
            makespan_price=price,
            overrun_price=price,  # for each operation that ends after `calendar_end`
            penalty_price=price,  # of a tick; more than all other prices together
            fixed_cost=price,
            fixed_peak=price,
            fixed_makespan=time,
            calendar_end=time,
            default_setup=time,
            horizon=time,
            last_downtime=time,  # when the last window ends
            families=index,  # the last one stands for "none yet", and the one before for any
            machines=index,
            fraction_bits=index,
            index_bits=index,
            setup_needs_job=index,
            setup_holds_tools=index,
            sparse_setups=index,
            wildcards=index,
        ),
        process=record(
            longest_wait=time,  # since the operation before it ended, or else since 0
            follows=index,  # whether that one is open, and so is the row before
            lots=index,
            lots_before=index,  # of the row before
            lot_register=index,
            load_size=time,
            latest_hold=time,  # the greatest minimum start that its idle key can give
            first_draw=index,
            draws_end=index,
        ),
        oven=record(capacity=time, first_register=index),  # other machines have no capacity
        draw=record(amount=time, register=index, first_supply=index, last_supply=index),
        supply=record(time=time, total=time),
    )
