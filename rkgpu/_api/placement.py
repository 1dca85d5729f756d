"""Decides where a shop's search runs: on the host, on a GPU in step with it, or on both at once."""

from functools import partial

from .._backends.choice import has_cuda_extra, has_gpu
from .._backends.device import BackendError, warn_once
from .._backends.proving import Contest, gpu_errors
from .._dispatch.choice import DISPATCHER
from .._job_order.choice import ANNEALERS
from .._job_order.search import work_for
from .._search.beside import Explorer, WithGpuBeside, annealing, evolving
from .._search.fallback import GpuFailure, WithFallback
from .._search.problem import Island
from ..kernels.job_order.tuning import TUNING
from .gpu_parts import GpuParts
from .shop_search import ShopSearch


class Placement:
    """``search`` has the population that the race chose, if it was left to that."""

    def __init__(self, search: ShopSearch, threads: int, is_timed: bool) -> None:
        self.search = search
        self.failure = GpuFailure(is_fatal=search.backend == "cuda")
        self._threads = threads
        self._in_step: GpuParts | None = None
        self._explorer: tuple[Explorer, GpuParts] | None = None
        self._beside: WithGpuBeside | None = None
        if self._is_gpu_wanted():
            try:
                gpu = GpuParts(search.space, threads)
                if is_timed and search.is_hybrid:
                    self._place_beside(gpu)
                else:
                    self._place_in_step(gpu, is_timed)
            except (BackendError, MemoryError) as error:
                self._fail(error)

    @property
    def is_in_step(self) -> bool:
        return self._in_step is not None

    def island(self, index: int, threads: int) -> Island:
        search = self.search
        on_host = partial(search.island, index, threads)
        if self._explorer:
            host = search.with_population(None).island(index, threads)
            if index:  # one search fills a GPU
                return host
            explorer, gpu = self._explorer
            label = search.options.seed
            self._beside = WithGpuBeside(host, explorer, gpu.device, label, self.failure)
            return self._beside
        if self._in_step and not self.failure.error:
            try:
                with gpu_errors("its first run"):
                    return WithFallback(on_host(self._in_step), on_host, self.failure)
            except (BackendError, MemoryError) as error:
                self._fail(error)
        return on_host()

    def close(self) -> None:
        if self._beside:
            self._beside.close()

    def _fail(self, error: Exception) -> None:
        self.failure.note(error)
        self.failure.raise_if_fatal()

    def _is_gpu_wanted(self) -> bool:
        search = self.search
        if search.backend != "auto":
            return search.backend == "cuda"
        # Only a given population says that a GPU was expected. Otherwise its lack is no news.
        is_expected = search.options.population is not None and has_cuda_extra()
        return bool(search.space.n_keys) and (is_expected or has_gpu())

    def _place_in_step(self, gpu: GpuParts, is_timed: bool) -> None:
        search = self.search
        is_asked_for = search.backend == "cuda"
        if search.space.n_keys:
            contest = self._contest_that_decides(gpu)
            if contest and is_timed and search.options.population is None:
                search = search.with_population(max(search.population, contest.race.population))
            if not (is_asked_for or (contest and contest.race.gpu_wins(search.population))):
                return
        self.search = search
        self._in_step = gpu

    def _contest_that_decides(self, gpu: GpuParts) -> Contest | None:
        """It is that of the part which has most of the population's work."""
        search = self.search
        if search.scheme:
            host = search.host_annealers(self._threads)
            return gpu.annealers(host, search.work_of_an_order(host))
        if search.is_hybrid:
            return gpu.dispatcher(search.host_dispatcher(self._threads))
        return gpu.evaluator.contest

    def _place_beside(self, gpu: GpuParts) -> None:
        explorer = self._order_explorer(gpu) or self._dispatch_explorer(gpu)
        if explorer:
            self._explorer = explorer, gpu
        elif self.search.backend == "cuda":
            warn_once(
                "the shop is so large that one GPU thread could meet a display's watchdog, so the "
                "search runs on the CPU"
            )

    def _order_explorer(self, gpu: GpuParts) -> Explorer | None:
        search = self.search
        if not search.scheme:
            return None
        host = search.host_annealers(self._threads)
        work = work_for(host.scheme, TUNING.sharers_on_gpu)
        contest = gpu.annealers(host, work)
        if contest and (population := self._population_beside(contest)):
            return partial(
                annealing, search.job_orders(host, contest.ways[ANNEALERS], population, work)
            )
        return None

    def _dispatch_explorer(self, gpu: GpuParts) -> Explorer | None:
        contest = gpu.dispatcher(self.search.host_dispatcher(self._threads))
        if contest and (population := self._population_beside(contest)):
            return partial(evolving, self.search.dispatch_ga(contest.ways[DISPATCHER], population))
        return None

    def _population_beside(self, contest: Contest) -> int:
        """Return 0 if the GPU is too slow to be worth a thread of the host."""
        population = max(self.search.population, contest.race.population)
        is_used = self.search.backend == "cuda" or contest.race.gpu_wins(population)
        return population if is_used else 0


def island_on_own_gpu(search: ShopSearch, index: int, threads: int) -> Island:
    """For a machine of a cluster."""
    return search.island(index, threads, GpuParts(search.space, threads))
