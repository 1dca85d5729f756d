"""What a local search is asked to do in one call."""

from typing import NamedTuple

import numpy as np

from ..rules.layout import Array


class Effort(NamedTuple):
    """A stint of ``work`` takes an episode from the share ``begin`` of its length to ``end``."""

    work: int
    begin: float
    end: float
    heat: float  # at the episode's start
    cooling: float  # over the whole episode
    tilt: float  # how much less of the episode has passed at the last position than at the first
    goal: int  # a cost that can't be beaten
    halt: Array


NO_EFFORT = Effort(0, 0.0, 0.0, 0.0, 0.0, 0.0, 0, np.zeros(1, np.int64))
