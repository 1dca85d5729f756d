"""The host side of ``kernels.lines``."""

import os

import numpy as np

from .._packing.keys import Arrangement
from .._packing.outlook import Outlook, ranges
from .._search.walking import Stint
from ..kernels.compiling.compiler import compiled
from ..kernels.lines.annealing import anneal_lines
from ..kernels.lines.descent import Descent, descend_lines
from ..kernels.lines.lines import BEST, CAPS, LAST, LINE, PLACE, Lines
from ..kernels.lines.proposals import Habits
from ..kernels.searching.effort import NO_EFFORT, Effort
from .search import LocalSearch, chance_of

T=dict(crit=.3,single=.85,other=.7,fast=.8,ins=.3,swap=3,near=.5,heat0=0,hot=.03,cold=.0012,mild=.3,block=12,look=40,el=12,alike=.35,long=3000,work=2**20,lp=4,ep=12,growth=.25,small=300,style=1,both=0,small2=0,dheat=.05,dwork=20,edd=1,reach=40,big=5)
T|=eval("dict(%s)"%os.environ.get("LT",""))


class LineSearch(LocalSearch):
    @staticmethod
    def serves(outlook: Outlook) -> bool:
        """Say whether the machines share nothing, and no job gains by waiting."""
        shop = outlook.shop
        return not (outlook.space.held.size or (shop.details["links_end"] > shop.details["first_tool"]).any())

    def __init__(self, outlook: Outlook, goal: int) -> None:
        super().__init__(outlook, goal)
        shop, settings, variant = self.shop, self.space.packed.settings, self.space.packed.variant
        self.variant = variant._replace(routed=False, unrelated=True, tool_sets=variant.constrained)
        is_timeless = not outlook.rates.any()
        self.has_setups = has_setups = shop.setups.any() or settings.default_setup
        self.habits = Habits(
            by_speed=_picks_by_speed(outlook),
            longest_block=T['block'] if has_setups and not is_timeless else 3,
            widest_look=T['look'] if has_setups else 1,
            is_timeless=is_timeless,
        )
        jumps = np.append(shop.details["tardy_price"], settings.overrun_price)
        self.jump = int(jumps[jumps > 0].min(initial=2**63 - 1))
        never_waits = shop.operations["ready"].max() <= shop.initial["free"].min()
        self.is_rigid = bool(never_waits and not (variant.mixed or variant.constrained))
        self.elites, self.alike = (T['el'] if outlook.count <= (T['small'] if self.is_rigid else T['small2']) else 1), T['alike']
        self.tune = np.array(list(T.values()), float); self.tune[7] = outlook.typical_cost / 300
        self.first_style = T['style'] if self.is_rigid else 0
        self.styles = 2 if self.is_rigid and T['both'] else 1
        most_setup = int(shop.operations["duration"].mean())
        # Without setups, nothing holds jobs together, or draws one to a far place.
        self.reach = (13, 64, self.space.packed.scale.horizon, most_setup) if has_setups else (2, T['reach'], 4 * (1 + most_setup), most_setup)
        lines = self._lines(self.space.arrange(np.zeros(self.space.n_keys)), 0)
        self._anneal = compiled(anneal_lines, self.variant, shop, lines, self.habits, NO_EFFORT, self.tune)
        if self.is_rigid:
            self._descend = compiled(descend_lines, self.variant, shop, lines, self._descent(), NO_EFFORT)

    def _descent(self) -> Descent:
        return Descent(np.ones(self.outlook.count, np.uint8), *self.reach)

    def length(self, age: int) -> int:
        if self.is_rigid and self.elites > 1:
            return 1
        return 1 + int(min((T['growth'] if self.elites > 1 else .6) * age, self.outlook.count**2 / T['long']))

    def walk(self, plan: Arrangement, stint: Stint) -> tuple[Arrangement, Arrangement, int]:
        length, luck = stint.episode.length, chance_of(stint.episode.luck)
        work = self.work_for(stint, T['work']) + 8 * self.outlook.count
        hot = T['hot'] * T['mild'] ** luck
        shares = stint.done / length, (stint.done + 1) / length
        effort = Effort(work, *shares, hot, T['cold'] / hot, 0.0, self.goal, stint.halt.flag)
        if self.is_rigid and not self.has_setups and T['edd']:
            plan = self._with_most_slack(plan)
        lines = self._lines(plan, stint.stream)
        if (stint.episode.style + self.first_style) % 2:
            effort = effort._replace(heat=T['dheat'] * self.outlook.typical_cost, work=self.work_for(stint, 2**18 if self.has_setups else 2**16) * T['dwork'] // 4 + T['big'] * self.outlook.count**2 * (self.elites == 1))
            cost = self._descend(self.shop, lines, self._descent(), effort)
        else:
            cost = self._anneal(self.shop, lines, self.habits, effort, self.tune)
        last, best = (self._arrangement(lines, lines.saved[row], plan.holds) for row in (LAST, BEST))
        return last, best, int(cost)

    def _with_most_slack(self, plan: Arrangement) -> Arrangement:
        """Sort each run of punctual jobs by due date. They stay punctual, and can give way further."""
        machines, operations = self.space.machines(plan.picks), self.shop.operations
        order = plan.order[np.argsort(machines[plan.order], kind="stable")]
        due = np.where(operations["weight"], operations["due"], self.space.packed.scale.horizon)[order]
        is_late = self.tracer.trace(plan).times[2][order] > due
        runs = 2 * np.cumsum(is_late) - is_late
        return plan._replace(order=order[np.lexsort((due, runs, machines[order]))])

    def _lines(self, plan: Arrangement, stream: int) -> Lines:
        shop, count, machines = self.shop, self.outlook.count, self.outlook.machines
        on = self.space.machines(plan.picks)[plan.order]
        sizes = np.bincount(on, minlength=machines)
        rooms = np.minimum(count, 2 * sizes + count // machines + 16)
        lines = np.zeros(machines, LINE)
        lines["origin"] = origins = np.cumsum(rooms + 2) - rooms - 2
        lines["last"], lines["room"] = origins + sizes, origins + rooms
        places = np.zeros((rooms + 2).sum(), PLACE)
        places["machine"] = np.repeat(np.arange(machines), rooms + 2)
        saved = np.zeros((2, len(places)), np.uint32)
        saved[LAST, origins] = sizes
        saved[LAST, ranges(origins + 1, sizes)] = plan.order[np.argsort(on, kind="stable")]
        for field, source in ("end", "free"), ("family", "family"), ("window", "window"):
            places[field][origins] = shop.initial[source][:machines]
        caps, price = np.zeros(1, CAPS), self.space.packed.settings.makespan_price
        caps["length_price"] = T['lp'] * price // (1 if self.habits.is_timeless else machines)
        caps["excess_price"] = T['ep'] * price
        times = np.zeros((2, len(places)), self.variant.time)
        spare, dice = np.zeros((2, count), np.uint32), np.array([stream, 0])
        return Lines(places, lines, np.zeros(count, np.uint32), *times, shop.initial.copy(), caps, spare, saved, dice, self.jump, self.is_rigid)

    def _arrangement(self, lines: Lines, saved: np.ndarray, holds: np.ndarray) -> Arrangement:
        """Interleave the machines by time, so that keys tell it."""
        origins, machines = lines.lines["origin"], self.outlook.machines
        sizes = saved[origins].astype(np.int64)
        order, picks = saved[ranges(origins + 1, sizes)], np.empty(len(holds), np.uint32)
        firsts = self.shop.operations["first_option"][order].astype(np.int64)
        codes = firsts * machines + np.repeat(np.arange(machines), sizes)
        picks[order] = np.searchsorted(self.outlook.option_codes, codes) - firsts
        return self.tracer.in_order_of_time(Arrangement(order, picks, holds), slice(None))


def _picks_by_speed(outlook: Outlook) -> np.ndarray:
    lists = outlook.option_codes // outlook.machines
    return (np.lexsort((outlook.shop.options["extra"], lists)) - lists).astype(np.uint32)
