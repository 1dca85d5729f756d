"""The lines that sum a plan up: a planner's first, and the search's last."""

from collections import Counter

from .._model.analysis.loads import followers_in
from .._model.calendar import format_number, format_span, format_time
from .._model.downtime import uptime
from .._model.errors import listing, plural, printable
from .._model.outcome import Outcome
from .._model.tolerance import exceeds
from .changes import changes_of
from .comparison import comparison_of
from .lateness import late_jobs

NOT_KEPT = "NOT KEPT"
_VIOLATIONS_TOLD = 5
_JOBS_TOLD = 12
_STOPS = {
    "time_limit": "the time limit",
    "generations": "the generation limit",
    "target": "the target",
    "lower_bound": "the lower bound",
    "callback": "the callback",
    "interrupt": "an interrupt",
    "lost_worker": "a worker that kept dying",
}


def last_end(result: Outcome) -> float:
    return max((row.end for row in result.schedule), default=0)


def headline(result: Outcome) -> dict[str, str]:
    return plan_facts(result) | search_facts(result)


def plan_facts(result: Outcome) -> dict[str, str]:
    instance = result._instance
    late = late_jobs(result)
    calendar = instance.calendar
    facts = {}
    if result.violations:
        told = "; ".join(map(str, result.violations[:_VIOLATIONS_TOLD]))
        facts[NOT_KEPT] = f"{broken_count(result)}: {told}"
    facts |= _of_the_comparison(result)
    unavoidable = sum(job.unavoidable > 0 for job in late)
    facts["late jobs"] = f"{len(late)} of {len(instance.jobs)}"
    facts["late jobs"] += f" ({unavoidable} can't be on time in any plan)" if unavoidable else ""
    if late:
        worst = max(late, key=lambda job: job.late_by)
        facts["latest job"] = f"{printable(worst.job)}, by {format_span(worst.late_by, calendar)}"
    facts["last job ends"] = format_time(last_end(result), calendar)
    followers = followers_in(instance, result.schedule)
    rows = (row for row in result.schedule if (row.job, row.operation) not in followers)
    changeovers = [row for row in rows if row.start > row.setup_start]
    if changeovers:
        time = sum(
            uptime([row.pauses], row.setup_start, row.start)
            if row.pauses
            else row.start - row.setup_start
            for row in changeovers
        )
        facts["setups"] = f"{len(changeovers)}, taking {format_span(time, calendar)}"
    return facts | _of_the_replanning(result)


def _of_the_comparison(result: Outcome) -> dict[str, str]:
    comparison = comparison_of(result)
    if comparison is None:
        return {}
    groups = {"became late": comparison.became_late, "no longer late": comparison.on_time_again}
    return {
        title: printable(listing((shift.job for shift in shifts), _JOBS_TOLD)) or "none"
        for title, shifts in groups.items()
    }


def _of_the_replanning(result: Outcome) -> dict[str, str]:
    if result._old_plan is None:
        return {}
    kinds = Counter(change.kind for change in changes_of(result))
    facts = {"changes": ", ".join(f"{n} {kind}" for kind, n in kinds.items()) or "none"}
    frozen = result._frozen
    if frozen.now and not result._instance._has_progress:
        facts["progress"] = "the shop states none, so the old plan is believed until now"
    if frozen.hold:
        span = format_span(frozen.hold, result._instance.calendar)
        facts["held"] = f"the old plan's next {span} keep their machines and order"
    if result._given_up:
        best = result.objective - result._given_up
        share = f" ({result._given_up / best:.1%})" if best > 0 else ""
        facts["steadiness cost"] = (
            f"{format_number(round(result._given_up, 2))}{share} above the best plan found"
        )
    return facts


def search_facts(result: Outcome) -> dict[str, str]:
    calendar = result._instance.calendar
    shown = {term: value for term, value in result.terms.items() if value or term != "earliness"}
    terms = ", ".join(f"{t.replace('_', ' ')} {format_number(value)}" for t, value in shown.items())
    unit = f"; times in {calendar.time_unit}" if calendar else ""
    facts = {
        "objective": f"{format_number(result.objective)} ({terms or 'earliness 0'}{unit})",
        "lower bound": format_number(result.lower_bound),
        "gap": _gap(result),
    }
    if result.history:  # and not a plan that was only checked
        workers = f", {result.workers} {plural('worker', result.workers)}" if result.workers else ""
        facts["backend"] = (
            f"{result.backend} ({result.algorithm} search, seed {result.seed}{workers})"
        )
        facts["time"] = (
            f"{result.seconds:.2f} s for {result.generations} generations, stopped by "
            f"{_STOPS[result.stopped_by]} ({result.compile_seconds:.1f} s more, to compile or load)"
        )
    return facts


def broken_count(result: Outcome) -> str:
    count = len(result.violations)
    return f"{count} hard rule{'s are' if count > 1 else ' is'} broken"


def _gap(result: Outcome) -> str:
    if result.violations:
        return "none is known, as the plan breaks a hard rule"
    if not exceeds(result.objective, result.lower_bound):
        return "0%, so the plan is optimal"
    above = format_number(result.objective - result.lower_bound)
    if result.lower_bound > 0:
        above = f"{100 * (result.objective / result.lower_bound - 1):.2f}%"
    return f"{above} above the bound, which the best plan may not reach either"
