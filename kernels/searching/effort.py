"""What a local search is asked to do in one call."""

from typing import NamedTuple

from ..rules.layout import Array


class Reach(NamedTuple):
    """How the annealer's moves are fitted to a shop."""

    partners: int  # how far along a machine a move may go
    foresight: int  # see `replay`
    tries: int  # moves for each position in a sweep
    has_holds: bool
    is_job_shop: bool
    job_share: float  # of the moves, those that shift a whole job
    # Prices of a tick, as shares of the weight of the late work that queues behind it:
    setup_share: float  # for added setup time, which steers the search towards short setups
    end_share: float  # for time at the horizon
    work_price: float  # of added processing time, which gives a slope to the makespan's plateaus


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
