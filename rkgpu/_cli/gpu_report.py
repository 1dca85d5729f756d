"""Runs every self-check of a GPU and times it, on synthetic shops that use every kernel."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._api.gpu_parts import GpuParts
from .._api.shop_search import ShopSearch
from .._api.solve import solve
from .._backends.proving import Contest, require_equal
from .._backends.racing import HOST
from .._job_order.search import work_for
from .._model.frozen import NOTHING_FROZEN
from .._model.instance import Instance
from .._search.genetic import FOR_SHOPS
from .._search.options import Options
from .._synthetic.automaker import automaker_shop
from .._synthetic.flow_lines import flow_line
from .._synthetic.samples import sample_shops
from ..kernels.job_order.tuning import TUNING

_EQUAL = "equals the CPU"


class GpuReport:
    """A check that fails doesn't keep the others from running."""

    def __init__(self, jobs: int, population: int) -> None:
        self.lines: dict[str, str] = {}
        self.is_healthy = True
        automaker = automaker_shop(jobs, seed=1)
        shops = {
            f"{jobs} jobs with tools": automaker,
            f"a line of {jobs // 4} jobs": Instance.from_dict(flow_line(jobs // 4, 3, seed=1)),
            "8 jobs with deadlines": Instance.from_dict(next(sample_shops("floor", False))),
        }
        for name, shop in shops.items():
            self._check_shop(name, shop)
        for algorithm, size in ("paper", population), ("hybrid", population // 16):
            label = f"5 generations of {algorithm!r}"
            self._check(label, partial(_compare_searches, automaker, algorithm, size))

    def _check_shop(self, name: str, shop: Instance) -> None:
        options = Options("hybrid", None, FOR_SHOPS, seed=1, islands=1, workers=1)
        search = ShopSearch(shop, NOTHING_FROZEN, None, options, "cuda")
        gpu = GpuParts(search.space, None)
        threads = gpu.device.threads

        def evaluator() -> Contest | None:
            for dtype in np.float32, np.float64:
                gpu.evaluator.prove_type(np.dtype(dtype))
            return gpu.evaluator.contest

        def annealers() -> Contest | None:
            host = search.host_annealers(threads)
            return gpu.annealers(host, work_for(host.scheme, TUNING.sharers_on_gpu))

        self._contest(f"{name}, evaluator", evaluator)
        self._contest(
            f"{name}, dispatcher", lambda: gpu.dispatcher(search.host_dispatcher(threads))
        )
        if search.scheme:
            self._contest(f"{name}, job orders", annealers)

    def _contest(self, label: str, run: Callable[[], Contest | None]) -> None:
        speeds = {}

        def check() -> str:
            contest = run()
            if not contest:
                return "left to the CPU, as its launches would take too long"
            for way, timings in contest.race.timings.items():
                each = (f"{size:,} in {1000 * seconds:.2f} ms" for size, seconds in timings.items())
                speeds[f"{label}: {'CPU' if way == HOST else way}"] = "; ".join(each)
            if contest.faults:
                raise ValueError("; ".join(contest.faults))
            return _EQUAL

        self._check(label, check)
        self.lines |= speeds

    def _check(self, label: str, check: Callable[[], str]) -> None:
        try:
            self.lines[label] = check()
        except Exception as error:  # whatever it is belongs in the bug report
            self.lines[label] = f"FAILS: {error}"
            self.is_healthy = False


def _compare_searches(shop: Instance, algorithm: str, population: int) -> str:
    on_gpu, on_host = (
        solve(shop, algorithm=algorithm, generations=5, seed=1, population=population, backend=name)
        for name in ("cuda", "cpu")
    )
    require_equal(on_gpu.keys[None], on_host.keys[None])
    return f"{_EQUAL}; {on_gpu.seconds:.2f} s against {on_host.seconds:.2f} s"
