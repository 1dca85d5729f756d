"""The CUDA kernels: one thread for each individual.

Every array has the individual as its last axis, so neighbouring threads read neighbouring words.
"""

from functools import cache

from numba import cuda

from ..compiling.compiler import Function, bind
from ..compiling.features import Variant
from ..rules.layout import Array, Shop
from .forward import forward_pass, lift
from .rearing import Litter, rear
from .rulebook import Rulebook, Yard


def lift_population(shop: Shop, genes: Array) -> None:
    individual = cuda.grid(1)
    if individual < genes.shape[1]:
        lift(shop, genes[:, individual])


def evaluate_population(
    shop: Shop, order: Array, genes: Array, resources: Array, ends: Array, costs: Array
) -> None:
    individual = cuda.grid(1)
    if individual < len(costs):
        costs[individual] = forward_pass(
            shop,
            order[:, individual],
            genes[:, individual],
            resources[:, individual],
            ends[:, individual],
        )


def rear_population(
    shop: Shop,
    book: Rulebook,
    litter: Litter,
    yard: Yard,
    rows: Array,
    blames: Array,
    costs: Array,
) -> None:
    child = cuda.grid(1)
    if child < len(costs):
        own = Yard(
            yard.tasks[:, child],
            yard.posts[:, child],
            yard.cells[:, child],
            yard.alarms[:, child],
            yard.knobs[:, child],
            yard.resources[:, child],
            yard.ends[:, child],
        )
        costs[child] = rear(shop, book, litter, child, own, rows[:, child], blames[:, child])


def device_function(function: Function) -> Function:
    return cuda.jit(device=True)(function)


@cache
def launchable(function: Function, variant: Variant) -> Function:
    return cuda.jit(bind(function, variant, device_function))
