"""How the dispatcher keeps pins and deadlines, whatever its parameters say.

It places a pinned operation when its time has come, and until then bars work that would be in its
way. Work that a deadline or a pin depends on goes first once its time runs short.
"""

from ..compiling.compiler import kernel
from ..rules.layout import FORBIDDEN, NO_MODE_INDEX, Array, Index, Long, Record, Shop, Slot, Step
from ..rules.steps import listed_setup, mode_index_of, setup_time, step_of
from ..rules.tools import copies_in, copy_count
from .data import ANYWHERE, NOTHING, PLACED, QUEUED, DispatchData, Workspace
from .tuning import TUNING


@kernel
def is_barred(state: Record, machine: int, now: int) -> bool:
    return bool(
        now < state.barred_until and (state.barred_from < 0 or state.barred_from == machine)
    )


@kernel
def most_pressing(
    shop: Shop, data: DispatchData, workspace: Workspace, machine: int, now: int, working_now: int
) -> tuple[int, int]:
    """Return an operation that can wait no longer, and its mode index; or ``NOTHING``."""
    cursors = workspace.cursors[0]
    count = len(data.constrained) - 1
    while (
        cursors.constrained < count
        and workspace.states[data.constrained[cursors.constrained]].waiting_for == PLACED
    ):
        cursors.constrained += 1
    for at in range(cursors.constrained, min(count, cursors.constrained + TUNING.most_constrained)):
        operation = data.constrained[at]
        state = workspace.states[operation]
        pressing_at = max(state.pressing_at, state.arrival - data.constants[0].typical)
        if state.waiting_for != QUEUED or working_now < pressing_at:
            continue
        mode_index = mode_index_of(shop, operation, machine)
        if mode_index != NO_MODE_INDEX and not is_barred(state, machine, now):
            step = step_of(shop, operation, mode_index)
            if listed_setup(shop, step, workspace.resources[step.machine].last_family) != FORBIDDEN:
                return Long(operation), mode_index
    return Long(NOTHING), Long(0)


@kernel
def runs_short(shop: Shop, resources: Array, tool_mode: int, until: int, pin: Record) -> bool:
    """Say whether a pin would lack a tool or its crew, if a tool mode were taken until a time."""
    pinned = step_of(shop, pin.operation, pin.mode_index)
    is_short = False
    for at in range(Long(tool_mode), Long(shop.demands[Index(tool_mode)].tool_mode_end)):
        demand = shop.demands[Index(at)]
        crew = copies_in(shop, shop.modes[pinned.mode].crew, demand.tool)
        needed = max(
            crew if pin.begin < pin.start else 0, copies_in(shop, pinned.tool_mode, demand.tool)
        )
        when = pin.begin if crew or shop.settings[0].setup_holds_tools else pin.start
        if needed and until > when:
            last = demand.copies + needed - 1
            is_short |= (
                last >= copy_count(shop, demand.tool)
                or resources[Index(demand.tool + last)].free > when
            )
    return is_short


@kernel
def bar_if_in_the_way(
    shop: Shop, data: DispatchData, workspace: Workspace, step: Step, slot: Slot, first_pin: int
) -> bool:
    state = workspace.states[step.operation]
    family = shop.operations[step.operation].family
    at = first_pin
    crew = shop.modes[step.mode].crew
    while data.pins[at].soonest < slot.end:
        pin = data.pins[at]
        at += 1
        pinned = step_of(shop, pin.operation, pin.mode_index)
        is_short = runs_short(shop, workspace.resources, slot.tool_mode, slot.end, pin) or (
            slot.setup > 0 and runs_short(shop, workspace.resources, crew, slot.start, pin)
        )
        setup = setup_time(shop, pinned, family)
        latest_end = pin.start - setup - (pin.pauses if setup else 0)
        if is_short or (pinned.machine == step.machine and slot.end > latest_end):
            state.barred_until = pin.start
            state.barred_from = ANYWHERE if is_short else Long(step.machine)
            return True
    return False
