"""What a machine that has come free does next: a rule of the ATCS family, in whole numbers.

Times here are guesses that only rank the work. ``place`` has the last word.
"""

from typing import NamedTuple

from ..compiling.compiler import kernel
from ..compiling.features import CONSTRAINED, FLOOR, MIXED, ROUTED, SPECIAL
from ..rules.layout import FORBIDDEN, NO_PICK, Index, Long, Record, Shop, Step
from ..rules.placing import release_time
from ..rules.steps import duration_of, listed_setup, pick_of, setup_time, step_of
from ..rules.tools import crew_at, crew_count, tool_at, tool_count
from ..searching.clock import working_time
from ..searching.heap import remove
from .pledges import is_barred
from .queues import ripen, unpack
from .rulebook import (
    BACKLOG,
    BLOCKED,
    BUSY,
    EXTRA,
    FIXED_BITS,
    IDLE,
    NOTHING,
    PLACED,
    QUEUED,
    SETUP,
    SLACK,
    Rulebook,
    Yard,
    times,
)

_MOST_MATES = 10
# Entries of a heap. They bound the price of a decision in a long queue.
_DEEPEST_LOOK, _MOST_SCORED = 255, 24
_MISFIT = 2**40  # points lost by work that would run into downtime or a pin
_MOST_KITS = 16
_LONG_BACKLOG = 8  # operations; the next machine won't starve with more


class Turn(NamedTuple):
    """A machine's decision."""

    machine: int
    now: int
    clock_now: int


@kernel
def reading(book: Rulebook, time: int) -> int:
    return working_time(book.clock, time) >> book.limits[0].coarseness


@kernel
def next_window(shop: Shop, yard: Yard, resource: int, now: int) -> Record:
    """Return a resource's first downtime that ends after now."""
    post = yard.posts[resource]
    while shop.windows[Index(post.window)].end <= now and (
        shop.windows[Index(post.window)].start < shop.windows[Index(post.window)].end
    ):
        post.window += 1
    return shop.windows[Index(post.window)]


@kernel
def lead_of(is_needed_for_setup: int, setup: int) -> int:
    """Return how long before something is there a setup can begin."""
    return Long(0) if SPECIAL and is_needed_for_setup else Long(setup)


@kernel
def earliest_begin(shop: Shop, yard: Yard, step: Step, now: int) -> int:
    """Return when the step's setup could begin, so that nothing keeps it waiting."""
    operation, settings = step.operation, shop.settings[0]
    setup = Long(setup_time(shop, step, yard.resources[step.machine].family))
    begin = release_time(shop, yard.ends, operation) - lead_of(settings.setup_needs_job, setup)
    begin = max(now, begin, yard.tasks[operation].hold - setup) if MIXED else max(now, begin)
    if CONSTRAINED:
        tools = tool_count(shop, step)
        for nth in range(tools):
            free = yard.resources[tool_at(shop, step, nth)].free
            begin = max(begin, free - lead_of(settings.setup_holds_tools, setup))
        may_pause = SPECIAL and shop.details[operation].resumable
        length = 1 if may_pause else setup + duration_of(shop, step)
        for nth in range(-1, tools):
            resource = Long(step.machine) if nth < 0 else Long(tool_at(shop, step, nth))
            window = next_window(shop, yard, resource, now)
            if window.start < min(window.end, begin + length):
                begin = max(begin, Long(window.end))
    return begin


@kernel
def available_at(shop: Shop, yard: Yard, copy: int, now: int) -> int:
    """Return when a copy of a tool is next both free and up, at a guess."""
    window, free = next_window(shop, yard, copy, now), max(now, Long(yard.resources[copy].free))
    return max(free, Long(window.end)) if window.start <= free else free


@kernel
def blocked_points(shop: Shop, book: Rulebook, yard: Yard, operation: int, turn: Turn) -> int:
    """Return the points that an operation loses because others still have its tools."""
    detail, wait = shop.details[Index(operation)], Long(0)
    if FLOOR:
        extra, soonest = shop.extras[Index(operation)], Long(2**62)
        kit = Long(extra.first_kit)
        for _ in range(_MOST_KITS):
            complete, stop = turn.now, Long(shop.claims[Index(kit)].kit_end)
            for at in range(kit, stop):
                copy = Index(shop.claims[Index(at)].tool + shop.claims[Index(at)].copies - 1)
                complete = max(complete, available_at(shop, yard, copy, turn.now))
            soonest, kit = min(soonest, complete), stop
            if kit >= extra.kits_end or soonest == turn.now:
                break
        wait = reading(book, soonest) - turn.clock_now if soonest > turn.now else 0
    else:
        for link in range(detail.first_tool, detail.first_predecessor if CONSTRAINED else 0):
            wait = max(wait, yard.posts[shop.links[link]].free - turn.clock_now)
    return times(wait, yard.knobs[BLOCKED])


@kernel
def score_of(shop: Shop, book: Rulebook, yard: Yard, step: Step, turn: Turn) -> int:
    """Return the step's urgency, less what it would waste of the machine's time."""
    operation, knobs, coarseness = step.operation, yard.knobs, book.limits[0].coarseness
    task, settings = yard.tasks[operation], shop.settings[0]
    listed = Long(listed_setup(shop, step, yard.resources[step.machine].family))
    setup = (max(0, listed) if FLOOR else listed) >> coarseness
    begin = max(turn.clock_now, task.arrival - lead_of(settings.setup_needs_job, setup))
    extra = Long(duration_of(shop, step) - shop.operations[operation].duration) >> coarseness
    score = task.points - times(max(0, task.urgent_at - turn.clock_now), knobs[SLACK])
    tools = Long(tool_count(shop, step))
    if FLOOR:
        for nth in range(crew_count(shop, step, listed)):
            comes = available_at(shop, yard, crew_at(shop, step, nth), turn.now)
            begin = max(begin, reading(book, comes))
        score -= 4 * _MISFIT if listed == FORBIDDEN else 0
        score -= 2 * _MISFIT if is_barred(task, step.machine, turn.now) else 0
        tools *= step.tool + tools == shop.extras[operation].kits_end  # another kit may fit
    if CONSTRAINED:
        end = turn.now + ((setup << coarseness) + duration_of(shop, step))
        if SPECIAL and shop.details[operation].resumable:
            end = turn.now + 1
        is_misfit = shop.windows[Index(yard.posts[step.machine].window)].start < end
        for nth in range(tools):
            tool = tool_at(shop, step, nth)
            if yard.resources[tool].next_down < end:
                is_misfit |= next_window(shop, yard, tool, turn.now).start < end
        score -= blocked_points(shop, book, yard, operation, turn) + (_MISFIT if is_misfit else 0)
    if ROUTED:
        backlog = min(_LONG_BACKLOG, yard.posts[book.traits[operation].next_queue].backlog)
        score -= times(backlog * book.limits[0].typical, knobs[BACKLOG])
    waste = times(setup, knobs[SETUP]) + times(extra, knobs[EXTRA])
    waste += times(begin - turn.clock_now, knobs[IDLE])
    return score - waste - times(waste, book.queues[step.machine].busy * knobs[BUSY] >> FIXED_BITS)


@kernel
def best_mate(shop: Shop, book: Rulebook, yard: Yard, turn: Turn) -> tuple[int, int, int]:
    """Look at the work that is like the machine's last, which may lie deep in its queue."""
    chosen, chosen_pick, bar = Long(NOTHING), Long(0), Long(-(2**62))
    last = yard.posts[turn.machine].last
    if last != NOTHING and book.limits[0].short_setup:
        traits = book.traits[last]
        leader = yard.tasks[book.mates[traits.first_mate]]
        for at in range(
            leader.next_mate, min(leader.next_mate + _MOST_MATES, Long(traits.mates_end))
        ):
            mate = book.mates[at]
            if yard.tasks[mate].waits == PLACED and at == leader.next_mate:
                leader.next_mate += 1
            pick = (
                pick_of(shop, mate, turn.machine) if yard.tasks[mate].waits == QUEUED else NO_PICK
            )
            if pick != NO_PICK:
                score = score_of(shop, book, yard, step_of(shop, mate, pick), turn)
                if score > bar:
                    chosen, chosen_pick, bar = Long(mate), pick, score
    return chosen, chosen_pick, bar


@kernel
def choose(shop: Shop, book: Rulebook, yard: Yard, turn: Turn) -> tuple[int, int]:
    """Return the operation with the best score on a machine, and its pick; or ``NOTHING``."""
    chosen, chosen_pick, bar = best_mate(shop, book, yard, turn)
    least_waste = (
        times(book.limits[0].short_setup, yard.knobs[SETUP])
        if yard.posts[turn.machine].last != NOTHING
        else 0
    )
    for heap in range(4):
        is_common, is_urgent = heap >= 2, heap % 2 == 0
        queue = Long(len(shop.initial)) if is_common else turn.machine
        post, cells = yard.posts[queue], book.queues[queue]
        if is_urgent:
            ripen(book, yard, queue, turn.clock_now)
        origin, stride = (cells.end - 1, -1) if is_urgent else (cells.origin, 1)
        size = post.urgent if is_urgent else post.relaxed
        gained = 0 if is_urgent else times(turn.clock_now, yard.knobs[SLACK]) + 1
        # An entry's points bound its own score and those below it, so most are never looked at.
        at, reach, scored = 0, 1, 0
        while at < min(reach, size) and scored < _MOST_SCORED:
            points, operation, pick = unpack(yard.cells[Index(origin + at * stride)])
            points += gained - least_waste
            if points > bar:
                if yard.tasks[Index(operation)].waits == PLACED:
                    size -= 1
                    remove(yard.cells, origin, stride, at, size)
                    continue
                reach = min(2 * at + 3, _DEEPEST_LOOK)
            if points > bar and points - blocked_points(shop, book, yard, operation, turn) > bar:
                pick, scored = turn.machine if is_common else pick, scored + 1
                score = score_of(shop, book, yard, step_of(shop, Index(operation), pick), turn)
                if score > bar:
                    chosen, chosen_pick, bar = operation, pick, score
            at += 1
        if is_urgent:
            post.urgent = size
        else:
            post.relaxed = size
    return chosen, chosen_pick
