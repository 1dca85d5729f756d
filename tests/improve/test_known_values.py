"""At a fixed seed and generation count, each search reaches a known value on a shop of its kind.

Each value is the optimum that `tests.exact` proves. A change that makes a search weaker shows here
first.
"""

import pytest

import rkgpu

from ..shops import job_shop, parallel_shop, random_shop

CASES = {
    "parallel descent": (parallel_shop(2, "rigid", 11), 5, 34),
    "parallel annealing": (parallel_shop(4, "automaker", 10), 5, 83),
    "tabu": (job_shop(2, 7, flexible=True), 5, 35),
    "annealing": (random_shop(3, "core", 9, shortest=1), 5, 47),
}


@pytest.mark.parametrize("search", CASES)
def test_a_search_reaches_the_optimum_that_its_start_misses(search):
    document, generations, optimum = CASES[search]
    instance = rkgpu.Instance.from_dict(document)
    # With one child a generation, the dispatcher does little of the work.
    result = rkgpu.solve(
        instance, generations=generations, seed=1, population=1, backend="cpu", tidy=False
    )
    assert search in result.searches and result.to_dict()["searches"] == list(result.searches)
    assert result.objective == optimum < result.history[0].objective
