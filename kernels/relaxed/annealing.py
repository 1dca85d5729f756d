"""Simulated annealing with a price for each pin and deadline, which rises while it is broken."""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..rules.layout import Array, Long, Shop
from ..searching.budget import Budget, Cooling, cooled, is_used_up, progress_of
from ..searching.draws import acceptance_threshold, chance
from .delta import evaluate_delta, keep, renew_setups, undo
from .moves import expedite, propose
from .network import NO_PIN, Network, backward_pass, setup_of, sort_by_start, time_node
from .tuning import TUNING

NO_PLAN = 2**63 - 1  # as a cost: no plan kept every rule
_DEAREST = 2**24  # times the least price, so that sums of prices fit
_STRIDE = 16  # positions that share one temperature and one least price


class Prices(NamedTuple):
    """What a tick costs."""

    least: Cooling  # past a pin or a deadline; it rises as the temperature falls
    setup: float  # of setup at the plan's start


@kernel
def time_all(shop: Shop, network: Network) -> None:
    """Time the operations in order of their starts so far."""
    for operation in network.order:
        node = network.nodes[operation]
        node.setup = setup_of(shop, network.nodes, node)
        time_node(shop, network, operation)


@kernel
def progress_at(cooling: Cooling, progress: float, place: float) -> float:
    """Return how far the cooling is at a place in the plan. Early work settles first."""
    return progress * (1 + cooling.tilt) - cooling.tilt * place


@kernel
def adjust_prices(network: Network, least_prices: Cooling, progress: float) -> None:
    """Constraint weighting: a rule that stays broken gets dearer, until another gives way."""
    counters = network.counters[0]
    counters.tardiness = counters.excess = 0
    count = len(network.order)
    least = 0.0
    for position in range(count):
        if position % _STRIDE == 0:
            own_progress = progress_at(least_prices, progress, position / count)
            least = cooled(least_prices, min(1.0, max(0.0, own_progress)))
        node = network.nodes[network.order[position]]
        if node.excess:
            price = node.price + least * TUNING.price_step
        else:
            price = node.price * TUNING.price_decay
        node.price = Long(min(max(price, least), least * _DEAREST)) + (node.excess > 0)  # never 0
        counters.tardiness += node.tardiness
        counters.excess += node.excess


@kernel
def try_move(
    shop: Shop,
    network: Network,
    operation: int,
    is_expediting: bool,
    temperature: float,
    setup_price: float,
) -> None:
    counters = network.counters[0]
    counters.move += 1
    counters.saved = counters.relinked = 0
    counters.spent += 3
    if expedite(shop, network, operation) if is_expediting else propose(shop, network, operation):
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


@kernel
def tries_for(shop: Shop, network: Network, operation: int, own_progress: float) -> int:
    node = network.nodes[operation]
    if node.pin != NO_PIN and shop.details[operation].mode_count == 1:
        return 0
    if not 0 <= own_progress <= 1 and not chance(network.rng, TUNING.share_outside):
        return 0
    return TUNING.tries_if_critical if node.delay_cost else 1


def anneal_relaxed(
    shop: Shop, network: Network, best: Array, budget: Budget, cooling: Cooling, prices: Prices
) -> int:
    """Write the starts and modes of the best plan that keeps every rule. Return its tardiness."""
    counters = network.counters[0]
    count = len(network.order)
    best_cost = Long(NO_PLAN)
    temperature = 0.0
    time_all(shop, network)
    while not is_used_up(budget, counters.spent) and best_cost > budget.goal:
        progress = progress_of(budget, counters.spent)
        adjust_prices(network, prices.least, progress)
        sort_by_start(network)
        backward_pass(shop, network)
        counters.spent += count
        for position in range(count):
            if not counters.excess and counters.tardiness < best_cost:
                best_cost = counters.tardiness
                save_best(network, best)
            place = position / count
            own_progress = progress_at(cooling, progress, place)
            if position % _STRIDE == 0:
                temperature = cooled(cooling, min(1.0, max(0.0, own_progress)))
            # A setup takes capacity from all the work that follows, so early ones cost most.
            setup_price = prices.setup * (1 - TUNING.late_setup_discount * place)
            operation = network.order[position]
            node = network.nodes[operation]
            # A late job may be far behind the work that is cooling, so it is always tried.
            expedites = TUNING.expedites if node.tardiness and node.pin == NO_PIN else 0
            for nth in range(expedites + tries_for(shop, network, operation, own_progress)):
                try_move(shop, network, operation, nth < expedites, temperature, setup_price)
    return best_cost
