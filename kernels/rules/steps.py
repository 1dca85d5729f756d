"""An operation on one of its machines: how long it takes there, and its setup."""

from ..compiling.compiler import kernel
from ..compiling.features import FLOOR, SPECIAL, UNRELATED, Time
from .layout import NO_PICK, NO_TOOL, Index, Long, Shop, Step

_EXACT_LOOKS, _ALL_LOOKS = 2, 8


@kernel
def step_of(shop: Shop, operation: int, pick: int) -> Step:
    task = shop.operations[operation]
    option = machine = Index(pick)
    if UNRELATED:
        option = Index(task.first_option + pick)
        machine = shop.options[option].machine
    if FLOOR:
        return Step(Index(operation), option, machine, shop.extras[operation].first_kit)
    tool = task.only_tool
    return Step(Index(operation), option, machine, machine if tool == NO_TOOL else tool)


@kernel
def with_kit(step: Step, kit: int) -> Step:
    return Step(step.operation, step.option, step.machine, Index(kit))


@kernel
def pick_of(shop: Shop, operation: int, machine: int) -> int:
    """Return the pick that puts an operation on a machine, or ``NO_PICK`` if it is not eligible."""
    options = Long(shop.details[Index(operation)].option_count)
    if not UNRELATED or options == shop.settings[0].machines:
        return Long(machine)
    first, pick = Long(shop.operations[Index(operation)].first_option), 0
    while options > 1:
        half = options >> 1
        pick += half if shop.options[Index(first + pick + half)].machine <= machine else 0
        options -= half
    return pick if shop.options[Index(first + pick)].machine == machine else Long(NO_PICK)


@kernel
def duration_of(shop: Shop, step: Step) -> int:
    shortest = shop.operations[step.operation].duration
    return Time(shortest + shop.options[step.option].extra) if UNRELATED else shortest


@kernel
def setup_time(shop: Shop, step: Step, previous: int) -> int:
    """Return the setup before a step, on a machine whose last family was ``previous``."""
    listed = listed_setup(shop, step, previous)
    return max(listed, Time(0)) if FLOOR else listed


@kernel
def listed_setup(shop: Shop, step: Step, previous: int) -> int:
    """Return the setup time, or ``FORBIDDEN``."""
    task, settings = shop.operations[step.operation], shop.settings[0]
    table = shop.options[step.option].setup_table if UNRELATED else Index(0)
    if SPECIAL and settings.sparse_setups:
        usual = settings.default_setup
        if FLOOR:
            if previous == settings.families - 1:
                return shop.extras[step.operation].first_setup
            usual = shop.extras[step.operation].usual_setup
        return sparse_setup(shop, table, previous, task.family, usual)
    return shop.setups[Index(table + task.setup_row + previous)]


@kernel
def sparse_setup(shop: Shop, table: int, previous: int, family: int, usual: int) -> int:
    """Look in the machine's own table, then in table 0, which is for all machines.

    Then look in each for an entry from any family, one to any, and one with both.
    """
    families, looks = Long(shop.settings[0].families), _EXACT_LOOKS
    is_change = previous != family and previous != families - 1
    if FLOOR and shop.settings[0].wildcards and is_change:
        looks = _ALL_LOOKS
    for look in range(0 if table else 1, looks):
        own, source, target = Long(0 if look else table), Long(previous), Long(family)
        if FLOOR and look >= _EXACT_LOOKS:
            kind = (look - _EXACT_LOOKS) % 3
            own = Long(table if look < _EXACT_LOOKS + 3 else 0)
            source = source if kind == 1 else families - 2
            target = target if kind == 0 else families - 2
        code = (own * families + target) * families + source
        low, high = 0, len(shop.setup_codes) - 1  # the last code is greater than any other
        if not own:
            low, high = Long(shop.setup_firsts[target]), Long(shop.setup_firsts[target + 1])
        while low < high:
            middle = (low + high) >> 1
            if shop.setup_codes[middle] < code:
                low = middle + 1
            else:
                high = middle
        if shop.setup_codes[low] == code:
            return shop.setups[low]
    return usual if is_change else Time(0)
