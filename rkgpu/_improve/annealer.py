"""Where, how hot and for how long the annealer works.

Heats are multiples of what delaying one job by one operation's time costs. The kernel raises them
where the pressure is high.
"""

import math
import os
from typing import NamedTuple

import numpy as np

from .._packing.keys import Arrangement
from .._packing.outlook import Outlook
from .._search.operators import draws
from .._search.walking import Stint
from ..kernels.searching.effort import Effort
from .search import LocalSearch, chance_of
from .windows import Windows

T=dict(aux=0.1,tries=5,idle=0.1,least=0.3,soft=2.5,price=1,pen=1,rew=0.5,block=45,reach=12,tool=0.2,other=0.55,fam=0.2,later=0.5,swap=30,exch=4,close=0.25,spaced=0.5,hope1=0.3,hope2=0.04,filt=0.7,reach2=6,slide=.2,mix=1,texit=1,g=.5,
 hot=.8,cold=.025,mild=.2,whot=.35,wcold=.02,W=36,waux=.45,growth=.6,tile=1500,small=250,long=2000,b0=500,wmin=300)
T|=eval("dict(%s)"%os.environ.get("TUNE",""))
WAVE=dict(aux=.7,price=.2,rew=.15,pen=.1,texit=0,reach=25,reach2=15,tries=8,hope1=.5,hope2=.02)|eval('dict(%s)'%os.environ.get('WAVE',''))

_WORK = 2**18  # in a generation: about as many operations timed
_WORK_PER_OPERATION = 24  # more, so that looking at the whole plan stays a small part
_LONGEST_TILE = 20_000
_STEPS_PER_WAVE = 6  # at least so many windows pass over each position

WHOLE, ROLLING = range(2)


class Annealer(LocalSearch):
    """An episode cools its whole tile at once, or rolls a wave of heat through it.

    In a congested shop late work can't settle before early work has, and the wave does better.
    """

    def __init__(self, outlook: Outlook, goal: int) -> None:
        super().__init__(outlook, goal)
        self.tunes = [np.array(list(t.values()), float) for t in (T, T | WAVE)]
        self.windows = Windows(outlook, self.tracer, self.tunes[0])
        self.wave = T['W'] * outlook.machines
        self.tile = min(_LONGEST_TILE, max(T['tile'], 2 * self.wave))
        self.styles = 2 if min(outlook.count, self.tile) >= 1.1 * self.wave else 1
        self.elites = min(8, 1000 // outlook.count) if outlook.count <= T['small'] else 1

    def length(self, age: int) -> int:
        count = min(self.outlook.count, self.tile)
        growth = 0.25 if self.elites > 1 else T['growth']
        return 1 + int(min(growth * age, count**2 / T['long']))

    def tiles(self, plan: Arrangement, count: int, stream: int) -> tuple[Arrangement, list[slice]]:
        """Cut the plan anew each time, and deal out the tiles by how much pressure they hold."""
        size = self.outlook.count
        pieces = max(round(size / self.tile), min(count, 2 * size // self.tile if count > 2 else 1), 1)
        if pieces == 1:
            return super().tiles(plan, count, stream)
        plan = self.tracer.in_order_of_time(plan, slice(0, size))
        shift, *lucks = (draws(np.uint32(stream), 1 + pieces, np) + 0.5) / 2**32
        cuts = [0, *((np.arange(1, pieces) + 0.8 * (shift - 0.5)) * size / pieces).astype(int), size]
        pressures = self.windows.appraise(plan, slice(0, size), self.tunes[0]).around.pressures[plan.order]
        weights = np.add.reduceat(np.sqrt(pressures), cuts[:-1]) + 1e-9
        ranking = np.argsort(-np.log(lucks) / weights, kind="stable")  # a draw by weight
        return plan, [slice(int(cuts[n]), int(cuts[n + 1])) for n in np.sort(np.resize(ranking, count))]

    def walk(self, plan: Arrangement, stint: Stint) -> tuple[Arrangement, Arrangement, int]:
        length, first, stop, style, luck = stint.episode
        tile, tune = slice(first, stop), self.tunes[style]
        work = self.work_for(stint, _WORK + _WORK_PER_OPERATION * self.outlook.count) + 4 * (stop - first)
        hot, cold = (T['whot'], T['wcold']) if style == ROLLING else (T['hot'], T['cold'])
        hot *= T['mild'] ** chance_of(luck) * 1.5
        if self.elites == 1:
            hot = cold * (hot / cold) ** min(1, math.log2(1 + length * work / (stop - first) / T['b0']) / 5)
        effort = Effort(work, stint.done / length, (stint.done + 1) / length, hot * self.outlook.typical_cost, cold / hot, 0.0, self.goal, stint.halt.flag)
        if style == WHOLE or length * work < T['wmin'] * (stop - first):
            return self.windows.anneal(self.tracer.in_order_of_time(plan, tile), tile, stint.stream, effort, self.tunes[0])

        span = stop - first + self.wave
        steps = math.ceil(_STEPS_PER_WAVE * span / self.wave / length)
        for step, stream in enumerate(draws(np.uint32(stint.stream), steps, np).tolist()):
            front = first + span * (stint.done * steps + step + 1) / (length * steps + 1)
            window = slice(max(first, int(front) - self.wave), min(stop, int(front) + 1))
            size, passed = window.stop - window.start, (front - window.start) / self.wave
            share = size * span / (self.wave * (stop - first) * steps)
            part = effort._replace(work=int(work * share) + 1, begin=passed, end=passed, tilt=size / self.wave)
            plan, best, cost = self.windows.anneal(self.tracer.in_order_of_time(plan, tile), window, stream, part, tune)
        return plan, best, cost
