"""Format 1: from a JSON document to the parts of an instance, with every fault reported at once.

This is written out instead of given to a schema library because those either stop at the first
fault or can't report wrong types and unknown ids together, by id.
"""

from collections.abc import Collection, Iterator, Mapping
from datetime import datetime
from typing import Any

from . import limits
from .calendar import UNIT_SECONDS, Calendar, find_zone
from .errors import InstanceError, listing, show
from .fields import Faults, as_name
from .parts import (
    DEFAULT_OBJECTIVE,
    TERMS,
    Job,
    Machine,
    Operation,
    SetupKey,
    Tool,
    Window,
    merge_windows,
)
from .precedence import find_cycles

RULES = ("resumable", "setup_needs_job", "setup_holds_tools")
_TOP_KEYS = (
    *("format", "machines", "tools", "jobs", "setups"),
    *("default_setup", "rules", "objective", "calendar"),
)
_OPERATION_KEYS = ("duration", "family", "tools")
_JOB_KEYS = (
    *("id", "ready", "due", "weight", "earliness_weight", "operations", "after", "resumable"),
    *_OPERATION_KEYS,
)
_SETUP_KEYS = ("from", "to", "duration", "machine")


def validate(document: Any) -> dict[str, Any]:
    """Return the fields of an ``Instance``, or raise ``InstanceError``."""
    reader = _Reader(document)
    fields = reader.fields()
    if reader.found:
        raise InstanceError(*reader.found)
    return fields


def refuse_if_over(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InstanceError(f"{count:,} {things} are more than the limit of {limit:,}")


class _Reader(Faults):
    def __init__(self, document: Any) -> None:
        super().__init__()
        self.top = self.record("instance", document, _TOP_KEYS, ("machines", "jobs"))
        version = self.top.get("format", 1)
        if isinstance(version, bool) or version != 1:
            raise InstanceError(f"format: this release reads format 1, got {show(version)}")
        self.lists = {
            kind: self.items(f"{kind}s", self.top.get(f"{kind}s", ()))
            for kind in ("machine", "tool", "job")
        }
        refuse_if_over(len(self.lists["machine"]), limits.MACHINES, "machines")
        refuse_if_over(len(self.lists["tool"]), limits.TOOLS, "tools")
        refuse_if_over(sum(map(_step_count, self.lists["job"])), limits.OPERATIONS, "operations")
        self.ids = {
            kind: {name: None for item in items if (name := _id_of(item))}
            for kind, items in self.lists.items()
        }
        self._calendars: dict[int, tuple[Window, ...]] = {}

    def fields(self) -> dict[str, Any]:
        given_rules = self.record("rules", self.top.get("rules", {}), RULES)
        rules = {rule: self.flag(f"rules, {rule}", given_rules.get(rule, False)) for rule in RULES}
        machines = self._machines()
        tools = self._tools()
        jobs = tuple(
            self._job(place, name, entry, rules["resumable"])
            for place, name, entry in self._entries("job", _JOB_KEYS)
        )
        for cycle in find_cycles(list({job.id: job for job in jobs}.values())):
            self.add(
                f"job {show(cycle[0])}, after",
                f"a cycle, in which each job waits for the next: {listing(cycle, most=50)}",
            )
        return {
            "machines": machines,
            "tools": tools,
            "jobs": jobs,
            "setups": self._setups(),
            "default_setup": self.number("default_setup", self.top.get("default_setup", 0)),
            "setup_needs_job": rules["setup_needs_job"],
            "setup_holds_tools": rules["setup_holds_tools"],
            "objective": self._objective(),
            "calendar": self._calendar(),
        }

    def _entries(self, kind: str, keys: Collection[str]) -> Iterator[tuple[str, str, Any]]:
        """Yield the place, id and fields of each machine, tool or job."""
        seen = set()
        for index, item in enumerate(self.lists[kind]):
            name = _id_of(item)
            place = f"{kind} {show(name)}" if name else f"{kind}s[{index}]"
            entry = self.record(place, item, keys, ("id",))
            if "id" in entry:
                self.name(f"{place}, id", entry["id"])
            if name and name in seen:
                self.add(f"{kind}s[{index}], id", f"duplicate id {show(name)}")
            seen.add(name)
            if isinstance(item, Mapping):
                yield place, name or "", entry

    def _machines(self) -> tuple[Machine, ...]:
        if self.top.get("machines") in ([], ()):
            self.add("machines", "at least one machine is needed, got []")
        return tuple(
            Machine(
                name,
                self._downtime(place, entry),
                self.name(f"{place}, initial_family", entry["initial_family"])
                if "initial_family" in entry
                else None,
            )
            for place, name, entry in self._entries("machine", ("id", "downtime", "initial_family"))
        )

    def _tools(self) -> tuple[Tool, ...]:
        return tuple(
            Tool(
                name,
                self.count(f"{place}, copies", entry.get("copies", 1)),
                self._downtime(place, entry),
            )
            for place, name, entry in self._entries("tool", ("id", "copies", "downtime"))
        )

    def _downtime(self, place: str, entry: Mapping[str, Any]) -> tuple[Window, ...]:
        given = entry.get("downtime", ())
        if given and id(given) in self._calendars:  # resources on one shift pattern share a list
            return self._calendars[id(given)]
        windows = []
        for index, window in enumerate(self.items(f"{place}, downtime", given)):
            where = f"{place}, downtime[{index}]"
            if not isinstance(window, list | tuple) or len(window) != 2:
                self.add(where, f"must be a pair [start, end], got {show(window)}")
                continue
            faults_before = len(self.found)
            start, end = (self.number(where, time, signed=True) for time in window)
            if end < start and len(self.found) == faults_before:
                self.add(where, f"ends before it starts: {show(window)}")
            windows.append((max(0, start), max(0, end)))
        self._calendars[id(given)] = merge_windows(windows)
        return self._calendars[id(given)]

    def _job(self, place: str, name: str, entry: Mapping[str, Any], resumable: bool) -> Job:
        return Job(
            id=name,
            operations=self._operations(place, name, entry),
            ready=self.number(f"{place}, ready", entry.get("ready", 0)),
            due=self.number(f"{place}, due", entry["due"], signed=True) if "due" in entry else None,
            weight=self.number(f"{place}, weight", entry.get("weight", 1)),
            earliness_weight=self.number(
                f"{place}, earliness_weight", entry.get("earliness_weight", 0)
            ),
            after=self.references(
                f"{place}, after", entry.get("after", ()), "job", self.ids["job"]
            ),
            resumable=self.flag(f"{place}, resumable", entry.get("resumable", resumable)),
        )

    def _operations(self, place: str, name: str, entry: Mapping[str, Any]) -> tuple[Operation, ...]:
        own = self._operation(place, entry, Operation(0, name, ()))
        if "operations" not in entry:
            if "duration" not in entry:
                self.add(place, "'duration' is missing")
            return (own,)
        if "duration" in entry:
            self.add(place, f"has both 'operations' and 'duration' {show(entry['duration'])}")
        if entry["operations"] in ([], ()):
            self.add(f"{place}, operations", "at least one operation is needed, got []")
        operations = []
        for number, step in enumerate(self.items(f"{place}, operations", entry["operations"]), 1):
            where = f"{place}, operation {number}"
            fields = self.record(where, step, _OPERATION_KEYS, ("duration",))
            operations.append(self._operation(where, fields, own))
        return tuple(operations)

    def _operation(self, place: str, entry: Mapping[str, Any], defaults: Operation) -> Operation:
        family, tools = defaults.family, defaults.tools
        if "family" in entry:
            family = self.name(f"{place}, family", entry["family"])
        if "tools" in entry:
            tools = self.references(f"{place}, tools", entry["tools"], "tool", self.ids["tool"])
        return Operation(
            self._duration(f"{place}, duration", entry.get("duration", 0)), family, tools
        )

    def _duration(self, place: str, given: Any) -> float | dict[str, float]:
        if not isinstance(given, Mapping):
            return self.number(place, given)
        if not given:
            self.add(place, "no eligible machine, got {}")
        self.references(place, list(given), "machine", self.ids["machine"])
        return {
            str(machine): self.number(f"{place} on {show(machine)}", duration)
            for machine, duration in given.items()
        }

    def _setups(self) -> dict[SetupKey, float]:
        setups: dict[SetupKey, float] = {}
        for index, item in enumerate(self.items("setups", self.top.get("setups", ()))):
            place = f"setups[{index}]"
            entry = self.record(place, item, _SETUP_KEYS, _SETUP_KEYS[:3])
            machine = None
            if "machine" in entry:
                machine = self.name(f"{place}, machine", entry["machine"])
                if machine and machine not in self.ids["machine"]:
                    self.unknown(f"{place}, machine", "machine", machine, self.ids["machine"])
            previous = self.name(f"{place}, from", entry["from"]) if "from" in entry else ""
            following = self.name(f"{place}, to", entry["to"]) if "to" in entry else ""
            duration = self.number(f"{place}, duration", entry.get("duration", 0))
            earlier = setups.setdefault((machine, previous, following), duration)
            if previous and following and earlier != duration:
                self.add(
                    place,
                    f"the setup from {show(previous)} to {show(following)} "
                    f"is given as both {earlier} and {duration}",
                )
        return setups

    def _objective(self) -> dict[str, float]:
        given = self.top.get("objective", DEFAULT_OBJECTIVE)
        if given == {}:
            self.add("objective", f"name at least one of {', '.join(TERMS)}; got {{}}")
        terms = self.record("objective", given, TERMS)
        return {term: self.number(f"objective, {term}", weight) for term, weight in terms.items()}

    def _calendar(self) -> Calendar | None:
        if "calendar" not in self.top:
            return None
        keys = ("start", "time_unit", "time_zone", "end")
        entry = self.record("calendar", self.top["calendar"], keys, ("start",))
        unit = self.name("calendar, time_unit", entry.get("time_unit", "minutes"))
        if unit not in UNIT_SECONDS:
            self.unknown("calendar, time_unit", "unit", unit, UNIT_SECONDS)
            unit = "minutes"
        zone = None
        if "time_zone" in entry:
            zone = self.attempt("calendar, time_zone", str(entry["time_zone"]), find_zone)
        end = self.number("calendar, end", entry["end"]) if "end" in entry else None

        def anchor(text: Any) -> Calendar:
            calendar = Calendar(parse_iso(text), unit, zone.key if zone else None, end)
            calendar.read_date(calendar.start)
            return calendar

        return self.attempt("calendar, start", entry["start"], anchor) if "start" in entry else None


def parse_iso(text: Any) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except (TypeError, ValueError):
        raise ValueError("is not a date such as '2027-03-01T08:00'") from None


def _id_of(item: Any) -> str | None:
    return as_name(item.get("id")) if isinstance(item, Mapping) else None


def _step_count(job: Any) -> int:
    steps = job.get("operations") if isinstance(job, Mapping) else None
    return len(steps) if isinstance(steps, list | tuple) else 1
