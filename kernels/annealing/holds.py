"""Holding work back, where ending early has a cost."""

from ..compiling.compiler import kernel
from ..compiling.features import Time
from ..rules.layout import Long, Record, Shop
from ..searching.draws import chance, mostly_small
from .walk import Walk


@kernel
def set_hold(shop: Shop, slot: Record, hold: int) -> None:
    if shop.details[slot.operation].hold_key:
        slot.hold = Time(max(0, min(hold, shop.operations[slot.operation].due)))


@kernel
def slack_of(shop: Shop, slot: Record) -> int:
    return Long(shop.operations[slot.operation].due) - slot.end


@kernel
def held_run(walk: Walk, first: int, most: int) -> int:
    """Return how many positions hang on a slot's hold, with its own."""
    length, most = 1, min(most, walk.scope[0].horizon - first)
    while walk.plan[first].hold and length < most and not walk.plan[first + length].hold:
        length += 1
    return length


@kernel
def change_hold(shop: Shop, walk: Walk, first: int) -> None:
    """Start an operation so that it, or one that follows, ends when due; or nudge it."""
    own, count = walk.plan[first], walk.scope[0].horizon
    if chance(walk.dice, 0.6):
        change = slack_of(shop, walk.plan[first + mostly_small(walk.dice, count - first) - 1])
    else:
        change = mostly_small(walk.dice, 1 + own.end - own.start)
        change = change if chance(walk.dice, 0.5) else -change
    walk.draft[first] = own
    set_hold(shop, walk.draft[first], own.start + change)


@kernel
def retime(shop: Shop, walk: Walk, first: int, last: int) -> None:
    """After a reordering, leave the idle time where it was, or aim what moved at its due date."""
    plan, draft = walk.plan, walk.draft
    aims, idle_until = chance(walk.dice, 0.25), plan[first].hold
    for position in range(first, last + 1):
        slot = draft[position]
        if slot.operation == plan[first].operation or slot.operation == plan[last].operation:
            set_hold(shop, slot, slot.start + slack_of(shop, slot) if aims else 0)
        if idle_until and not aims and slot.machine == plan[first].machine:
            set_hold(shop, slot, idle_until)
            idle_until = Time(0)
