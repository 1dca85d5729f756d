"""The tuned numbers of the annealing that relaxes pins and deadlines."""

from typing import NamedTuple


class Tuning(NamedTuple):
    """Temperatures are in typical costs, and prices in typical costs for a typical time."""

    most_operations: int = 1200  # a run takes the whole shop, and has no time for a larger one
    least_share: float = 1.0  # early runs are too short to win, and later ones are still needed
    work: int = 2**20  # in a generation, in operations timed
    hot: tuple[float, float] = (0.7, 1.3)  # each run draws its first temperature from this range
    cold: float = 0.2
    least_prices: tuple[float, float] = (1.0, 100.0)  # of a tick's excess, as a run begins and ends
    setup_price: float = 4.0  # setups take the capacity that pins and deadlines need
    price_step: float = 0.05  # of the least price, for each sweep in which a rule stays broken
    price_decay: float = 0.99  # for each sweep in which it is kept
    tries_if_critical: int = 3  # in a sweep, for an operation whose delay has a cost
    to_family: int = 48  # in 128 moves go next to an operation of the same family
    drags: int = 18  # in 100 moves take the job's other operations along
    swaps: int = 20  # in 100 moves send a second block the other way
    near: int = 30  # typical times that most moves stay within
    far: int = 300  # and that drags and a quarter of the others stay within
    longest_block: int = 5  # operations
    longest_drag: int = 12
    trust_in_losses: int = 7  # sixteenths of an estimate that count when a move is given up early
    trust_in_gains: int = 16
    most_timings: int = 4  # for each operation in one move; more means a cycle


TUNING = Tuning()
