"""The CUDA kernels of the search on job orders: one thread anneals one individual.

Scratch has the individual as its last axis, so neighbouring threads read neighbouring words.
"""

from numba import cuda

from ..compiling.compiler import kernel
from ..rules.layout import Shop
from .appending import Appender, anneal_appending
from .data import Chain, JobData
from .filling import Filler, anneal_filling
from .insertion import Plan
from .timelines import Timelines


@kernel
def chain_of(chains: Chain, individual: int) -> Chain:
    return Chain(
        chains.order[:, individual],
        chains.best[:, individual],
        chains.trial[:, individual],
        chains.marks[:, individual],
        chains.rng[:, individual],
        chains.status[:, individual],
        chains.halt,
    )


@kernel
def timelines_of(timelines: Timelines, individual: int) -> Timelines:
    return Timelines(
        timelines.entries[:, individual],
        timelines.lasts[:, individual],
        timelines.latest_start[:, individual],
        timelines.registers[:, individual],
    )


def append_population(shop: Shop, data: JobData, chains: Chain, scratch: Appender) -> None:
    individual = cuda.grid(1)
    if individual < chains.status.shape[1]:
        own = Appender(
            scratch.prefix[:, individual],
            scratch.resources[:, individual],
            scratch.ends[:, individual],
            scratch.placed[:, individual],
            scratch.positions[:, individual],
            scratch.states[:, individual],
        )
        anneal_appending(shop, data, chain_of(chains, individual), own)


def fill_population(shop: Shop, data: JobData, chains: Chain, scratch: Filler) -> None:
    individual = cuda.grid(1)
    if individual < chains.status.shape[1]:
        plan = Plan(
            scratch.plan.starts[:, individual],
            scratch.plan.ends[:, individual],
            scratch.plan.mode_indices[:, individual],
            scratch.plan.resources[:, individual],
        )
        own = Filler(
            timelines_of(scratch.prefix, individual),
            timelines_of(scratch.timelines, individual),
            plan,
            scratch.kept[:, individual],
        )
        anneal_filling(shop, data, chain_of(chains, individual), own)
