"""The annealer's moves. Each proposes changes around one operation, or says that it has none."""

from ..compiling.compiler import kernel
from ..compiling.features import (
    CONSTRAINED,
    ROUTED,
)
from ..rules.layout import NO_MODE_INDEX, OPERATION_BITS, Index, Long, Shop
from ..rules.steps import duration_of, mode_index_of, setup_time, step_of
from ..searching.draws import below, chance, mostly_small
from .candidate import LAST_SORT_TIME, add_change, move_block
from .graph import (
    NONE,
    Context,
    Graph,
    as_sort_time,
    is_operation,
    last_before,
    sort_time_of,
    tools_of,
    visit_after,
    visit_before,
    visit_of,
)
from .tuning import TUNING

_IMPOSSIBLE = 2**60


@kernel
def neighbour(graph: Graph, visit: int, direction: int) -> int:
    return visit_after(graph, visit) if direction > 0 else visit_before(graph, visit)


@kernel
def family_of(shop: Shop, visit: int) -> int:
    return Long(shop.operations[Index(visit)].family) if is_operation(shop, visit) else Long(NONE)


@kernel
def extend(
    shop: Shop, graph: Graph, visit: int, direction: int, most: int, family: int
) -> tuple[int, int]:
    """Go along a machine, within a family unless that is ``NONE``. Return where to, and how far."""
    steps = 0
    while steps < most:
        following = neighbour(graph, visit, direction)
        if not is_operation(shop, following) or family not in (NONE, family_of(shop, following)):
            break
        visit = following
        steps += 1
    return visit, steps


@kernel
def block_at(shop: Shop, graph: Graph, operation: int, random_bits: int) -> tuple[int, int, int]:
    """Return the first and last of a block: the operation, a few more, or its family's run."""
    if random_bits >= TUNING.blocks:
        return operation, operation, 1
    family = family_of(shop, operation)
    back = TUNING.longest_run
    ahead = TUNING.longest_run
    if random_bits & 1:
        family = Long(NONE)
        size = mostly_small(graph.rng, TUNING.longest_block - 1)
        back = size if random_bits & 2 else 0
        ahead = size - back
    first, behind = extend(shop, graph, operation, -1, back, family)
    last, further = extend(shop, graph, operation, 1, ahead, family)
    return first, last, behind + 1 + further


@kernel
def tool_neighbour(shop: Shop, graph: Graph, operation: int, direction: int) -> int:
    """Return an operation near this one on one of its tools, or ``NONE``."""
    visit, _ = visit_of(shop, graph, operation, below(graph.rng, tools_of(shop, operation)))
    node = Long(NONE)
    for _ in range(mostly_small(graph.rng, TUNING.furthest_rival)):
        visit = neighbour(graph, visit, direction)
        if not is_operation(shop, graph.visits[Index(visit)].node):
            break
        node = Long(graph.visits[Index(visit)].node)
    return node


@kernel
def choose_gap(
    shop: Shop, graph: Graph, first: int, last: int, direction: int, reach: int
) -> tuple[int, int, int]:
    """Return a block's machine, the visit behind which it goes or ``NONE``, and its sort time."""
    rng = graph.rng
    edge = last if direction > 0 else first
    machine = Long(graph.nodes[Index(edge)].machine)
    sort_time = Long(NONE)
    steps = mostly_small(rng, reach)
    key = graph.visits[Index(edge)].key
    own = machine
    mode_count = Long(shop.details[Index(edge)].mode_count)
    if CONSTRAINED and tools_of(shop, edge) and chance(rng, TUNING.by_tool):
        rival = tool_neighbour(shop, graph, edge, direction)
        if rival == NONE:
            return machine, Long(NONE), sort_time
        if mode_count > 1 and chance(rng, 0.6):
            machine = Long(graph.nodes[Index(rival)].machine)
        sort_time = sort_time_of(graph, rival) + (direction if chance(rng, 0.7) else -direction)
        return (
            machine,
            last_before(graph, graph.hints[machine], max(0, sort_time) << OPERATION_BITS),
            sort_time,
        )
    if mode_count > 1 and chance(rng, TUNING.to_other_machine):
        mode_index = (
            graph.nodes[Index(edge)].mode_index + 1 + below(rng, mode_count - 1)
        ) % mode_count
        machine = Long(step_of(shop, Index(edge), mode_index).machine)
        steps = mostly_small(rng, reach // 2) - 1
    visit = edge if direction > 0 else visit_before(graph, edge)
    if machine != own:
        visit = graph.hints[machine] = last_before(graph, graph.hints[machine], key)
    family = family_of(shop, edge) if chance(rng, TUNING.to_family) else Long(NONE)
    if family != NONE:
        steps = TUNING.longest_run
    for _ in range(steps):
        passed = visit_after(graph, visit) if direction > 0 else visit
        if not is_operation(shop, passed):
            break
        visit = neighbour(graph, visit, direction)
        if family_of(shop, passed) == family:
            break
    return machine, visit, sort_time


@kernel
def exchange_tails(shop: Shop, graph: Graph, one: int, other: int, most: int) -> bool:
    """Let two machines exchange their work, from these operations on."""
    machines = Long(graph.nodes[Index(one)].machine), Long(graph.nodes[Index(other)].machine)
    for _ in range(most):
        is_one = sort_time_of(graph, one) < sort_time_of(graph, other)
        operation = one if is_one else other
        if not is_operation(shop, operation):
            break
        mode_index = mode_index_of(shop, operation, machines[1] if is_one else machines[0])
        add_change(graph, operation, sort_time_of(graph, operation), mode_index)
        one, other = (
            (visit_after(graph, one), other) if is_one else (one, visit_after(graph, other))
        )
    return bool(graph.counters[0].change_count)


@kernel
def sort_time_within(shop: Shop, context: Context, graph: Graph, operation: int, visit: int) -> int:
    """Choose a sort time behind a visit: where the operation would start, or any that there is."""
    low = sort_time_of(graph, visit) + 1
    free = as_sort_time(context, graph.states[Index(graph.visits[Index(visit)].state)].free)
    high = min(
        sort_time_of(graph, visit_after(graph, visit)),
        max(low, free) + as_sort_time(context, 4 * context.typical) + 1,
    )
    sort_time = min(free, high - 1)
    if CONSTRAINED and chance(graph.rng, 0.5):
        sort_time = low + ((high - low) * below(graph.rng, 256) >> 8)
    if ROUTED:  # so that nothing is dragged along without need
        for at in range(
            context.first_successors[operation], context.first_successors[operation + 1]
        ):
            if graph.nodes[context.successors[at]].is_inside:
                sort_time = min(sort_time, sort_time_of(graph, context.successors[at]) - 1)
        detail = shop.details[Index(operation)]
        for at in range(detail.first_predecessor, detail.links_end):
            if graph.nodes[shop.links[at]].is_inside:
                sort_time = max(sort_time, sort_time_of(graph, shop.links[at]) + 1)
    return max(
        low, min(sort_time, min(sort_time_of(graph, visit_after(graph, visit)) - 1, LAST_SORT_TIME))
    )


@kernel
def setup_behind(shop: Shop, graph: Graph, visit: int, operation: int, mode_index: int) -> int:
    """Return how much longer an operation's setup gets if it follows a visit."""
    if not is_operation(shop, operation):
        return Long(0)
    family = graph.states[Index(graph.visits[Index(visit)].state)].last_family
    setup = setup_time(shop, step_of(shop, Index(operation), mode_index), family)
    return setup - graph.timings[Index(operation)].setup


@kernel
def work_between(
    shop: Shop, graph: Graph, left: int, right: int, first: int, last: int, machine: int
) -> int:
    """Guess how much work it adds to put a block, or ``NONE``, between two visits of a machine."""
    delta = Long(0)
    if first != NONE:
        mode_index = mode_index_of(shop, first, machine)
        if mode_index == NO_MODE_INDEX:
            return _IMPOSSIBLE
        delta = setup_behind(shop, graph, left, first, mode_index)
        delta += duration_of(shop, step_of(shop, Index(first), mode_index))
        delta -= duration_of(
            shop, step_of(shop, Index(first), graph.nodes[Index(first)].mode_index)
        )
        left = last
    return delta + setup_behind(shop, graph, left, right, graph.nodes[Index(right)].mode_index)


@kernel
def possible_gain_of(context: Context, graph: Graph, operation: int) -> float:
    """Guess what moving an operation may gain."""
    excess = graph.timings[Index(operation)].cost - context.least_costs[Index(operation)]
    return (
        context.params.possible_gain * excess
        + TUNING.possible_gain_of_smoothed_cost
        * context.smoothed_costs[Index(operation)]
        * context.typical
    )


@kernel
def propose_move(
    shop: Shop, context: Context, graph: Graph, operation: int, threshold: int
) -> bool:
    """Propose to move a block to another place, or to swap it with the block that is there.

    Most moves add more setup time than they could be worth, and end here.
    """
    rng = graph.rng
    kind = below(rng, 100)
    direction = 1 if chance(rng, 0.5) else -1
    first, last, count = block_at(shop, graph, operation, below(rng, 100))
    own = Long(graph.nodes[Index(first)].machine)
    ahead = visit_before(graph, first)
    behind = visit_after(graph, last)
    machine, left, sort_time = choose_gap(shop, graph, first, last, direction, context.params.reach)
    if left == NONE:
        return False
    right = visit_after(graph, left)
    possible_gain = threshold + possible_gain_of(context, graph, operation)
    other = left if (direction > 0) == (machine == own) else right
    other_last = other
    other_count = 0
    if kind < TUNING.swaps and is_operation(shop, other):
        if kind < TUNING.exchanges and machine != own:
            return exchange_tails(
                shop, graph, first, other, 1 + mostly_small(rng, TUNING.longest_exchange)
            )
        possible_gain += possible_gain_of(context, graph, other)
        other, other_last, other_count = block_at(shop, graph, other, below(rng, 100))
        left = visit_before(graph, other)
        right = visit_after(graph, other_last)
        sort_time = sort_time_of(graph, other)
    stays = left in (ahead, last) or right == first
    if stays and sort_time == NONE:
        return False
    if not stays:
        work = work_between(shop, graph, left, right, first, last, machine)
        work += work_between(
            shop, graph, ahead, behind, other if other_count else NONE, other_last, own
        )
        if (
            work > _IMPOSSIBLE // 2
            or TUNING.distrust * context.smoothed_costs[operation] * work > possible_gain
        ):
            return False
    if sort_time == NONE:
        sort_time = sort_time_within(shop, context, graph, first, left)
    here = sort_time_of(graph, first)
    return move_block(
        shop, context, graph, first, count, machine, sort_time, sort_time_of(graph, right)
    ) and move_block(
        shop, context, graph, other, other_count, own, here, sort_time_of(graph, behind)
    )
