"""What a local search is asked to do in one call."""

from typing import NamedTuple

from .layout import Array


class Effort(NamedTuple):
    """A stint of ``work`` takes an episode from the share ``begin`` of its length to ``end``."""

    work: int
    begin: float
    end: float
    heat: float  # at the episode's start
    cooling: float  # over the whole episode
    roll: float  # how many times its own cooling the last position lags behind the first
    goal: int  # a cost that can't be beaten
    halt: Array
