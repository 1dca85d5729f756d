"""The tuned numbers of the general annealer and of tidying.

A "typical duration" is an operation's mean time with half a mean setup. Temperatures are multiples
of what delaying one job by that long costs. Work is counted in operations timed.
"""

from typing import NamedTuple


class AnnealParams(NamedTuple):
    """What differs between cooling a subproblem at once, a rolling horizon, and tidying."""

    tries: int  # moves for each operation in a sweep
    reach: int  # positions along a machine that a move may go
    possible_gain: float  # the share of its own avoidable cost that an operation may shed by a move
    # As shares of the smoothed cost, the price:
    work_price: float  # of added setups and durations, which steers towards free capacity
    delay_share: float  # of a delay to the work after the section
    lead_share: float  # and the reward for a lead on that work
    lateness_share: float  # as a share of the jobs' own rates, for making them late
    tool_share: float  # how much of the delay's and the lead's price holds for tools


class Tuning(NamedTuple):
    # Runs
    work: int = 2**18  # in a generation
    work_per_operation: int = 20  # more, so that looking at the whole plan stays a small part
    pairs_per_generation: int = 2000  # of operations, in the longest run
    hot_at_once: tuple[float, float] = (0.25, 1.2)  # a run's first temperature is drawn from these
    hot_rolling: tuple[float, float] = (0.12, 0.5)
    cold: float = 0.022
    work_to_warm: int = 500  # for each operation in a run; with less, the run starts cooler
    # Elites
    most_with_elites: int = 250  # operations
    elite_operations: int = 1000  # in the whole pool
    most_elites: int = 8
    # Subproblems and the rolling horizon
    shortest_subproblem: int = 1500  # operations
    longest_subproblem: int = 20_000
    rolling_per_machine: int = 36  # operations in the section that rolls
    sections_per_position: int = 6  # at least so many pass over each position
    least_work_to_roll: int = 300  # for each operation in a run
    # Sweeps
    most_tries: int = 32  # for a critical operation
    idle_tries: float = 0.1  # for any other
    least_delay_cost: float = 0.3  # temperatures for a typical duration; less is not critical
    # Kinds of move
    blocks: int = 45  # of a hundred move a block, and not one operation
    swaps: int = 30  # of a hundred swap, and don't insert
    exchanges: int = 4  # of a hundred exchange the rest of two machines' work
    slides: float = 0.2  # the share that only changes idle time, where earliness costs
    closing_up: float = 0.25  # the share that takes the rest of a job along
    by_tool: float = 0.2  # the chance that a block goes next to another user of its tool
    to_other_machine: float = 0.55  # else the chance that it changes machine
    to_family: float = 0.2  # and that it goes next to its own family
    # Sizes of move, in operations
    longest_block: int = 5
    longest_run: int = 12  # of one family
    longest_exchange: int = 60
    longest_chain: int = 40  # that slides together
    furthest_rival: int = 6  # along a tool
    # Giving a move up early
    possible_gain_of_smoothed_cost: float = 0.04  # typical durations that any move may gain
    distrust: float = 0.7  # the share of the smoothed cost that added work is expected to cost
    doubt: float = 0.3  # delay costs date from the last sweep, so estimates are lowered by this
    # Boundaries
    near: float = 2.5  # typical durations; over such a gap, a quarter of the smoothed cost passes
    most_machines: int = 8  # that share an operation's smoothed cost
    hardness: float = 30.0  # a tick past a hard rule costs this many times the smoothed cost
    rewarded: int = 8  # typical durations; a greater lead on the work after a section is no use


class TidyTuning(NamedTuple):
    section: int = 500  # operations
    section_per_machine: int = 30
    rounds: int = 12  # of a stage; the sections are cut anew for each
    work_per_operation: int = 16_000
    work_per_pair: int = 600  # of operations, which is less in a tiny shop
    most_work: int = 2**26
    tries: int = 6  # for each operation in a sweep
    tries_if_critical: int = 24  # while the objective is over its cap
    idle_tries: float = 0.3  # for the other operations at that time
    possible_gain_of_ends: int = 20  # typical durations by which a move may bring ends forward
    # The return to an old plan prices a typical cost over the cap in changes. The price starts low,
    # so that the changes that pay most are made first, and then swings about the cap.
    return_rounds: int = 100
    return_sections: int = 4  # times the usual size
    first_excess_price: float = 0.2
    price_step: float = 1.06  # up after a round that ends over the cap, and down otherwise
    reheated_from: float = 0.6  # of the stage, if the cap has not been met by then
    reheating: float = 1.8  # times the temperature
    work_with_leeway: int = 6  # times the usual work


TUNING = Tuning()
TIDY_TUNING = TidyTuning()
# The work after a subproblem stays as it is, so delaying it is dear.
AT_ONCE = AnnealParams(
    tries=5,
    reach=12,
    possible_gain=0.3,
    work_price=0.1,
    delay_share=1.0,
    lead_share=0.5,
    lateness_share=1.0,
    tool_share=1.0,
)
# The work after a rolling section is yet to be improved.
ROLLING = AnnealParams(
    tries=8,
    reach=25,
    possible_gain=0.5,
    work_price=0.7,
    delay_share=0.2,
    lead_share=0.15,
    lateness_share=0.1,
    tool_share=0.0,
)
TIDYING = AnnealParams(
    tries=0,
    reach=20,
    possible_gain=0.0,
    work_price=0.0,
    delay_share=0.0,
    lead_share=0.0,
    lateness_share=1.0,
    tool_share=0.0,
)
