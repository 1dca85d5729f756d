"""The event-driven builder: one row of knobs and priorities becomes one plan.

The machine that is free soonest chooses among the work that has arrived, or sleeps if that is not
about to start. Work is placed as the forward pass would, so the order and picks decode to the same.
"""

from ..compiling.compiler import kernel
from ..compiling.features import CONSTRAINED, FLOOR, MIXED, ROUTED, Time
from ..rules.costs import finish_of, peak_cost, summed_cost, total_cost
from ..rules.layout import FORBIDDEN, Array, Index, Long, Shop, Slot, Step
from ..rules.placing import find_slot, place, release_time
from ..rules.resources import reset
from ..rules.steps import listed_setup, step_of
from ..rules.tools import tool_at, tool_count
from .choosing import Turn, choose, earliest_begin, next_window, reading
from .pledges import bar_if_in_the_way, is_barred, most_pressing
from .queues import NEVER, enqueue, next_alarm, queue_count, queue_of, set_alarm
from .rulebook import (
    ADVANCE,
    DURATION,
    FIXED_BITS,
    KNOBS,
    LEAD,
    NOTHING,
    PATIENCE,
    PLACED,
    POINTS,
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
_RETRY = -1
_PRESSING_PATIENCE = 2**10  # typical durations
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
        if FLOOR:  # a pin waits for its time too
            task.waits += shop.extras[operation].latest_start < shop.settings[0].horizon
            task.barred_until = task.barred_from = 0
            favour = row[KNOBS + Long(detail.job)] * limits.typical // POINTS
            task.pressing_at = traits.last_chance - times(traits.margin, knobs[ADVANCE]) - favour
        if MIXED and detail.hold_key:
            end = shop.operations[operation].due
            if FLOOR:
                end = min(end, shop.extras[operation].latest_end)
            on_time = Long(end) - shop.operations[operation].duration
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
    yard.posts[len(shop.initial)].last = 0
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
def commit(shop: Shop, book: Rulebook, yard: Yard, step: Step, now: int) -> Slot:
    """Place a step, and offer the work that waited for it."""
    operation = step.operation
    hold = Time(yard.tasks[operation].hold)
    slot = place(shop, yard.resources, yard.ends, step, hold)
    yard.tasks[operation].waits, yard.posts[step.machine].last = PLACED, operation
    set_alarm(book, yard, Long(step.machine), max(now, Long(slot.end)))
    for nth in range(0 if FLOOR else tool_count(shop, step)):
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
    return slot


@kernel
def allowed_begin(
    shop: Shop, book: Rulebook, yard: Yard, step: Step, now: int, pin: int, patience: int
) -> int:
    """As ``earliest_begin``, under the shop-floor rules. A step that is newly barred gets RETRY."""
    task = yard.tasks[step.operation]
    if is_barred(task, step.machine, now):
        return task.barred_until + patience
    if listed_setup(shop, step, yard.resources[step.machine].family) == FORBIDDEN:
        return Long(NEVER)
    slot = find_slot(shop, yard.resources, yard.ends, step, Time(task.hold))
    begin = max(now, Long(slot.start) - slot.setup)
    if begin <= now + patience and bar_if_in_the_way(shop, book, yard, step, slot, pin):
        return Long(_RETRY)
    return begin


@kernel
def build(shop: Shop, book: Rulebook, yard: Yard, row: Array, blames: Array, halt: Array) -> int:
    """Build a row's plan and return its cost. ``blames`` gets the jobs' running share of it."""
    prepare(shop, book, yard, row)
    limits, machines = book.limits[0], Long(shop.settings[0].machines)
    typical = limits.typical << limits.coarseness
    patience = times(limits.typical, yard.knobs[PATIENCE]) << limits.coarseness
    summed, peak, makespan = Long(0), Long(0), Time(0)
    placed, released, spare_turns, now = 0, 0, _TURNS_PER_STEP * machines, Long(0)
    pin = 0
    for job in range(limits.jobs if FLOOR else 0):  # any of a job's operations may break a rule
        blames[job] = 0
    while placed < len(shop.operations):
        if halt[0]:
            return Long(GIVEN_UP)
        alarm, machine = next_alarm(yard)
        next_release = Long(NEVER)
        if released < limits.entries:
            next_release = shop.operations[book.entries[released]].ready - _FORESIGHT * typical
        next_pin = book.pins[pin].start if FLOOR else Long(2**62)
        now = max(now, min(alarm, next_release, next_pin))
        if next_release <= now:
            arrive(shop, book, yard, book.entries[released], now)
            released += 1
            continue
        if FLOOR and next_pin <= now:
            operation, pick = Long(book.pins[pin].operation), Long(book.pins[pin].pick)
            pin, begin = pin + 1, now
            yard.tasks[operation].waits -= 1
            if yard.tasks[operation].waits:  # it will be late, and queue like any other
                continue
            arrive(shop, book, yard, Index(operation), now)
        else:
            if CONSTRAINED:
                next_window(shop, yard, machine, now)
            turn, is_pressing = Turn(machine, now, reading(book, now)), False
            if FLOOR:
                operation, pick = most_pressing(shop, book, yard, machine, now, turn.clock_now)
                is_pressing = operation != NOTHING
            if not is_pressing:
                operation, pick = choose(shop, book, yard, turn)
            begin = Long(NEVER)
            if operation != NOTHING:
                step = step_of(shop, Index(operation), pick)
                if FLOOR:
                    most = typical * _PRESSING_PATIENCE if is_pressing else patience
                    begin = allowed_begin(shop, book, yard, step, now, pin, most)
                    begin = min(begin, now) if begin <= now + most else begin
                else:
                    begin = earliest_begin(shop, yard, step, now)
        if FLOOR and begin == _RETRY:
            continue
        if operation != NOTHING and (begin <= now + patience or now >= limits.horizon):
            step = step_of(shop, Index(operation), pick)
            slot = commit(shop, book, yard, step, now)
            yard.tasks[operation].position, yard.tasks[operation].pick = placed, pick
            cost = summed_cost(shop, step.operation, slot.setup, slot.end) + slot.breach
            summed, blame = summed + cost, cost - book.traits[operation].least_cost
            if MIXED:
                peak = max(peak, peak_cost(shop, step.operation, slot.end))
                makespan = max(makespan, finish_of(shop, step.operation, slot.end))
                blame += 1 if shop.settings[0].makespan_price else 0
            job = shop.details[operation].job
            blames[job] = max(0, blame) + (blames[job] if FLOOR else 0)
            placed += 1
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
