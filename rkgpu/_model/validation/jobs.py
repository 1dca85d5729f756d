"""Jobs and their operations."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from .. import limits
from ..errors import listing, show
from ..fields import Faults
from ..parts import (
    NO_PIN,
    RUNNING,
    WAITING,
    Job,
    Machine,
    Need,
    Operation,
    Pin,
    Tool,
    tool_modes_of,
)
from ..rules import JOB_TIMES, OPERATION_TIMES, TimeField
from ..tolerance import exceeds

_INHERITED = ("family", "tools")  # by an operation, from its job
_JOB_TIME_KEYS = tuple(each.key for each in JOB_TIMES)
# A job without "operations" has these itself. A time that a job has too is then the job's.
_TIMES_OF_SOLE_OPERATION = tuple(each for each in OPERATION_TIMES if each.key not in _JOB_TIME_KEYS)
_OWN = (
    "duration",
    "name",
    *(each.key for each in _TIMES_OF_SOLE_OPERATION),
    "pin",
    "state",
    "lots",
    "size",
    "consumes",
)
_OPERATION_KEYS = (*_OWN, *_INHERITED, *(each.key for each in OPERATION_TIMES))
JOB_KEYS = (
    *("id", "due", "weight", "earliness_weight", "operations", "after", "resumable"),
    *_JOB_TIME_KEYS,
    *_OPERATION_KEYS,
)

_Tools = tuple[tuple[str, ...], tuple[Need, ...]]  # as an operation holds them


class JobReader:
    def __init__(
        self,
        faults: Faults,
        ids: Mapping[str, Collection[str]],
        machines: Sequence[Machine],
        tools: Sequence[Tool],
        resumable: bool,
    ) -> None:
        self.faults = faults
        self.ids = ids
        self.resumable = resumable
        self.ovens = {machine.id: machine.capacity for machine in machines if machine.capacity}
        self.copies = {tool.id: tool.copies for tool in tools}
        self._sound: dict[tuple[Need, ...], _Tools] = {}

    def job(self, place: str, name: str, entry: Mapping[str, Any]) -> Job:
        faults = self.faults
        return Job(
            id=name,
            operations=self._operations(place, name, entry),
            **self._times(place, entry, JOB_TIMES),
            due=self._number(place, entry, "due", None, signed=True),
            weight=self._number(place, entry, "weight", 1),
            earliness_weight=self._number(place, entry, "earliness_weight", 0),
            after=faults.references(
                f"{place}, after", entry.get("after", ()), "job", self.ids["job"]
            ),
            resumable=faults.flag(f"{place}, resumable", entry.get("resumable", self.resumable)),
        )

    def _number(
        self, place: str, entry: Mapping[str, Any], key: str, default: Any, *, signed: bool = False
    ) -> Any:
        if key not in entry:
            return default
        return self.faults.number(f"{place}, {key}", entry[key], signed=signed)

    def _times(
        self, place: str, entry: Mapping[str, Any], fields: Sequence[TimeField]
    ) -> dict[str, Any]:
        return {
            each.key: self._number(
                place, entry, each.key, each.default, signed=each.may_be_negative
            )
            for each in fields
        }

    def _operations(self, place: str, name: str, entry: Mapping[str, Any]) -> tuple[Operation, ...]:
        faults = self.faults
        inherited = self._inherited(place, entry, name, ((), ()))
        if "operations" not in entry:
            if "duration" not in entry:
                faults.add(place, "'duration' is missing")
            return (self._operation(place, entry, *inherited, _TIMES_OF_SOLE_OPERATION),)
        for key in _OWN:
            if key in entry:
                faults.add(place, f"has both 'operations' and {key!r} {show(entry[key])}")
        known = len(faults.found)
        steps = faults.items(f"{place}, operations", entry["operations"])
        if not steps and len(faults.found) == known:
            faults.add(f"{place}, operations", "at least one operation is needed, got []")
        operations = []
        for number, step in enumerate(steps, 1):
            where = f"{place}, operation {number}"
            fields = faults.record(where, step, _OPERATION_KEYS, ("duration",))
            own = self._inherited(where, fields, *inherited)

            operations.append(self._operation(where, fields, *own, OPERATION_TIMES))
        return tuple(operations)

    def _inherited(
        self, place: str, entry: Mapping[str, Any], family: str, tools: _Tools
    ) -> tuple[str, _Tools]:
        if "family" in entry:
            family = self.faults.name(f"{place}, family", entry["family"])
        return family, self._tools(f"{place}, tools", entry["tools"]) if "tools" in entry else tools

    def _operation(
        self,
        place: str,
        entry: Mapping[str, Any],
        family: str,
        tools: _Tools,
        times: Sequence[TimeField],
    ) -> Operation:
        faults = self.faults
        duration = self._duration(f"{place}, duration", entry.get("duration", 0))
        pin = self._pin(f"{place}, pin", entry["pin"], duration) if "pin" in entry else NO_PIN
        size = self._number(place, entry, "size", 1)
        operation = Operation(
            duration,
            family,
            *tools,
            name=faults.name(f"{place}, name", entry["name"]) if "name" in entry else None,
            **self._times(place, entry, times),
            pin=pin,
            state=self._state(f"{place}, state", entry["state"]) if "state" in entry else None,
            lots=faults.count(f"{place}, lots", entry["lots"]) if "lots" in entry else 1,
            size=size,
            consumes=self._consumes(place, entry["consumes"]) if "consumes" in entry else (),
            fitting=self._fitting(f"{place}, size", size, duration, pin) if self.ovens else None,
        )
        if operation.max_wait is not None and exceeds(operation.wait_after, operation.max_wait):
            faults.add(
                f"{place}, max_wait",
                f"{show(operation.max_wait)} is less than its wait_after, "
                f"{show(operation.wait_after)}",
            )
        return operation

    def _consumes(self, place: str, given: Any) -> tuple[tuple[str, float], ...]:
        faults = self.faults
        place = f"{place}, consumes"
        if not isinstance(given, Mapping):
            faults.add(place, f"must be an object of materials and amounts, got {show(given)}")
            return ()
        faults.references(place, list(given), "material", self.ids["material"])
        amounts = (
            (str(name), faults.number(f"{place} of {show(name)}", amount))
            for name, amount in given.items()
        )
        return tuple((name, amount) for name, amount in amounts if amount)

    def _fitting(
        self, place: str, size: float, duration: float | dict[str, float], pin: Pin
    ) -> dict[str, float] | None:
        if not isinstance(duration, dict):
            duration = dict.fromkeys(self.ids["machine"], duration)
        eligible = [pin.machine] if pin.machine else list(duration)
        too_small = [name for name in eligible if exceeds(size, self.ovens.get(name, math.inf))]
        if not too_small:
            return None
        if len(too_small) == len(eligible):
            largest = max(too_small, key=self.ovens.__getitem__)
            self.faults.add(
                place,
                f"{show(size)} is more than {show(largest)} takes, {show(self.ovens[largest])}; "
                "split the job, or give it a larger machine",
            )
        return {name: time for name, time in duration.items() if name not in too_small}

    def _state(self, place: str, given: Any) -> str | None:
        if isinstance(given, str) and given in (WAITING, RUNNING):
            return given
        advice = "finished work is left out"
        self.faults.add(place, f"must be {WAITING!r} or {RUNNING!r}, got {show(given)}; {advice}")
        return None

    def _duration(self, place: str, given: Any) -> float | dict[str, float]:
        faults = self.faults
        if not isinstance(given, Mapping):
            return faults.number(place, given)
        if not given:
            faults.add(place, "no eligible machine, got {}")
        faults.references(place, list(given), "machine", self.ids["machine"])
        return {
            str(machine): faults.number(f"{place} on {show(machine)}", duration)
            for machine, duration in given.items()
        }

    def _pin(self, place: str, given: Any, duration: float | dict[str, float]) -> Pin:
        faults = self.faults
        entry = self.faults.record(place, given, Pin._fields)
        if isinstance(given, Mapping) and all(value is None for value in given.values()):
            faults.add(place, f"needs a 'machine', a 'start' or both, got {show(given)}")
        machine = None
        if "machine" in entry:
            where = f"{place}, machine"
            named = [entry["machine"]]
            (machine,) = faults.references(where, named, "machine", self.ids["machine"]) or (None,)
            if machine and isinstance(duration, dict) and machine not in duration:
                faults.add(where, f"{show(machine)} can't do it; only {listing(duration)} can")
        return Pin(machine, self._number(place, entry, "start", None))

    def _tools(self, place: str, given: Any) -> _Tools:
        faults = self.faults
        known = len(self.faults.found)
        needs = tuple(self._need(place, item) for item in faults.items(place, given))
        if len(faults.found) > known:
            return (), ()
        if needs in self._sound:
            return self._sound[needs]
        if fault := self._fault_of(needs):
            faults.add(place, fault)
            return (), ()
        ids = tuple(dict.fromkeys(tool for need in needs for tool in need.choices))
        return self._sound.setdefault(needs, (ids, needs))

    def _need(self, place: str, item: Any) -> Need:
        faults = self.faults
        if not isinstance(item, Mapping):
            return Need(faults.references(place, [item], "tool", self.ids["tool"]))
        entry = faults.record(place, item, ("id", "any", "count"))
        named = faults.items(f"{place}, any", entry["any"]) if "any" in entry else [entry.get("id")]
        if ("id" in entry) == ("any" in entry) or not named:
            faults.add(place, f"needs either an 'id' or a list 'any' of ids, got {show(item)}")
            return Need(())
        choices = faults.references(place, named, "tool", self.ids["tool"])
        return Need(choices, faults.count(f"{place}, count", entry.get("count", 1)))

    def _fault_of(self, needs: tuple[Need, ...]) -> str:
        sure = [need.choices[0] for need in needs if len(need.choices) == 1]
        if twice := next((tool for tool in sure if sure.count(tool) > 1), None):
            return f"tool {show(twice)} is listed twice; for two copies, give it a 'count'"
        for choices, count in needs:
            most = max(self.copies.get(tool, 1) for tool in choices)
            if count > most:
                has = "has" if len(choices) == 1 else "each have at most"
                return f"needs {count} copies at once, but {listing(choices)} {has} {most}"
            if count > limits.COPIES:
                return f"{count:,} copies at once are more than the limit of {limits.COPIES:,}"
        if (ways := math.prod(len(need.choices) for need in needs)) > limits.TOOL_MODES:
            return f"{ways:,} ways to choose are more than the limit of {limits.TOOL_MODES:,}"
        if not tool_modes_of(needs, self.copies):
            every = listing(dict.fromkeys(tool for need in needs for tool in need.choices))
            return f"together its entries need more copies than {every} have"
        return ""
