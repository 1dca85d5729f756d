"""Chooses the local search for a shop, and lets it work on keys."""

from collections.abc import Callable

import numpy as np

from .._packing.binding import without_idle_rules
from .._packing.keys import KeySpace, befores_of
from .._packing.outlook import Outlook
from .._search.walking import Stint, Walked
from ..kernels.population.forward import ENDS
from .annealer import Annealer
from .lines import LineSearch
from .paths import PathSearch
from .tracer import Tracer


class ShopImprover:
    def __init__(self, outlook: Outlook, goal: int, quick_keys: Callable[[], np.ndarray]) -> None:
        self.space = space = outlook.space
        self.tracer = Tracer(space)

        def last_end() -> int:
            return int(self.tracer.trace(space.arrange(quick_keys())).times[ENDS].max())

        if (lean := without_idle_rules(space.packed, last_end)) is not space.packed:
            outlook = Outlook(KeySpace(lean))
        kind = next(each for each in (LineSearch, PathSearch, Annealer) if each.serves(outlook))
        self.search = search = kind(outlook, goal)
        self.elites, self.alike, self.blends = search.elites, search.alike, search.blends
        self.styles, self.positions = search.styles, space.operations
        self.leaders = np.concatenate([np.arange(space.operations), space.held])

    def length(self, age: int) -> int:
        return self.search.length(age)

    def tiles(self, keys: np.ndarray, count: int, stream: int) -> tuple[np.ndarray, list[slice]]:
        plan, tiles = self.search.tiles(self.space.arrange(keys), count, stream)
        return self.space.keys_for(plan), tiles

    def walk(self, keys: np.ndarray, stint: Stint) -> Walked:
        last, best, cost, memory = self.search.walk(self.space.arrange(keys), stint)
        if self.search.space is not self.space:
            # In order of time, a spare copy of each tool is found.
            tile = slice(stint.episode.first, stint.episode.stop)
            best = self.search.tracer.in_order_of_time(best, tile)
            cost = self.tracer.trace(best).cost
        return Walked(self.space.keys_for(last), self.space.keys_for(best), cost, memory)

    def graft(self, keys: np.ndarray, donor: np.ndarray, tile: slice) -> np.ndarray:
        arrange = self.space.arrange
        return self.space.keys_for(arrange(keys).grafted(arrange(donor), tile))

    def signature(self, keys: np.ndarray) -> np.ndarray:
        order, picks, _ = self.space.arrange(keys)
        return befores_of(order, self.space.machines(picks))
