"""Puts a search together for one shop. It can be pickled, and built again on another machine."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._backends.choice import open_backend, open_device
from .._backends.device import Backend
from .._dispatch.choice import DISPATCHER
from .._dispatch.cpu import CpuDispatcher, Dispatcher
from .._dispatch.data import dispatch_data_of
from .._dispatch.ga import DispatchGA
from .._dispatch.rule import initial_rows_for
from .._improve.choice import FOR_PROCESS_RULES, local_search_for, process_search_for
from .._improve.insertion import Inserter, new_operations
from .._improve.process import ProcessAnnealer
from .._improve.relaxed import RelaxedAnnealer
from .._improve.search import SolutionSearch
from .._improve.sections import Sections
from .._improve.tidier import OldPlan, ProcessTidier, Tidier
from .._job_order.choice import ANNEALERS
from .._job_order.cpu import Annealers, CpuAnnealers
from .._job_order.schemes import Scheme, scheme_for
from .._job_order.search import JobOrderSearch, work_for
from .._model.analysis.bound import lower_bound
from .._model.frozen import Frozen, known_rows
from .._model.instance import Instance
from .._model.schedule import Schedule
from .._packing.decoder import Decoder
from .._packing.keys import KeySpace, machine_predecessors
from .._packing.plans import keys_from_plan
from .._packing.relaxation import without_process_rules
from .._packing.tables import pack
from .._search.genetic import Genetic, default_population, require_room
from .._search.hybrid import Hybrid
from .._search.loop import rounding_noise
from .._search.options import Options
from .._search.problem import Bias, Individual, Island, Problem
from .._search.strategies import Decomposition, Memetic, Strategy
from ..kernels.compiling.features import fullest
from ..kernels.decoder.forward import STARTS
from ..kernels.dispatch.data import DispatchData
from ..kernels.dispatch.tuning import TUNING
from ..kernels.job_order.tuning import TUNING as ORDER_TUNING
from ..kernels.searching.secondary import NEW
from .gpu_parts import GpuParts
from .preparing import helping

# A batch takes about a tenth of a second at most, so that a halt is seen in time.
_KEYS_PER_BATCH = {"cuda": 2**26, "cpu": 2**21, "numpy": 2**19}

_MOST_INSERTED = 40  # new operations, each of which takes some hundredths of a second
_MOST_HELPED = 20_000  # operations; a second process would pack a larger shop for too long


@dataclass(frozen=True)
class ShopSearch:
    instance: Instance
    frozen: Frozen
    plan: Schedule | None
    options: Options
    backend: str

    @cached_property
    def space(self) -> KeySpace:
        return KeySpace(pack(self.instance, self.frozen))

    @cached_property
    def bound(self) -> float:
        return lower_bound(self.instance, self.frozen)

    @property
    def least_cost(self) -> int:
        """The bound in the search's whole units of cost, with the hard rules that must break."""
        cost = self.bound * self.space.packed.scale.cost
        return math.ceil(cost - rounding_noise(cost)) + int(
            self.space.packed.certain_penalties.sum()
        )

    @cached_property
    def dispatch_space(self) -> KeySpace:
        packed = self.space.packed
        return KeySpace(without_process_rules(packed)) if packed.variant.process else self.space

    @cached_property
    def dispatch_data(self) -> DispatchData:
        return dispatch_data_of(self.dispatch_space.packed)

    @cached_property
    def process_search(self) -> SolutionSearch | None:
        has_rules = self.space.packed.variant.process
        return process_search_for(self.space, self.least_cost) if has_rules else None

    @property
    def is_hybrid(self) -> bool:
        return self.options.algorithm == "hybrid" and self.space.n_keys > 0

    @cached_property
    def scheme(self) -> type[Scheme] | None:
        packed = self.space.packed
        if not self.is_hybrid or any(each.serves(packed) for each in FOR_PROCESS_RULES):
            return None
        return scheme_for(packed)

    @cached_property
    def population(self) -> int:
        if self.options.population is not None:
            return self.options.population
        if self.scheme:  # on a few cores, a few long Markov chains beat many short ones
            return self.options.workers
        if self.options.algorithm == "hybrid":
            return self._usual_children
        row_bytes = self.space.n_keys * self.space.dtype.itemsize
        return default_population(row_bytes * self.options.islands, open_device("numpy", 1))

    @property
    def _usual_children(self) -> int:
        size = max(1, int(np.sqrt(self.space.packed.mode_counts).sum()))
        each = min(TUNING.most_per_worker, TUNING.operations_per_worker // size)
        # Relaxed annealing starts so hot that a better initial plan is not worth the cores.
        if RelaxedAnnealer.serves(self.space.packed):
            each //= 4
        return self.options.workers * max(TUNING.fewest_per_worker, each)

    def with_population(self, population: int | None) -> "ShopSearch":
        changed = replace(self, options=replace(self.options, population=population))
        vars(changed)["space"] = self.space
        return changed

    def island(self, index: int, threads: int, gpu: GpuParts | None = None) -> Island:
        """Return an island on the host, or with its population on a GPU."""
        space = self.space
        options = self.options
        backend: Backend = gpu.evaluator if gpu else self._host_backend(threads)
        seeds = () if self.plan is None else keys_from_plan(self.instance, space, self.plan)
        batch = max(2, _KEYS_PER_BATCH[backend.device.name] // max(1, space.n_keys))
        problem = Problem(
            backend.device, backend.costs, Bias(*space.bias()), space.dtype, batch, seeds
        )
        label = options.seed, index
        if not self.is_hybrid:
            backend.warm_up(min(batch, 2 * self.population))
            return Genetic(problem, self.population, options.rates, label)
        require_room(problem, self.population, rows_each=1)
        is_worth_it = threads != 1 and space.operations <= _MOST_HELPED
        with helping(self._compile_in_helper, is_worth_it) as helper:
            search = self.process_search or local_search_for(
                space, self.least_cost, self._quick_keys
            )
            if helper.has_begun:  # it shares most of its kernels with the annealer
                replace(self, plan=None).tidier(1)
            helper.wait()
        search.compile_decoders()
        host = self.host_dispatcher(threads)
        job_orders = self._job_orders_in_step(threads, gpu)
        contest = gpu.dispatcher(host) if gpu else None
        children = max(self.population, self._usual_children) if job_orders else self.population
        population = self.dispatch_ga(contest.ways[DISPATCHER] if contest else host, children)
        strategy: Strategy = Decomposition(problem, search, options.workers)
        if search.elites > 1:
            strategy = Memetic(problem, search, options.workers, children)
        backend.warm_up(min(batch, children // options.workers) if search.elites > 1 else 1)
        return Hybrid(problem, population, strategy, job_orders, label)

    def host_dispatcher(self, threads: int) -> CpuDispatcher:
        """The backend ``numpy`` has no dispatcher of its own."""
        return CpuDispatcher(self.dispatch_space, self.dispatch_data, threads)

    def dispatch_ga(self, dispatcher: Dispatcher, children: int) -> DispatchGA:
        rows = initial_rows_for(self.dispatch_data)
        search = self.process_search
        if search is None:
            return DispatchGA(dispatcher, rows, children, self.least_cost)
        decoder = Decoder(self.dispatch_space)

        def translate(keys: np.ndarray) -> Individual:
            solution = self.dispatch_space.solution_of(keys)
            return search.individual_like(solution, decoder.decode(solution).times[STARTS])

        return DispatchGA(dispatcher, rows, children, 0, translate)

    def host_annealers(self, threads: int) -> CpuAnnealers:
        assert self.scheme
        return CpuAnnealers(self.scheme(self.space.packed), threads)

    def work_of_an_order(self, host: CpuAnnealers) -> int:
        sharers = -(-self.population // self.options.workers)
        return work_for(host.scheme, min(sharers, ORDER_TUNING.most_sharers))

    def job_orders(
        self, host: CpuAnnealers, annealers: Annealers, population: int, work: int
    ) -> JobOrderSearch:
        search = self.process_search
        mended = search.sequences.mended if isinstance(search, ProcessAnnealer) else None
        return JobOrderSearch(
            self.space, host, annealers, population, work, self.least_cost, mended
        )

    def _job_orders_in_step(self, threads: int, gpu: GpuParts | None) -> JobOrderSearch | None:
        if not self.scheme:
            return None
        host = self.host_annealers(threads)
        work = self.work_of_an_order(host)
        contest = gpu.annealers(host, work) if gpu else None
        annealers = contest.ways[ANNEALERS] if contest else host
        return self.job_orders(host, annealers, self.population, work)

    def tidier(self, threads: int) -> Tidier:
        options = self.options
        kind = ProcessTidier if self.space.packed.variant.process else Tidier
        return kind(self.space.packed, self._old_plan(), options.seed, options.workers, threads)

    def _host_backend(self, threads: int) -> Backend:
        return open_backend(self.space, "auto" if self.backend == "cuda" else self.backend, threads)

    def _quick_keys(self) -> np.ndarray:
        return self.host_dispatcher(1).keys_for(initial_rows_for(self.dispatch_data)[0])

    def _compile_in_helper(self) -> None:
        """Compile all but the local search and the tidier, which take about as long."""
        packed = self.space.packed
        if not packed.variant.process:
            general = replace(packed, variant=fullest(packed.variant))
            Sections(general, Decoder(KeySpace(general))).compile_boundaries()
        Decoder(self.space)
        self.host_dispatcher(1)
        self._host_backend(1).warm_up(1)
        if self.scheme:
            self.host_annealers(1)

    def _old_plan(self) -> OldPlan | None:
        instance = self.instance
        plan = self.plan
        space = self.space
        if plan is None:
            return None
        numbers = {machine.id: number for number, machine in enumerate(instance.machines)}
        known = known_rows(instance, plan)
        rows = [known.get((task.job.id, task.number)) for task in space.packed.tasks]
        machines = np.array(
            [numbers.get(row.machine, NEW) if row else NEW for row in rows], np.int64
        )
        order = np.argsort([row.start if row else 0 for row in rows], kind="stable")
        plans = [space.solution_of(keys) for keys in keys_from_plan(instance, space, plan)]
        is_new = new_operations(space, {name for name, _ in known})
        if 0 < is_new.sum() <= _MOST_INSERTED:
            plans.append(Inserter(space, plans[0], is_new).at_least_cost())
        return OldPlan(machines, machine_predecessors(order, machines), plans)

    def __reduce__(self) -> tuple[Any, ...]:
        options = replace(self.options, population=self.population)
        return ShopSearch, (self.instance, self.frozen, self.plan, options, self.backend)
