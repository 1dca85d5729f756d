"""The document as a whole, and its machines, tools and materials.

This is written out instead of given to a schema library because those either stop at the first
fault or can't report wrong types and unknown ids together, by id.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from .. import limits
from ..calendar import UNIT_SECONDS, Calendar, find_zone, parse_iso
from ..errors import InstanceError, listing, show
from ..fields import Faults, as_name, plain
from ..limits import refuse_if_over
from ..parts import DEFAULT_OBJECTIVE, SHOP_FLAGS, Machine, Material, Tool, Window, merge_windows
from ..precedence import find_cycles
from ..rules import TERMS
from .contradictions import contradictions
from .jobs import JOB_KEYS, JobReader
from .setups import read_setups

_TOP_KEYS = (
    *("format", "machines", "tools", "jobs", "setups", "setup_tables"),
    *("default_setup", "rules", "objective", "calendar", "materials"),
)
_MACHINE_KEYS = ("id", "downtime", "initial_family", "setup_tools", "capacity")
_LISTS = list | tuple | np.ndarray


def validate(document: Any) -> dict[str, Any]:
    """Return the fields of an ``Instance``, or raise ``InstanceError``."""
    reader = _Reader(document)
    fields = reader.fields()
    if faults := reader.found or list(contradictions(fields)):
        raise InstanceError(*faults)
    return fields


class _Reader(Faults):
    def __init__(self, document: Any) -> None:
        super().__init__()
        self.top = self.record("instance", document, _TOP_KEYS, ("machines", "jobs"))
        version = plain(self.top.get("format", 1))
        if isinstance(version, bool | _LISTS) or version != 1:
            raise InstanceError(f"format: this release reads format 1, got {show(version)}")
        self.lists = {
            kind: self.items(f"{kind}s", self.top.get(f"{kind}s", ()))
            for kind in ("machine", "tool", "material", "job")
        }
        refuse_if_over(len(self.lists["machine"]), limits.MACHINES, "machines")
        refuse_if_over(len(self.lists["tool"]), limits.TOOLS, "tools")
        refuse_if_over(len(self.lists["material"]), limits.MATERIALS, "materials")
        refuse_if_over(sum(map(_step_count, self.lists["job"])), limits.OPERATIONS, "operations")
        self.ids = {
            kind: {name: None for item in items if (name := _id_of(item))}
            for kind, items in self.lists.items()
        }
        self._calendars: dict[int, tuple[Window, ...]] = {}

    def fields(self) -> dict[str, Any]:
        given_rules = self.record("rules", self.top.get("rules", {}), SHOP_FLAGS)
        rules = {
            rule: self.flag(f"rules, {rule}", given_rules.get(rule, False)) for rule in SHOP_FLAGS
        }
        machines = self._machines()
        tools = self._tools()
        reader = JobReader(self, self.ids, machines, tools, rules["resumable"])
        jobs = tuple(reader.job(*entry) for entry in self._entries("job", JOB_KEYS))
        for cycle in find_cycles(list({job.id: job for job in jobs}.values())):
            self.add(
                f"job {show(cycle[0])}, after",
                f"a cycle, in which each job waits for the next: {listing(cycle, most=50)}",
            )
        return {
            "machines": machines,
            "tools": tools,
            "jobs": jobs,
            "materials": self._materials(),
            **read_setups(self, self.top, self.ids["machine"]),
            "default_setup": self.number("default_setup", self.top.get("default_setup", 0)),
            "setup_needs_job": rules["setup_needs_job"],
            "setup_holds_tools": rules["setup_holds_tools"],
            "objective": self._objective(),
            "calendar": self._calendar(),
        }

    def _entries(self, kind: str, keys: Collection[str]) -> Iterator[tuple[str, str, Any]]:
        """Yield the place, id and fields of each machine, tool, material or job."""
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
        if isinstance(self.top.get("machines"), _LISTS) and not self.lists["machine"]:
            self.add("machines", "at least one machine is needed, got []")
        return tuple(
            Machine(
                name,
                self._downtime(place, entry),
                self.name(f"{place}, initial_family", entry["initial_family"])
                if "initial_family" in entry
                else None,
                self.references(
                    f"{place}, setup_tools", entry.get("setup_tools", ()), "tool", self.ids["tool"]
                ),
                self._capacity(f"{place}, capacity", entry.get("capacity")),
            )
            for place, name, entry in self._entries("machine", _MACHINE_KEYS)
        )

    def _capacity(self, place: str, given: Any) -> float | None:
        if given is None:
            return None
        known = len(self.found)
        capacity = self.number(place, given)
        if not capacity and len(self.found) == known:
            self.add(place, f"must be above 0, got {show(given)}")
        return capacity or None

    def _materials(self) -> tuple[Material, ...]:
        materials = []
        for place, name, entry in self._entries("material", ("id", "supply", "lead_time")):
            supply = []
            for index, arrival in enumerate(
                self.items(f"{place}, supply", entry.get("supply", ()))
            ):
                where = f"{place}, supply[{index}]"
                if isinstance(arrival, _LISTS) and _length(arrival) == 2:
                    time = max(0, self.number(where, arrival[0], signed=True))
                    supply.append((time, self.number(where, arrival[1])))
                else:
                    self.add(where, f"must be a pair [time, amount], got {show(arrival)}")
            lead_time = entry.get("lead_time")
            if lead_time is not None:
                lead_time = self.number(f"{place}, lead_time", lead_time)
            materials.append(Material(name, tuple(sorted(supply)), lead_time))
        return tuple(materials)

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
        if id(given) in self._calendars:  # resources on one shift pattern share a list
            return self._calendars[id(given)]
        windows = []
        for index, window in enumerate(self.items(f"{place}, downtime", given)):
            where = f"{place}, downtime[{index}]"
            if not isinstance(window, _LISTS) or _length(window) != 2:
                self.add(where, f"must be a pair [start, end], got {show(window)}")
                continue
            faults_before = len(self.found)
            start, end = (self.number(where, time, signed=True) for time in window)
            if end < start and len(self.found) == faults_before:
                self.add(where, f"ends before it starts: {show(window)}")
            windows.append((max(0, start), max(0, end)))
        self._calendars[id(given)] = merge_windows(windows)
        return self._calendars[id(given)]

    def _objective(self) -> dict[str, float]:
        given = self.top.get("objective", DEFAULT_OBJECTIVE)
        if isinstance(given, Mapping) and not given:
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


def _id_of(item: Any) -> str | None:
    return as_name(item.get("id")) if isinstance(item, Mapping) else None


def _step_count(job: Any) -> int:
    steps = job.get("operations") if isinstance(job, Mapping) else None
    return _length(steps) if isinstance(steps, _LISTS) else 1


def _length(items: Any) -> int:
    return 0 if isinstance(items, np.ndarray) and not items.ndim else len(items)
