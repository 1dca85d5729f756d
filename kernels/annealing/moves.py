"""The annealer's moves. Each drafts the slots from ``first``, the cursor, to ``last``.

``marks`` tells what a move takes along: an entry counts if it equals the move's own stamp.
"""

from ..compiling.compiler import kernel
from ..compiling.features import CONSTRAINED, MIXED, ROUTED, TOOL_SETS, UNRELATED
from ..rules.layout import NO_TOOL, Index, Long, Record, Shop
from ..rules.placing import setup_time, step_of
from ..searching.draws import below, chance, mostly_small
from ..searching.effort import Reach
from .holds import change_hold, held_run, retime, set_hold
from .job_moves import job_at, shift_job
from .walk import Walk

NO_MOVE = -1
_LONGEST_BLOCK = 5
_WHOLE_RUN = 1000  # as a length: the operations of one family that run together
_LONGEST_EXCHANGE = 60
_LONGEST_JOB_MOVE = 150  # positions


@kernel
def pick_of(shop: Shop, operation: int, machine: int) -> int:
    """Return the pick that puts an operation on a machine, or -1 if it is not eligible."""
    options = Long(shop.details[operation].option_count)
    if not UNRELATED or options == shop.settings[0].machines:
        return Long(machine)
    first, found = Long(shop.operations[operation].first_option), -1
    for pick in range(options):
        found = pick if shop.options[first + pick].machine == machine else found
    return found


@kernel
def assign(shop: Shop, slot: Record, machine: int) -> None:
    """Put a slot on a machine, if it is eligible there."""
    pick = pick_of(shop, slot.operation, machine)
    if pick >= 0:
        slot.pick, slot.machine = pick, machine


@kernel
def copy_to_draft(walk: Walk, first: int, last: int) -> None:
    for position in range(first, last + 1):
        walk.draft[Index(position)] = walk.plan[Index(position)]


@kernel
def follows_marked(shop: Shop, walk: Walk, operation: int, stamp: int) -> bool:
    detail, found = shop.details[operation], False
    for link in range(detail.first_predecessor, detail.links_end):
        found |= walk.marks[shop.links[link]] == stamp
    return found


@kernel
def keeps_precedence(shop: Shop, walk: Walk, first: int, last: int, stamp: int) -> bool:
    if ROUTED:
        for position in range(last, first - 1, -1):
            if follows_marked(shop, walk, walk.draft[position].operation, stamp):
                return False
            walk.marks[walk.draft[position].operation] = stamp
    return True


@kernel
def shift(
    shop: Shop, walk: Walk, origin: int, goal: int, length: int, machine: int, stamp: int
) -> None:
    """Carry a block of one machine's operations from ``origin`` past ``goal``, onto ``machine``.

    What must stay behind or ahead of the block comes along, so the order stays feasible and other
    machines keep their sequences.
    """
    plan, carried, count = walk.plan, walk.carried, len(walk.plan)
    direction = 1 if goal > origin else -1
    source, taken, kept = plan[origin].machine, 0, origin
    family, is_whole_run = shop.operations[plan[origin].operation].family, length == _WHOLE_RUN
    for position in range(origin, goal + direction, direction):
        slot = plan[Index(position)]
        is_taken = is_member = length > 0 and slot.machine == source and position != goal
        if is_whole_run and is_member and shop.operations[slot.operation].family != family:
            is_taken, is_member, length = False, False, 0
        if ROUTED and not is_member:
            if direction > 0:
                is_taken = follows_marked(shop, walk, slot.operation, stamp)
            else:
                is_taken = walk.marks[slot.operation] == stamp
            is_taken |= walk.marks[count + slot.machine] == stamp
            if is_taken and slot.machine != source and slot.machine != machine:
                walk.marks[count + slot.machine] = stamp
        if not is_taken:
            walk.draft[Index(kept)] = slot
            kept += direction
            continue
        carried[taken] = slot
        if is_member:
            assign(shop, carried[taken], machine)
            length -= 1
        taken += 1
        if ROUTED:
            walk.marks[slot.operation] = stamp
            detail = shop.details[slot.operation]
            for link in range(detail.first_predecessor, detail.links_end if direction < 0 else 0):
                walk.marks[shop.links[link]] = stamp
    for nth in range(taken):
        walk.draft[Index(kept + nth * direction)] = carried[nth]


@kernel
def swap(shop: Shop, walk: Walk, first: int, last: int, trades_machines: bool, stamp: int) -> bool:
    """Let two operations trade places. Say whether precedence allows it."""
    plan, draft = walk.plan, walk.draft
    copy_to_draft(walk, first, last)
    draft[first], draft[last] = plan[last], plan[first]
    if trades_machines:
        assign(shop, draft[first], plan[first].machine)
        assign(shop, draft[last], plan[last].machine)
    return keeps_precedence(shop, walk, first, last, stamp)


@kernel
def exchange(shop: Shop, walk: Walk, first: int, last: int, other: int) -> None:
    """Let the cursor's machine and another trade all their work in a span."""
    own = walk.plan[first].machine
    copy_to_draft(walk, first, last)
    for position in range(first, last + 1):
        slot = walk.draft[Index(position)]
        if slot.machine == own or slot.machine == other:
            assign(shop, slot, Index(Long(own) + other - slot.machine))


@kernel
def reassign(shop: Shop, walk: Walk, position: int) -> None:
    copy_to_draft(walk, position, position)
    slot = walk.draft[position]
    options = Long(shop.details[slot.operation].option_count)
    slot.pick = (slot.pick + 1 + below(walk.dice, options - 1)) % options
    slot.machine = step_of(shop, slot.operation, slot.pick).machine


@kernel
def partner(walk: Walk, first: int, on_same_machine: bool, reach: int) -> int:
    """Return a later position, usually a near one, or the horizon if there is none."""
    plan, machines = walk.plan, len(walk.standings)
    if not on_same_machine:
        return min(walk.scope[0].horizon, first + mostly_small(walk.dice, reach * machines))
    position, left = first, mostly_small(walk.dice, reach)
    end = min(walk.scope[0].horizon, first + 4 * machines * reach)
    while left and position + 1 < end:
        position += 1
        left -= plan[Index(position)].machine == plan[first].machine
    return walk.scope[0].horizon if left else position


@kernel
def may_share_a_tool(shop: Shop, one: Record, other: Record) -> bool:
    tools = shop.operations[one.operation].only_tool, shop.operations[other.operation].only_tool
    return bool(CONSTRAINED and min(tools) != NO_TOOL and (TOOL_SETS or tools[0] == tools[1]))


@kernel
def added_setup(shop: Shop, walk: Walk, first: int, last: int, other: int) -> int:
    """Return how much more setup time the cursor's machine and another have in the draft."""
    own, added = walk.plan[first].machine, Long(0)
    for side in range(1 if other == own else 2):
        machine = other if side else own
        family = walk.cursor[machine].family
        for position in range(
            first, min(walk.scope[0].horizon, last + 1 + 4 * len(walk.standings))
        ):
            old = walk.plan[Index(position)]
            new = walk.draft[Index(position)] if position <= last else old
            added -= old.setup * (old.machine == machine)
            is_on = new.machine == machine
            added += setup_time(shop, step_of(shop, new.operation, new.pick), family) * is_on
            family = shop.operations[new.operation].family if is_on else family
            if position > last and is_on:
                break
    return added


@kernel
def draft_job_move(shop: Shop, walk: Walk, first: int, reach: Reach, stamp: int) -> int:
    """Delay the cursor's job, or advance a later one. Return the draft's last position."""
    last = min(walk.scope[0].horizon, first + _LONGEST_JOB_MOVE) - 1
    distance, chosen = mostly_small(walk.dice, reach.partners * len(walk.standings)), first
    if chance(walk.dice, 0.5):
        distance, chosen = -distance, min(last, first + distance)
    shift_job(shop, walk, first, last, job_at(shop, walk, chosen), distance)
    return last if keeps_precedence(shop, walk, first, last, stamp) else NO_MOVE


@kernel
def draft_move(shop: Shop, walk: Walk, cursor: int, reach: Reach, stamp: int) -> tuple[int, int]:
    """Draft a random move that involves a critical operation.

    Returns its last position, and the other machine that it changes, if any, or else its own.
    """
    plan, dice, count = walk.plan, walk.dice, walk.scope[0].horizon
    kind, first = below(dice, 100), cursor
    has_holds, is_job_shop = MIXED and reach.has_holds, ROUTED and reach.is_job_shop
    if MIXED and has_holds:
        if chance(dice, 0.1):
            change_hold(shop, walk, cursor)
            return cursor, plan[cursor].machine
        # A move within a held run changes the hold too, so it is made from the run's start.
        first += below(dice, held_run(walk, cursor, reach.partners))
        copy_to_draft(walk, cursor, first - 1)
    own = plan[first]
    has_choice = shop.details[own.operation].option_count > 1
    if kind < 8:
        if not (own.is_critical and has_choice):
            return NO_MOVE, own.machine
        reassign(shop, walk, first)
        return first, walk.draft[first].machine

    on_same_machine = chance(dice, 0.4 if has_choice or CONSTRAINED else 0.7)
    last = partner(walk, first, on_same_machine, reach.partners)
    if last == count:
        return NO_MOVE, own.machine
    other = plan[last]
    origin, goal = (first, last) if kind & 1 else (last, first)
    changes_machine = other.machine != own.machine
    is_wanted = (own.is_critical | other.is_critical) != 0
    if is_job_shop and not has_holds:  # nothing else can shorten a chain of work
        is_wanted = plan[origin].is_critical != 0
        is_wanted &= changes_machine or plan[goal].is_critical != 0
    if changes_machine and may_share_a_tool(shop, own, other) and chance(dice, 0.3):
        changes_machine = False
    elif changes_machine and pick_of(shop, plan[origin].operation, plan[goal].machine) < 0:
        is_wanted, changes_machine = is_wanted and may_share_a_tool(shop, own, other), False
    if not is_wanted:
        return NO_MOVE, own.machine
    if kind < 20 and changes_machine and not is_job_shop:
        span = mostly_small(dice, _LONGEST_EXCHANGE * len(walk.standings))
        last = min(count - 1, last + span - 1)
        exchange(shop, walk, first, last, other.machine)
        return last, other.machine
    is_swap = kind < 45 and (changes_machine or has_holds or not is_job_shop)
    if is_swap:
        if not swap(shop, walk, first, last, changes_machine, stamp):
            return NO_MOVE, own.machine
    else:
        length = 1 + mostly_small(dice, _LONGEST_BLOCK) if kind < 80 else _WHOLE_RUN
        machine = plan[goal if changes_machine else origin].machine
        shift(shop, walk, origin, goal, 1 if is_job_shop or kind < 65 else length, machine, stamp)
    if MIXED and has_holds:
        retime(shop, walk, first, last)
        if first > cursor:  # keep the work between the two ends of the move where it is in time
            gap = own.span * (is_swap or origin == first) - other.span * (is_swap or origin == last)
            set_hold(shop, walk.draft[cursor], plan[cursor].start + gap)
    return last, other.machine
