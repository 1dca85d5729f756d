"""The tuned numbers of the tabu search."""

from typing import NamedTuple


class Tuning(NamedTuple):
    work: int = 2**19  # in a generation, in sixteens of operations retimed
    pairs_per_generation: int = 30_000  # of operations, in the longest run
    tenures: tuple[int, int] = (5, 12)  # steps; each run draws its own from between these
    most_with_elites: int = 700  # operations
    elites: int = 8
    sure_reach: int = 6  # positions from a block's end are all tried; two more are drawn
    most_reassigned: int = 40  # operations of the path that a step tries on other machines
    most_machines: int = 8  # that each of them is tried on
    work_price: float = 0.5  # of a tick of added duration, in ticks of makespan


TUNING = Tuning()
