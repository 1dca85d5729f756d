"""The tuned numbers of the annealing that relaxes pins and deadlines."""

from typing import NamedTuple


class Tuning(NamedTuple):
    """Temperatures are in typical costs, and prices in typical costs for a typical time."""

    most_operations: int = 1200  # a run takes the whole shop, and has no time for a larger one
    least_share: float = 0.15  # early runs are too short to win, and later ones are still needed
    growth: float = 0.9  # a run lasts this share of the generations so far
    work: int = 2**20  # in a generation, in operations timed
    # Cooling
    hot: float = 1.4
    cold: float = 0.2
    skipped: tuple[float, float] = (0.02, 0.3)  # of the cooling; each run draws from this range
    skipped_if_shortest: float = 0.5  # and a run of n generations skips at least this over sqrt(n)
    most_tilt: float = 1.8  # coolings that pass before the plan's end begins its own
    tilt_per_late_share: float = 12.0  # late work can't settle before early work has
    share_outside: float = 0.14  # of the moves, for work whose cooling is over or still to come
    # Prices
    least_prices: tuple[float, float] = (2.0, 250.0)  # of a tick's excess, when hot and when cold
    price_step: float = 0.06  # of the least price, for each sweep in which a rule stays broken
    price_decay: float = 0.992  # for each sweep in which it is kept
    setup_price: float = 3.5  # setups take the capacity that pins and deadlines need
    late_setup_discount: float = 0.4  # at the plan's end
    # Moves
    tries_if_critical: int = 7  # in a sweep, for an operation whose delay has a cost
    expedites: int = 8  # in a sweep, for each late job
    postponements: int = 6  # in 100 moves; the shares below are of the others
    to_family: int = 42  # in 128 moves go next to an operation of the same family
    drags: int = 17  # in 100 moves take the job's other operations along
    swaps: int = 40  # in 100 moves send a second block the other way
    near: int = 33  # typical times that most moves stay within
    far: int = 230  # and that drags and a quarter of the others stay within
    longest_block: int = 5  # operations
    longest_drag: int = 12
    trust_in_losses: int = 5  # sixteenths of an estimate that count when a move is given up early
    trust_in_gains: int = 16
    most_timings: int = 4  # for each operation in one move; more means a cycle


TUNING = Tuning()
