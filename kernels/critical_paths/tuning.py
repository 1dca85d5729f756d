"""The tuned numbers of the tabu search, and of the annealing on critical paths."""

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


class AnnealingTuning(NamedTuple):
    work: int = 2**19  # in a generation, in sixteens of operations retimed
    pairs_per_generation: int = 1500  # of operations, in the longest run
    # Temperatures are multiples of what delaying one job by a typical duration costs.
    hot: tuple[float, float] = (1.5, 4.0)  # a run's first is drawn from between these
    cold: float = 0.4
    most_operations: int = 600  # beyond this, the general annealer's partial retiming is quicker
    elites: int = 6
    most_draws: int = 4  # in search of a late job
    tries_per_path: int = 3  # unless one is accepted, which changes the path
    delays: int = 30  # in 100 overtakings delay the earlier job; the others advance the later job
    far: float = 0.3  # the share of those that go further than the other job
    furthest: int = 20  # typical durations
    most_successors: int = 40  # that advance with an operation
    longest_shift: int = 3  # positions on a machine
    reassignments: float = 0.5  # the share of moves that change machine, where there is another


TUNING = Tuning()
ANNEALING_TUNING = AnnealingTuning()
