"""Counter-based random numbers: each is a hash of where it is used, so order doesn't matter."""

import numpy as np

from ..compiling.compiler import kernel
from ..rules.layout import Array, Index, Long

# Wellons's "lowbias32" multipliers, and 2**32 over the golden ratio to spread the counters.
MULTIPLIERS = (0x7FEB352D, 0x846CA68B)
STRIDE = 0x9E3779B9
_MASK = 0xFFFFFFFF


@kernel
def draw(stream: int, counter: int) -> int:
    """Return 32 random bits. A draw can serve as the stream of further draws."""
    bits = np.uint32(
        (np.uint64(stream) + np.uint64(counter) * np.uint64(STRIDE)) & np.uint64(_MASK)
    )
    bits = np.uint32(np.uint64(bits ^ (bits >> 16)) * np.uint64(MULTIPLIERS[0]) & np.uint64(_MASK))
    bits = np.uint32(np.uint64(bits ^ (bits >> 15)) * np.uint64(MULTIPLIERS[1]) & np.uint64(_MASK))
    return Index(bits ^ (bits >> 16))


@kernel
def next_draw(rng: Array) -> int:
    """Draw from ``rng``, which holds a stream and its counter."""
    rng[1] += 1
    return Long(draw(rng[0], rng[1]))


@kernel
def below(rng: Array, bound: int) -> int:
    return next_draw(rng) * Long(bound) >> 32


@kernel
def chance(rng: Array, probability: float) -> bool:
    return next_draw(rng) < probability * 2.0**32


@kernel
def mostly_small(rng: Array, most: int) -> int:
    """Return a number from 1 to ``most``, short ones far more often than long ones."""
    bits = next_draw(rng)
    return 1 + ((bits & 0x7FF) * (bits >> 11 & 0x7FF) * (bits >> 22) * Long(most) >> 32)


@kernel
def acceptance_threshold(rng: Array, temperature: float) -> int:
    """Return how much worse a move may make things, by the Metropolis rule."""
    return Long(min(-temperature * np.log((next_draw(rng) + 1) / 2.0**32), 2.0**61))
