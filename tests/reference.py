"""A slow, plain decoder of format-1 documents in whole numbers. It tries each instant in turn."""

from itertools import count
from typing import NamedTuple

FRACTIONS = 2**20


class Step(NamedTuple):
    job: dict
    number: int
    durations: dict
    family: str
    tools: list
    predecessors: list
    is_last: bool

    @property
    def name(self):
        return self.job["id"], self.number


class Rules:
    def __init__(self, document):
        self.document = document
        self.machines = {machine["id"]: machine for machine in document["machines"]}
        self.tools = {tool["id"]: tool for tool in document.get("tools", [])}
        self.objective = document.get("objective", {"tardiness": 1, "earliness": 1})
        self.flags = document.get("rules", {})
        self.steps = list(self._steps())

    def _steps(self):
        jobs = self.document["jobs"]
        lengths = {job["id"]: len(job.get("operations", [job])) for job in jobs}
        for job in jobs:
            before = [(name, lengths[name]) for name in job.get("after", [])]
            for number, operation in enumerate(job.get("operations", [job]), 1):
                given = operation["duration"]
                given = given if isinstance(given, dict) else dict.fromkeys(self.machines, given)
                durations = {name: given[name] for name in self.machines if name in given}
                family = operation.get("family", job.get("family", job["id"]))
                tools = operation.get("tools", job.get("tools", []))
                is_last = number == lengths[job["id"]]
                yield Step(job, number, durations, family, tools, before, is_last)
                before = [(job["id"], number)]

    def setup(self, machine, previous, family):
        if previous is None:
            return 0
        for wanted in machine, None:
            for entry in self.document.get("setups", []):
                if (entry.get("machine"), entry["from"], entry["to"]) == (wanted, previous, family):
                    return entry["duration"]
        return 0 if previous == family else self.document.get("default_setup", 0)

    def is_up(self, machine, tools, time):
        resources = [self.machines[machine], *(self.tools[tool] for tool in tools)]
        return not any(a <= time < b for each in resources for a, b in each.get("downtime", []))

    def span(self, step, machine, setup, start):
        """Return the setup's start and the end for work that starts now, or None if it can't."""
        duration = step.durations[machine]
        setup_tools = step.tools if self.flags.get("setup_holds_tools") else []
        if duration and not self.is_up(machine, step.tools, start):
            return None
        begin, end, left = start, start, setup
        while left:
            begin -= 1
            left -= self.is_up(machine, setup_tools, begin)
        left = duration
        while left:
            left -= self.is_up(machine, step.tools, end)
            end += 1
        may_pause = step.job.get("resumable", self.flags.get("resumable"))
        return (begin, end) if may_pause or end - begin == setup + duration else None

    def cost(self, ends, setup_time):
        terms = dict.fromkeys(["tardiness", "earliness", "tardy_jobs", "max_tardiness"], 0)
        terms |= {"flow_time": 0, "makespan": 0, "setup_time": setup_time}
        for step in self.steps:
            job, end = step.job, ends[step.name]
            if step.is_last:
                weight, late = job.get("weight", 1), end - job.get("due", end)
                terms["tardiness"] += weight * max(0, late)
                terms["earliness"] += job.get("earliness_weight", 0) * max(0, -late)
                terms["tardy_jobs"] += weight * (late > 0)
                terms["max_tardiness"] = max(terms["max_tardiness"], weight * late)
                terms["flow_time"] += weight * (end - job.get("ready", 0))
                terms["makespan"] = max(terms["makespan"], end)
        return sum(weight * terms[term] for term, weight in self.objective.items())


def gene(key, span):
    return min(int(float(key) * span), span - 1)


def decode(document, keys):
    """Return each operation's machine, start and end, and the cost. `after` must look backwards."""
    rules = Rules(document)
    hold_keys = iter(keys[len(rules.steps) :])
    machines, fractions, holds = {}, {}, {}
    for step, key in zip(rules.steps, keys, strict=False):
        pick, fraction = divmod(gene(key, len(step.durations) * FRACTIONS), FRACTIONS)
        machines[step.name] = list(step.durations)[pick]
        fractions[step.name] = max([fraction, *(fractions[name] for name in step.predecessors)])
        minds_being_early = rules.objective.get("earliness") and step.job.get("earliness_weight")
        if step.is_last and minds_being_early and step.job.get("due", 0) > 0:
            holds[step.name] = gene(next(hold_keys), step.job["due"] + 1)

    free = dict.fromkeys(rules.machines, 0)
    family = {name: machine.get("initial_family") for name, machine in rules.machines.items()}
    copies = {name: [0] * tool.get("copies", 1) for name, tool in rules.tools.items()}
    placed, ends, setup_time = {}, {}, 0
    for step in sorted(rules.steps, key=lambda step: fractions[step.name]):
        machine = machines[step.name]
        setup = rules.setup(machine, family[machine], step.family)
        release = max([step.job.get("ready", 0), *(ends[name] for name in step.predecessors)])
        tools_free = max([0, *(min(copies[tool]) for tool in step.tools)])
        first_setup = max(
            free[machine],
            release if rules.flags.get("setup_needs_job") else 0,
            tools_free if rules.flags.get("setup_holds_tools") else 0,
        )
        for start in count(max(first_setup, release, tools_free, holds.get(step.name, 0))):
            span = rules.span(step, machine, setup, start)
            if span and span[0] >= first_setup:
                break
        ends[step.name] = free[machine] = span[1]
        placed[step.name] = machine, start, span[1]
        family[machine], setup_time = step.family, setup_time + setup
        for tool in step.tools:
            copies[tool] = [*sorted(copies[tool])[1:], span[1]]
    return placed, rules.cost(ends, setup_time)
