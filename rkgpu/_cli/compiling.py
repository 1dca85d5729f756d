"""``rkgpu doctor --compile``: fills the disk cache, so that no shop has to wait."""

import multiprocessing
import warnings
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np

from .._api.evaluator import Evaluator
from .._api.minimize import minimize
from .._api.solve import solve
from .._backends.threads import usable_cores
from .._model.instance import Instance
from .._synthetic.samples import SAMPLES, sample_shops
from ..kernels.compiling.disk_cache import is_kept
from .running import say


def compile_everything(widths: Sequence[bool] = (False, True)) -> None:
    if not is_kept():
        raise ValueError(
            "compiled code can't be kept; set NUMBA_CACHE_DIR to a folder that can be written"
        )
    kinds = list(product(widths, reversed(SAMPLES)))  # the slowest first
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(min(usable_cores(), len(kinds)), context) as pool:
        for number, name in enumerate(pool.map(_compile, kinds), 1):
            say(f"compiled {number} of {len(kinds)}: {name}")


def _compile(kind: tuple[bool, str]) -> str:
    is_wide, variant = kind
    warnings.simplefilter("ignore")
    for document in sample_shops(variant, is_wide):
        shop = Instance.from_dict(document)
        solve(
            shop, generations=1, seed=1, backend="cpu", threads=1, tidy=variant in ("full", "floor")
        )
        evaluate = Evaluator(shop, "cpu")
        evaluate(np.zeros((1, evaluate.n_keys)))  # the search's own keys were float32
        for dtype in np.float32, np.float64:  # enough rows for the pass in lanes
            evaluate(np.zeros((2**12, evaluate.n_keys), dtype))
    if variant == "plain":
        solve(shop, algorithm="paper", generations=1, backend="cpu")
        minimize(lambda keys: keys[:, 0], 1, generations=1, backend="cpu")
    return f"{variant} shops, with {64 if is_wide else 32}-bit times"
