"""Moves an operation, a load or a run of one family to another place, with what must go along."""

from ..compiling.compiler import kernel
from ..rules.layout import NO_MODE_INDEX, Index, Long, Shop
from ..rules.process import is_oven
from ..rules.steps import mode_index_of, step_of
from ..searching.draws import below, mostly_small
from .sequence import ProcessData, Sequence, end_of_load, first_of_load, put, touch
from .tuning import TUNING

_NONE = -1


@kernel
def percent(sequence: Sequence, share: int) -> bool:
    return below(sequence.rng, 100) < share


@kernel
def machine_of(shop: Shop, sequence: Sequence, operation: int) -> int:
    mode_index = sequence.nodes[Index(operation)].mode_index
    return Long(step_of(shop, Index(operation), mode_index).machine)


@kernel
def family_of(shop: Shop, operation: int) -> int:
    return shop.operations[Index(operation)].family


@kernel
def new_load(sequence: Sequence) -> int:
    sequence.counters[0].loads += 1
    return sequence.counters[0].loads


@kernel
def shift(shop: Shop, data: ProcessData, sequence: Sequence, operation: int, gap: int) -> None:
    """Put an operation before the one at ``gap``, or as near to that as precedence allows."""
    origin = Long(sequence.nodes[Index(operation)].position)
    detail = shop.details[Index(operation)]
    for link in range(detail.first_predecessor, detail.links_end):
        gap = max(gap, sequence.nodes[shop.links[link]].position + 1)
    own = data.operations[Index(operation)]
    for at in range(own.first_successor, own.successors_end):
        gap = min(gap, Long(sequence.nodes[data.successors[at]].position))
    goal = gap if gap <= origin else gap - 1
    for position in range(origin, goal):
        put(sequence, position, sequence.order[Index(position + 1)])
    for position in range(origin, goal, -1):
        put(sequence, position, sequence.order[Index(position - 1)])
    put(sequence, goal, operation)
    touch(sequence, min(origin, goal), max(origin, goal) + 1)


@kernel
def shift_to_its_time(shop: Shop, data: ProcessData, sequence: Sequence, operation: int) -> None:
    """Put an operation that is dragged along among those that start when it now should."""
    node = sequence.nodes[Index(operation)]
    count = len(sequence.order)
    gap = Long(node.position)
    is_later = node.start > sequence.kept_nodes[Index(operation)].start
    while (
        is_later
        and gap < count
        and sequence.kept_nodes[sequence.order[Index(gap)]].start < node.start
    ):
        gap += 1
    while (
        not is_later
        and gap
        and sequence.kept_nodes[sequence.order[Index(gap - 1)]].start > node.start
    ):
        gap -= 1
    if 0 < gap < count:
        gap = first_of_load(sequence, gap)
    node.load = new_load(sequence)
    shift(shop, data, sequence, operation, gap)


@kernel
def length_of(shop: Shop, operation: int) -> int:
    return Long(shop.operations[Index(operation)].duration) + shop.extras[Index(operation)].wait


@kernel
def furthest_dragged(
    shop: Shop, data: ProcessData, sequence: Sequence, operation: int, way: int, closes_up: bool
) -> int:
    """Give new starts to the job's operations on one side. Return the last that gets one.

    An operation goes along if it would be in the way, or if a longest wait ties it.
    """
    own = data.operations[Index(operation)]
    time = sequence.nodes[Index(operation)].start
    while own.job_first <= operation + way < own.job_end:
        earlier = min(operation, operation + way)
        time += way * length_of(shop, earlier)
        is_in_the_way = way * (time - sequence.kept_nodes[Index(operation + way)].start) > 0
        if not (is_in_the_way or closes_up or data.operations[Index(earlier)].is_tied):
            break
        operation += way
        sequence.nodes[Index(operation)].start = time
    return operation


@kernel
def relocate(
    shop: Shop, data: ProcessData, sequence: Sequence, operation: int, anchor: int, is_behind: bool
) -> None:
    """Put an operation right before or behind another. Its ``start`` says when that is."""
    node = sequence.nodes[Index(operation)]
    way = 1 if sequence.nodes[Index(anchor)].position > node.position else -1
    closes_up = percent(sequence, TUNING.with_job)
    ahead = furthest_dragged(shop, data, sequence, operation, way, False)
    astern = furthest_dragged(shop, data, sequence, operation, -way, closes_up)
    for passed in range(abs(ahead - astern) + 1):
        each = ahead - way * passed
        if each == operation:
            gap = Long(sequence.nodes[Index(anchor)].position) + is_behind
            shift(shop, data, sequence, operation, gap)
        else:
            shift_to_its_time(shop, data, sequence, each)


@kernel
def gather(shop: Shop, sequence: Sequence, operation: int, is_block: bool, first: int) -> int:
    """List what moves with an operation in ``block``, from ``first`` on. Return where it ends."""
    position = Long(sequence.nodes[Index(operation)].position)
    machine = machine_of(shop, sequence, operation)
    stop = position + 1
    if is_block and is_oven(shop, machine):
        stop = end_of_load(sequence, position)
        position = first_of_load(sequence, position)
    elif is_block:
        stop = min(len(sequence.order), position + 4 * shop.settings[0].machines)
    end = first
    for at in range(position, stop):
        each = Long(sequence.order[Index(at)])
        if machine_of(shop, sequence, each) == machine:
            if family_of(shop, each) != family_of(shop, operation):
                break
            sequence.block[Index(end)] = each
            end += 1
    return end


@kernel
def may_run_on(shop: Shop, sequence: Sequence, block: tuple[int, int], machine: int) -> bool:
    for at in range(block[0], block[1]):
        if mode_index_of(shop, sequence.block[Index(at)], machine) == NO_MODE_INDEX:
            return False
    return True


@kernel
def size_of(shop: Shop, sequence: Sequence, block: tuple[int, int]) -> int:
    size = Long(0)
    for at in range(block[0], block[1]):
        size += shop.process[Index(sequence.block[Index(at)])].load_size
    return size


@kernel
def room_beside(shop: Shop, sequence: Sequence, operation: int) -> int:
    """Return the room that is left in an operation's load."""
    position = sequence.nodes[Index(operation)].position
    room = Long(shop.ovens[Index(machine_of(shop, sequence, operation))].capacity)
    for at in range(first_of_load(sequence, position), end_of_load(sequence, position)):
        room -= shop.process[sequence.order[Index(at)]].load_size
    return room


@kernel
def move_block(
    shop: Shop,
    data: ProcessData,
    sequence: Sequence,
    block: tuple[int, int],
    place: tuple[int, bool, int],
    target: tuple[int, int],
) -> None:
    """``place`` is an anchor, its side and a time. ``target`` is a machine and a load."""
    anchor, is_behind, time = place
    machine, load = target
    for at in range(block[0], block[1]):
        operation = sequence.block[Index(at)]
        node = sequence.nodes[Index(operation)]
        node.mode_index = mode_index_of(shop, operation, machine)
        node.load = load if is_oven(shop, machine) else new_load(sequence)
        node.start = time
        if operation == anchor:
            touch(sequence, Long(node.position), node.position + 1)
        else:
            relocate(shop, data, sequence, operation, anchor, is_behind)
        anchor = operation
        is_behind = True
        time += 0 if is_oven(shop, machine) else shop.operations[Index(operation)].duration


@kernel
def find_rival(
    shop: Shop, data: ProcessData, sequence: Sequence, operation: int, machine: int
) -> int:
    """Return an operation on a machine, not far from this one and often of its family."""
    reach = data.reach * (8 if percent(sequence, TUNING.far_moves) else 1)
    way = 2 * below(sequence.rng, 2) - 1
    distance = mostly_small(sequence.rng, min(reach, len(sequence.order)))
    position = sequence.nodes[Index(operation)].position + way * distance
    seeks_family = percent(sequence, TUNING.to_family)
    rival = Long(_NONE)
    for _ in range(data.reach):
        if not 0 <= position < len(sequence.order):
            break
        each = Long(sequence.order[Index(position)])
        if machine_of(shop, sequence, each) == machine:
            if not seeks_family or family_of(shop, each) == family_of(shop, operation):
                return each
            rival = each if rival == _NONE else rival
        position += way
    return rival


@kernel
def exchange(shop: Shop, data: ProcessData, sequence: Sequence, end: int, rival: int) -> bool:
    """Let the listed block and the rival's take each other's places."""
    operation = sequence.block[0]
    own = machine_of(shop, sequence, operation)
    machine = machine_of(shop, sequence, rival)
    is_whole = end > 1 or family_of(shop, rival) != family_of(shop, operation)
    ours = Long(0), end
    theirs = end, gather(shop, sequence, rival, is_whole and is_oven(shop, machine), end)
    our_load = Long(sequence.nodes[Index(operation)].load)
    their_load = Long(sequence.nodes[Index(rival)].load)
    if our_load == their_load or not may_run_on(shop, sequence, theirs, own):
        return False
    growth = size_of(shop, sequence, theirs) - size_of(shop, sequence, ours)
    if is_oven(shop, own) and growth > room_beside(shop, sequence, operation):
        return False
    if is_oven(shop, machine) and -growth > room_beside(shop, sequence, rival):
        return False
    if (
        is_whole
        and room_beside(shop, sequence, operation) + size_of(shop, sequence, ours)
        < shop.ovens[Index(own)].capacity
    ):
        return False  # the rest of its load stays, and is of another family
    # The one before the block marks its place. If that is the other block, one move does it.
    position = Long(sequence.nodes[Index(operation)].position)
    marker = Long(sequence.order[Index(position - 1)]) if position else Long(_NONE)
    our_time = sequence.nodes[Index(operation)].start
    place = sequence.block[Index(end)], False, sequence.nodes[Index(rival)].start
    move_block(shop, data, sequence, ours, place, (machine, their_load))
    if marker == _NONE:
        place = Long(sequence.order[0]), False, our_time
    else:
        place = marker, True, our_time
    move_block(shop, data, sequence, theirs, place, (own, our_load))
    return True


@kernel
def change_hold(shop: Shop, data: ProcessData, sequence: Sequence, operation: int) -> None:
    """Let it start when it can, just in time, or a little sooner or later than it does."""
    node = sequence.nodes[Index(operation)]
    task = shop.operations[Index(operation)]
    kind = below(sequence.rng, 4)
    wanted = node.start + (2 * below(sequence.rng, 2) - 1) * mostly_small(
        sequence.rng, 2 * data.typical
    )
    if kind == 0:
        wanted = Long(0)
    elif kind == 1:
        wanted = Long(task.due) - task.duration
    node.wanted = max(0, min(wanted, data.operations[Index(operation)].latest_hold))
    touch(sequence, Long(node.position), node.position + 1)


@kernel
def insert(shop: Shop, data: ProcessData, sequence: Sequence, end: int, rival: int) -> None:
    """Put the listed block into the rival's load, or before or behind that."""
    machine = machine_of(shop, sequence, rival)
    block = Long(0), end
    node = sequence.nodes[Index(rival)]
    is_behind = bool(below(sequence.rng, 2))
    load = Long(node.load)
    joins = (
        is_oven(shop, machine)
        and family_of(shop, rival) == family_of(shop, sequence.block[0])
        and size_of(shop, sequence, block) <= room_beside(shop, sequence, rival)
        and percent(sequence, TUNING.joins)
    )
    time = node.start
    if not joins:
        edge = (
            end_of_load(sequence, node.position) - 1
            if is_behind
            else first_of_load(sequence, node.position)
        )
        rival = Long(sequence.order[Index(edge)])
        time += shop.operations[Index(rival)].duration if is_behind else 0
        load = new_load(sequence)
    move_block(shop, data, sequence, block, (rival, is_behind, time), (machine, load))


@kernel
def propose(shop: Shop, data: ProcessData, sequence: Sequence, position: int) -> bool:
    """Change the sequence at random around a position, or say that nothing came of it."""
    operation = Long(sequence.order[Index(position)])
    detail = shop.details[Index(operation)]
    if data.operations[Index(operation)].latest_hold:
        may_gain = detail.early_price > 0 or len(sequence.order) < TUNING.least_for_guesses
        if may_gain and percent(sequence, TUNING.holds // (1 if detail.early_price else 5)):
            change_hold(shop, data, sequence, operation)
            return True
    machine = machine_of(shop, sequence, operation)
    if percent(sequence, TUNING.to_other_machine):
        machine = Long(
            step_of(shop, Index(operation), below(sequence.rng, detail.mode_count)).machine
        )
    end = gather(shop, sequence, operation, percent(sequence, TUNING.blocks), Long(0))
    block = Long(0), end
    if not end or not may_run_on(shop, sequence, block, machine):
        return False
    if (
        is_oven(shop, machine)
        and size_of(shop, sequence, block) > shop.ovens[Index(machine)].capacity
    ):
        return False
    rival = find_rival(shop, data, sequence, operation, machine)
    if rival == _NONE or percent(sequence, 3):
        # Only the order of tools or materials changes, or the machine has nothing else.
        distance = (2 * below(sequence.rng, 2) - 1) * (mostly_small(sequence.rng, data.reach) - 1)
        near = first_of_load(sequence, min(max(0, position + distance), len(sequence.order) - 1))
        anchor = Long(sequence.order[Index(near)])
        is_behind = distance > 0 and end_of_load(sequence, near) == near + 1
        place = anchor, is_behind, sequence.nodes[Index(anchor)].start
        move_block(shop, data, sequence, block, place, (machine, new_load(sequence)))
    elif percent(sequence, TUNING.swaps):
        return exchange(shop, data, sequence, end, rival)
    else:
        insert(shop, data, sequence, end, rival)
    return True
