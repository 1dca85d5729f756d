"""A plan as one order of operations, and a cursor that times it and can go back.

The operations of a load stand together in the order, and have one ``load`` number.
"""

from typing import NamedTuple

import numpy as np

from ..compiling.compiler import kernel
from ..rules.layout import Array, Index, Long, record
from ..searching.clock import Clock

NODE = record(
    mode_index=Index,
    load=Index,
    position=Index,
    retries=Index,  # how often it was held back in this trial
    wanted=Long,  # the minimum start that moves have given it
    hold=Long,  # and that raised, for the longest wait after it
    min_start=Long,  # as it was placed: in a load, that of the last to be ready
    start=Long,
    worked=Long,  # its end, in working time
    cost=Long,
    secondary=np.float64,
)
# What a pass has come to, before a position.
POINT = record(
    logged=Long,
    summed=Long,
    peak=Long,
    makespan=Long,
    delta=Long,  # of the summed cost, against the kept plan
    secondary_delta=np.float64,
    signature=Long,  # a hash of all that the rest of the pass depends on
    busy=Long,  # the sum over the machines of when they come free, in working time
    pending=np.float64,  # the sum over begun jobs of their rate times the end of their last step
)
LOGGED = record(resource=Long, user=Long)
COUNTERS = record(
    cursor=Long,
    logged=Long,
    first=Long,  # of the positions that a trial has changed
    stop=Long,
    reached=Long,  # the holds up to here are the trial's own
    retries=Long,  # times the usual number
    loads=Long,  # the last number that was given out
    cost=Long,
    secondary=np.float64,
    spent=Long,
    last_retry=Long,  # when this much is spent, nothing is held back any more
)
OPERATION = record(
    first_touched=Index,
    touched_end=Index,
    first_successor=Index,
    successors_end=Index,
    retries=Index,
    is_tied=Index,  # to the next operation of its job, by a longest wait
    job_first=Index,
    job_end=Index,
    latest_hold=Long,
    salt=Long,
)


class ProcessData(NamedTuple):
    operations: Array
    touched: Array  # the tools' copies and the registers that each operation may change
    successors: Array
    salts: Array  # by resource: a random number for the signature
    rates: Array  # what a tick's delay of an operation costs once it is late
    clock: Clock
    reach: int  # positions
    typical: int  # duration


class Sequence(NamedTuple):
    """``kept`` is the plan as it was before the trial."""

    order: Array
    nodes: Array
    points: Array
    kept_order: Array
    kept_nodes: Array
    kept_points: Array
    ends: Array
    resources: Array
    users: Array  # by machine: its last operation, or -1
    log: Array  # what each placement has overwritten
    logged_states: Array
    own_rates: Array  # by operation: its job's rate if that is late, but 0 for its last
    later_rates: Array  # by position: the sum of the rates of the late jobs that end from there on
    block: Array  # scratch for the operations that move together
    counters: Array
    rng: Array


@kernel
def copy_node(source: Array, target: Array, operation: int) -> None:
    old = source[operation]
    new = target[operation]
    new.mode_index = old.mode_index
    new.load = old.load
    new.position = old.position
    new.retries = 0
    new.wanted = old.wanted
    new.hold = old.hold
    new.min_start = old.min_start
    new.start = old.start
    new.worked = old.worked
    new.cost = old.cost
    new.secondary = old.secondary


@kernel
def remember(sequence: Sequence, resource: int) -> None:
    counters = sequence.counters[0]
    entry = sequence.log[Index(counters.logged)]
    entry.resource = resource
    entry.user = sequence.users[Index(resource)]
    state = sequence.resources[Index(resource)]
    saved = sequence.logged_states[Index(counters.logged)]
    saved.free = state.free
    saved.next_down = state.next_down
    saved.window = state.window
    saved.last_family = state.last_family
    counters.logged += 1


@kernel
def rewind(sequence: Sequence, position: int) -> None:
    """Take back all that was placed from a position on."""
    counters = sequence.counters[0]
    if position >= counters.cursor:
        return
    logged = sequence.points[Index(position)].logged
    for at in range(counters.logged - 1, logged - 1, -1):
        entry = sequence.log[Index(at)]
        sequence.users[Index(entry.resource)] = entry.user
        saved = sequence.logged_states[Index(at)]
        state = sequence.resources[Index(entry.resource)]
        state.free = saved.free
        state.next_down = saved.next_down
        state.window = saved.window
        state.last_family = saved.last_family
    counters.logged = logged
    counters.cursor = position


@kernel
def load_at(sequence: Sequence, position: int) -> int:
    return sequence.nodes[sequence.order[Index(position)]].load


@kernel
def first_of_load(sequence: Sequence, position: int) -> int:
    position = Long(position)
    while position and load_at(sequence, position - 1) == load_at(sequence, position):
        position -= 1
    return position


@kernel
def end_of_load(sequence: Sequence, position: int) -> int:
    end = Long(position) + 1
    while end < len(sequence.order) and load_at(sequence, end) == load_at(sequence, position):
        end += 1
    return end


@kernel
def touch(sequence: Sequence, first: int, stop: int) -> None:
    """Note that the trial has changed these positions."""
    counters = sequence.counters[0]
    counters.first = min(counters.first, first)
    counters.stop = max(counters.stop, stop)


@kernel
def put(sequence: Sequence, position: int, operation: int) -> None:
    sequence.order[Index(position)] = operation
    sequence.nodes[Index(operation)].position = position


@kernel
def end_trial(sequence: Sequence, is_kept: bool) -> None:
    counters = sequence.counters[0]
    source = sequence.nodes if is_kept else sequence.kept_nodes
    target = sequence.kept_nodes if is_kept else sequence.nodes
    for position in range(counters.first, max(counters.stop, counters.reached)):
        operation = sequence.order[Index(position)]
        copy_node(source, target, operation)
        sequence.nodes[operation].retries = 0
        if is_kept:
            sequence.kept_order[Index(position)] = operation
        else:
            sequence.order[Index(position)] = sequence.kept_order[Index(position)]
    if is_kept:
        for position in range(counters.first, counters.cursor + 1):
            point = sequence.points[Index(position)]
            kept = sequence.kept_points[Index(position)]
            kept.signature = point.signature
            kept.busy = point.busy
            kept.pending = point.pending
    rewind(sequence, counters.first)
    counters.first = len(sequence.order)
    counters.stop = counters.reached = 0
