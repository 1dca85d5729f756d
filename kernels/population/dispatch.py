"""Greedy choices of machine, for the first individuals of the hybrid search."""

from ..compiling.features import Time
from ..rules.layout import Array, Long, Shop
from ..rules.placing import duration_of, release_time, setup_time, step_of
from ..rules.resources import reset

_MOST_OPTIONS = 64


def dispatch(shop: Shop, order: Array, picks: Array, resources: Array, ends: Array) -> None:
    """Give each operation in turn the machine that ends it first, tools and downtime aside."""
    reset(shop, resources)
    for position, operation in enumerate(order):
        options = Long(shop.details[operation].option_count)
        release = release_time(shop, ends, operation)
        soonest, snuggest = Long(2**63 - 1), Time(0)
        for nth in range(min(options, _MOST_OPTIONS)):
            pick = (position * _MOST_OPTIONS + nth) % options
            step = step_of(shop, operation, pick)
            machine = resources[step.machine]
            start = max(release, Time(machine.free + setup_time(shop, step, machine.family)))
            end = Long(start + duration_of(shop, step))
            if end < soonest or (end == soonest and machine.free > snuggest):
                soonest, snuggest, picks[operation] = end, machine.free, pick
        machine = resources[step_of(shop, operation, picks[operation]).machine]
        machine.free = ends[operation] = soonest
        machine.family = shop.operations[operation].family
