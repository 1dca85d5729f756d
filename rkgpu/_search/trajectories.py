"""What the hybrid asks of a local search, and the trajectories along which that runs."""

from collections.abc import Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from .problem import Halt, State

NO_COST = 2**63 - 1
NO_MEMORY = np.zeros(0, np.uint8)
_Plan = TypeVar("_Plan")


class Run(NamedTuple):
    """How one individual is improved: for how many generations, and at which positions."""

    length: int
    first: int
    stop: int
    method: int  # which of the search's ways it takes
    random_bits: int  # 32 of them, for settings that vary from run to run


class WorkSlice(NamedTuple):
    """One generation's share of a run."""

    run: Run
    done: int  # generations of the run
    age: int  # generations in which the local search has had most of the effort
    memory: np.ndarray  # as the run's last slice returned it
    stream: int
    halt: Halt


class Improvement(NamedTuple, Generic[_Plan]):
    """Where a slice of work ended, and the best plan that it met, as keys or as solutions."""

    last: _Plan
    best: _Plan
    cost: int
    memory: np.ndarray = NO_MEMORY  # what the next slice needs beside the keys


class LocalSearch(Protocol):
    """A local search on keys. Nothing in it may depend on the clock or on the thread count."""

    name: str
    elites: int  # with 1, all trajectories work on the one best plan
    alike: float  # see `Elites`
    relinks: bool  # whether a child lies between its parents, or has a segment of each
    methods: int
    least_share: float  # that is added to each method's weight, as a part of the largest
    waits_for_population: bool  # whether its runs stay short for as long as the population gains
    positions: int
    ordering_keys: np.ndarray  # for each key, the key that says where in the order it acts

    def run_length(self, age: int) -> int:
        """Return the generations of a run that begins now."""

    def subproblems(
        self, keys: np.ndarray, count: int, stream: int
    ) -> tuple[np.ndarray, list[slice]]:
        """Return keys in order of time, and positions for each trajectory: the same or apart."""

    def improve(self, keys: np.ndarray, work_slice: WorkSlice) -> Improvement[np.ndarray]: ...

    def graft(self, keys: np.ndarray, donor: np.ndarray, subproblem: slice) -> np.ndarray:
        """Return keys with a subproblem that is as the donor has it."""

    def signature(self, keys: np.ndarray) -> np.ndarray:
        """Return an array in which individuals that are alike have the same entries."""


class Trajectory(NamedTuple):
    """One worker's local search, in the middle of a run."""

    keys: np.ndarray
    best: np.ndarray
    cost: int
    done: int
    memory: np.ndarray
    run: Run

    def after(self, slice_result: Improvement[np.ndarray]) -> "Trajectory":
        last, best, cost, memory = slice_result
        moved = self._replace(keys=last, done=self.done + 1, memory=memory)
        return moved._replace(best=best, cost=cost) if cost < self.cost else moved


def trajectories_state(trajectories: Sequence[Trajectory]) -> State:
    state = {"trajectories": np.array(len(trajectories))}
    for number, trajectory in enumerate(trajectories):
        for field, value in trajectory._asdict().items():
            state[f"trajectory_{number}_{field}"] = np.array(value)
    return state


def restored_trajectories(state: State) -> list[Trajectory]:
    def restored(number: int) -> Trajectory:
        keys, best, cost, done, memory, run = (
            state[f"trajectory_{number}_{field}"] for field in Trajectory._fields
        )
        return Trajectory(keys, best, int(cost), int(done), memory, Run(*run.tolist()))

    return [restored(number) for number in range(int(state["trajectories"]))]
