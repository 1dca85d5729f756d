"""Chooses the local search for a shop."""

from collections.abc import Callable

import numpy as np

from .._packing.binding import without_idle_rules
from .._packing.decoder import Decoder
from .._packing.keys import KeySpace
from ..kernels.decoder.forward import ENDS
from .annealer import Annealer
from .critical_paths import PathAnnealer, TabuSearch
from .no_wait import NoWaitLineSearch
from .ovens import OvenSearch
from .parallel import ParallelMachineSearch
from .process import ProcessAnnealer
from .relaxed import RelaxedAnnealer
from .search import SolutionSearch

SPECIALISED = (ParallelMachineSearch, TabuSearch, PathAnnealer, RelaxedAnnealer)
FOR_PROCESS_RULES = (NoWaitLineSearch, OvenSearch)


def local_search_for(
    space: KeySpace, goal: int, quick_keys: Callable[[], np.ndarray]
) -> SolutionSearch:
    """Return the first specialised search that supports the shop, or else the general one."""

    def last_end() -> int:
        return int(Decoder(space).decode(space.solution_of(quick_keys())).times[ENDS].max())

    lean = without_idle_rules(space.packed, last_end)
    kind = next((each for each in SPECIALISED if each.serves(lean)), Annealer)
    return kind(space, lean, goal)


def process_search_for(space: KeySpace, goal: int) -> SolutionSearch:
    kind = next((each for each in FOR_PROCESS_RULES if each.serves(space.packed)), ProcessAnnealer)
    return kind(space, space.packed, goal)
