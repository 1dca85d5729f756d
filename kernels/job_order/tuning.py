"""The tuned numbers of the search on job orders.

Temperatures are multiples of what delaying one job by a typical duration costs. For costs that are
sums over the jobs, they are also multiplied by the square root of the number of jobs.
"""

from typing import NamedTuple


class Tuning(NamedTuple):
    # An individual's work in a generation, in modes of operations placed
    plain_work: int = 2**22  # appending in a plain shop
    appending_work: int = 2**20  # and under further rules
    filling_work: int = 2**17
    most_work_per_triple: int = 64  # of two jobs and a mode; a tiny shop needs no more
    most_sharers: int = 8  # individuals of a large population divide one worker's work
    sharers_on_gpu: int = 32  # the same for a GPU beside the host, which keeps its launches short
    # Cooling
    hot: float = 0.7
    cold: float = 0.04
    scale_with_waits: float = 5  # of both; jobs that are tied together make a rugged landscape
    makespan_scale: float = 0.25  # of both, when appending for a makespan alone
    decodes_to_warm: int = 1000  # for each job of a flexible line; a shorter run starts cooler
    selection_gap: int = 8  # temperatures; an individual that is further behind becomes the best
    # Moves
    swaps: int = 40  # of a hundred; the others insert
    tries: int = 4  # at each position of a sweep
    # Appending with a rolling horizon
    shortest_reach: int = 10  # positions
    margin: int = 10  # positions between a move's end and the horizon
    late_share: float = 0.6  # of the jobs; with fewer late ones, the horizon's estimate misleads
    # Filling gaps
    lookback: int = 12  # typical durations before the latest start, in a project with due dates
    patience: int = 10  # positions after a move, from which on it may be given up
    hopeless: int = 8  # temperatures that the cost is then over its limit


TUNING = Tuning()
