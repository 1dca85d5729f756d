"""How hot and how long the local search runs, by the kind of shop.

Heats are multiples of what delaying one job by one operation's time costs.
"""

from typing import NamedTuple

from .._packing.keys import KeySpace


class Regime(NamedTuple):
    hot: float
    cold: float
    elites: int  # fewer in a large shop, where each takes long to find
    alike: float = 0.1  # see `Elites`
    work: int = 2**19  # in a generation: about as many operations placed
    mildest: float = 0.3  # a child is reheated to between this share of `hot` and all of it
    growth: float = 0.25  # an episode lasts this share of the generations so far,
    longest: float = 0.05  # but no more generations than this for each operation
    roll: float = 0.0  # see `kernels.searching.effort`, for this and the next
    job_share: float = 0.0


SEQUENCES = Regime(hot=0.05, cold=0.05, elites=16, alike=0.35, work=2**18, mildest=1, growth=0)
# Descents without setups are short and end alike, so more children pay better than more kicks.
SEQUENCES_WITHOUT_SETUPS = SEQUENCES._replace(work=2**16)
GENERAL = Regime(hot=1.0, cold=0.02, elites=8)
CONGESTED = Regime(hot=1.2, cold=0.15, elites=2, mildest=0.6, growth=2, longest=0.25, roll=2.0)
EARLINESS = Regime(hot=1.0, cold=0.003, elites=4)
ROUTES = Regime(hot=2.0, cold=0.3, elites=8, mildest=0.5, job_share=0.1)
MAKESPAN = Regime(hot=0.4, cold=0.1, elites=6, mildest=0.5, job_share=0.05)
FLEXIBLE_MAKESPAN = Regime(hot=0.2, cold=0.04, elites=6, mildest=0.5)


def sequencing_regime(space: KeySpace) -> Regime:
    return SEQUENCES if space.packed.shop.setups.any() else SEQUENCES_WITHOUT_SETUPS


def annealing_regime(space: KeySpace) -> Regime:
    packed = space.packed
    if len(space.held):
        return EARLINESS
    if packed.settings.makespan_price and not packed.shop.operations["weight"].any():
        return FLEXIBLE_MAKESPAN if space.choices.max() > 1 else MAKESPAN
    return ROUTES if packed.is_job_shop else GENERAL
