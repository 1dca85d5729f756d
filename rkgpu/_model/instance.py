"""A shop to be scheduled."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from .calendar import Calendar
from .input_summary import InputSummary
from .parts import (
    DEFAULT_OBJECTIVE,
    FORBIDDEN,
    Job,
    Machine,
    Material,
    Need,
    Operation,
    SetupKey,
    SetupTable,
    Tool,
    Window,
)
from .rules import JOB_TIMES, OPERATION_TIMES, Rule, TimeField, stated_by
from .validation.document import validate


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Machines, tools, jobs and rules. Make one with ``Instance.from_dict`` or ``rkgpu.read``."""

    machines: tuple[Machine, ...]
    tools: tuple[Tool, ...]
    jobs: tuple[Job, ...]
    setups: Mapping[SetupKey, float]
    default_setup: float
    setup_needs_job: bool
    setup_holds_tools: bool
    objective: Mapping[str, float]
    calendar: Calendar | None
    setup_tables: tuple[SetupTable, ...] = ()
    _summary: InputSummary = field(default_factory=InputSummary)
    materials: tuple[Material, ...] = ()

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Instance":
        """Build an instance from a format-1 document.

        Raises
        ------
        InstanceError
            Naming the place and value of every fault.
        """
        return cls(**validate(document))

    def to_dict(self) -> dict[str, Any]:
        """Return the format-1 document, without the fields that have their default."""
        rules = _given(
            setup_needs_job=self.setup_needs_job, setup_holds_tools=self.setup_holds_tools
        )
        return {
            "format": 1,
            **_given(calendar=self.calendar and self.calendar.to_dict()),
            "machines": [
                _given(id=machine.id, initial_family=machine.initial_family)
                | _downtime(machine)
                | _given(setup_tools=list(machine.setup_tools), capacity=machine.capacity)
                for machine in self.machines
            ],
            **_given(
                tools=[
                    {"id": tool.id, "copies": tool.copies, **_downtime(tool)} for tool in self.tools
                ],
                materials=[_material_entry(material) for material in self.materials],
                setups=[_setup_entry(*key, time) for key, time in self.setups.items()],
                setup_tables=[_table_entry(table) for table in self.setup_tables],
                default_setup=self.default_setup,
                rules=rules,
                objective=self.objective != DEFAULT_OBJECTIVE and dict(self.objective),
            ),
            "jobs": [_job_entry(job) for job in self.jobs],
        }

    @property
    def _downtimes(self) -> list[tuple[Window, ...]]:
        """The downtime of each machine, and then of each tool."""
        return [m.downtime for m in self.machines] + [tool.downtime for tool in self.tools]

    @cached_property
    def _rules(self) -> frozenset[Rule]:
        """The rules that it states. Some of them may never bind."""
        operations = [operation for job in self.jobs for operation in job.operations]
        parts = {"machine": self.machines, "tool": self.tools, "job": self.jobs}
        return stated_by({"shop": [self], **parts, "operation": operations})

    @cached_property
    def _has_progress(self) -> bool:
        return any(operation.state for job in self.jobs for operation in job.operations)

    @cached_property
    def _ovens(self) -> dict[str, float]:
        """The capacity of each machine that has one."""
        return {machine.id: machine.capacity for machine in self.machines if machine.capacity}

    def _may_pause(self, job: Job, machine: str) -> bool:
        return job.resumable and machine not in self._ovens

    def __repr__(self) -> str:
        return (
            f"<Instance: {len(self.jobs)} jobs, {len(self.machines)} machines, "
            f"{len(self.tools)} tools>"
        )


def require_instance(instance: object) -> Instance:
    if not isinstance(instance, Instance):
        raise TypeError(
            "expected an Instance, from rkgpu.read or Instance.from_dict; "
            f"got {type(instance).__name__}"
        )
    return instance


def _given(**fields: Any) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value}


def _stated(**fields: Any) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None}


def _times(part: Job | Operation, fields: tuple[TimeField, ...]) -> dict[str, float]:
    values = ((each, getattr(part, each.key)) for each in fields)
    return {each.key: value for each, value in values if value != each.default}


def _setup_entry(machine: str | None, previous: str, following: str, time: float) -> dict[str, Any]:
    outcome = {"forbidden": True} if time == FORBIDDEN else {"duration": time}
    return {**_given(machine=machine), "from": previous, "to": following, **outcome}


def _table_entry(table: SetupTable) -> dict[str, Any]:
    durations = table.durations if (table.durations % 1).any() else table.durations.astype(int)
    return _given(machines=list(table.machines)) | {
        "families": list(table.families),
        "durations": durations.tolist(),
    }


def _material_entry(material: Material) -> dict[str, Any]:
    supply = [list(arrival) for arrival in material.supply]
    return {"id": material.id, "supply": supply, **_stated(lead_time=material.lead_time)}


def _downtime(resource: Machine | Tool) -> dict[str, Any]:
    return _given(downtime=[list(window) for window in resource.downtime])


def _job_entry(job: Job) -> dict[str, Any]:
    steps = [_operation_entry(job, operation) for operation in job.operations]
    return {
        "id": job.id,
        **(steps[0] if len(steps) == 1 and "ready" not in steps[0] else {"operations": steps}),
        **_stated(due=job.due),
        **_times(job, JOB_TIMES),
        **({} if job.weight == 1 else {"weight": job.weight}),
        **_given(
            earliness_weight=job.earliness_weight,
            after=list(job.after),
            resumable=job.resumable,
        ),
    }


def _operation_entry(job: Job, operation: Operation) -> dict[str, Any]:
    duration = operation.duration
    return {
        "duration": dict(duration) if isinstance(duration, dict) else duration,
        **_given(
            name=operation.name,
            family=operation.family != job.id and operation.family,
            tools=[_need_entry(need) for need in operation.needs],
            pin=_stated(**operation.pin._asdict()),
            state=operation.state,
            lots=operation.lots > 1 and operation.lots,
            consumes=dict(operation.consumes),
        ),
        **_times(operation, OPERATION_TIMES),
        **({} if operation.size == 1 else {"size": operation.size}),
    }


def _need_entry(need: Need) -> str | dict[str, Any]:
    choices, count = need
    if len(choices) == count == 1:
        return choices[0]
    named = {"id": choices[0]} if len(choices) == 1 else {"any": list(choices)}
    return {**named, **_given(count=count > 1 and count)}
