"""What the trajectories work on: the children of a pool of elites, or parts of the best plan."""

from collections.abc import Callable

import numpy as np

from ..kernels.rules.layout import Array
from .elites import Elites
from .operators import ArrayOperators, arithmetic_crossover, draws, order_crossover
from .problem import Halt, Individual, Problem, State
from .trajectories import NO_COST, NO_MEMORY, LocalSearch, Run, Trajectory

Streams = Callable[[str, int], int]  # this generation's, by purpose and trajectory
_DECAY = 0.6  # of a method's weight, from one of its runs to the next


class Incumbent:
    """The best individual so far."""

    def __init__(self) -> None:
        self.keys = np.empty(0)
        self.cost = np.inf

    @property
    def individual(self) -> Individual:
        return Individual(self.keys, int(self.cost))

    def note(self, found: Individual) -> None:
        if found.cost < self.cost:
            self.keys, self.cost = found


class Strategy:
    def __init__(self, problem: Problem, search: LocalSearch, size: int) -> None:
        self.problem = problem
        self.search = search
        self.size = size
        self.incumbent = Incumbent()
        self._operators = ArrayOperators(problem)
        self.trajectories: list[Trajectory] = []
        self.weights = np.full(search.methods, 0.5)  # how often each method has won

    def begin(self, age: int, streams: Streams) -> None:
        """Start all the trajectories from the incumbent."""
        raise NotImplementedError

    def go_on_from(self, found: Individual, age: int, streams: Streams) -> None:
        """Take another search's plan as a start at once."""
        raise NotImplementedError

    @property
    def may_pause(self) -> bool:
        """Whether a new start now would waste no work."""
        return True

    def breed(self, streams: Streams, halt: Halt) -> dict[int, Individual]:
        """Return starts for the trajectories whose runs are about to end. Runs beside them."""
        return {}

    def restart_ended(
        self,
        children: dict[int, Individual],
        offered: Individual | None,
        age: int,
        streams: Streams,
    ) -> None:
        """Begin new runs in place of those that have ended. ``offered`` is from another search."""
        raise NotImplementedError

    def admit(self, found: Individual) -> None:
        self.incumbent.note(found)

    def state(self) -> State:
        return {"method_weights": self.weights.copy()}

    def restore(self, state: State) -> None:
        self.weights = state["method_weights"].copy()

    def immigrant(self, stream: int) -> np.ndarray:
        xp = self.problem.device.xp
        row = xp.empty((1, self.problem.n_keys), dtype=self.problem.dtype)
        self._operators.immigrate(draws(np.uint32(stream), 1, xp), row)
        return self.problem.device.to_host(row)[0]

    def _credit(self, trajectory: Trajectory, has_won: bool) -> None:
        method = trajectory.run.method
        self.weights[method] *= _DECAY
        if has_won:
            self.weights[method] += 1 - _DECAY

    def _start(
        self, number: int, keys: np.ndarray, subproblem: slice, age: int, streams: Streams
    ) -> Trajectory:
        shares = self.weights + self.search.least_share * self.weights.max() + 1e-9
        # The trajectories draw evenly spaced points, so that together they follow the shares.
        point = (streams("style", 0) / 2**32 + number) / self.size
        method = int(np.searchsorted(np.cumsum(shares)[:-1], point * shares.sum()))
        length = self.search.run_length(age)
        run = Run(length, subproblem.start, subproblem.stop, method, streams("episode", number))
        return Trajectory(keys, keys, NO_COST, 0, NO_MEMORY, run)


class Decomposition(Strategy):
    """For shops too large for many plans. The runs end together, and their gains are joined."""

    def begin(self, age: int, streams: Streams) -> None:
        self._decompose(self.incumbent.individual, age, streams)

    def go_on_from(self, found: Individual, age: int, streams: Streams) -> None:
        self._decompose(found, age, streams)

    @property
    def may_pause(self) -> bool:
        return self.trajectories[0].done == 0

    def restart_ended(
        self,
        children: dict[int, Individual],
        offered: Individual | None,
        age: int,
        streams: Streams,
    ) -> None:
        if offered:
            self.incumbent.note(offered)
        if self.trajectories[0].done < self.trajectories[0].run.length:
            return
        joined = self._joined()
        if joined.cost > self.incumbent.cost:
            joined = self.incumbent.individual
        self.incumbent.note(joined)
        self._decompose(offered if offered and not age else joined, age, streams)

    def state(self) -> State:
        return super().state() | {"start_cost": np.array(self.start_cost)}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.start_cost = int(state["start_cost"])

    def _joined(self) -> Individual:
        """Return the best trajectory's plan, with each other gain that a full decode confirms."""
        ranked = sorted(self.trajectories, key=lambda trajectory: trajectory.cost)
        joined = Individual(ranked[0].best, ranked[0].cost)
        taken = set[int]()
        for trajectory in ranked:
            subproblem = slice(trajectory.run.first, trajectory.run.stop)
            has_won = subproblem.start not in taken and trajectory.cost < self.start_cost
            if has_won and taken:
                keys = self.search.graft(joined.keys, trajectory.best, subproblem)
                trial = Individual(keys, self._cost_of(keys))
                if trial.cost < joined.cost:
                    joined = trial
            taken.add(subproblem.start)
            self._credit(trajectory, has_won)
        return joined

    def _decompose(self, start: Individual, age: int, streams: Streams) -> None:
        keys, subproblems = self.search.subproblems(start.keys, self.size, streams("tiles", 0))
        self.start_cost = start.cost
        self.trajectories = [
            self._start(number, keys, subproblem, age, streams)
            for number, subproblem in enumerate(subproblems)
        ]

    def _cost_of(self, keys: np.ndarray) -> int:
        return int(self.problem.costs(self.problem.device.xp.asarray(keys[None]))[0].item())


class Memetic(Strategy):
    """What a run finds joins a pool of elites, and the best child of two is the next start."""

    def __init__(self, problem: Problem, search: LocalSearch, size: int, population: int) -> None:
        super().__init__(problem, search, size)
        xp = problem.device.xp
        self.children_each = max(1, population // size)
        self.elites = Elites(search.elites, search.signature, search.alike)
        self._whole = slice(0, search.positions)
        self._ordering_keys = xp.asarray(search.ordering_keys)
        if problem.device.name == "cuda":  # CuPy compiles each operation when it is first used
            parent = xp.zeros(problem.n_keys, problem.dtype)
            problem.costs(self._children(parent, parent, draws(np.uint32(0), 2, xp)))
            self.immigrant(0)

    def begin(self, age: int, streams: Streams) -> None:
        keys = self.incumbent.keys
        self.trajectories = [
            self._start(number, keys, self._whole, age, streams) for number in range(self.size)
        ]

    def go_on_from(self, found: Individual, age: int, streams: Streams) -> None:
        self.elites.admit(*found)
        number = max(range(self.size), key=lambda n: self.trajectories[n].cost)
        self.trajectories[number] = self._start(number, found.keys, self._whole, age, streams)

    def breed(self, streams: Streams, halt: Halt) -> dict[int, Individual]:
        device = self.problem.device
        batch = self.problem.batch
        children: dict[int, Individual] = {}
        for number, trajectory in enumerate(self.trajectories):
            if trajectory.done + 1 < trajectory.run.length or not self.elites.is_full:
                continue
            first, second = map(device.xp.asarray, self.elites.couple(streams("couple", number)))
            own = draws(np.uint32(streams("children", number)), self.children_each, device.xp)
            for begin in range(0, self.children_each, batch):
                if halt:
                    return {}
                rows = self._children(first, second, own[begin : begin + batch])
                costs = device.to_host(self.problem.costs(rows))
                best = int(costs.argmin())
                if number not in children or costs[best] < children[number].cost:
                    children[number] = Individual(device.to_host(rows[best]), int(costs[best]))
        return children

    def restart_ended(
        self,
        children: dict[int, Individual],
        offered: Individual | None,
        age: int,
        streams: Streams,
    ) -> None:
        ended = [n for n, each in enumerate(self.trajectories) if each.done == each.run.length]
        for found in filter(None, [offered, *children.values()]):
            self.incumbent.note(found)
        if age:
            for number in ended:
                self._admit_run(self.trajectories[number])
        for number in ended:
            if offered and number == ended[0]:
                keys = offered.keys
            else:
                keys = self._next_start(number, children.get(number), age, streams)
            self.trajectories[number] = self._start(number, keys, self._whole, age, streams)

    def admit(self, found: Individual) -> None:
        super().admit(found)
        self.elites.admit(*found)

    def state(self) -> State:
        return super().state() | self.elites.state()

    def restore(self, state: State) -> None:
        super().restore(state)
        self.elites.restore(state)

    def _admit_run(self, trajectory: Trajectory) -> None:
        """Its method has won if the plan is in the better half of the pool."""
        better = sum(cost < trajectory.cost for cost in self.elites.costs)
        self._credit(trajectory, has_won=2 * better <= len(self.elites.costs))
        self.elites.admit(trajectory.best, trajectory.cost)

    def _next_start(
        self, number: int, child: Individual | None, age: int, streams: Streams
    ) -> np.ndarray:
        """Return a trajectory's child, or an immigrant while the pool is filling."""
        own = self.trajectories[number]
        if child:
            # Its parents were chosen before this run ended, so the run may have beaten it.
            is_new_best = own.cost == self.incumbent.cost and self.elites.stale < self.size
            goes_on = is_new_best and own.cost < child.cost and own.run.length > 1
            return own.best if goes_on else child.keys
        if self.elites.is_full or not age:
            return own.best
        return self.immigrant(streams("immigrant", number))

    def _children(self, first: Array, second: Array, streams: Array) -> Array:
        xp = self.problem.device.xp
        choices = self._operators.bias.choices
        if self.search.relinks:
            return arithmetic_crossover(first, second, streams, choices, xp)
        return order_crossover(first, second, streams, choices, self._ordering_keys, xp)
