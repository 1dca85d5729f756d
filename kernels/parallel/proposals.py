"""Proposes an exchange: a random block of jobs, and its best position near a random one."""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..compiling.features import (
    MIXED_OBJECTIVE,
    UNRELATED,
)
from ..rules.layout import NO_MODE_INDEX, Array, Index, Long, Shop
from ..rules.steps import duration_of, mode_index_of, step_of
from ..searching.draws import below, chance, mostly_small
from .exchanges import NO_EXCHANGE, Exchange
from .sequences import Sequences, setup_between, setup_row_of
from .tuning import TUNING


class MoveParams(NamedTuple):
    """How the moves are fitted to a shop."""

    by_speed: Array  # beside `shop.modes`: each operation's mode indices, the fastest first
    longest_block: int
    widest_look: int  # positions that are compared for their setups
    only_lengths_count: (
        bool  # only the sequences' lengths count, so any position is as near as another
    )


@kernel
def position_at(sequences: Sequences, machine: int, time: int) -> int:
    """Return a machine's first position that ends after a time, or its closing position."""
    low = sequences.extents[machine].origin
    size = sequences.extents[machine].last + 1 - sequences.extents[machine].origin
    while size > 1:
        half = size >> 1
        low += half if sequences.positions[Index(low + half)].end <= time else 0
        size -= half
    return low + 1


@kernel
def choose_block(
    sequences: Sequences, params: MoveParams, rng: Array, longest: int
) -> tuple[int, int]:
    draws = (
        1 if params.only_lengths_count or chance(rng, TUNING.from_anywhere) else TUNING.most_draws
    )
    for _ in range(draws):
        at = Long(sequences.position_of[Index(below(rng, len(sequences.position_of)))])
        extent = sequences.extents[sequences.positions[Index(at)].machine]
        if (
            sequences.positions[Index(extent.last)].price_to
            > sequences.positions[Index(at - 1)].price_to
        ):
            break
    if MIXED_OBJECTIVE and sequences.caps[0].excess_price and chance(rng, TUNING.from_longest):
        extent = sequences.extents[sequences.positions[Index(longest)].machine]
        at = extent.origin + 1 + below(rng, extent.last - extent.origin)
    size = 1 if chance(rng, TUNING.single) else 1 + mostly_small(rng, params.longest_block - 1)
    return at, min(at + size, extent.last + 1)


@kernel
def best_fit(
    shop: Shop,
    sequences: Sequences,
    block: tuple[int, int],
    low: int,
    high: int,
    size: int,
    mode_index: int,
) -> int:
    """Return where from ``low`` to ``high`` the block adds least work, replacing ``size`` jobs."""
    positions = sequences.positions
    (first, stop) = block
    head = positions[Index(first)]
    family = positions[Index(stop - 1)].family
    row = setup_row_of(shop, step_of(shop, head.operation, mode_index))
    last = sequences.extents[positions[Index(low)].machine].last
    own_last = sequences.extents[head.machine].last
    best = Long(0)
    least = Long(2**62)
    for at in range(low, high + 1):
        if first - size <= at <= stop and (not size or first - size < at < stop):
            continue
        behind = positions[Index(at + size)]
        delta = setup_between(shop, row, positions[Index(at - 1)].family, head.family)
        if at + size <= last:
            delta += setup_between(shop, behind.setup_row, family, behind.family) - behind.setup
        if size:
            incoming = positions[Index(at)]
            after = positions[Index(stop)]
            its_mode_index = mode_index_of(shop, incoming.operation, head.machine)
            if its_mode_index == NO_MODE_INDEX:
                continue
            step = step_of(shop, incoming.operation, its_mode_index)
            delta += setup_between(
                shop, setup_row_of(shop, step), positions[Index(first - 1)].family, incoming.family
            )
            delta += (
                duration_of(shop, step)
                - duration_of(shop, step_of(shop, incoming.operation, incoming.mode_index))
                - incoming.setup
            )
            if stop <= own_last:
                delta += setup_between(
                    shop, after.setup_row, positions[Index(at + size - 1)].family, after.family
                )
        best, least = (at, delta) if delta < least else (best, least)
    return best


@kernel
def propose(
    shop: Shop, sequences: Sequences, params: MoveParams, rng: Array, longest: int
) -> tuple[Exchange, int]:
    """Return an exchange or ``NO_EXCHANGE``, and how many positions were looked at."""
    first, stop = choose_block(sequences, params, rng, longest)
    head = sequences.positions[Index(first)]
    mode_index = Long(head.mode_index)
    mode_count = Long(shop.details[head.operation].mode_count)
    if mode_count > 1 and chance(rng, TUNING.to_other_machine):
        mode_index = below(rng, mode_count)
        listed = shop.operations[head.operation].first_mode
        if UNRELATED and listed:
            mode_index = (
                mostly_small(rng, mode_count) - 1
                if chance(rng, TUNING.to_fastest)
                else mode_index * below(rng, mode_count + 1) // mode_count
            )
            mode_index = Long(params.by_speed[Index(listed + mode_index)])
    machine = step_of(shop, head.operation, mode_index).machine
    extent = sequences.extents[machine]
    is_own = machine == head.machine
    size = (
        0
        if chance(
            rng,
            2 * TUNING.insertion
            if MIXED_OBJECTIVE and sequences.inserts_idle_time
            else TUNING.insertion,
        )
        else mostly_small(rng, TUNING.longest_swap)
    )
    low = extent.origin + 1
    high = extent.last + 1 - size
    width = (
        params.widest_look if params.only_lengths_count else mostly_small(rng, params.widest_look)
    )
    if high - low >= width:
        near = (
            first
            if is_own
            else position_at(sequences, machine, sequences.positions[Index(first - 1)].end)
        )
        distance = 1 + below(rng, high - low + 1)
        if not chance(
            rng,
            TUNING.far_with_idle_time
            if MIXED_OBJECTIVE and sequences.inserts_idle_time
            else TUNING.far,
        ):
            distance = mostly_small(rng, high - low + 1)
        if chance(rng, 0.5):
            near = (stop - (1 if size else 0) + distance) if is_own else near + distance - 1
        else:
            near += 1 - distance - width - (max(0, size - 1) if is_own else 0)
        low = max(low, min(near, high + 1 - width))
        high = low + width - 1
    at = best_fit(shop, sequences, (first, stop), low, high, size, mode_index) if low <= high else 0
    looked = max(0, high - low) * (3 if size else 1)
    if not at:
        return NO_EXCHANGE, looked
    if not is_own:
        return Exchange(first, stop, at, at + size), looked
    if at < first:
        return Exchange(at, at + size if size else first, first, stop), looked
    return Exchange(first, stop, at if size else stop, at + size), looked
