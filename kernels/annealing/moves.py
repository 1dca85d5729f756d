"""The annealer's moves. Each drafts changes around one operation, or says that it has none."""

from ..compiling.compiler import kernel
from ..compiling.features import CONSTRAINED, ROUTED
from ..rules.layout import NO_PICK, Index, Long, Shop
from ..rules.steps import duration_of, pick_of, setup_time, step_of
from ..searching.draws import below, chance, mostly_small
from .draft import LAST_MOMENT, add_change, carry
from .graph import (
    NAME_BITS,
    NONE,
    Graph,
    Surroundings,
    as_moment,
    is_operation,
    last_before,
    moment_of,
    seat_after,
    seat_before,
    seat_of,
    tools_of,
)

_IMPOSSIBLE = 2**60
_LONGEST_BLOCK = 5
_LONGEST_RUN = 12  # of one family
_LONGEST_EXCHANGE = 60
_FURTHEST_RIVAL = 6  # places along a tool
# Of a hundred moves:
_BLOCKS, _SWAPS, _EXCHANGES = 45, 30, 4
# The chances of where a block goes:
_BY_TOOL, _TO_OTHER_MACHINE, _TO_FAMILY = 0.2, 0.55, 0.2
_HOPE_OF_PRESSURE = 0.04  # typical durations that any move may gain
_DISTRUST = 0.7  # the share of the pressure that added work is expected to cost


@kernel
def neighbour(graph: Graph, seat: int, direction: int) -> int:
    return seat_after(graph, seat) if direction > 0 else seat_before(graph, seat)


@kernel
def family_of(shop: Shop, seat: int) -> int:
    return Long(shop.operations[Index(seat)].family) if is_operation(shop, seat) else Long(NONE)


@kernel
def stretch(
    shop: Shop, graph: Graph, seat: int, direction: int, most: int, family: int
) -> tuple[int, int]:
    """Go along a machine, within a family unless that is ``NONE``. Return where to, and how far."""
    steps = 0
    while steps < most:
        following = neighbour(graph, seat, direction)
        if not is_operation(shop, following) or family not in (NONE, family_of(shop, following)):
            break
        seat, steps = following, steps + 1
    return seat, steps


@kernel
def block_at(shop: Shop, graph: Graph, operation: int, luck: int) -> tuple[int, int, int]:
    """Return the first and last of a block: the operation, a few more, or its family's run."""
    if luck >= _BLOCKS:
        return operation, operation, 1
    family, back, ahead = family_of(shop, operation), _LONGEST_RUN, _LONGEST_RUN
    if luck & 1:
        family, size = Long(NONE), mostly_small(graph.dice, _LONGEST_BLOCK - 1)
        back = size if luck & 2 else 0
        ahead = size - back
    first, behind = stretch(shop, graph, operation, -1, back, family)
    last, further = stretch(shop, graph, operation, 1, ahead, family)
    return first, last, behind + 1 + further


@kernel
def tool_neighbour(shop: Shop, graph: Graph, operation: int, direction: int) -> int:
    """Return an operation near this one on one of its tools, or ``NONE``."""
    seat, _ = seat_of(shop, graph, operation, below(graph.dice, tools_of(shop, operation)))
    node = Long(NONE)
    for _ in range(mostly_small(graph.dice, _FURTHEST_RIVAL)):
        seat = neighbour(graph, seat, direction)
        if not is_operation(shop, graph.seats[Index(seat)].node):
            break
        node = Long(graph.seats[Index(seat)].node)
    return node


@kernel
def choose_gap(
    shop: Shop, graph: Graph, first: int, last: int, direction: int, reach: int
) -> tuple[int, int, int]:
    """Return a machine for a block, the seat behind which it goes or ``NONE``, and its moment."""
    dice, edge = graph.dice, last if direction > 0 else first
    machine, moment = Long(graph.nodes[Index(edge)].machine), Long(NONE)
    steps, key = mostly_small(dice, reach), graph.seats[Index(edge)].key
    own, options = machine, Long(shop.details[Index(edge)].option_count)
    if CONSTRAINED and tools_of(shop, edge) and chance(dice, _BY_TOOL):
        rival = tool_neighbour(shop, graph, edge, direction)
        if rival == NONE:
            return machine, Long(NONE), moment
        if options > 1 and chance(dice, 0.6):
            machine = Long(graph.nodes[Index(rival)].machine)
        moment = moment_of(graph, rival) + (direction if chance(dice, 0.7) else -direction)
        return (
            machine,
            last_before(graph, graph.hints[machine], max(0, moment) << NAME_BITS),
            moment,
        )
    if options > 1 and chance(dice, _TO_OTHER_MACHINE):
        pick = (graph.nodes[Index(edge)].pick + 1 + below(dice, options - 1)) % options
        machine, steps = (
            Long(step_of(shop, Index(edge), pick).machine),
            mostly_small(dice, reach // 2) - 1,
        )
    seat = edge if direction > 0 else seat_before(graph, edge)
    if machine != own:
        seat = graph.hints[machine] = last_before(graph, graph.hints[machine], key)
    family = family_of(shop, edge) if chance(dice, _TO_FAMILY) else Long(NONE)
    for _ in range(steps if family == NONE else _LONGEST_RUN):
        passed = seat_after(graph, seat) if direction > 0 else seat
        if not is_operation(shop, passed):
            break
        seat = neighbour(graph, seat, direction)
        if family_of(shop, passed) == family:
            break
    return machine, seat, moment


@kernel
def exchange(shop: Shop, graph: Graph, one: int, other: int, most: int) -> bool:
    """Let two machines trade their work, from these operations on."""
    machines = Long(graph.nodes[Index(one)].machine), Long(graph.nodes[Index(other)].machine)
    for _ in range(most):
        is_one = moment_of(graph, one) < moment_of(graph, other)
        operation = one if is_one else other
        if not is_operation(shop, operation):
            break
        pick = pick_of(shop, operation, machines[1] if is_one else machines[0])
        add_change(graph, operation, moment_of(graph, operation), pick)
        one, other = (seat_after(graph, one), other) if is_one else (one, seat_after(graph, other))
    return bool(graph.tally[0].drafted)


@kernel
def moment_within(shop: Shop, around: Surroundings, graph: Graph, operation: int, seat: int) -> int:
    """Choose a moment behind a seat: where the operation would start, or any that there is."""
    low = moment_of(graph, seat) + 1
    free = as_moment(around, graph.states[Index(graph.seats[Index(seat)].state)].free)
    high = min(
        moment_of(graph, seat_after(graph, seat)),
        max(low, free) + as_moment(around, 4 * around.typical) + 1,
    )
    moment = min(free, high - 1)
    if CONSTRAINED and chance(graph.dice, 0.5):
        moment = low + ((high - low) * below(graph.dice, 256) >> 8)
    if ROUTED:  # so that nothing is dragged along without need
        for at in range(around.first_followers[operation], around.first_followers[operation + 1]):
            if graph.nodes[around.followers[at]].is_inside:
                moment = min(moment, moment_of(graph, around.followers[at]) - 1)
        detail = shop.details[Index(operation)]
        for at in range(detail.first_predecessor, detail.links_end):
            if graph.nodes[shop.links[at]].is_inside:
                moment = max(moment, moment_of(graph, shop.links[at]) + 1)
    return max(low, min(moment, min(moment_of(graph, seat_after(graph, seat)) - 1, LAST_MOMENT)))


@kernel
def setup_behind(shop: Shop, graph: Graph, seat: int, operation: int, pick: int) -> int:
    """Return how much longer an operation's setup gets if it follows a seat."""
    if not is_operation(shop, operation):
        return Long(0)
    family = graph.states[Index(graph.seats[Index(seat)].state)].family
    setup = setup_time(shop, step_of(shop, Index(operation), pick), family)
    return setup - graph.timings[Index(operation)].setup


@kernel
def work_between(
    shop: Shop, graph: Graph, left: int, right: int, first: int, last: int, machine: int
) -> int:
    """Guess how much work it adds to put a block, or ``NONE``, between two seats of a machine."""
    added = Long(0)
    if first != NONE:
        pick = pick_of(shop, first, machine)
        if pick == NO_PICK:
            return _IMPOSSIBLE
        added = setup_behind(shop, graph, left, first, pick)
        added += duration_of(shop, step_of(shop, Index(first), pick))
        added -= duration_of(shop, step_of(shop, Index(first), graph.nodes[Index(first)].pick))
        left = last
    return added + setup_behind(shop, graph, left, right, graph.nodes[Index(right)].pick)


@kernel
def hope_of(around: Surroundings, graph: Graph, operation: int) -> float:
    """Guess what moving an operation may gain."""
    excess = graph.timings[Index(operation)].cost - around.least_costs[Index(operation)]
    return (
        around.manner.hope * excess
        + _HOPE_OF_PRESSURE * around.pressures[Index(operation)] * around.typical
    )


@kernel
def draft_move(shop: Shop, around: Surroundings, graph: Graph, operation: int, leeway: int) -> bool:
    """Draft a move of a block to another place, or its swap with the block that is there.

    Most moves add more setup time than they could be worth, and end here.
    """
    dice = graph.dice
    kind, direction = below(dice, 100), 1 if chance(dice, 0.5) else -1
    first, last, count = block_at(shop, graph, operation, below(dice, 100))
    own, ahead, behind = (
        Long(graph.nodes[Index(first)].machine),
        seat_before(graph, first),
        seat_after(graph, last),
    )
    machine, left, moment = choose_gap(shop, graph, first, last, direction, around.manner.reach)
    if left == NONE:
        return False
    right, hope = seat_after(graph, left), leeway + hope_of(around, graph, operation)
    other = left if (direction > 0) == (machine == own) else right
    other_last, other_count = other, 0
    if kind < _SWAPS and is_operation(shop, other):
        if kind < _EXCHANGES and machine != own:
            return exchange(shop, graph, first, other, 1 + mostly_small(dice, _LONGEST_EXCHANGE))
        hope += hope_of(around, graph, other)
        other, other_last, other_count = block_at(shop, graph, other, below(dice, 100))
        left, right, moment = (
            seat_before(graph, other),
            seat_after(graph, other_last),
            moment_of(graph, other),
        )
    stays = left in (ahead, last) or right == first
    if stays and moment == NONE:
        return False
    if not stays:
        work = work_between(shop, graph, left, right, first, last, machine)
        work += work_between(
            shop, graph, ahead, behind, other if other_count else NONE, other_last, own
        )
        if work > _IMPOSSIBLE // 2 or _DISTRUST * around.pressures[operation] * work > hope:
            return False
    if moment == NONE:
        moment = moment_within(shop, around, graph, first, left)
    here = moment_of(graph, first)
    return carry(
        shop, around, graph, first, count, machine, moment, moment_of(graph, right)
    ) and carry(shop, around, graph, other, other_count, own, here, moment_of(graph, behind))
