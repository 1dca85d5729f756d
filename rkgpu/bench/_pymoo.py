"""pymoo's BRKGA with the textbook evaluator."""

import time
from contextlib import redirect_stdout
from io import StringIO
from typing import Any

import numpy as np

from .._backends.threads import row_slices, run_each, usable_cores
from .._model.instance import Instance
from ._textbook import Textbook


def brkga(shop: Instance, time_limit: float, checks_duplicates: bool) -> tuple[float, float]:
    """Return the individuals evaluated in a second, and the best cost."""
    from pymoo.algorithms.soo.nonconvex.brkga import BRKGA
    from pymoo.core.duplicate import NoDuplicateElimination
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    evaluate = Textbook(shop)
    cores = usable_cores()
    evaluate(np.zeros((1, len(shop.jobs))))

    class Shop(Problem):
        def _evaluate(self, keys: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
            parts = [keys[rows] for rows in row_slices(len(keys), self.n_var, cores)]
            out["F"] = np.concatenate(run_each(evaluate, parts, cores)).astype(float)

    with redirect_stdout(StringIO()):  # it may print advice
        algorithm = BRKGA()
        if not checks_duplicates:  # its constructor turns the check on, whatever it is told
            for part in algorithm, algorithm.mating, algorithm.initialization:
                part.eliminate_duplicates = NoDuplicateElimination()
        started = time.perf_counter()
        found = minimize(
            Shop(len(shop.jobs), xl=0.0, xu=1.0), algorithm, ("time", time_limit), seed=1
        )
    return found.algorithm.evaluator.n_eval / (time.perf_counter() - started), float(found.F[0])
