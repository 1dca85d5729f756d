"""What a local search is asked to do in one call. Work is counted, and never timed."""

from typing import NamedTuple

import numpy as np

from ..compiling.compiler import kernel
from ..rules.layout import Array


class Budget(NamedTuple):
    """This much ``work`` takes a run from the share ``begin`` of its length to ``end``."""

    work: int
    begin: float
    end: float
    goal: int  # a cost that can't be beaten
    halt: Array  # one number, which the host sets to stop the search


class Cooling(NamedTuple):
    """A geometric cooling schedule."""

    initial: float
    ratio: float  # of the value at a run's end to that at its start
    tilt: float = 0.0  # how much less of the run has passed at the last position than at the first


NO_BUDGET = Budget(0, 0.0, 0.0, 0, np.zeros(1, np.int64))
NO_COOLING = Cooling(0.0, 0.0)


@kernel
def is_used_up(budget: Budget, spent: int) -> bool:
    return bool(spent >= budget.work or budget.halt[0] != 0)


@kernel
def progress_of(budget: Budget, spent: int) -> float:
    """Return the share of the run that has passed."""
    return budget.begin + (budget.end - budget.begin) * spent / budget.work


@kernel
def cooled(cooling: Cooling, progress: float) -> float:
    return cooling.initial * cooling.ratio**progress
