"""Chooses among plans of one objective: steady first, then with few setups, then with early ends.

Prices and heats are in units of mess. A typical setup, or a typical duration of ends, is ``_UNIT``.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._backends.threads import run_each
from .._packing.keys import Arrangement, KeySpace, befores_of
from .._packing.outlook import Outlook
from .._search.operators import draws, stream_for
from .._search.problem import Halt
from ..kernels.annealing.graph import Graph, Manner
from ..kernels.annealing.tidying import NEW, Wishes, tidy
from ..kernels.compiling.features import fullest
from ..kernels.population.forward import ENDS, SETUPS
from ..kernels.searching.effort import Effort
from .tracer import Tracer
from .windows import Windows

_UNIT = 2.0**20
_STRICT = 2.0**50  # as the price of the objective above its cap
_MANNER = Manner(
    0, 20, 0.0, work_price=0.0, exit_price=0.0, exit_reward=0.0, exit_penalty=1.0, tool_share=0.0
)
_WINDOW, _WINDOW_PER_MACHINE = 500, 30  # operations
_ROUNDS = 12  # of a stage; the windows are cut anew for each
# Work is counted in operations timed.
_WORK_PER_OPERATION, _WORK_PER_PAIR, _MOST_WORK = 16_000, 600, 2**26


class Stage(NamedTuple):
    share: float  # of the work
    change_price: float
    setup_price: float
    end_price: float
    hot: float
    cold: float


# Prices are for a change, a typical setup and a typical duration, and heats are in the same units.
_RETURN = Stage(0.4, 1, 0.01, 0, hot=0.35, cold=0.08)  # to the old plan, as far as the cap allows
_STEADY = Stage(0.2, 1, 0.01, 0, hot=0.3, cold=0.05)
_SETUPS = Stage(0.85, 1000, 1, 0, hot=0.25, cold=0.03)
_ENDS = Stage(0.15, 10**7, 10**4, 1, hot=0.2, cold=0.01)
_EXCESS_PRICES = 2, 3000  # of a typical cost, in changes, as the return begins and ends

Pace = Callable[[float], float]  # from the share of the work that is done to that of the budget


class OldPlan(NamedTuple):
    """By operation: its machine or ``NEW``, and the one before it there; and as arrangements."""

    machines: np.ndarray
    befores: np.ndarray
    plans: Sequence[Arrangement]


class Score(NamedTuple):
    excess: int
    changes: int
    setups: int
    ends: int


class Tidier:
    def __init__(
        self, outlook: Outlook, old: OldPlan | None, label: object, workers: int, threads: int
    ) -> None:
        # Tidying is brief, so one compilation for all kinds of shop is worth more than its speed.
        packed = outlook.space.packed
        outlook = Outlook(KeySpace(replace(packed, variant=fullest(packed.variant))))
        self.outlook, self.label, self.workers, self.threads = outlook, label, workers, threads
        nothing = np.full(outlook.count, NEW, np.int64)
        self.old = old or OldPlan(nothing, nothing, ())
        self.tracer = Tracer(outlook.space)
        self.windows = Windows(outlook, self.tracer, _MANNER)
        self._kernel = self.windows.compiled(tidy, self._wishes(_ENDS, 1.0, _STRICT, 0))

    @property
    def full_work(self) -> int:
        count = self.outlook.count
        return min(_WORK_PER_OPERATION * count, _WORK_PER_PAIR * count**2, _MOST_WORK)

    def tidy(self, plan: Arrangement, cap: int, work: int, halt: Halt, pace: Pace) -> Arrangement:
        """Return a plan that costs at most ``cap``, as the given one does."""
        self._cap, self._work, self._halt, self._pace, self._done = cap, work, halt, pace, 0.0
        stages = [_SETUPS] * self.outlook.has_setups + [_ENDS]
        if self.old.plans:
            old = min(self.old.plans, key=self._score)
            if self._score(old).excess:
                old = self._run(_RETURN, old, _RETURN.share)
            plan = min(plan, old, key=self._score)
            stages = [_STEADY] * bool(self._score(plan).changes) + [
                s._replace(share=s.share / 5) for s in stages
            ]
        for number, stage in enumerate(stages):
            share = (1 - self._done) * stage.share / sum(each.share for each in stages[number:])
            plan = self._run(stage, plan, share)
        return plan

    def _run(self, stage: Stage, plan: Arrangement, share: float) -> Arrangement:
        """Cool a plan through one stage, in rounds, and return the best that was met."""
        best, best_score, first, rounds = plan, self._score(plan), self._done, 0
        step = 1 / _ROUNDS
        while (progress := (self._pace(self._done) - first) / share) < 1 - 1e-9 and not self._halt:
            stream = stream_for(self.label, rounds, f"tidy {first}", 0)
            plan = self.tracer.in_order_of_time(plan, slice(None)) if self._pieces > 1 else plan
            hot, cooling = stage.hot * _UNIT, stage.cold / stage.hot
            work = int(self._work * share * step)
            effort = Effort(work, progress, progress + step, hot, cooling, 0.0, 0, self._halt.flag)
            plan, found = self._round(stage, plan, effort, stream)
            if (score := self._score(found)) < best_score:
                best, best_score = found, score
            self._done, rounds = self._done + share * step, rounds + 1
        self._done = self._pace(self._done)
        return best

    @property
    def _pieces(self) -> int:
        size = max(_WINDOW, _WINDOW_PER_MACHINE * self.outlook.machines)
        return max(1, round(self.outlook.count / size))

    def _round(
        self, stage: Stage, plan: Arrangement, effort: Effort, stream: int
    ) -> tuple[Arrangement, Arrangement]:
        """Return the plan to go on from, and the best one."""
        count, pieces, trace = self.outlook.count, self._pieces, self.tracer.trace(plan)
        shift, *streams = draws(np.uint32(stream), 2 + max(pieces, self.workers), np).tolist()
        setups = trace.times[SETUPS]
        typical_setup = float(setups[setups > 0].mean()) if setups.any() else 1.0
        excess_price = _STRICT
        if stage is _RETURN:
            low, high = _EXCESS_PRICES
            excess_price = _UNIT * low * (high / low) ** effort.begin / self.outlook.typical_cost
        room = self._cap - trace.cost
        if pieces == 1:
            wishes = partial(self._wishes, stage, typical_setup, excess_price, room)
            runs = run_each(
                lambda own: self._search(plan, slice(0, count), wishes(), effort, own),
                streams[: self.workers],
                self.threads,
            )
            key = self._score if stage is not _RETURN else partial(self._softly, excess_price)
            return min((last for last, _ in runs), key=key), min(
                (b for _, b in runs), key=self._score
            )

        cuts = np.rint((np.arange(-1, pieces + 1) + shift / 2**32) * count / pieces).clip(0, count)
        tiles = [slice(int(a), int(b)) for a, b in pairwise(cuts) if b > a]

        def search(task: tuple[slice, int]) -> tuple[Arrangement, Arrangement]:
            size = (task[0].stop - task[0].start) / count
            own = effort._replace(work=1 + int(effort.work * self.workers * size))
            wishes = self._wishes(
                stage, typical_setup, excess_price, room if room < 0 else int(room * size)
            )
            return self._search(plan, task[0], wishes, own, task[1])

        runs = run_each(search, list(zip(tiles, streams, strict=False)), self.threads)
        joined, excess = plan, max(0, -room)
        for tile, found in zip(tiles, runs, strict=True):
            for each in found if not excess else found[::-1]:  # the exits were a guess
                trial = joined.grafted(each, tile)
                if (own := max(0, self.tracer.trace(trial).cost - self._cap)) <= excess:
                    joined, excess = trial, own
                    break
        return joined, joined

    def _search(
        self, plan: Arrangement, window: slice, wishes: Wishes, effort: Effort, stream: int
    ) -> tuple[Arrangement, Arrangement]:
        if self._halt:
            return plan, plan
        around, ends = self.windows.appraise(plan, window, _MANNER)
        # Moves that add more work than their leeway pays for are not even made.
        is_steadying = wishes.change_price <= _UNIT
        around.pressures[:] = 0 if is_steadying else wishes.setup_price * self.outlook.has_setups

        def run(graph: Graph, best: np.ndarray) -> None:
            self._kernel(self.outlook.shop, around, graph, wishes, best, effort)

        return self.windows.search(run, plan, window, ends, stream)[:2]

    def _wishes(self, stage: Stage, typical_setup: float, excess_price: float, room: int) -> Wishes:
        return Wishes(
            self.old.machines,
            self.old.befores,
            np.zeros((2, self.outlook.count)),
            change_price=stage.change_price * _UNIT,
            setup_price=stage.setup_price * _UNIT / typical_setup,
            end_price=stage.end_price * _UNIT / self.outlook.typical_time,
            excess_price=excess_price,
            room=room,
        )

    def _score(self, plan: Arrangement) -> Score:
        cost, times, _ = self.tracer.trace(plan)
        machines, old = self.outlook.space.machines(plan.picks), self.old
        changes = 0
        if old.plans:
            differs = (machines != old.machines).astype(int) + (
                befores_of(plan.order, machines) != old.befores
            )
            changes = int(differs[old.machines != NEW].sum())
        sums = times[[SETUPS, ENDS]].sum(axis=1, dtype=np.float64)
        return Score(max(0, cost - self._cap), changes, *map(int, sums))

    def _softly(self, excess_price: float, plan: Arrangement) -> float:
        score = self._score(plan)
        return excess_price * score.excess + _UNIT * score.changes
