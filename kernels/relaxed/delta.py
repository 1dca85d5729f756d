"""Relinks operations, retimes what that affects, and undoes it.

Nodes are timed in order of their old starts, and again whenever a predecessor changes. So no order
of the whole plan is kept, and a move that closes a cycle never settles and is given up.
"""

from ..compiling.compiler import kernel
from ..rules.layout import OPERATION_BITS, Index, Long, Shop
from ..rules.steps import duration_of, step_of
from ..searching.heap import remove, sift_up
from .network import NO_PIN, Network, setup_of, time_node
from .tuning import TUNING

HOPELESS = 2**62
_MOST_TICKS = 2**30  # times grow past this only in a cycle


@kernel
def link_behind(shop: Shop, network: Network, operation: int, ahead: int, mode_index: int) -> None:
    nodes = network.nodes
    node = nodes[operation]
    nodes[node.before].after = node.after
    nodes[node.after].before = node.before
    network.hints[node.machine] = node.before
    node.before = ahead
    node.after = nodes[ahead].after
    nodes[node.after].before = operation
    nodes[ahead].after = operation
    if mode_index != node.mode_index:
        step = step_of(shop, operation, mode_index)
        node.mode_index = mode_index
        node.machine = step.machine
        node.duration = duration_of(shop, step)
        node.setup_row = shop.modes[step.mode].setup_table + shop.operations[operation].setup_row


@kernel
def save(network: Network, operation: int) -> None:
    """Keep a node's times for the undoing, unless this move has done so already."""
    node = network.nodes[operation]
    counters = network.counters[0]
    if node.saved_in != counters.move and operation < len(network.order):
        node.saved_in = counters.move
        saved = network.saved[counters.saved]
        counters.saved += 1
        saved.node = operation
        saved.start = node.start
        saved.end = node.end
        saved.setup = node.setup
        saved.excess = node.excess
        saved.tardiness = node.tardiness


@kernel
def relocate(shop: Shop, network: Network, operation: int, ahead: int, mode_index: int) -> None:
    """Put an operation behind a node, and save the three nodes that get new neighbours."""
    node = network.nodes[operation]
    counters = network.counters[0]
    if ahead == operation or ahead == node.before:
        return
    relinked = network.relinked[counters.relinked]
    counters.relinked += 1
    relinked.node = operation
    relinked.ahead = node.before
    relinked.mode_index = node.mode_index
    save(network, node.after)
    link_behind(shop, network, operation, ahead, mode_index)
    save(network, operation)
    save(network, node.after)


@kernel
def enqueue(network: Network, operation: int, old_arrival: int, arrival: int) -> int:
    """Queue a node that a change may shift. Return what that is expected to cost."""
    node = network.nodes[operation]
    may_shift = arrival > node.start or (arrival < old_arrival and old_arrival >= node.start)
    if operation >= len(network.order) or not may_shift:
        return Long(0)
    if not node.is_queued:
        node.is_queued = 1
        node.expected = 0
        counters = network.counters[0]
        sift_up(
            network.queue, 0, 1, counters.queued, (Long(node.start) << OPERATION_BITS) + operation
        )
        counters.queued += 1
    shift = arrival - max(old_arrival, node.start)
    if node.pin != NO_PIN:
        shift = max(shift, -Long(node.excess))
    # Delay costs date from the last sweep, and a gain ends where another arc begins to bind.
    trust = TUNING.trust_in_losses if shift > 0 else TUNING.trust_in_gains
    expected = shift * node.delay_cost * trust >> 4
    node.expected += expected
    return expected


@kernel
def retime(shop: Shop, network: Network, operation: int) -> tuple[int, int]:
    """Time a node and queue its successors. Return its own delta, and theirs as it is expected."""
    nodes = network.nodes
    node = nodes[operation]
    old_end = Long(node.end)
    old_cost = node.tardiness + node.price * node.excess
    save(network, operation)
    time_node(shop, network, operation)
    expected = Long(0)
    if node.end != old_end:
        setup = nodes[node.after].setup
        expected += enqueue(network, node.after, old_end + setup, Long(node.end) + setup)
        expected += enqueue(network, node.job_after, old_end, Long(node.end))
    return node.tardiness + node.price * node.excess - old_cost, expected


@kernel
def renew_setups(shop: Shop, network: Network) -> int:
    """Give the relinked nodes their setups, and return how much setup time that adds."""
    added = Long(0)
    for at in range(network.counters[0].saved):
        node = network.nodes[network.saved[at].node]
        node.setup = setup_of(shop, network.nodes, node)
        added += node.setup - network.saved[at].setup
    return added


@kernel
def evaluate_delta(shop: Shop, network: Network, threshold: int) -> int:
    """Return what the relinking adds to the cost, or ``HOPELESS`` once it is expected to fail."""
    counters = network.counters[0]
    relinked = counters.saved
    delta = expected = Long(0)
    for steps in range(TUNING.most_timings * len(network.order)):
        if steps < relinked:
            operation = network.saved[steps].node
        elif not counters.queued:
            counters.spent += steps
            return delta
        elif delta + expected > threshold:
            break
        else:
            operation = Index(network.queue[0] & ((1 << OPERATION_BITS) - 1))
            counters.queued -= 1
            remove(network.queue, 0, 1, 0, counters.queued)
            network.nodes[operation].is_queued = 0
            expected -= network.nodes[operation].expected
        own, further = retime(shop, network, operation)
        delta += own
        expected += further
        if network.nodes[operation].end > _MOST_TICKS:
            break
    counters.spent += steps
    for at in range(counters.queued):
        network.nodes[Index(network.queue[at] & ((1 << OPERATION_BITS) - 1))].is_queued = 0
    counters.queued = 0
    return Long(HOPELESS)


@kernel
def keep(network: Network) -> None:
    counters = network.counters[0]
    for at in range(counters.saved):
        saved = network.saved[at]
        counters.tardiness += network.nodes[saved.node].tardiness - saved.tardiness
        counters.excess += network.nodes[saved.node].excess - saved.excess


@kernel
def undo(shop: Shop, network: Network) -> None:
    counters = network.counters[0]
    for at in range(counters.relinked - 1, -1, -1):
        relinked = network.relinked[at]
        link_behind(shop, network, relinked.node, relinked.ahead, relinked.mode_index)
    for at in range(counters.saved):
        saved = network.saved[at]
        node = network.nodes[saved.node]
        node.start = saved.start
        node.end = saved.end
        node.setup = saved.setup
        node.excess = saved.excess
        node.tardiness = saved.tardiness
