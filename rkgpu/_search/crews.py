"""What the walkers work on: the children of a pool of elites, or tiles of the one best plan."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..kernels.rules.layout import Array
from .elites import Elites
from .operators import ArrayOperators, blend, draws, splice
from .problem import Halt, Problem, State
from .walking import NO_COST, Episode, Improver, Walker

Streams = Callable[[str, int], int]  # this generation's, by purpose and walker

_MEMORY = 0.6  # of a style's merit, from one of its episodes to the next
_LEAST_SHARE = 0.1  # of the episodes, for a style that doesn't pay


class Found(NamedTuple):
    keys: np.ndarray
    cost: int


class Record:
    """The best individual so far."""

    def __init__(self) -> None:
        self.keys, self.cost = np.empty(0), np.inf

    def note(self, found: Found) -> None:
        if found.cost < self.cost:
            self.keys, self.cost = found


class Crew:
    def __init__(self, problem: Problem, improver: Improver, size: int) -> None:
        self.problem, self.improver, self.size = problem, improver, size
        self.record = Record()
        self.walkers: list[Walker] = []
        self.merits = np.full(improver.styles, 0.5)  # how often each style has won

    def begin(self, age: int, streams: Streams) -> None:
        """Set all the walkers out from the record."""
        raise NotImplementedError

    def breed(self, streams: Streams, halt: Halt) -> dict[int, Found]:
        """Return starts for the walkers that are about to end. Runs beside them."""
        return {}

    def turn_over(
        self, children: dict[int, Found], built: Found | None, age: int, streams: Streams
    ) -> None:
        """Give new work to the walkers that have ended. ``built`` is the builder's new best."""
        raise NotImplementedError

    def admit(self, found: Found) -> None:
        self.record.note(found)

    def state(self) -> State:
        return {"merits": self.merits.copy()}

    def restore(self, state: State) -> None:
        self.merits = state["merits"].copy()

    def _credit(self, walker: Walker, has_won: bool) -> None:
        style = walker.episode.style
        self.merits[style] = _MEMORY * self.merits[style] + (1 - _MEMORY) * has_won

    def _set_out(
        self, number: int, keys: np.ndarray, tile: slice, age: int, streams: Streams
    ) -> Walker:
        shares = self.merits + _LEAST_SHARE * self.merits.max() + 1e-9
        # The walkers draw evenly spaced points, so that together they follow the shares.
        point = (streams("style", 0) / 2**32 + number) / self.size
        style = int(np.searchsorted(np.cumsum(shares)[:-1], point * shares.sum()))
        length, luck = self.improver.length(age), streams("episode", number)
        return Walker(
            keys, keys, NO_COST, 0, 0.0, Episode(length, tile.start, tile.stop, style, luck)
        )


class TilingCrew(Crew):
    """For shops too large for many plans. The walkers end together, and their gains are joined."""

    def begin(self, age: int, streams: Streams) -> None:
        self._deal(Found(self.record.keys, int(self.record.cost)), age, streams)

    def turn_over(
        self, children: dict[int, Found], built: Found | None, age: int, streams: Streams
    ) -> None:
        if built:
            self.record.note(built)
        if self.walkers[0].done < self.walkers[0].episode.length:
            return
        walkers = sorted(self.walkers, key=lambda walker: walker.cost)
        joined, taken = Found(walkers[0].best, walkers[0].cost), set[int]()
        for walker in walkers:
            tile = slice(walker.episode.first, walker.episode.stop)
            has_won = tile.start not in taken and walker.cost < self.start_cost
            if has_won and taken:
                keys = self.improver.graft(joined.keys, walker.best, tile)
                joined = min(joined, Found(keys, self._cost_of(keys)), key=lambda each: each.cost)
            taken.add(tile.start)
            self._credit(walker, has_won)
        if joined.cost > self.record.cost:
            joined = Found(self.record.keys, int(self.record.cost))
        self.record.note(joined)
        self._deal(built if built and not age else joined, age, streams)

    def state(self) -> State:
        return super().state() | {"start_cost": np.array(self.start_cost)}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.start_cost = int(state["start_cost"])

    def _deal(self, start: Found, age: int, streams: Streams) -> None:
        keys, tiles = self.improver.tiles(start.keys, self.size, streams("tiles", 0))
        self.start_cost = start.cost
        self.walkers = [self._set_out(n, keys, tile, age, streams) for n, tile in enumerate(tiles)]

    def _cost_of(self, keys: np.ndarray) -> int:
        return int(self.problem.costs(self.problem.device.xp.asarray(keys[None]))[0].item())


class BreedingCrew(Crew):
    """What a walker finishes joins a pool of elites, and their best child is its next start."""

    def __init__(self, problem: Problem, improver: Improver, size: int, population: int) -> None:
        super().__init__(problem, improver, size)
        self.litter = max(1, population // size)
        self.elites = Elites(improver.elites, improver.signature, improver.alike)
        self._operators, self._whole = ArrayOperators(problem), slice(0, improver.positions)
        self._leaders = problem.device.xp.asarray(improver.leaders)
        if problem.device.name == "cuda":  # CuPy compiles each operation when it is first used
            parent = problem.device.xp.zeros(problem.n_keys, problem.dtype)
            problem.costs(self._children(parent, parent, draws(np.uint32(0), 2, problem.device.xp)))
            self._immigrant(0)

    def begin(self, age: int, streams: Streams) -> None:
        keys = self.record.keys
        self.walkers = [self._set_out(n, keys, self._whole, age, streams) for n in range(self.size)]

    def breed(self, streams: Streams, halt: Halt) -> dict[int, Found]:
        device, xp, batch = self.problem.device, self.problem.device.xp, self.problem.batch
        children: dict[int, Found] = {}
        for number, walker in enumerate(self.walkers):
            if walker.done + 1 < walker.episode.length or not self.elites.is_full:
                continue
            first, second = map(xp.asarray, self.elites.couple(streams("couple", number)))
            litter = draws(np.uint32(streams("children", number)), self.litter, xp)
            for begin in range(0, self.litter, batch):
                if halt:
                    return {}
                rows = self._children(first, second, litter[begin : begin + batch])
                costs = device.to_host(self.problem.costs(rows))
                best = int(costs.argmin())
                if number not in children or costs[best] < children[number].cost:
                    children[number] = Found(device.to_host(rows[best]), int(costs[best]))
        return children

    def turn_over(
        self, children: dict[int, Found], built: Found | None, age: int, streams: Streams
    ) -> None:
        ended = [n for n, each in enumerate(self.walkers) if each.done == each.episode.length]
        for found in filter(None, [built, *children.values()]):
            self.record.note(found)
        for walker in (self.walkers[number] for number in ended if age):
            self._credit(
                walker,
                2 * sum(cost < walker.cost for cost in self.elites.costs) <= len(self.elites.costs),
            )
            self.elites.admit(walker.best, walker.cost)
        for number in ended:
            if built and number == ended[0]:
                keys = built.keys
            else:
                keys = self._next_start(number, children.get(number), age, streams)
            self.walkers[number] = self._set_out(number, keys, self._whole, age, streams)

    def admit(self, found: Found) -> None:
        super().admit(found)
        self.elites.admit(*found)

    def state(self) -> State:
        return super().state() | self.elites.state()

    def restore(self, state: State) -> None:
        super().restore(state)
        self.elites.restore(state)

    def _next_start(
        self, number: int, child: Found | None, age: int, streams: Streams
    ) -> np.ndarray:
        """Return a walker's child, or an immigrant while the pool is filling."""
        own = self.walkers[number]
        if child:
            # Its parents were chosen before this episode ended, so the episode may have beaten it.
            is_record = own.cost == self.record.cost and self.elites.stale < self.size
            goes_on = is_record and own.cost < child.cost and own.episode.length > 1
            return own.best if goes_on else child.keys
        if self.elites.is_full or not age:
            return own.best
        return self._immigrant(streams("immigrant", number))

    def _children(self, first: Array, second: Array, streams: Array) -> Array:
        xp, choices = self.problem.device.xp, self._operators.bias.choices
        if self.improver.blends:
            return blend(first, second, streams, choices, xp)
        return splice(first, second, streams, choices, self._leaders, xp)

    def _immigrant(self, stream: int) -> np.ndarray:
        xp = self.problem.device.xp
        row = xp.empty((1, self.problem.n_keys), dtype=self.problem.dtype)
        self._operators.immigrate(draws(np.uint32(stream), 1, xp), row)
        return self.problem.device.to_host(row)[0]
