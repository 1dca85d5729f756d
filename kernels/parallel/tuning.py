"""The tuned numbers of the two searches on parallel machines.

Temperatures are multiples of what delaying one job by a typical duration costs.
"""

from typing import NamedTuple


class Tuning(NamedTuple):
    # Annealing. Its work is counted in jobs timed.
    annealing_work: int = 2**20  # in a generation
    pairs_per_generation: int = 300  # of jobs, in the longest run
    generations_to_warm: int = 8  # a tiny shop's are too short to find the temperature in one
    first_rates: tuple[float, float] = (0.006, 0.08)  # a run's share of uphill moves begins here
    first_rates_with_idle_time: tuple[float, float] = (0.02, 0.3)  # many moves climb a little
    last_rate: float = 0.0007
    work_to_warm: int = 8  # for each pair of jobs in a run; with less, the run starts cooler
    first_temperature: float = 0.003  # it is doubled until it is enough
    uphill_moves_per_round: int = 12  # after which the temperature is adjusted
    gain: float = 0.15  # of that adjustment, as a power of the wanted over the counted uphill moves
    length_share: float = 0.25  # of a makespan's price is on every machine; the rest on the longest
    longest_with_idle_time: int = 400  # jobs a machine; beyond this the general annealer is better
    # The chances that its move
    from_longest: float = 0.3  # takes from the machine that ends last, with a makespan
    from_anywhere: float = 0.3  # takes any job, and not one that has a cost or delays one
    single: float = 0.85  # takes one job, and not a block
    to_other_machine: float = 0.7
    to_fastest: float = 0.8  # then prefers a fast machine
    insertion: float = 0.3  # inserts, and doesn't swap
    far: float = 0.1  # goes to any distance
    far_with_idle_time: float = 0.6  # an early job may belong far on the late side
    # The sizes of its moves
    most_draws: int = 6  # in search of a job that has a cost
    longest_swap: int = 3  # jobs
    longest_block_without_setups: int = 3
    widest_look: int = 40  # positions that are compared for their setups
    longest_in_margin: int = 3  # jobs; a longer segment is what the others move past
    # Iterated descent. Its work is counted in positions looked at.
    descent_work: int = 5 * 2**18  # in a generation
    work_per_pair: int = 5  # of jobs, which one descent needs on a long sequence
    kick_temperature: float = 0.05
    longest_kick: int = 3  # jobs in each of the two segments that a kick exchanges
    kick_reach: int = 64  # positions that a block may move at least, after a kick
    longest_block: int = 13  # jobs; the annealing's too
    longest_incoming: int = 2  # jobs that go to another machine together
    durations_of_window: int = 4  # how far in time a block may move, without setups
    most_with_elites: int = 300  # jobs
    elites: int = 12
    alike: float = 0.35  # two elites are, if fewer than this share of predecessors differ


TUNING = Tuning()
