"""The local search for a no-wait line with a makespan, which is a travelling salesman problem."""

import numpy as np

from .._model import rules
from .._model.frozen import NOTHING_FROZEN
from .._packing.keys import KeySpace, Solution
from .._packing.packed import PackedShop
from .._search.problem import Individual
from .._search.trajectories import Improvement, WorkSlice
from ..kernels.compiling.compiler import compiled
from ..kernels.compiling.features import VARIANTS
from ..kernels.no_wait.annealing import Line, Tour, anneal
from ..kernels.searching.budget import NO_BUDGET, NO_COOLING, Cooling
from .search import SolutionSearch

_MOST_JOBS = 3000  # it keeps a table of all pairs
_NEAREST = 40
_WORK = 2**22  # moves in a generation
_HOT = 0.5  # typical durations
_COLD = 0.04


class NoWaitLineSearch(SolutionSearch):
    name = "no-wait tour"
    supported = frozenset(
        {rules.ELIGIBILITY, rules.PRECEDENCE, rules.WAIT_AFTER, rules.MAX_WAIT, rules.MAKESPAN}
    )
    waits_for_population = False

    @staticmethod
    def _suits(packed: PackedShop) -> bool:
        return is_no_wait_line(packed)

    def __init__(self, space: KeySpace, packed: PackedShop, goal: int) -> None:
        super().__init__(space, packed, goal)
        self.jobs = len(packed.first_operations) - 1
        durations = self.shop.operations["duration"].astype(np.int64).reshape(self.jobs, -1)
        lengths = durations + self.shop.extras["wait"].reshape(self.jobs, -1)
        self.offsets = np.cumsum(lengths, axis=1) - lengths
        delays = np.zeros((self.jobs + 1, self.jobs + 1), np.int64)
        for starts, ends in zip(self.offsets.T, (self.offsets + durations).T, strict=True):
            np.maximum(delays[:-1, :-1], ends[:, None] - starts, out=delays[:-1, :-1])
        delays[:-1, -1] = lengths.sum(axis=1)
        # What every tour pays for a job says nothing of which jobs go well together.
        waste = delays - delays.mean(axis=0)
        np.fill_diagonal(waste, np.inf)
        nearest = np.argsort(waste, axis=1, kind="stable")[:, : min(_NEAREST, self.jobs)]
        self.line = Line(delays, nearest.astype(np.uint32))
        self.longest_run = self.jobs**2 / 200
        sample = self._tour(np.arange(self.jobs), 0)
        self._kernel = compiled(anneal, VARIANTS["plain"], self.line, sample, NO_BUDGET, NO_COOLING)

    def individual_like(self, solution: Solution, starts: np.ndarray) -> Individual:
        tour = self._tour(self._jobs_in(solution), 0)
        return super().individual_like(self._solution_of(tour.following), starts)

    def _improve(self, solution: Solution, work_slice: WorkSlice) -> Improvement[Solution]:
        tour = self._tour(self._jobs_in(solution), work_slice.stream)
        cooling = Cooling(_HOT * self.packed.typical_time, _COLD / _HOT)
        self._kernel(self.line, tour, self._budget(work_slice, _WORK), cooling)
        best = self._solution_of(tour.best)
        return Improvement(self._solution_of(tour.following), best, self.decoder.decode(best).cost)

    def _jobs_in(self, solution: Solution) -> np.ndarray:
        return np.argsort(np.argsort(solution.order)[self.packed.first_operations[:-1]])

    def _tour(self, jobs: np.ndarray, stream: int) -> Tour:
        closed = np.append(jobs, self.jobs)
        following = np.zeros(len(closed), np.uint32)
        following[closed] = np.roll(closed, -1)
        scratch = np.zeros_like(following), np.zeros_like(following)
        return Tour(following, *scratch, following.copy(), np.array([stream, 0]))

    def _solution_of(self, following: np.ndarray) -> Solution:
        successors = following.tolist()
        jobs = [successors[-1]]
        while len(jobs) < self.jobs:
            jobs.append(successors[jobs[-1]])
        starts = np.zeros(self.jobs, np.int64)
        starts[jobs[1:]] = np.cumsum(self.line.delays[jobs[:-1], jobs[1:]])
        order = np.arange(self.positions, dtype=np.uint32).reshape(self.jobs, -1)[jobs].ravel()
        min_starts = (starts[:, None] + self.offsets).ravel().astype(self.packed.variant.time)
        return Solution(order, np.zeros_like(order), min_starts)


def is_no_wait_line(packed: PackedShop) -> bool:
    """Say whether all jobs pass the same machines in the same order, with fixed times between."""
    if (
        not (rules.MAX_WAIT in packed.rules <= NoWaitLineSearch.supported)
        or packed.frozen != NOTHING_FROZEN
    ):
        return False
    shop = packed.shop
    sizes = np.diff(packed.first_operations)
    if not 2 < len(sizes) <= _MOST_JOBS or np.ptp(sizes) or packed.mode_counts.max() > 1:
        return False
    routes = packed.machines_of(np.zeros(packed.operations, np.uint32)).reshape(len(sizes), -1)
    least = shop.extras["wait"].reshape(routes.shape)[:, :-1]
    longest = shop.process["longest_wait"].reshape(routes.shape)[:, 1:]
    return bool(
        (routes == routes[0]).all()
        and len(set(routes[0])) == sizes[0]
        and (least == longest).all()
        and len(packed.arcs.later) == least.size
        and shop.operations["duration"].all()
    )
