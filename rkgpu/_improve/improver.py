"""Chooses the local search for a shop, and lets it work on keys."""

import numpy as np

from .._packing.keys import Arrangement
from .._packing.outlook import Outlook
from .._search.walking import Stint, Walked
from .annealer import Annealer
from .paths import PathSearch
from .search import LocalSearch
from .lines import LineSearch


class ShopImprover:
    def __init__(self, outlook: Outlook, goal: int) -> None:
        self.space = space = outlook.space
        kind = next(each for each in (LineSearch, PathSearch, Annealer) if each.serves(outlook))
        self.search: LocalSearch = kind(outlook, goal)
        self.elites, self.alike = self.search.elites, self.search.alike
        self.styles, self.positions = self.search.styles, space.operations
        self.blends = self.search.blends
        self.leaders = np.concatenate([np.arange(space.operations), space.held])

    def length(self, age: int) -> int:
        return self.search.length(age)

    def tiles(self, keys: np.ndarray, count: int, stream: int) -> tuple[np.ndarray, list[slice]]:
        plan, tiles = self.search.tiles(self.space.arrange(keys), count, stream)
        return self.space.keys_for(plan), tiles

    def walk(self, keys: np.ndarray, stint: Stint) -> Walked:
        last, best, cost = self.search.walk(self.space.arrange(keys), stint)
        return Walked(self.space.keys_for(last), self.space.keys_for(best), cost)

    def graft(self, keys: np.ndarray, donor: np.ndarray, tile: slice) -> np.ndarray:
        plan, given = self.space.arrange(keys), self.space.arrange(donor)
        order = plan.order[tile] = given.order[tile]
        plan.picks[order], plan.holds[order] = given.picks[order], given.holds[order]
        return self.space.keys_for(Arrangement(*plan))

    def signature(self, keys: np.ndarray) -> np.ndarray:
        """Return what precedes each operation on its machine, or -1."""
        order, picks, _ = self.space.arrange(keys)
        machines = self.space.machines(picks)
        lined_up = order[np.argsort(machines[order], kind="stable")]
        before = np.full(len(order), -1)
        is_next = machines[lined_up[1:]] == machines[lined_up[:-1]]
        before[lined_up[1:][is_next]] = lined_up[:-1][is_next]
        return before
