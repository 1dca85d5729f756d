"""The tuned numbers of the annealer for process rules.

Temperatures are multiples of what delaying one job by a typical duration costs.
"""

from typing import NamedTuple


class Tuning(NamedTuple):
    work: int = 2**20  # in a generation, in operations placed
    hot: tuple[float, float] = (0.5, 4.0)  # each run draws its first temperature from this range
    cold: float = 0.02
    work_to_warm: int = 1500  # for each operation; a run with less starts cooler
    pairs_per_generation: int = 40  # of operations; this bounds the length of a run
    # Moves, each of a hundred
    tries: int = 4  # at each position of a sweep
    if_on_time: int = 15  # of those tries are made in a large shop, if the job costs nothing
    reach: int = 5  # operations of a machine, or loads
    far_moves: int = 8  # which reach eight times as far
    blocks: int = 25  # a load or a run of one family, and not one operation
    swaps: int = 35
    joins: int = 60  # of the moves to a load that has room
    to_other_machine: int = 45
    to_family: int = 60
    with_job: int = 35  # the job's other operations close up
    holds: int = 25  # of the moves of work that costs when early; a tenth of that for other work

    # Holding work back
    retries: int = 2  # for an operation in one trial, and two more for each that follows closely
    # Giving a trial up
    least_for_guesses: int = 40  # operations

    share_of_delay: float = 0.4  # of the machines' mean delay, that late jobs are taken to suffer
    share_of_own_delay: float = 0.05  # and of the delay of their earlier operations


TUNING = Tuning()
