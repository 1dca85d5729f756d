"""Simulated annealing with a price for each pin and deadline, which rises while it is broken."""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..rules.layout import Array, Long, Shop
from ..searching.budget import Budget, Cooling, cooled, is_used_up, progress_of
from ..searching.draws import acceptance_threshold
from .delta import evaluate_delta, keep, renew_setups, undo
from .moves import propose
from .network import NO_PIN, Network, backward_pass, setup_of, sort_by_start, time_node
from .tuning import TUNING

NO_PLAN = 2**63 - 1  # as a cost: no plan kept every rule
_DEAREST = 2**24  # times the least price, so that sums of prices fit


class Prices(NamedTuple):
    """What a tick costs."""

    least: Cooling  # past a pin or a deadline; it rises through a run
    setup: float  # of setup at the plan's start


@kernel
def time_all(shop: Shop, network: Network) -> None:
    """Time the operations in order of their starts so far."""
    for operation in network.order:
        node = network.nodes[operation]
        node.setup = setup_of(shop, network.nodes, node)
        time_node(shop, network, operation)


@kernel
def adjust_prices(network: Network, least: float) -> None:
    """Constraint weighting: a rule that stays broken gets dearer, until another gives way."""
    counters = network.counters[0]
    counters.tardiness = counters.excess = 0
    for operation in network.order:
        node = network.nodes[operation]
        if node.excess:
            price = node.price + least * TUNING.price_step
        else:
            price = node.price * TUNING.price_decay
        node.price = Long(min(max(price, least), least * _DEAREST)) + (node.excess > 0)  # never 0
        counters.tardiness += node.tardiness
        counters.excess += node.excess


@kernel
def try_move(
    shop: Shop, network: Network, operation: int, temperature: float, setup_price: float
) -> None:
    counters = network.counters[0]
    counters.move += 1
    counters.saved = counters.relinked = 0
    counters.spent += 3
    if propose(shop, network, operation):
        threshold = acceptance_threshold(network.rng, temperature)
        threshold -= Long(setup_price * renew_setups(shop, network))
        if evaluate_delta(shop, network, threshold) <= threshold:
            keep(network)
            return
    undo(shop, network)


@kernel
def save_best(network: Network, best: Array) -> None:
    for operation in range(len(network.order)):
        best[0, operation] = network.nodes[operation].start
        best[1, operation] = network.nodes[operation].mode_index
    network.counters[0].spent += len(network.order) // 16


def anneal_relaxed(
    shop: Shop, network: Network, best: Array, budget: Budget, cooling: Cooling, prices: Prices
) -> int:
    """Write the starts and modes of the best plan that keeps every rule. Return its tardiness."""
    counters = network.counters[0]
    count = len(network.order)
    best_cost = Long(NO_PLAN)
    time_all(shop, network)
    while not is_used_up(budget, counters.spent) and best_cost > budget.goal:
        progress = progress_of(budget, counters.spent)
        temperature = cooled(cooling, progress)
        adjust_prices(network, cooled(prices.least, progress))
        sort_by_start(network)
        backward_pass(shop, network)
        counters.spent += count
        for position in range(count):
            if not counters.excess and counters.tardiness < best_cost:
                best_cost = counters.tardiness
                save_best(network, best)
            operation = network.order[position]
            node = network.nodes[operation]
            # A setup takes capacity from all the work that follows, so early ones cost most.
            still_to_come = 1 - position / count
            tries = TUNING.tries_if_critical if node.delay_cost else 1
            if node.pin != NO_PIN and shop.details[operation].mode_count == 1:
                tries = 0
            for _ in range(tries):
                try_move(shop, network, operation, temperature, prices.setup * still_to_come)
    return best_cost
