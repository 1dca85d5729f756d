"""The host side of ``kernels.lines``."""

import numpy as np

from .._packing.keys import Arrangement
from .._packing.outlook import Outlook
from .._packing.tables import has_hard_rules, ranges
from .._search.walking import Stint
from ..kernels.compiling.compiler import compiled
from ..kernels.lines.annealing import anneal_lines
from ..kernels.lines.descent import Descent, descend_lines
from ..kernels.lines.holding import NUMBER_BITS, WAIT
from ..kernels.lines.lines import BEST, CAPS, LAST, LINE, PLACE, Lines
from ..kernels.lines.proposals import Habits
from ..kernels.population.forward import ENDS
from ..kernels.searching.effort import NO_EFFORT
from .search import LocalSearch, Stretch, afforded, between

# Annealing. Its heats are the shares of the moves that go uphill.
_HOT, _COLD = (0.006, 0.08), 0.0007
_HOT_WITH_HOLDS = 0.02, 0.3  # many moves climb a little, and few change which jobs are early
_WORK_TO_WARM = 8  # for each pair of jobs, in an episode
_FIRST_HEAT = 0.003  # of the typical cost; it is doubled until it is enough
_ANNEALING_WORK = 2**20  # in a generation, in jobs timed
_PAIRS_PER_GENERATION = 300  # of jobs, in the longest episode
_GENERATIONS_TO_WARM = 8  # a tiny shop's are too short to find the heat in one
_WIDEST_LOOK = 40
_LONGEST_HELD_LINE = 400  # jobs
_LENGTH_SHARE = (
    0.25  # of the makespan's price is on every line's length, and the rest on its excess
)

# Descent. Its work is counted in places looked at.
_DESCENT_WORK = 5 * 2**18
_WORK_PER_PAIR = 5  # of jobs on long lines, which one descent needs
_KICK_HEAT = 0.05  # of the typical cost
_LONGEST_BLOCK, _KICK_REACH = 13, 64
_DURATIONS_OF_WINDOW = 4
_MOST_WITH_ELITES, _ELITES, _ALIKE = 300, 12, 0.35


class LineSearch(LocalSearch):
    """Rigid lines, where nothing waits and only tardiness counts, descend. The others anneal."""

    @staticmethod
    def serves(outlook: Outlook) -> bool:
        """Say whether the machines share nothing.

        Jobs that gain by waiting are timed a whole line at a time, and without regard to downtime.
        On long lines, around downtime or under hard rules, the annealer does that better. It also
        takes a makespan with waits, where a line no longer ends with its last job.
        """
        details, packed = outlook.shop.details, outlook.space.packed
        is_timed_well = (
            outlook.count <= _LONGEST_HELD_LINE * outlook.machines
            and not packed.settings.last_downtime
            and not has_hard_rules(outlook.shop)
            and packed.scale.horizon < 2 ** (62 - NUMBER_BITS)
        )
        shares = (details["links_end"] > details["first_tool"]).any()
        ends_later = packed.settings.makespan_price and outlook.shop.extras["wait"].any()
        return bool(not (shares or ends_later) and (is_timed_well or not len(outlook.space.held)))

    def __init__(self, outlook: Outlook, goal: int) -> None:
        super().__init__(outlook, goal)
        shop, settings, variant = self.shop, self.space.packed.settings, self.space.packed.variant
        self.variant = variant = variant._replace(
            routed=False, unrelated=True, tool_sets=variant.constrained
        )
        self.has_setups, self.is_timeless = (
            outlook.has_setups,
            not (outlook.rates.any() or len(self.space.held)),
        )
        jumps = np.append(shop.details["tardy_price"], settings.overrun_price)
        if has_hard_rules(shop):
            jumps = np.append(jumps, settings.breach_price * settings.horizon)
        self.jump = int(jumps[jumps > 0].min(initial=2**63 - 1))
        never_waits = shop.operations["ready"].max() <= shop.initial["free"].min()
        self.is_rigid = bool(never_waits and not (variant.mixed or variant.constrained))
        self.descends = self.is_rigid and outlook.count >= 4 * outlook.machines

        lines = self._lines(self.space.as_listed(), 0)
        if self.descends:
            self.longest, self.alike = 0, _ALIKE
            self.elites = _ELITES if outlook.count <= _MOST_WITH_ELITES else 1
            self._search = compiled(descend_lines, variant, shop, lines, self._descent(), NO_EFFORT)
        else:
            self.longest = max(_GENERATIONS_TO_WARM, outlook.count**2 / _PAIRS_PER_GENERATION)
            self.habits = self._habits()
            self._search = compiled(anneal_lines, variant, shop, lines, self.habits, NO_EFFORT, 0.0)

    def walk(self, plan: Arrangement, stint: Stint) -> Stretch:
        scale, heat = self.outlook.typical_cost, 0.0
        if self.descends:
            lines = self._lines(
                plan if self.has_setups else self._with_most_slack(plan), stint.stream
            )
            # Descents without setups are short and end alike, so children pay better than kicks.
            work = _DESCENT_WORK if self.has_setups else _DESCENT_WORK // 4
            work = self.work_for(
                stint, max(work, _WORK_PER_PAIR * min(self.outlook.count, 2000) ** 2)
            )
            effort = self.effort_for(stint, work, _KICK_HEAT * scale, _KICK_HEAT * scale)
            cost = self._search(self.shop, lines, self._descent(), effort)
        else:
            lines, work = self._lines(plan, stint.stream), self.work_for(stint, _ANNEALING_WORK)
            each = stint.episode.length * work / self.outlook.count**2
            hot = between(*(_HOT_WITH_HOLDS if len(self.space.held) else _HOT), stint)
            hot = afforded(hot, _COLD, each / _WORK_TO_WARM)
            effort = self.effort_for(stint, work, hot, _COLD)
            heat = stint.memory or _FIRST_HEAT * scale
            cost, heat = self._search(self.shop, lines, self.habits, effort, heat)
        last, best = (self._arrangement(lines, row) for row in (LAST, BEST))
        return Stretch(last, best, int(cost), float(heat))

    def _habits(self) -> Habits:
        lists = self.outlook.option_codes // self.outlook.machines
        return Habits(
            by_speed=(np.lexsort((self.shop.options["extra"], lists)) - lists).astype(np.uint32),
            longest_block=_LONGEST_BLOCK if self.has_setups and not self.is_timeless else 3,
            widest_look=_WIDEST_LOOK if self.has_setups else 1,
            is_timeless=self.is_timeless,
        )

    def _descent(self) -> Descent:
        sizes, most_setup = np.ones(self.outlook.count, np.uint8), self.outlook.typical_time
        if self.has_setups:
            return Descent(
                sizes, _LONGEST_BLOCK, _KICK_REACH, self.space.packed.scale.horizon, most_setup
            )
        # Without setups, nothing holds jobs together, or draws one to a far place.
        return Descent(sizes, 2, _KICK_REACH, _DURATIONS_OF_WINDOW * most_setup, most_setup)

    def _with_most_slack(self, plan: Arrangement) -> Arrangement:
        """Sort each run of punctual jobs by due date. They stay so, and can give way further."""
        machines, operations = self.space.machines(plan.picks), self.shop.operations
        order = plan.order[np.argsort(machines[plan.order], kind="stable")]
        due = np.where(operations["weight"], operations["due"], self.space.packed.scale.horizon)[
            order
        ]
        is_late = self.tracer.trace(plan).times[ENDS][order] > due
        runs = 2 * np.cumsum(is_late) - is_late
        return plan._replace(order=order[np.lexsort((due, runs, machines[order]))])

    def _lines(self, plan: Arrangement, stream: int) -> Lines:
        shop, count, machines = self.shop, self.outlook.count, self.outlook.machines
        on = self.space.machines(plan.picks)[plan.order]
        sizes = np.bincount(on, minlength=machines)
        rooms = np.minimum(count, 2 * sizes + count // machines + 16)  # to grow in, for one stint
        lines = np.zeros(machines, LINE)
        lines["origin"] = origins = np.cumsum(rooms + 2) - rooms - 2
        lines["room"] = origins + rooms
        places = np.zeros((rooms + 2).sum(), PLACE)
        places["machine"] = np.repeat(np.arange(machines), rooms + 2)
        for field, source in ("end", "free"), ("family", "family"), ("window", "window"):
            places[field][origins] = shop.initial[source][:machines]
        saved = np.zeros((2, len(places)), np.uint32)
        saved[LAST, origins] = sizes
        saved[LAST, ranges(origins + 1, sizes)] = plan.order[np.argsort(on, kind="stable")]
        time = self.variant.time
        has_holds = len(self.space.held) > 0
        return Lines(
            places=places,
            lines=lines,
            place_of=np.zeros(count, np.uint32),
            lateness=np.zeros(len(places), time),
            weights=np.zeros(len(places), time),
            resources=shop.initial.copy(),
            caps=self._caps(),
            spare=np.zeros((2, count), np.uint32),
            saved=saved,
            saved_holds=np.zeros((2, count), time),
            waits=np.zeros(count if has_holds else 0, WAIT),
            heap=np.zeros(count if has_holds else 0, np.int64),
            dice=np.array([stream, 0]),
            jump=self.jump,
            has_holds=has_holds,
            is_rigid=self.is_rigid,
        )

    def _caps(self) -> np.ndarray:
        caps, settings = np.zeros(1, CAPS), self.space.packed.settings
        price, share = float(settings.makespan_price), _LENGTH_SHARE / self.outlook.machines
        if (
            self.is_timeless and not settings.setup_price
        ):  # nothing else has to be weighed against it
            price, share = price / _LENGTH_SHARE, _LENGTH_SHARE
        caps["length_price"], caps["excess_price"] = price * share, price * (1 - share)
        return caps

    def _arrangement(self, lines: Lines, row: int) -> Arrangement:
        """Interleave the machines by time, so that keys tell it."""
        origins, machines = lines.lines["origin"], self.outlook.machines
        sizes, holds = lines.saved[row, origins].astype(np.int64), lines.saved_holds[row]
        order, picks = lines.saved[row, ranges(origins + 1, sizes)], np.empty(len(holds), np.uint32)
        firsts = self.shop.operations["first_option"][order].astype(np.int64)
        codes = firsts * machines + np.repeat(np.arange(machines), sizes)
        picks[order] = np.searchsorted(self.outlook.option_codes, codes) - firsts
        plan = Arrangement(order, picks, holds)
        return plan if machines == 1 else self.tracer.in_order_of_time(plan, slice(None))
