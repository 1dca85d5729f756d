"""The scheduling rules: where one operation goes.

The CPU and CUDA evaluators, the local search and the final schedule all call these. Sums are cast
back to ``Time``, because Numba would widen them to 64 bits, which is slow on a GPU.
"""

from ..compiling.compiler import kernel, rarely
from ..compiling.features import CONSTRAINED, MIXED, ROUTED, SPECIAL, UNRELATED, Time
from .downtime import fit, work_with_pauses
from .layout import NO_PICK, NO_TOOL, Array, Index, Long, Shop, Step
from .tools import hold_tool, tool_at, tool_count


@kernel
def step_of(shop: Shop, operation: int, pick: int) -> Step:
    task = shop.operations[operation]
    option = machine = Index(pick)
    if UNRELATED:
        option = Index(task.first_option + pick)
        machine = shop.options[option].machine
    tool = task.only_tool
    return Step(Index(operation), option, machine, machine if tool == NO_TOOL else tool)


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
    task = shop.operations[step.operation]
    table = shop.options[step.option].setup_table if UNRELATED else Index(0)
    if SPECIAL and shop.settings[0].sparse_setups:
        return sparse_setup_time(shop, table, previous, task.family)
    return shop.setups[Index(table + task.setup_row + previous)]


@kernel
def sparse_setup_time(shop: Shop, table: int, previous: int, family: int) -> int:
    """Look in the machine's own table, then in table 0, which is for all machines."""
    families = Long(shop.settings[0].families)
    for attempt in range(2 if table else 1):
        code = (Long(0 if attempt else table) * families + family) * families + previous
        low, high = 0, len(shop.setup_codes) - 1  # the last code is greater than any other
        if attempt or not table:
            low, high = Long(shop.setup_firsts[family]), Long(shop.setup_firsts[family + 1])
        while low < high:
            middle = (low + high) >> 1
            if shop.setup_codes[middle] < code:
                low = middle + 1
            else:
                high = middle
        if shop.setup_codes[low] == code:
            return shop.setups[low]
    if previous == family or previous == families - 1:
        return Time(0)
    return shop.settings[0].default_setup


@kernel
def release_time(shop: Shop, ends: Array, operation: int) -> int:
    """release >= ready, and release >= the end of every predecessor."""
    release = shop.operations[operation].ready
    if ROUTED:
        detail = shop.details[operation]
        for link in range(detail.first_predecessor, detail.links_end):
            release = max(release, ends[shop.links[link]])
    return release


@kernel
def place(shop: Shop, resources: Array, ends: Array, step: Step, hold: int) -> tuple[int, int, int]:
    """Put an operation last on its machine, as early as the rules and ``hold`` allow.

    Returns its setup time, start and end.
    """
    operation = step.operation
    task, machine = shop.operations[operation], resources[step.machine]
    setup = setup_time(shop, step, machine.family)
    duration = duration_of(shop, step)

    tools = tool_count(shop, operation)
    release = release_time(shop, ends, operation)
    earliest_start, tools_free, next_down = release, Time(0), machine.next_down
    for nth in range(tools):
        tool = resources[tool_at(shop, step, nth)]
        earliest_start = max(earliest_start, tool.free)
        tools_free, next_down = max(tools_free, tool.free), min(next_down, tool.next_down)

    earliest_setup = machine.free
    if MIXED:
        earliest_start = max(earliest_start, hold)
    if SPECIAL:
        if shop.settings[0].setup_needs_job:
            earliest_setup = max(earliest_setup, release)
        if shop.settings[0].setup_holds_tools:
            earliest_setup = max(earliest_setup, tools_free)
    start = max(earliest_start, Time(earliest_setup + setup))
    end = Time(start + duration)
    if CONSTRAINED and machine.free < shop.settings[0].last_downtime and rarely(end > next_down):
        start, end = around_downtime(
            shop, resources, step, earliest_setup, earliest_start, setup, duration
        )

    machine.free, machine.family = end, task.family
    for nth in range(tools):
        hold_tool(resources, tool_at(shop, step, nth), end)
    if ROUTED:
        ends[operation] = end
    return setup, start, end


@kernel
def around_downtime(
    shop: Shop,
    resources: Array,
    step: Step,
    earliest_setup: int,
    earliest_start: int,
    setup: int,
    duration: int,
) -> tuple[int, int]:
    """Return the start and end of work that downtime may get in the way of."""
    tools, tool_lead = Long(tool_count(shop, step.operation)), Time(0)
    if SPECIAL:
        holds_tools = shop.settings[0].setup_holds_tools != 0
        if shop.details[step.operation].resumable:
            held = tools if holds_tools else 0
            _, set_up = work_with_pauses(shop, resources, step, held, earliest_setup, setup)
            start = max(set_up, earliest_start)
            return work_with_pauses(shop, resources, step, tools, start, duration)
        if holds_tools:
            tool_lead = setup
    start = max(earliest_start, Time(earliest_setup + setup))
    start = fit(shop, resources, step, tools, start, setup, tool_lead, duration)
    return start, Time(start + duration)
