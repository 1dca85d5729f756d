"""The baseline for the synthetic factories: Lee, Bhaskaran and Pinedo's ATCS rule, plainly written.

It shares nothing with the dispatcher. It takes all machines to work the first one's shifts, and
hands its order and machines to the evaluator as keys.
"""

import math
from bisect import bisect_right
from itertools import accumulate, product
from statistics import mean

import numpy as np

from .._api.evaluator import Evaluator
from .._model.instance import Instance

# The rule's two look-aheads, for slack and for lost time, in mean durations.
_SETTINGS = list(product((2, 6, 18), (0.1, 0.3, 1)))
_LEAD = 2  # the time that a job still needs, as a multiple of its work


def best_of_the_rule(instance: Instance) -> float:
    """Return the least objective over the rule's nine settings."""
    rule = _Rule(instance)
    return float(Evaluator(instance, "cpu")(np.array([rule.keys(*s) for s in _SETTINGS])).min())


class _Rule:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.jobs = instance.jobs
        self.machines = [machine.id for machine in instance.machines]
        windows = instance.machines[0].downtime
        closed = [0, *accumulate(end - start for start, end in windows)]

        def working(time: float) -> float:
            at = bisect_right(windows, (time, math.inf))
            return time - closed[at] + (max(0, windows[at - 1][1] - time) if at else 0)

        self.ready = [working(job.ready) for job in self.jobs]
        self.due = [working(job.due or 0) for job in self.jobs]
        lengths = [[min(step.durations) for step in job.operations] for job in self.jobs]
        self.left = [list(accumulate(reversed(each)))[::-1] for each in lengths]
        self.usual = mean(length for each in lengths for length in each)
        self.firsts = [0, *accumulate(map(len, lengths))]

    def keys(self, slack_reach: float, loss_reach: float) -> np.ndarray:
        """Let the machine that is free first take its most urgent work, until none is left."""
        free = dict.fromkeys(self.machines, 0.0)
        wakes = dict.fromkeys(self.machines, 0.0)
        family: dict[str, str] = {}
        tool_free: dict[str, float] = {}
        arrivals = list(self.ready)
        done = [0] * len(self.jobs)
        queues: dict[str, dict[int, float]] = {machine: {} for machine in self.machines}

        def offer(job: int) -> None:
            for machine in self.machines:
                if duration := self.jobs[job].operations[done[job]].duration_on(machine):
                    queues[machine][job] = duration

        def weigh(job: int, machine: str) -> tuple[float, float, float, int]:
            step = self.jobs[job].operations[done[job]]
            left = self.left[job][done[job]]
            old = family.get(machine, step.family)
            usual = 0 if old == step.family else self.instance.default_setup
            setup = self.instance.setups.get((None, old, step.family), usual)
            begin = max(
                free[machine], arrivals[job] - setup, *(tool_free.get(t, 0) for t in step.tools)
            )
            slack = max(0, self.due[job] - begin - _LEAD * left)
            lost = begin - free[machine] + setup + queues[machine][job] - min(step.durations)
            urgency = math.log(self.jobs[job].weight / left)
            return (
                urgency - (slack / slack_reach + lost / loss_reach) / self.usual,
                begin,
                setup,
                job,
            )

        for job in range(len(self.jobs)):
            offer(job)
        keys = np.empty(self.firsts[-1])
        placed = 0
        while placed < len(keys):
            machine = min(wakes, key=wakes.__getitem__)
            best = max((weigh(job, machine) for job in queues[machine]), default=None)
            if best is None or best[1] > wakes[machine] + self.usual / 2:
                wakes[machine] += self.usual / 2
                continue
            _, begin, setup, job = best
            step = self.jobs[job].operations[done[job]]
            end = free[machine] = wakes[machine] = begin + setup + queues[machine][job]
            family[machine] = step.family
            arrivals[job] = end
            tool_free |= dict.fromkeys(step.tools, end)
            eligible = [each for each in self.machines if queues[each].pop(job, None)]
            fraction = (placed + 0.5) / len(keys)
            keys[self.firsts[job] + done[job]] = (eligible.index(machine) + fraction) / len(
                eligible
            )
            done[job] += 1
            placed += 1
            if done[job] < len(self.left[job]):
                offer(job)
        return keys
