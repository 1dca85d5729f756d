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
                    m: given[m]
                    for m in self.machines
                    if m in given
                    and pinned in (None, m)
                    and own.get("size", 1) <= (self.capacity(m) or 99)
                }
                family = own.get("family", job.get("family", job["id"]))
                needs = [need_of(entry) for entry in own.get("tools", job.get("tools", []))]
                is_last = number == lengths[job["id"]]
                yield Step(job, number, own, durations, family, needs, before, is_last)
                before = [(job["id"], number)]

    def capacity(self, machine):
        return self.machines[machine].get("capacity")

    def before(self, step):
        """Return the job's operation before this one, if there is one."""
        return self.steps[self.steps.index(step) - 1] if step.number > 1 else None

    def overlap(self, step, its_machine, machine):
        earlier = self.before(step)
        shorter = min(earlier.durations[its_machine], step.durations[machine])
        return shorter - shorter // earlier.own.get("lots", 1)

    def stock(self, material, time):
        (entry,) = (each for each in self.document["materials"] if each["id"] == material)
        if time >= entry.get("lead_time", time + 1):
            return 10**6
        return sum(amount for arrival, amount in entry["supply"] if arrival <= time)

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

    def span(self, step, machine, tool_mode, setup, start, load_length=None):
        """Return the setup's start and the end for work that starts now, or None if it can't."""
        duration = load_length or step.durations[machine]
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
        may_pause = may_pause and not self.capacity(machine)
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


def read_keys(rules, keys, latest_hold):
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
        latest = due if step.is_last and minds_being_early else 0
        is_tied = "max_wait" in step.own and not step.is_last
        if is_tied or any(map(rules.capacity, step.durations)):
            latest = max(latest, latest_hold)
        if latest > 0 and step.pinned_start is None:
            holds[step.name] = gene(next(hold_keys), latest + 1)
    return machines, fractions, holds


class Placement(NamedTuple):
    end: int
    is_second_choice: bool
    begin: int
    start: int
    tools: Counter


class Floor:
    """The shop, as the operations so far have left it."""

    def __init__(self, rules, holds, preferred):
        self.rules = rules
        self.holds = holds
        self.preferred = preferred
        self.holds_tools = bool(rules.flags.get("setup_holds_tools"))
        self.free = dict.fromkeys(rules.machines, 0)
        self.family = {name: each.get("initial_family") for name, each in rules.machines.items()}
        self.copies = {name: [0] * tool.get("copies", 1) for name, tool in rules.tools.items()}
        self.consumed = Counter()
        self.loads = {}  # by oven: its last one's placement, the family before it, and its sizes
        self.placed = {}
        self.setup_time = 0
        self.broken = []

    def release(self, step, machine):
        finishes = [self.placed[name][2] + self.rules.waits[name] for name in step.predecessors]
        if step.number > 1:
            finishes[0] -= self.rules.overlap(step, self.placed[step.predecessors[0]][0], machine)
        return max([step.ready, *finishes])

    def first_start(self, step):
        needs = step.own.get("consumes", {})
        return next(
            time
            for time in count(self.holds.get(step.name, step.pinned_start or 0))
            if all(
                self.rules.stock(name, time) >= self.consumed[name] + needs[name] for name in needs
            )
        )

    def tools_free(self, tools):
        return max([0, *(self.copies[tool][n - 1] for tool, n in tools.items())])

    def alone(self, step, machine, tool_mode, setup):
        rules = self.rules
        tools = step.load(tool_mode)
        release = self.release(step, machine)
        first_setup = max(
            self.free[machine],
            release if rules.flags.get("setup_needs_job") else 0,
            self.tools_free(tools) * self.holds_tools,
            *(self.copies[t][tools[t] * self.holds_tools] for t in rules.crew(machine, setup)),
        )
        for start in count(
            max(first_setup, release, self.tools_free(tools), self.first_start(step))
        ):
            span = rules.span(step, machine, tool_mode, setup, start)
            if span and span[0] >= first_setup:
                return Placement(
                    span[1], tool_mode != self.preferred.get(step.name), span[0], start, tools
                )
        return None

    def in_last_load(self, step, machine):
        """Yield its placement with each tool mode that lets it join the load as that is."""
        rules = self.rules
        load, family_before, sizes = self.loads[machine]
        setup = rules.setup(machine, family_before, step)
        length = load.end - load.start
        if (
            step.family == self.family[machine]
            and sum(sizes) + step.own.get("size", 1) <= rules.capacity(machine)
            and max(1, step.durations[machine]) <= length
            and (setup == FORBIDDEN or setup <= load.start - load.begin)
            and self.release(step, machine)
            <= (load.begin if rules.flags.get("setup_needs_job") else load.start)
            and self.first_start(step) <= load.start
        ):
            taken = load.begin if self.holds_tools else load.start
            for tool_mode in rules.tool_modes(step):
                is_up = all(rules.is_up(machine, tool_mode, t) for t in range(taken, load.end))
                if is_up and self.tools_free(step.load(tool_mode)) <= taken:
                    is_second = tool_mode != self.preferred.get(step.name)
                    yield load._replace(is_second_choice=is_second, tools=step.load(tool_mode))

    def begin_load(self, step, machine):
        rules = self.rules
        if (setup := rules.setup(machine, self.family[machine], step)) == FORBIDDEN:
            setup = 0
            self.broken.append("forbidden")
        tries = [
            self.alone(step, machine, tool_mode, setup) for tool_mode in rules.tool_modes(step)
        ]
        chosen = min(tries, key=lambda each: each[:2])
        if rules.capacity(machine):
            self.loads[machine] = chosen, self.family[machine], []
        self.setup_time += setup
        for tool in rules.crew(machine, setup):
            self.copies[tool].remove(max(t for t in self.copies[tool] if t <= chosen.begin))
            self.copies[tool] = sorted([*self.copies[tool], chosen.start])
        return chosen

    def place(self, step, machine):
        joining = list(self.in_last_load(step, machine)) if machine in self.loads else []
        chosen = (
            min(joining, key=lambda each: each[:2]) if joining else self.begin_load(step, machine)
        )
        end, _, _, start, tools = chosen
        if machine in self.loads:
            self.loads[machine][2].append(step.own.get("size", 1))
        self.free[machine] = end
        self.family[machine] = step.family
        self.placed[step.name] = machine, start, end
        self.consumed.update(step.own.get("consumes", {}))
        for tool, n in tools.items():
            self.copies[tool] = sorted(self.copies[tool][n:] + [end] * n)
        if step.pinned_start not in (None, start):
            self.broken.append("pin")
        if step.deadline is not None and end + self.rules.waits[step.name] > step.deadline:
            self.broken.append("deadline")
        earlier = self.rules.before(step)
        if earlier and start - self.placed[earlier.name][2] > earlier.own.get("max_wait", start):
            self.broken.append("max_wait")


def decode(document, keys, preferred=None, latest_hold=0):
    """`after` must look backwards. Of tool modes that end together, `preferred` is taken.

    ``latest_hold`` is what a key of 1 holds work back to, for a load or a longest wait.
    """
    rules = Rules(document)
    machines, fractions, holds = read_keys(rules, keys, latest_hold)
    floor = Floor(rules, holds, preferred or {})
    for step in sorted(rules.steps, key=lambda step: fractions[step.name]):
        floor.place(step, machines[step.name])
    ends = {name: end for name, (_, _, end) in floor.placed.items()}
    return Decoded(floor.placed, rules.cost(ends, floor.setup_time), sorted(floor.broken))
