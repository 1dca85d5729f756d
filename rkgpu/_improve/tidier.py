"""Lexicographic post-optimisation: among plans under a cap on the objective, the steadiest first,
then the one with least setup time, then the one with the earliest ends.

The secondary cost of one change, one typical setup or one typical duration of ends is ``_UNIT``.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._backends.threads import run_each
from .._packing.decoder import Decoder
from .._packing.keys import KeySpace, Solution, machine_predecessors
from .._packing.packed import PackedShop
from .._search.operators import draws, stream_for
from .._search.problem import Halt
from ..kernels.annealing.graph import Graph
from ..kernels.annealing.tidying import tidy
from ..kernels.annealing.tuning import TIDY_TUNING, TIDYING
from ..kernels.compiling.features import fullest
from ..kernels.decoder.forward import ENDS, SETUPS
from ..kernels.searching.budget import Budget, Cooling
from ..kernels.searching.secondary import NEW, SecondaryObjective
from .process_sequences import ProcessSequences
from .sections import Sections

_UNIT = 2.0**20
_STRICT = 2.0**50  # as the price of the objective above its cap


class Stage(NamedTuple):
    """Prices and temperatures are in units."""

    share: float  # of the work
    change_price: float
    setup_price: float
    end_price: float
    hot: float
    cold: float


_RETURN = Stage(0.8, 1, 0.01, 0, hot=0.5, cold=0.3)  # from the old plan down to the cap
_STEADY = Stage(0.2, 1, 0.01, 0, hot=0.3, cold=0.05)
_SETUPS = Stage(0.85, 1000, 1, 0, hot=0.25, cold=0.03)
_ENDS = Stage(0.15, 10**7, 10**4, 1, hot=0.2, cold=0.01)

Pace = Callable[[float], float]  # from the share of the work that is done to that of the budget


class OldPlan(NamedTuple):
    """By operation: its machine or ``NEW``, and the one before it there; and as solutions."""

    machines: np.ndarray
    previous: np.ndarray
    solutions: Sequence[Solution]


class Score(NamedTuple):
    excess: int
    changes: int
    setups: int
    ends: int


class Round(NamedTuple):
    secondary: SecondaryObjective
    budget: Budget
    cooling: Cooling


class Tidier:
    def __init__(
        self, packed: PackedShop, old: OldPlan | None, label: object, workers: int, threads: int
    ) -> None:
        # Tidying is brief, so one compilation for all kinds of shop is worth more than its speed.
        self.packed = replace(packed, variant=fullest(packed.variant))
        self.label = label
        self.workers = workers
        self.threads = threads
        nothing = np.full(packed.operations, NEW, np.int64)
        self.old = old or OldPlan(nothing, nothing, ())
        self.decoder = Decoder(KeySpace(self.packed))
        self._prepare()

    def _prepare(self) -> None:
        self.sections = Sections(self.packed, self.decoder)
        self._kernel = self.sections.compiled(tidy, self._secondary(_ENDS, 1.0, _STRICT, 0))
        by_machines = TIDY_TUNING.section_per_machine * self.packed.machines
        self._section = max(TIDY_TUNING.section, by_machines)

    @property
    def full_work(self) -> int:
        count = self.packed.operations
        return min(
            TIDY_TUNING.work_per_operation * count,
            TIDY_TUNING.work_per_pair * count**2,
            TIDY_TUNING.most_work,
        )

    def tidy(self, solution: Solution, cap: int, work: int, halt: Halt, pace: Pace) -> Solution:
        """Return a plan that costs at most ``cap``, as the given one does."""
        self._cap = cap
        self._work = work
        self._halt = halt
        self._pace = pace
        self._done = 0.0
        stages = [_SETUPS, _ENDS] if self.packed.has_setups else [_ENDS]
        if self.old.solutions:
            old = min(self.old.solutions, key=self._score)
            if self._score(old).excess:
                has_leeway = cap > self.decoder.decode(solution).cost
                old = self._run(_RETURN, old, _RETURN.share if has_leeway else _RETURN.share / 2)
            solution = min(solution, old, key=self._score)
            stages = [stage._replace(share=stage.share / 5) for stage in stages]
            if self._score(solution).changes:
                stages.insert(0, _STEADY)
        for number, stage in enumerate(stages):
            share = (1 - self._done) * stage.share / sum(each.share for each in stages[number:])
            solution = self._run(stage, solution, share)
        return solution

    def _run(self, stage: Stage, solution: Solution, share: float) -> Solution:
        """Cool a plan through one stage, in rounds, and return the best that was met."""
        best = solution
        best_score = self._score(solution)
        first = self._done
        rounds = 0
        is_return = stage is _RETURN
        step = 1 / (TIDY_TUNING.return_rounds if is_return else TIDY_TUNING.rounds)
        size = self._section * (TIDY_TUNING.return_sections if is_return else 1)
        self._pieces = max(1, round(self.packed.operations / size))
        self._excess_price = _STRICT
        self._reheating = 1.0
        if is_return:
            self._excess_price = _UNIT * TIDY_TUNING.first_excess_price / self.packed.typical_cost
        while (progress := (self._pace(self._done) - first) / share) < 1 - 1e-9 and not self._halt:
            stream = stream_for(self.label, rounds, f"tidy {first}", 0)
            if self._pieces > 1:
                solution = self.decoder.in_order_of_time(solution, slice(None))
            budget = Budget(
                int(self._work * share * step), progress, progress + step, 0, self._halt.flag
            )
            solution, found = self._round(stage, solution, budget, stream)
            if (score := self._score(found)) < best_score:
                best = found
                best_score = score
            if is_return:
                self._adapt_price(solution)
                is_stuck = best_score.excess > 0 and progress > TIDY_TUNING.reheated_from
                self._reheating = TIDY_TUNING.reheating if is_stuck else 1.0
            self._done += share * step
            rounds += 1
        self._done = self._pace(self._done)
        return best

    def _adapt_price(self, solution: Solution) -> None:
        factor = TIDY_TUNING.price_step
        is_over = self.decoder.decode(solution).cost > self._cap
        self._excess_price = min(_STRICT, self._excess_price * (factor if is_over else 1 / factor))

    def _round(
        self, stage: Stage, solution: Solution, budget: Budget, stream: int
    ) -> tuple[Solution, Solution]:
        """Return the plan to go on from, and the best one."""
        decoded = self.decoder.decode(solution)
        setups = decoded.times[SETUPS]
        typical_setup = float(setups[setups > 0].mean()) if setups.any() else 1.0
        room = self._cap - decoded.cost
        secondary = self._secondary(stage, typical_setup, self._excess_price, room)
        cooling = Cooling(self._reheating * stage.hot * _UNIT, stage.cold / stage.hot)
        this_round = Round(secondary, budget, cooling)
        shift, *streams = draws(np.uint32(stream), 2 + max(self._pieces, self.workers), np).tolist()
        if self._pieces > 1:
            joined = self._in_pieces(solution, this_round, shift / 2**32, streams)
            return joined, joined
        search = partial(self._search, solution, slice(0, self.packed.operations), this_round)
        lasts, bests = zip(*run_each(search, streams[: self.workers], self.threads), strict=True)
        key = self._soft_score if stage is _RETURN else self._score
        return min(lasts, key=key), min(bests, key=self._score)

    def _in_pieces(
        self, solution: Solution, whole: Round, shift: float, streams: list[int]
    ) -> Solution:
        """Search sections side by side, each with its share of the work and of the cap's room."""
        count = self.packed.operations
        room = whole.secondary.room
        cuts = np.rint((np.arange(-1, self._pieces + 1) + shift) * count / self._pieces).clip(
            0, count
        )
        sections = [slice(int(first), int(stop)) for first, stop in pairwise(cuts) if stop > first]

        def search(task: tuple[slice, int]) -> tuple[Solution, Solution]:
            section, stream = task
            share = (section.stop - section.start) / count
            budget = whole.budget._replace(work=1 + int(whole.budget.work * self.workers * share))
            secondary = whole.secondary._replace(room=room if room < 0 else int(room * share))
            return self._search(solution, section, Round(secondary, budget, whole.cooling), stream)

        runs = run_each(search, list(zip(sections, streams, strict=False)), self.threads)
        joined = solution
        excess = max(0, -room)
        for section, (last, best) in zip(sections, runs, strict=True):
            donors = (best, last) if excess else (last, best)
            for donor in donors:  # the prices of a section's boundaries were a guess
                trial = joined.grafted(donor, section)
                if (own := max(0, self.decoder.decode(trial).cost - self._cap)) <= excess:
                    joined = trial
                    excess = own
                    break
        return joined

    def _search(
        self, solution: Solution, section: slice, this_round: Round, stream: int
    ) -> tuple[Solution, Solution]:
        if self._halt:
            return solution, solution
        secondary = this_round.secondary._replace(costs=np.zeros((2, self.packed.operations)))
        context, ends = self.sections.context_of(solution, section, TIDYING)
        # Moves that add more setup time than their threshold pays for are not even made.
        is_for_setups = secondary.change_price > _UNIT and self.packed.has_setups
        context.smoothed_costs[:] = secondary.setup_price if is_for_setups else 0

        def run(graph: Graph, best: np.ndarray) -> None:
            self._kernel(
                self.packed.shop,
                context,
                graph,
                secondary,
                best,
                this_round.budget,
                this_round.cooling,
            )

        return self.sections.search(run, solution, section, ends, stream)[:2]

    def _secondary(
        self, stage: Stage, typical_setup: float, excess_price: float, room: int
    ) -> SecondaryObjective:
        return SecondaryObjective(
            self.old.machines,
            self.old.previous,
            costs=np.zeros((2, 0)),  # each search has its own
            change_price=stage.change_price * _UNIT,
            setup_price=stage.setup_price * _UNIT / typical_setup,
            end_price=stage.end_price * _UNIT / self.packed.typical_time,
            excess_price=excess_price,
            room=room,
        )

    def _score(self, solution: Solution) -> Score:
        cost, times, _ = self.decoder.decode(solution)
        changes = 0
        if self.old.solutions:
            machines = self.packed.machines_of(solution.mode_indices)
            previous = machine_predecessors(solution.order, machines)
            was_planned = self.old.machines != NEW
            changes += int((machines != self.old.machines)[was_planned].sum())
            changes += int((previous != self.old.previous)[was_planned].sum())
        sums = times[[SETUPS, ENDS]].sum(axis=1, dtype=np.float64)
        return Score(max(0, cost - self._cap), changes, *map(int, sums))

    def _soft_score(self, solution: Solution) -> float:
        score = self._score(solution)
        return self._excess_price * score.excess + _UNIT * score.changes


class ProcessTidier(Tidier):
    """Under process rules, the annealer for those does the work, on the whole plan."""

    def _prepare(self) -> None:
        self.sequences = ProcessSequences(self.packed)
        self._section = self.packed.operations
        self.old = self.old._replace(solutions=list(map(self.sequences.mended, self.old.solutions)))

    def _search(
        self, solution: Solution, section: slice, this_round: Round, stream: int
    ) -> tuple[Solution, Solution]:
        secondary, budget, cooling = this_round
        return self.sequences.anneal(
            solution, secondary, budget._replace(goal=-1), cooling, stream
        )[:2]
