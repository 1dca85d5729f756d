"""The host side of ``kernels.lines``."""

import os

import numpy as np

from .._packing.keys import Arrangement
from .._packing.outlook import Outlook, ranges
from .._search.walking import Stint
from ..kernels.compiling.compiler import compiled
from ..kernels.lines.annealing import anneal_lines
from ..kernels.lines.lines import CAPS, LINE, PLACE, Lines
from ..kernels.lines.proposals import Habits
from ..kernels.searching.effort import NO_EFFORT, Effort
from .search import LocalSearch, chance_of

T=dict(crit=.3,single=.6,other=.7,fast=.5,ins=.6,swap=3,near=.5,heat0=0,hot=.05,cold=.002,mild=.3,block=12,look=40,el=12,alike=.3,long=3000,work=2**20,lp=4,ep=12,growth=.25,small=150)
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
        has_setups = shop.setups.any() or settings.default_setup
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
        self.elites, self.alike = (T['el'] if outlook.count <= T['small'] else 1), T['alike']
        self.tune = np.array(list(T.values()), float); self.tune[7] = outlook.typical_cost / 300
        arguments = self._arguments(self.space.arrange(np.zeros(self.space.n_keys)), 0)
        self._anneal = compiled(anneal_lines, self.variant, *arguments, NO_EFFORT, self.tune)

    def length(self, age: int) -> int:
        return 1 + int(min((T['growth'] if self.elites > 1 else .6) * age, self.outlook.count**2 / T['long']))

    def walk(self, plan: Arrangement, stint: Stint) -> tuple[Arrangement, Arrangement, int]:
        length, luck = stint.episode.length, chance_of(stint.episode.luck)
        work = self.work_for(stint, T['work']) + 8 * self.outlook.count
        hot = T['hot'] * T['mild'] ** luck
        shares = stint.done / length, (stint.done + 1) / length
        effort = Effort(work, *shares, hot, T['cold'] / hot, 0.0, self.goal, stint.halt.flag)
        _, lines, _, _, saved, _ = arguments = self._arguments(plan, stint.stream)
        cost = self._anneal(*arguments, effort, self.tune)
        best, last = (self._arrangement(lines, *each, plan.holds) for each in saved)
        return last, best, int(cost)

    def _arguments(self, plan: Arrangement, stream: int) -> tuple:
        shop, count, machines = self.shop, self.outlook.count, self.outlook.machines
        on = self.space.machines(plan.picks)[plan.order]
        sizes = np.bincount(on, minlength=machines)
        rooms = np.minimum(count, 2 * sizes + count // machines + 16)
        lines = np.zeros(machines, LINE)
        lines["origin"] = origins = np.cumsum(rooms + 2) - rooms - 2
        lines["last"], lines["room"] = origins + sizes, origins + rooms
        places = np.zeros((rooms + 2).sum(), PLACE)
        places["machine"] = np.repeat(np.arange(machines), rooms + 2)
        places["operation"][ranges(origins + 1, sizes)] = plan.order[np.argsort(on, kind="stable")]
        for field, source in ("end", "free"), ("family", "family"), ("window", "window"):
            places[field][origins] = shop.initial[source][:machines]
        caps, price = np.zeros(1, CAPS), self.space.packed.settings.makespan_price
        caps["length_price"] = T['lp'] * price // (1 if self.habits.is_timeless else machines)
        caps["excess_price"] = T['ep'] * price
        times = np.zeros((2, len(places)), self.variant.time)
        state = Lines(places, lines, np.zeros(count, np.uint32), *times, shop.initial.copy(), caps, self.jump, self.is_rigid)
        scratch = np.zeros((2, count), np.uint32), np.zeros((2, 2, count), np.int64)
        return shop, state, self.habits, *scratch, np.array([stream, 0])

    def _arrangement(self, lines: Lines, places: np.ndarray, ends: np.ndarray, holds: np.ndarray) -> Arrangement:
        machines, firsts = lines.places["machine"][places], self.shop.operations["first_option"]
        picks = (np.searchsorted(self.outlook.option_codes, firsts.astype(np.int64) * self.outlook.machines + machines) - firsts).astype(np.uint32)
        starts = ends - self.shop.operations["duration"] - self.shop.options["extra"][firsts + picks]
        return Arrangement(np.lexsort((places, starts)).astype(np.uint32), picks, holds)


def _picks_by_speed(outlook: Outlook) -> np.ndarray:
    lists = outlook.option_codes // outlook.machines
    return (np.lexsort((outlook.shop.options["extra"], lists)) - lists).astype(np.uint32)
