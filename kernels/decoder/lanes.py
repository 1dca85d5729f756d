"""The forward pass of a block of individuals in lockstep, one to a vector lane.

It states ``place`` again for the paper's problem: weighted tardiness, with eligibility, setups,
downtime and at most one tool an operation. Each step is done in stages over the whole block, so
that the loads of different individuals overlap, and no branch depends on a single one.
"""

from typing import NamedTuple

import numpy as np

from ..compiling.compiler import kernel, vectorised
from ..compiling.features import CONSTRAINED, UNRELATED
from ..rules.layout import NO_TOOL, Array, Index, Long, Shop
from .cpu import Scratch, sort_rows
from .vectors import (
    LANES,
    add_products,
    bits_of,
    counting_from,
    fields,
    gather,
    load,
    lowest_bit,
    prefetch,
    store,
    store_pairs,
)

BLOCK = 64  # individuals, so that one number has a bit for each
# Where each column of `Block.work` begins. The first four hold offsets of records, for `fields`.
COLUMNS = 12
OPERATION, MODE, MACHINE, TOOL, FAMILY, SETUP, DURATION, END, DUE, WEIGHT, FREE, DOWN = range(
    0, COLUMNS * BLOCK, BLOCK
)
# The sizes of records, in 64 bits.
_OPERATION_SIZE = 4
_MODE_SIZE = _RESOURCE_SIZE = 2
_CACHE_LINE = 64  # bytes
# A resource is four words. A step writes the first two as one pair.
_FREE, _LAST_FAMILY, _NEXT_DOWN, _WINDOW = range(4)


class Block(NamedTuple):
    steps: Array  # [position, individual]: a mode index above an operation
    resources: Array  # the words of [resource, individual]
    resource_pairs: Array  # the same memory
    work: Array
    pairs: Array  # by individual: its step's end and family
    costs: Array


@kernel
@vectorised
def write_steps(shop: Shop, scratch: Scratch, steps: Array, first: int) -> None:
    """Turn the sorted codes of a vector's rows into steps, while their genes are in cache.

    The codes are overwritten with the places of their genes.
    """
    settings = shop.settings[0]
    rows = counting_from(0) * scratch.genes.shape[1]
    operation_mask = (1 << settings.index_bits) - 1
    fraction_bits = settings.fraction_bits
    index_bits = settings.index_bits
    codes = scratch.codes
    genes = scratch.genes
    for position in range(len(shop.operations)):
        store(codes, position * LANES, rows + (load(codes, position * LANES) & operation_mask))
    for position in range(len(shop.operations)):
        operations = load(codes, position * LANES) - rows
        mode_indices = gather(genes, codes, position * LANES) >> fraction_bits
        store(steps, position * BLOCK + first, (mode_indices << index_bits) + operations)


@kernel
@vectorised
def read_step(shop: Shop, block: Block, width: int, position: int) -> None:
    """Look up each individual's operation and mode."""
    work = block.work
    index_bits = shop.settings[0].index_bits
    for at in range(0, width, LANES):
        step = load(block.steps, position * BLOCK + at)
        store(work, OPERATION + at, (step & ((1 << index_bits) - 1)) * _OPERATION_SIZE)
        store(work, MODE + at, step >> index_bits)
    for at in range(0, width, LANES):
        ready, due, duration, weight = fields(shop.operations, 0, work, OPERATION + at)
        family, setup_row, first_mode, tool = fields(shop.operations, 4, work, OPERATION + at)
        store(work, END + at, ready)
        store(work, DUE + at, due)
        store(work, DURATION + at, duration)
        store(work, WEIGHT + at, weight)
        store(work, FAMILY + at, family)
        store(work, SETUP + at, setup_row)
        machine = load(work, MODE + at)
        if UNRELATED:
            store(work, MODE + at, (first_mode + machine) * _MODE_SIZE)
            store(work, TOOL + at, tool)
        else:
            write_resources(work, at, machine, tool)
    if UNRELATED:
        for at in range(0, width, LANES):
            extra, machine, setup_table, _ = fields(shop.modes, 0, work, MODE + at)
            store(work, DURATION + at, load(work, DURATION + at) + extra)
            store(work, SETUP + at, load(work, SETUP + at) + setup_table)
            write_resources(work, at, machine, load(work, TOOL + at))


@kernel
@vectorised
def write_resources(work: Array, at: int, machine: Array, tool: Array) -> None:
    """As in ``step_of``, the machine stands in for a missing tool."""
    individuals = counting_from(at)
    store(work, MACHINE + at, (machine * BLOCK + individuals) * _RESOURCE_SIZE)
    if CONSTRAINED:
        tool = tool + (machine & (tool == NO_TOOL))
        store(work, TOOL + at, (tool * BLOCK + individuals) * _RESOURCE_SIZE)


@kernel
@vectorised
def read_resources(block: Block, width: int) -> None:
    """Look up when each individual's machine and tool come free, and when either is next down."""
    work = block.work
    for at in range(0, width, LANES):
        free, last_family, next_down, _ = fields(block.resources, 0, work, MACHINE + at)
        store(work, FREE + at, free)
        store(work, SETUP + at, load(work, SETUP + at) + last_family)
        if CONSTRAINED:
            tool_free, _, tool_down, _ = fields(block.resources, 0, work, TOOL + at)
            store(work, END + at, max(load(work, END + at), tool_free))
            store(work, DOWN + at, min(next_down, tool_down))


@kernel
@vectorised
def time_step(shop: Shop, block: Block, width: int) -> int:
    """Time the step as if nothing were ever down. Return a bit for each that meets downtime."""
    work = block.work
    last_downtime = shop.settings[0].last_downtime
    hits = 0
    for at in range(0, width, LANES):
        free = load(work, FREE + at)
        setup = gather(shop.setups, work, SETUP + at)
        end = max(load(work, END + at), free + setup) + load(work, DURATION + at)
        store(work, END + at, end)
        if CONSTRAINED:
            store(work, SETUP + at, setup)
            hits |= bits_of((end > load(work, DOWN + at)) & (free < last_downtime)) << at
    return hits


@kernel
def pass_windows(shop: Shop, block: Block, hits: int) -> int:
    """Take each of these individuals past a window or two. Return those that meet another."""
    work = block.work
    words = block.resources
    windows = shop.windows
    left = 0
    while hits:
        at = Index(lowest_bit(hits))
        hits &= hits - 1
        end = work[END + at]
        machine = 2 * Index(work[MACHINE + at])
        tool = 2 * Index(work[TOOL + at])
        if_machine = -Long(end > words[machine + _NEXT_DOWN])  # all bits, or none
        down = np.uint64(tool ^ ((tool ^ machine) & if_machine))
        window = Index(words[down + np.uint64(_WINDOW)])
        length = work[DURATION + at] + (work[SETUP + at] & if_machine)
        window += windows[window + 1].start < end  # a step that reaches the next one passes both
        end = max(end, windows[window].end + length)
        work[END + at] = end
        words[down + np.uint64(_WINDOW)] = window + 1
        words[down + np.uint64(_NEXT_DOWN)] = windows[window + 1].start
        left |= Long(end > min(words[machine + _NEXT_DOWN], words[tool + _NEXT_DOWN])) << at
    return left


@kernel
@vectorised
def finish_step(block: Block, width: int) -> None:
    work = block.work
    pairs = block.pairs
    resource_pairs = block.resource_pairs
    for at in range(0, width, LANES):
        end = load(work, END + at)
        add_products(block.costs, at, load(work, WEIGHT + at), max(end - load(work, DUE + at), 0))
        store_pairs(pairs, at, end, load(work, FAMILY + at))
    for at in range(width):
        pair = pairs[at]
        resource_pairs[Index(work[MACHINE + at])] = pair
        if CONSTRAINED:
            resource_pairs[Index(work[TOOL + at])] = pair


@kernel
def reset_block(shop: Shop, block: Block) -> None:
    for resource in range(len(shop.initial)):
        initial = shop.initial[resource]
        for at in range(4 * BLOCK * resource, 4 * BLOCK * (resource + 1), 4):
            block.resources[Index(at + _FREE)] = initial.free
            block.resources[Index(at + _NEXT_DOWN)] = initial.next_down
            block.resources[Index(at + _WINDOW)] = initial.window
            block.resources[Index(at + _LAST_FAMILY)] = initial.last_family
    for at in range(BLOCK):
        block.costs[at] = shop.settings[0].fixed_cost


@vectorised
def evaluate_blocks(
    shop: Shop, spans: Array, keys: Array, costs: Array, scratch: Scratch, block: Block
) -> bool:
    """As ``evaluate_rows``. The spare lanes of the last vector repeat earlier rows."""
    for first in range(0, len(keys), BLOCK):
        size = min(BLOCK, len(keys) - first)
        width = (size + LANES - 1) & -LANES
        for at in range(0, size, LANES):
            if not sort_rows(shop, spans, keys[first + at : first + at + LANES], scratch):
                return False
            write_steps(shop, scratch, block.steps, at)
        reset_block(shop, block)
        for position in range(len(shop.operations)):
            coming = (first + BLOCK) * keys.shape[1] + position * BLOCK  # of the next block
            for ahead in range(0, BLOCK, _CACHE_LINE // keys.itemsize):
                prefetch(keys, coming + ahead)
            read_step(shop, block, width, position)
            read_resources(block, width)
            hits = time_step(shop, block, width)
            while hits:
                hits = pass_windows(shop, block, hits)
            finish_step(block, width)
        for at in range(size):
            lane = at % LANES
            costs[first + at] = block.costs[
                at - lane + lane // 2 + lane % 2 * 4
            ]  # see `add_products`
    return True
