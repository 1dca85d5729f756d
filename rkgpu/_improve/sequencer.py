"""The host side of ``kernels.lines``."""

import numpy as np

from .._packing.keys import Arrangement, KeySpace
from ..kernels.compiling.compiler import compiled
from ..kernels.compiling.features import VARIANTS
from ..kernels.lines.sequences import PLACE, Lines
from ..kernels.lines.sequencing import BEST, KEPT, Search, sequence
from ..kernels.searching.effort import Effort

_MOST_JOBS = 300
_LONGEST_BLOCK = 13
_DURATIONS_OF_WINDOW = 4


class Sequencer:
    @staticmethod
    def serves(space: KeySpace) -> bool:
        """Say whether the machines share nothing and never wait, and only tardiness counts."""
        packed = space.packed
        return bool(
            packed.variant == VARIANTS["plain"]
            and 4 * packed.settings.machines <= space.operations <= _MOST_JOBS
            and packed.shop.operations["ready"].max() <= packed.shop.initial["free"].min()
        )

    def __init__(self, space: KeySpace) -> None:
        self.space, self.shop = space, space.packed.shop
        count, machines = space.operations, int(space.packed.settings.machines)
        self.picks = np.full((count, machines), -1, np.int32)
        for operation, first in enumerate(self.shop.operations["first_option"]):
            eligible = self.shop.options["machine"][first:][: space.choices[operation]]
            self.picks[operation, eligible] = range(len(eligible))
        self.origins = np.arange(machines) * (count + 2)
        self.places = np.zeros(machines * (count + 2), PLACE)
        self.places["machine"] = np.repeat(range(machines), count + 2)
        self.places["end"][self.origins] = self.shop.initial["free"]
        self.places["family"][self.origins] = self.shop.initial["family"]
        self.most_setup = int(self.shop.operations["duration"].mean())
        # Without setups, nothing holds jobs together, or draws one to a far place.
        self.longest_block, self.window = 2, _DURATIONS_OF_WINDOW * (1 + self.most_setup)
        if self.shop.setups.any():
            self.longest_block, self.window = _LONGEST_BLOCK, space.packed.scale.horizon
        effort = Effort(0, 0.0, 0.0, 0.0, 0.0, 0.0, 0, np.zeros(1, np.int64))
        arguments = self.shop, *self._fresh(0), effort
        self._sequence = compiled(sequence, space.packed.variant, *arguments)

    def __call__(
        self, start: Arrangement, stream: int, effort: Effort
    ) -> tuple[Arrangement, Arrangement, int]:
        lines, search = self._fresh(stream)
        machines = self.space.machines(start.picks)[start.order]
        for machine, origin in enumerate(self.origins):
            jobs = start.order[machines == machine]
            search.saved[KEPT, origin + 1 :][: len(jobs)] = jobs
            search.saved_lasts[KEPT, machine] = origin + len(jobs)
        fixed = int(self.space.packed.settings.fixed_cost)
        cost = self._sequence(self.shop, lines, search, effort._replace(goal=effort.goal - fixed))
        last, best = (self._arrangement(search, row, start.holds) for row in (KEPT, BEST))
        return last, best, int(cost) + fixed

    def _fresh(self, stream: int) -> tuple[Lines, Search]:
        (count, machines), size = self.picks.shape, len(self.places)
        lines = Lines(
            places=self.places.copy(),
            lateness=np.zeros(size, np.int32),
            weights=np.zeros(size, np.int32),
            origins=self.origins,
            lasts=self.origins.copy(),
            place_of=np.zeros(count, np.uint32),
            picks=self.picks,
        )
        search = Search(
            saved=np.zeros((2, size), np.uint32),
            saved_lasts=np.zeros((2, machines), np.int64),
            spare=np.zeros((2, count), np.uint32),
            sizes=np.ones(count, np.uint8),
            dice=np.array([stream, 0]),
            longest_block=self.longest_block,
            window=self.window,
            most_setup=self.most_setup,
        )
        return lines, search

    def _arrangement(self, search: Search, row: int, holds: np.ndarray) -> Arrangement:
        """Interleave the machines by the share of their work done, so that keys tell the time."""
        picks, shares, jobs = np.empty(len(holds), np.uint32), [], []
        for machine, origin in enumerate(self.origins):
            jobs.append(search.saved[row, origin + 1 : search.saved_lasts[row, machine] + 1])
            picks[jobs[-1]] = self.picks[jobs[-1], machine]
            shares.append(np.cumsum(self.shop.operations["duration"][jobs[-1]]))
        order = np.concatenate(jobs)[np.argsort(np.concatenate(shares), kind="stable")]
        return Arrangement(order, picks, holds)
