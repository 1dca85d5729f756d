"""What the local searches have in common: they take keys, and work on solutions."""

import math

import numpy as np

from .._model.rules import Rule
from .._packing.decoder import Decoder
from .._packing.keys import KeySpace, Solution, machine_predecessors
from .._packing.packed import PackedShop
from .._search.problem import Individual
from .._search.trajectories import Improvement, WorkSlice
from ..kernels.searching.budget import Budget

_GENERATIONS_OF_RAMP = 2  # the first are shorter, which leaves the cores to the population
_MOST_WORK_PER_PAIR = 200  # of operations; a tiny shop needs no more
# A run lasts this share of the generations so far, so that any time limit is well used.
_GROWTH_WITH_ELITES = 0.25


class SolutionSearch:
    """The base of each ``LocalSearch``, which documents the attributes.

    It searches ``packed``, which may lack rules that can't bind, and prices its plans in the shop
    of ``space``, which has them all.
    """

    name: str
    supported: frozenset[Rule]  # a shop with any other rule is not given to it
    longest_run: float  # generations
    elites = 1
    alike = 0.1
    methods = 1
    least_share = 0.1
    growth_alone = 0.6  # as above, without elites
    relinks = False
    waits_for_population = True

    @classmethod
    def serves(cls, packed: PackedShop) -> bool:
        return packed.rules <= cls.supported and cls._suits(packed)

    @staticmethod
    def _suits(packed: PackedShop) -> bool:
        """Say whether it does well on a shop whose rules it supports."""
        return True

    def __init__(self, space: KeySpace, packed: PackedShop, goal: int) -> None:
        self.space = space
        self.packed = packed
        self.shop = packed.shop
        self.goal = goal
        self.decoder = Decoder(KeySpace(packed), compiles_now=False)
        self.positions = packed.operations
        self.ordering_keys = np.concatenate([np.arange(packed.operations), packed.delayable])
        self._full_decoder = Decoder(space, compiles_now=False)

    def compile_decoders(self) -> None:
        """They come after the search's own kernel, so that a second process may have done it."""
        self.decoder.compile()
        self._full_decoder.compile()

    def run_length(self, age: int) -> int:
        growth = _GROWTH_WITH_ELITES if self.elites > 1 else self.growth_alone
        return 1 + int(min(growth * age, self.longest_run))

    def individual_like(self, solution: Solution, starts: np.ndarray) -> Individual:
        """Return a plan under all the rules, given one without the process rules and its starts."""
        return Individual(self.space.keys_for(solution), self.decoder.decode(solution).cost)

    def subproblems(
        self, keys: np.ndarray, count: int, stream: int
    ) -> tuple[np.ndarray, list[slice]]:
        solution, subproblems = self._subproblems(self.space.solution_of(keys), count, stream)
        return self.space.keys_for(solution), subproblems

    def improve(self, keys: np.ndarray, work_slice: WorkSlice) -> Improvement[np.ndarray]:
        last, best, cost, memory = self._improve(self.space.solution_of(keys), work_slice)
        if self.packed is not self.space.packed:
            # In order of time, a spare copy of each tool is found.
            best = self.decoder.in_order_of_time(
                best, slice(work_slice.run.first, work_slice.run.stop)
            )
            cost = self._full_decoder.decode(best).cost
        return Improvement(self.space.keys_for(last), self.space.keys_for(best), cost, memory)

    def graft(self, keys: np.ndarray, donor: np.ndarray, subproblem: slice) -> np.ndarray:
        grafted = self.space.solution_of(keys).grafted(self.space.solution_of(donor), subproblem)
        return self.space.keys_for(grafted)

    def signature(self, keys: np.ndarray) -> np.ndarray:
        order, mode_indices, _ = self.space.solution_of(keys)
        return machine_predecessors(order, self.packed.machines_of(mode_indices))

    def _subproblems(
        self, solution: Solution, count: int, stream: int
    ) -> tuple[Solution, list[slice]]:
        return solution, [slice(0, self.positions)] * count

    def _improve(self, solution: Solution, work_slice: WorkSlice) -> Improvement[Solution]:
        raise NotImplementedError

    def _budget(self, work_slice: WorkSlice, usual_work: int) -> Budget:
        count = self.packed.operations
        ramp = max(0, _GENERATIONS_OF_RAMP - work_slice.age)
        work = (min(usual_work, _MOST_WORK_PER_PAIR * count**2) >> ramp) + 4 * count
        begin = work_slice.done / work_slice.run.length
        end = (work_slice.done + 1) / work_slice.run.length
        return Budget(work, begin, end, self.goal, work_slice.halt.flag)


def between(low: float, high: float, work_slice: WorkSlice) -> float:
    """Return a setting for the slice's run, drawn evenly by ratio."""
    return low * (high / low) ** (work_slice.run.random_bits / 2**32)


def afforded(hot: float, cold: float, work: float) -> float:
    """Return the temperature that a run has time to cool from. Work of 31 pays for all of it."""
    return cold * (hot / cold) ** min(1, math.log2(1 + work) / 5)
