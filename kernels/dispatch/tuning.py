"""The tuned numbers of the dispatcher and its genetic algorithm.

The ranges of the rule's own parameters, which evolve, are in ``_dispatch/rule.py``.
"""

from typing import NamedTuple


class Tuning(NamedTuple):
    # What a decision looks at. These bound its time in a long queue.
    most_similar: int = 10  # operations of the machine's last family or tool
    deepest_look: int = 255  # entries of a heap
    most_scored: int = 24  # of those
    most_tool_modes: int = 16
    most_constrained: int = 64  # operations that have a latest start
    long_backlog: int = 8  # operations; the next machine won't starve with more
    # Waiting, in typical durations
    foresight: int = 2  # before its ready time, work joins the queues
    pressing_patience: int = 2**10  # a machine waits so long for work whose time runs short
    margin: int = 6  # for each operation on the way to a deadline; the usual rule takes half
    # Sleeping machines
    most_woken: int = 6  # for work that any of them can do
    decisions_per_step: int = 8  # that place nothing; beyond this, idle machines sleep longer
    scarcity: int = 6  # a machine's time is dear by its load to this power
    # Reproduction
    parents: int = 4
    crossed_share: float = 0.12
    generations_of_parameters: int = 24  # after which half of the mutations are of priorities
    least_parameter_share: float = 0.2
    most_jobs_pulled: int = 6  # by one mutation of priorities
    # The default population for each worker: about as much work as the worker's own generation
    operations_per_worker: int = 2**16
    fewest_per_worker: int = 2
    most_per_worker: int = 32
    # When to reproduce. A gain is a share of the avoidable cost, in one generation.
    memory: float = 0.8  # of the running mean of gains
    first_gain: float = 0.04
    greatest_gain: float = 0.1  # one stroke of luck must not buy many generations
    least_gain: float = 0.0015
    generations_to_catch_up: int = 10  # with the best plan, at the running gain


TUNING = Tuning()
