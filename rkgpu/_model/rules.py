"""Every rule that a shop may state, and every term of the objective, declared once.

From these entries come the plain time fields that are validated, scaled and written, the switches
that a shop's kernels need, the searches that may take it, and the violations that a result lists.
``check`` states what each rule means on its own, so that it can catch a mistake in the rest.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from .parts import FORBIDDEN


class TimeField(NamedTuple):
    """A field that is one time. Its key in JSON is also its attribute's name."""

    key: str
    default: float | None
    is_span: bool = False  # a length of time, and not a point in it
    may_be_negative: bool = False


@dataclass(frozen=True, eq=False)
class Rule:
    name: str
    owner: str  # what states it: the "shop", or a "machine", "tool", "job" or "operation"
    is_stated: Callable[[Any], object]  # by one owner
    switch: str = ""  # the field of `Variant` that kernels need for it, if any
    violation: str = ""  # what `check` calls a plan that breaks it; a term has none
    is_hard: bool = False  # a plan from the search may break it, at a penalty
    field: TimeField | None = None

    def __reduce__(self) -> tuple[Callable[[str], "Rule"], tuple[str]]:
        return _named, (self.name,)

    def __repr__(self) -> str:
        return f"<Rule {self.name}>"


RULES: dict[str, Rule] = {}


def _named(name: str) -> Rule:
    return RULES[name]


def _rule(name: str, owner: str, is_stated: Callable[[Any], object], **more: Any) -> Rule:
    RULES[name] = Rule(name, owner, is_stated, **more)
    return RULES[name]


def _time_rule(name: str, owner: str, field: TimeField, **more: Any) -> Rule:
    def is_stated(part: Any) -> bool:
        return getattr(part, field.key) != field.default

    return _rule(name, owner, is_stated, field=field, **more)


def _term(name: str, switch: str = "mixed_objective") -> Rule:
    return _rule(name, "shop", lambda shop: shop.objective.get(name), switch=switch)


def _has_setups(shop: Any) -> bool:
    return bool(shop.setups or shop.setup_tables or shop.default_setup)


def _has_machine_setups(shop: Any) -> bool:
    in_tables = any(table.machines for table in shop.setup_tables)
    return in_tables or any(machine for machine, _, _ in shop.setups)


def _has_tool_modes(operation: Any) -> bool:
    return any(len(need.choices) > 1 or need.copies > 1 for need in operation.needs)


ELIGIBILITY = _rule(
    "eligibility",
    "operation",
    lambda step: isinstance(step.duration, dict),
    switch="unrelated",
    violation="eligibility",
)
JOB_READY = _time_rule("job ready", "job", TimeField("ready", 0), violation="ready")
OPERATION_READY = _time_rule(
    "operation ready", "operation", TimeField("ready", 0), violation="ready"
)
PRECEDENCE = _rule(
    "precedence",
    "job",
    lambda job: job.after or len(job.operations) > 1,
    switch="routed",
    violation="precedence",
)
WAIT_AFTER = _time_rule(
    "wait_after",
    "operation",
    TimeField("wait_after", 0, is_span=True),
    switch="waits",
    violation="precedence",
)

SETUPS = _rule("setups", "shop", _has_setups, violation="setup")
MACHINE_SETUPS = _rule(
    "machine setups", "shop", _has_machine_setups, switch="unrelated", violation="setup"
)
OWN_SETUP = _time_rule(
    "own setup", "operation", TimeField("setup", None, is_span=True), violation="setup"
)
SETUP_NEEDS_JOB = _rule(
    "setup_needs_job",
    "shop",
    lambda shop: shop.setup_needs_job,
    switch="setup_rules",
    violation="ready",
)
SETUP_HOLDS_TOOLS = _rule(
    "setup_holds_tools",
    "shop",
    lambda shop: shop.setup_holds_tools,
    switch="setup_rules",
    violation="tool",
)
SETUP_CREWS = _rule(
    "setup_tools",
    "machine",
    lambda machine: machine.setup_tools,
    switch="tool_modes",
    violation="tool",
)

TOOLS = _rule("tools", "operation", lambda step: step.tools, switch="constrained", violation="tool")
SEVERAL_TOOLS = _rule(
    "several tools",
    "operation",
    lambda step: len(step.tools) > 1,
    switch="tool_sets",
    violation="tool",
)
COPIES = _rule("copies", "tool", lambda tool: tool.copies > 1, switch="tool_sets", violation="tool")
TOOL_MODES = _rule(
    "tool modes", "operation", _has_tool_modes, switch="tool_modes", violation="tool"
)

DOWNTIME = _rule(
    "downtime",
    "shop",
    lambda shop: any(shop._downtimes),
    switch="constrained",
    violation="downtime",
)
RESUMABLE = _rule(
    "resumable", "job", lambda job: job.resumable, switch="resumable", violation="duration"
)
CALENDAR_END = _rule(
    "calendar end",
    "shop",
    lambda shop: shop.calendar and shop.calendar.end is not None,
    switch="calendar_end",
    violation="calendar",
)

DEADLINE = _time_rule(
    "deadline",
    "job",
    TimeField("deadline", None, may_be_negative=True),
    switch="hard_rules",
    violation="deadline",
    is_hard=True,
)
PINNED_START = _rule(
    "pinned start",
    "operation",
    lambda step: step.pin.start is not None,
    switch="hard_rules",
    violation="pin",
    is_hard=True,
)
PINNED_MACHINE = _rule(
    "pinned machine",
    "operation",
    lambda step: step.pin.machine is not None,
    switch="unrelated",
    violation="pin",
)
FORBIDDEN_CHANGES = _rule(
    "forbidden",
    "shop",
    lambda shop: FORBIDDEN in shop.setups.values(),
    switch="hard_rules",
    violation="forbidden",
    is_hard=True,
)

MAX_WAIT = _time_rule(
    "max_wait",
    "operation",
    TimeField("max_wait", None, is_span=True),
    switch="process",
    violation="max_wait",
    is_hard=True,
)
LOTS = _rule(
    "lots", "operation", lambda step: step.lots > 1, switch="process", violation="precedence"
)
OVENS = _rule(
    "ovens", "machine", lambda machine: machine.capacity, switch="process", violation="load"
)
MATERIALS = _rule(
    "materials", "operation", lambda step: step.consumes, switch="process", violation="material"
)
PROCESS_RULES = frozenset({MAX_WAIT, LOTS, OVENS, MATERIALS})

TARDINESS = _term("tardiness", switch="")
EARLINESS = _term("earliness")
TARDY_JOBS = _term("tardy_jobs")
MAX_TARDINESS = _term("max_tardiness")
FLOW_TIME = _term("flow_time")
MAKESPAN = _term("makespan")
SETUP_TIME = _term("setup_time")

TERMS = tuple(name for name, rule in RULES.items() if not rule.violation)
HARD_VIOLATIONS = tuple(rule.violation for rule in RULES.values() if rule.is_hard)
JOB_TIMES, OPERATION_TIMES = (
    tuple(rule.field for rule in RULES.values() if rule.field and rule.owner == owner)
    for owner in ("job", "operation")
)


def stated_by(owners: Mapping[str, Iterable[Any]]) -> frozenset[Rule]:
    """Return the rules that any of these parts of a shop states, given by their kind."""
    return frozenset(
        rule for rule in RULES.values() if any(map(rule.is_stated, owners[rule.owner]))
    )


def has_hard_rules(rules: Iterable[Rule]) -> bool:
    return any(rule.is_hard for rule in rules)
