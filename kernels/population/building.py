"""The event-driven builder: one row of knobs and priorities becomes one plan.

The machine that is free soonest chooses among the work that has arrived, or sleeps if that is not
about to start. Work is placed as the forward pass would, so the order and picks decode to the same.
"""

from ..compiling.compiler import kernel
from ..compiling.features import CONSTRAINED, MIXED, ROUTED, Time
from ..rules.costs import peak_cost, summed_cost, total_cost
from ..rules.layout import Array, Index, Long, Shop, Step
from ..rules.placing import place, release_time, step_of
from ..rules.resources import reset
from ..rules.tools import tool_at, tool_count
from .choosing import NOTHING, Turn, choose, earliest_begin, next_window, reading
from .queues import NEVER, enqueue, next_alarm, queue_count, queue_of, set_alarm
from .rulebook import (
    ADVANCE,
    DURATION,
    FIXED_BITS,
    KNOBS,
    LEAD,
    PATIENCE,
    PLACED,
    QUEUED,
    QUEUES,
    SCARCE_WORK,
    WEIGHT,
    WORK_LEFT,
    Rulebook,
    Yard,
    times,
)

GIVEN_UP = 2**63 - 1  # as a cost
_FORESIGHT = 2  # typical durations before its ready time, work joins the queues
_TURNS_PER_STEP = 8  # beyond this, idle machines sleep longer, which keeps the time linear


@kernel
def prepare(shop: Shop, book: Rulebook, yard: Yard, row: Array) -> None:
    knobs, limits = yard.knobs, book.limits[0]
    for knob in range(KNOBS):
        knobs[knob] = book.values[knob, row[knob]]
    for operation in range(len(shop.operations)):
        task, traits, detail = (
            yard.tasks[operation],
            book.traits[operation],
            shop.details[operation],
        )
        points = traits.weight_points * knobs[WEIGHT] + traits.duration_points * knobs[DURATION]
        points += traits.work_left_points * knobs[WORK_LEFT]
        points += traits.scarce_work_points * knobs[SCARCE_WORK]
        task.points = (points >> FIXED_BITS) + row[KNOBS + Long(detail.job)]
        lead = times(traits.work_left, knobs[LEAD]) + times(traits.queues_left, knobs[QUEUES])
        task.urgent_at = max(0, traits.due - lead)
        task.waits, task.hold = Long(detail.links_end) - detail.first_predecessor, 0
        task.next_mate = traits.first_mate
        if MIXED and detail.hold_key:
            on_time = Long(shop.operations[operation].due) - shop.operations[operation].duration
            task.hold = max(
                0, on_time - (times(limits.typical, knobs[ADVANCE]) << limits.coarseness)
            )
    reset(shop, yard.resources)
    for resource in range(len(shop.initial) + 1):
        post = yard.posts[resource]
        post.relaxed = post.urgent = post.backlog = post.window = 0
        post.last = NOTHING
        if resource < len(shop.initial):
            post.free = reading(book, shop.initial[resource].free)
            post.window = shop.initial[resource].window
    for node in range(2 * limits.leaves):
        yard.alarms[node] = 2**63 - 1
    for machine in range(Long(shop.settings[0].machines)):
        set_alarm(book, yard, machine, shop.initial[machine].free)


@kernel
def arrive(shop: Shop, book: Rulebook, yard: Yard, operation: int, now: int) -> None:
    task = yard.tasks[operation]
    task.arrival = reading(book, max(Long(release_time(shop, yard.ends, operation)), task.hold))
    task.waits = QUEUED
    enqueue(shop, book, yard, operation, now)


@kernel
def commit(shop: Shop, book: Rulebook, yard: Yard, step: Step, now: int) -> tuple[int, int]:
    """Place a step, and offer the work that waited for it. Return its setup time and end."""
    operation = step.operation
    hold = Time(yard.tasks[operation].hold)
    setup, _, end = place(shop, yard.resources, yard.ends, step, hold)
    yard.tasks[operation].waits, yard.posts[step.machine].last = PLACED, operation
    set_alarm(book, yard, Long(step.machine), max(now, Long(end)))
    for nth in range(tool_count(shop, operation)):
        tool = tool_at(shop, step, nth)
        yard.posts[tool].free = reading(book, yard.resources[tool].free)
    if ROUTED:
        for pick in range(queue_count(shop, operation)):
            yard.posts[queue_of(shop, operation, pick)].backlog -= 1
        traits = book.traits[operation]
        for link in range(traits.first_follower, traits.followers_end):
            follower = book.followers[link]
            yard.tasks[follower].waits -= 1
            if not yard.tasks[follower].waits:
                arrive(shop, book, yard, follower, now)
    return setup, end


@kernel
def build(shop: Shop, book: Rulebook, yard: Yard, row: Array, blames: Array, halt: Array) -> int:
    """Build a row's plan and return its cost. ``blames`` gets the jobs' running share of it."""
    prepare(shop, book, yard, row)
    limits, machines = book.limits[0], Long(shop.settings[0].machines)
    typical = limits.typical << limits.coarseness
    patience = times(limits.typical, yard.knobs[PATIENCE]) << limits.coarseness
    summed, peak, makespan = Long(0), Long(0), Time(0)
    placed, released, spare_turns, now = 0, 0, _TURNS_PER_STEP * machines, Long(0)
    while placed < len(shop.operations):
        if halt[0]:
            return Long(GIVEN_UP)
        alarm, machine = next_alarm(yard)
        next_release = Long(NEVER)
        if released < len(book.entries):
            next_release = shop.operations[book.entries[released]].ready - _FORESIGHT * typical
        now = max(now, min(alarm, next_release))
        if next_release <= now:
            arrive(shop, book, yard, book.entries[released], now)
            released += 1
            continue
        if CONSTRAINED:
            next_window(shop, yard, machine, now)
        operation, pick = choose(shop, book, yard, Turn(machine, now, reading(book, now)))
        begin = Long(NEVER)
        if operation != NOTHING:
            step = step_of(shop, Index(operation), pick)
            begin = earliest_begin(shop, yard, step, now)
            if begin <= now + patience or now >= limits.horizon:
                setup, end = commit(shop, book, yard, step, now)
                yard.tasks[operation].position, yard.tasks[operation].pick = placed, pick
                placed, cost = placed + 1, summed_cost(shop, step.operation, setup, end)
                summed, blame = summed + cost, cost - book.traits[operation].least_cost
                if MIXED:
                    peak = max(peak, peak_cost(shop, step.operation, end))
                    makespan = max(makespan, end)
                    blame += 1 if shop.settings[0].makespan_price else 0
                blames[shop.details[operation].job] = max(0, blame)
                spare_turns += _TURNS_PER_STEP + 2 * queue_count(shop, operation)
                continue
        wakes = begin - patience if operation != NOTHING else begin
        spare_turns -= 1
        debt = max(0, -spare_turns) // machines
        wakes = max(wakes, now + 1 + min(debt, 2**10) * (typical >> 3))
        set_alarm(
            book, yard, machine, min(wakes, NEVER if operation == NOTHING else limits.horizon)
        )
    for job in range(1, limits.jobs):
        blames[job] += blames[job - 1]
    return total_cost(shop, summed, peak, makespan)
