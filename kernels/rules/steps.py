"""An operation on one of its machines: how long it takes there, and its setup."""

from ..compiling.compiler import kernel
from ..compiling.features import (
    HARD_RULES,
    IRREGULAR_SETUPS,
    SPARSE_SETUPS,
    TOOL_MODES,
    UNRELATED,
    Time,
)
from .layout import EMPTY_TOOL_MODE, NO_MODE_INDEX, NO_TOOL, Index, Long, Shop, Step

_EXACT_LOOKS = 2
_ALL_LOOKS = 8


@kernel
def step_of(shop: Shop, operation: int, mode_index: int) -> Step:
    """``mode_index`` counts among the operation's own modes."""
    task = shop.operations[operation]
    mode = machine = Index(mode_index)
    if UNRELATED:
        mode = Index(task.first_mode + mode_index)
        machine = shop.modes[mode].machine
    if TOOL_MODES:
        return Step(
            Index(operation), mode, machine, machine, shop.extras[operation].first_tool_mode
        )
    tool = machine if task.only_tool == NO_TOOL else task.only_tool
    return Step(Index(operation), mode, machine, tool, Index(EMPTY_TOOL_MODE))


@kernel
def with_tool_mode(step: Step, tool_mode: int) -> Step:
    return Step(step.operation, step.mode, step.machine, step.only_tool, Index(tool_mode))


@kernel
def mode_index_of(shop: Shop, operation: int, machine: int) -> int:
    """Return the index of an operation's mode on a machine, or ``NO_MODE_INDEX``."""
    mode_count = Long(shop.details[Index(operation)].mode_count)
    if not UNRELATED or mode_count == shop.settings[0].machines:
        return Long(machine)
    first = Long(shop.operations[Index(operation)].first_mode)
    mode_index = 0
    while mode_count > 1:
        half = mode_count >> 1
        mode_index += half if shop.modes[Index(first + mode_index + half)].machine <= machine else 0
        mode_count -= half
    return (
        mode_index
        if shop.modes[Index(first + mode_index)].machine == machine
        else Long(NO_MODE_INDEX)
    )


@kernel
def duration_of(shop: Shop, step: Step) -> int:
    shortest = shop.operations[step.operation].duration
    return Time(shortest + shop.modes[step.mode].extra) if UNRELATED else shortest


@kernel
def setup_time(shop: Shop, step: Step, previous: int) -> int:
    """Return the setup before a step, on a machine whose last family was ``previous``."""
    listed = listed_setup(shop, step, previous)
    return max(listed, Time(0)) if HARD_RULES else listed


@kernel
def listed_setup(shop: Shop, step: Step, previous: int) -> int:
    """Return the setup time, or ``FORBIDDEN``."""
    task = shop.operations[step.operation]
    settings = shop.settings[0]
    table = shop.modes[step.mode].setup_table if UNRELATED else Index(0)
    if SPARSE_SETUPS and settings.sparse_setups:
        usual = settings.default_setup
        if IRREGULAR_SETUPS:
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
    families = Long(shop.settings[0].families)
    looks = _EXACT_LOOKS
    is_change = previous != family and previous != families - 1
    if IRREGULAR_SETUPS and shop.settings[0].wildcards and is_change:
        looks = _ALL_LOOKS
    first_look = 0 if table else 1
    for look in range(first_look, looks):
        own = Long(0 if look else table)
        source = Long(previous)
        target = Long(family)
        if IRREGULAR_SETUPS and look >= _EXACT_LOOKS:
            kind = (look - _EXACT_LOOKS) % 3
            own = Long(table if look < _EXACT_LOOKS + 3 else 0)
            source = source if kind == 1 else families - 2
            target = target if kind == 0 else families - 2
        code = (own * families + target) * families + source
        low = 0  # the last code is greater than any other
        high = len(shop.setup_codes) - 1
        if not own:
            low = Long(shop.setup_firsts[target])
            high = Long(shop.setup_firsts[target + 1])
        while low < high:
            middle = (low + high) >> 1
            if shop.setup_codes[middle] < code:
                low = middle + 1
            else:
                high = middle
        if shop.setup_codes[low] == code:
            return shop.setups[low]
    return usual if is_change else Time(0)
