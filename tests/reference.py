"""A slow, plain decoder of format-1 documents in whole numbers. It tries each instant in turn."""

from collections import Counter
from itertools import count, product
from typing import NamedTuple

FRACTIONS = 2**20
FORBIDDEN = "forbidden"


class Step(NamedTuple):
    job: dict
    number: int
    own: dict  # its operation's fields
    durations: dict
    family: str
    needs: list  # of the tools to choose from, and a count
    predecessors: list
    is_last: bool

    @property
    def name(self):
        return self.job["id"], self.number

    @property
    def ready(self):
        return max(self.job.get("ready", 0), self.own.get("ready", 0))

    @property
    def pinned_start(self):
        return self.own.get("pin", {}).get("start")

    @property
    def deadline(self):
        return self.job.get("deadline") if self.is_last else None

    def load(self, tool_mode):
        return sum(
            (Counter({tool: n}) for tool, (_, n) in zip(tool_mode, self.needs, strict=True)),
            Counter(),
        )


def need_of(entry):
    entry = {"id": entry} if isinstance(entry, str) else entry
    return entry.get("any", [entry.get("id")]), entry.get("count", 1)


class Rules:
    def __init__(self, document):
        self.document = document
        self.machines = {machine["id"]: machine for machine in document["machines"]}
        self.tools = {tool["id"]: tool for tool in document.get("tools", [])}
        self.objective = document.get("objective", {"tardiness": 1, "earliness": 1})
        self.flags = document.get("rules", {})
        self.steps = list(self._steps())
        self.waits = {step.name: step.own.get("wait_after", 0) for step in self.steps}
        self.entries = {
            (each.get("machine"), each["from"], each["to"]): each.get("duration", FORBIDDEN)
            for each in document.get("setups", [])
        }
        for table in document.get("setup_tables", []):
            for old, row in zip(table["families"], table["durations"], strict=True):
                for new, time in zip(table["families"], row, strict=True):
                    self.entries |= {(m, old, new): time for m in table.get("machines", [None])}

    def _steps(self):
        jobs = self.document["jobs"]
        lengths = {job["id"]: len(job.get("operations", [job])) for job in jobs}
        for job in jobs:
            before = [(name, lengths[name]) for name in job.get("after", [])]
            for number, own in enumerate(job.get("operations", [job]), 1):
                given, pinned = own["duration"], own.get("pin", {}).get("machine")
                given = given if isinstance(given, dict) else dict.fromkeys(self.machines, given)
                durations = {
                    m: given[m] for m in self.machines if m in given and pinned in (None, m)
                }
                family = own.get("family", job.get("family", job["id"]))
                needs = [need_of(entry) for entry in own.get("tools", job.get("tools", []))]
                is_last = number == lengths[job["id"]]
                yield Step(job, number, own, durations, family, needs, before, is_last)
                before = [(job["id"], number)]

    def setup(self, machine, previous, step):
        if previous is None:
            return step.own.get("setup", 0)
        family = step.family
        candidates = [self.entries.get((m, previous, family)) for m in (machine, None)]
        candidates += [0] if previous == family else []
        candidates += [
            self.entries.get((m, *pair))
            for m in (machine, None)
            for pair in [("*", family), (previous, "*"), ("*", "*")]
        ]
        candidates += [step.own.get("setup"), self.document.get("default_setup", 0)]
        return next(each for each in candidates if each is not None)

    def tool_modes(self, step):
        """A tool mode that is held during the setup leaves a copy to each crew that it may meet."""
        crews = {tool for machine in step.durations for tool in self.crew(machine, setup=1)}
        spared = Counter(crews if self.flags.get("setup_holds_tools") else ())
        copies = Counter({name: tool.get("copies", 1) for name, tool in self.tools.items()})
        every = product(*(choices for choices, _ in step.needs))
        return [tool_mode for tool_mode in every if step.load(tool_mode) + spared <= copies]

    def crew(self, machine, setup):
        return self.machines[machine].get("setup_tools", []) if setup else []

    def is_up(self, machine, tools, time):
        resources = [self.machines[machine], *(self.tools[tool] for tool in tools)]
        return not any(a <= time < b for each in resources for a, b in each.get("downtime", []))

    def span(self, step, machine, tool_mode, setup, start):
        """Return the setup's start and the end for work that starts now, or None if it can't."""
        duration = step.durations[machine]
        setup_tools = [
            *self.crew(machine, setup),
            *tool_mode * bool(self.flags.get("setup_holds_tools")),
        ]
        if duration and not self.is_up(machine, tool_mode, start):
            return None
        begin = start
        end = start
        left = setup
        while left:
            begin -= 1
            left -= self.is_up(machine, setup_tools, begin)
        left = duration
        while left:
            left -= self.is_up(machine, tool_mode, end)
            end += 1
        may_pause = step.job.get("resumable", self.flags.get("resumable"))
        return (begin, end) if may_pause or end - begin == setup + duration else None

    def cost(self, ends, setup_time):
        terms = dict.fromkeys(["tardiness", "earliness", "tardy_jobs", "max_tardiness"], 0)
        terms |= {"flow_time": 0, "makespan": 0, "setup_time": setup_time}
        for step in self.steps:
            job, end = step.job, ends[step.name] + self.waits[step.name]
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


class Decoded(NamedTuple):
    placed: dict  # each operation's machine, start and end
    cost: int
    broken: list  # the names of hard rules


def read_keys(rules, keys):
    hold_keys = iter(keys[len(rules.steps) :])
    machines = {}
    fractions = {}
    holds = {}
    for step, key in zip(rules.steps, keys, strict=False):
        pick, fraction = divmod(gene(key, len(step.durations) * FRACTIONS), FRACTIONS)
        machines[step.name] = list(step.durations)[pick]
        fractions[step.name] = max([fraction, *(fractions[name] for name in step.predecessors)])
        minds_being_early = rules.objective.get("earliness") and step.job.get("earliness_weight")
        due = step.job.get("due", 0) - rules.waits[step.name]
        if step.is_last and minds_being_early and due > 0 and step.pinned_start is None:
            holds[step.name] = gene(next(hold_keys), due + 1)
    return machines, fractions, holds


def decode(document, keys, preferred=None):
    """`after` must look backwards. Of tool modes that end together, `preferred` is taken."""
    rules = Rules(document)
    machines, fractions, holds = read_keys(rules, keys)
    free = dict.fromkeys(rules.machines, 0)
    family = {name: machine.get("initial_family") for name, machine in rules.machines.items()}
    copies = {name: [0] * tool.get("copies", 1) for name, tool in rules.tools.items()}
    placed = {}
    ends = {}
    setup_time = 0
    broken = []
    holds_tools = bool(rules.flags.get("setup_holds_tools"))

    def earliest(step, machine, tool_mode, setup):
        load = step.load(tool_mode)
        hold = holds.get(step.name, step.pinned_start or 0)
        release = max([step.ready, *(ends[name] + rules.waits[name] for name in step.predecessors)])
        tools_free = max([0, *(copies[tool][n - 1] for tool, n in load.items())])
        first_setup = max(
            free[machine],
            release if rules.flags.get("setup_needs_job") else 0,
            tools_free * holds_tools,
            *(copies[tool][load[tool] * holds_tools] for tool in rules.crew(machine, setup)),
        )
        for start in count(max(first_setup, release, tools_free, hold)):
            span = rules.span(step, machine, tool_mode, setup, start)
            if span and span[0] >= first_setup:
                return span[1], tool_mode != (preferred or {}).get(step.name), span[0], start, load
        return None

    for step in sorted(rules.steps, key=lambda step: fractions[step.name]):
        machine = machines[step.name]
        if (setup := rules.setup(machine, family[machine], step)) == FORBIDDEN:
            setup, broken = 0, [*broken, "forbidden"]
        tries = [earliest(step, machine, tool_mode, setup) for tool_mode in rules.tool_modes(step)]
        end, _, begin, start, load = min(tries, key=lambda each: each[:2])
        ends[step.name] = free[machine] = end
        placed[step.name] = machine, start, end
        family[machine], setup_time = step.family, setup_time + setup
        for tool in rules.crew(machine, setup):
            copies[tool].remove(max(time for time in copies[tool] if time <= begin))
            copies[tool] = sorted([*copies[tool], start])
        for tool, n in load.items():
            copies[tool] = sorted(copies[tool][n:] + [end] * n)
        broken += ["pin"] if step.pinned_start not in (None, start) else []
        finish = end + rules.waits[step.name]
        broken += ["deadline"] if step.deadline is not None and finish > step.deadline else []
    return Decoded(placed, rules.cost(ends, setup_time), sorted(broken))
