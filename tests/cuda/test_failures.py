"""A GPU that fails, is wrong or is slow."""

import json
import math
import threading
import warnings
from contextlib import contextmanager
from itertools import count
from unittest import mock

import numpy as np
import pytest

import rkgpu
from rkgpu._backends import device
from rkgpu._backends.proving import _CHECKED_BLOCKS
from rkgpu._cli.doctor import doctor
from rkgpu._cli.main import main
from rkgpu._synthetic.automaker import automaker_shop

from ..shops import random_keys
from .test_device_code import gpu_for

pytestmark = [pytest.mark.cuda, pytest.mark.usefixtures("gpu"), pytest.mark.xdist_group("cuda")]

# Far too busy for a search to end at the lower bound.
SHOP = rkgpu.Instance.from_dict(
    automaker_shop(30, seed=1).to_dict()
    | {
        "jobs": [
            job | {"ready": 0, "due": 0} for job in automaker_shop(30, seed=1).to_dict()["jobs"]
        ]
    }
)
SEARCHES = {
    "paper": {"algorithm": "paper", "generations": 4, "population": 24},
    "islands": {"algorithm": "paper", "generations": 2, "population": 24, "islands": 2},
    "hybrid": {"generations": 3, "population": 24, "tidy": False},
}


@pytest.fixture(autouse=True)
def gpu_always_wins(monkeypatch):
    monkeypatch.setattr("rkgpu._backends.racing.Race.gpu_wins", lambda *_: True)
    monkeypatch.setattr(
        "rkgpu._backends.racing._SECONDS_TO_REPEAT", 0
    )  # so launches can be counted


@contextmanager
def launches(before):
    """Call a function with the number of each launch, before it."""
    from .no_driver import run_on_host

    numbers = count()

    def launch(*arguments):
        before(next(numbers))
        run_on_host(*arguments)

    device.warn_once.cache_clear()
    with mock.patch("numba.cuda.dispatcher.launch", launch):
        yield


def failing_from(first, note=lambda number: None):
    def before(number):
        note(number)
        if number >= first:
            raise OSError("an illegal memory access was encountered")

    return launches(before)


def count_launches(options):
    seen = []
    with launches(seen.append):
        assert rkgpu.solve(SHOP, seed=1, **options).backend == "cuda"
    return len(seen)


@pytest.mark.parametrize("options", SEARCHES.values(), ids=SEARCHES)
def test_auto_survives_an_error_at_any_launch(options):
    """The race may take another launch or two, so this goes on until a run has no error."""
    for first in count():
        with failing_from(first), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = rkgpu.solve(SHOP, seed=1, **options)
        costs = [progress.objective for progress in result.history]
        assert result.generations == options["generations"], first
        assert costs == sorted(costs, reverse=True), first
        assert rkgpu.check(SHOP, result).objective == result.objective == costs[-1], first
        if not caught:
            break
        assert ["illegal memory" in str(each.message) for each in caught] == [True], first
    assert result.backend == "cuda" and first > options["generations"]


@pytest.mark.parametrize("search", ["paper", "hybrid"])
def test_cuda_raises_the_error_with_the_best_plan_so_far(search):
    options, kept = SEARCHES[search], 0
    for first in count():
        seen, numbers = [], []
        try:
            with failing_from(first, numbers.append):
                rkgpu.solve(SHOP, backend="cuda", seed=1, callback=seen.append, **options)
        except RuntimeError as error:
            assert "illegal memory" in str(error)
            if seen:
                kept += 1
                assert rkgpu.check(SHOP, error.result).objective <= seen[-1].objective
        else:
            break
    assert first not in numbers  # no error was swallowed
    assert kept >= 2


def test_the_command_writes_the_plan_of_a_gpu_that_failed(tmp_path, capsys):
    in_the_search = count_launches(SEARCHES["paper"]) + 30  # the race's launches vary by a few
    shop, plan = tmp_path / "shop.json", tmp_path / "plan.json"
    shop.write_text(json.dumps(SHOP.to_dict()))
    flags = "--backend cuda --algorithm paper --generations 100 --population 24 --seed 1"
    with failing_from(in_the_search):
        assert main(["solve", str(shop), "-o", str(plan), *flags.split()]) == 2
    assert "illegal memory" in capsys.readouterr().err
    assert rkgpu.check(SHOP, plan).ok


def test_an_evaluator_keeps_to_the_cpu_after_an_error():
    evaluate, keys = rkgpu.Evaluator(SHOP), random_keys(1, 200, 30)
    with failing_from(0), pytest.warns(RuntimeWarning, match="Running on the CPU") as caught:
        costs = [evaluate(keys), evaluate(keys)]
    assert (len(caught), evaluate.backend) == (1, "cpu")
    assert np.array_equal(costs, [rkgpu.Evaluator(SHOP, "cpu")(keys)] * 2)


def is_beside():
    return threading.current_thread() is not threading.main_thread()


def test_the_host_goes_on_while_the_gpu_is_busy():
    is_busy, is_released = threading.Event(), threading.Event()
    while_busy = []

    def hold(_number):
        if is_beside():
            is_busy.set()
            assert is_released.wait(60)

    def callback(progress):
        if is_busy.is_set():
            while_busy.append(progress.generation)
        if len(while_busy) == 3:
            is_released.set()
        return is_released.is_set()

    with launches(hold), warnings.catch_warnings(action="error"):
        result = rkgpu.solve(SHOP, time_limit=50, callback=callback, tidy=False, seed=1)
    assert (result.backend, result.stopped_by) == ("cuda", "callback")
    assert rkgpu.check(SHOP, result).ok


def test_the_gpu_goes_on_while_the_host_is_busy_and_its_plans_are_taken(monkeypatch):
    done, adopted = threading.Semaphore(0), []
    monkeypatch.setattr(
        "rkgpu._search.hybrid.Hybrid.adopt", lambda _, *found: adopted.append(found)
    )

    def callback(progress):
        assert progress.generation or all(done.acquire(timeout=60) for _ in range(4))
        return progress.generation == 1

    with launches(lambda _: is_beside() and done.release()):
        rkgpu.solve(SHOP, time_limit=50, callback=callback, tidy=False, seed=1)
    evaluate = rkgpu.Evaluator(SHOP, "cpu")
    assert adopted and all(evaluate(keys[None])[0] == cost for keys, cost in adopted)


def test_an_error_beside_the_host_is_a_warning_or_ends_the_search():
    def fail(_number):
        if is_beside():
            raise OSError("an illegal memory access was encountered")

    with launches(fail), pytest.warns(RuntimeWarning, match="illegal memory") as caught:
        result = rkgpu.solve(SHOP, time_limit=50, callback=lambda _: len(caught), tidy=False)
    assert (len(caught), result.backend) == (1, "cpu")
    with launches(fail), pytest.raises(RuntimeError, match="illegal memory") as raised:
        rkgpu.solve(SHOP, time_limit=50, backend="cuda")
    assert rkgpu.check(SHOP, raised.value.result).ok


def spoil(monkeypatch, module):
    """Make costs wrong from the row 300 on, which is in the third block."""
    import cupy

    def launch_each(function, variant, rows, *arguments, original=module.launch_each):
        original(function, variant, rows, *arguments)
        if isinstance(arguments[-1], cupy.ndarray):
            arguments[-1].data[300:] += 1

    monkeypatch.setattr(module, "launch_each", launch_each)
    monkeypatch.setattr("rkgpu._backends.proving._CHECKED_BLOCKS", _CHECKED_BLOCKS)


def test_a_dispatcher_that_is_wrong_in_a_late_block_is_not_trusted(monkeypatch, capsys):
    from rkgpu._dispatch import cuda

    spoil(monkeypatch, cuda)
    options = SEARCHES["hybrid"] | {"seed": 1}
    with pytest.warns(RuntimeWarning, match="individual 300 has .*Running on the CPU"):
        result = rkgpu.solve(SHOP, **options)
    assert np.array_equal(result.keys, rkgpu.solve(SHOP, backend="cpu", **options).keys)
    assert doctor(jobs=40, population=64) == 1
    assert "disagrees with the CPU" in capsys.readouterr().out


def test_a_way_that_is_wrong_is_left_out(monkeypatch):
    monkeypatch.setattr("cupy.argsort", lambda array, axis=-1, **_: array.astype(np.int64) * 0)
    with pytest.warns(RuntimeWarning, match="with CuPy's sort, .* disagrees with the CPU"):
        assert "CuPy's sort" not in gpu_for(SHOP).contest.ways


def test_each_type_of_key_is_checked_before_its_first_use(monkeypatch):
    from rkgpu._backends import cuda

    evaluate = rkgpu.Evaluator(SHOP, "cuda")
    spoil(monkeypatch, cuda)
    with pytest.raises(RuntimeError, match="disagrees with the CPU"):
        evaluate(np.zeros((2, 30), np.float64))


def test_work_that_could_meet_a_watchdog_is_never_launched(monkeypatch):
    monkeypatch.setattr("rkgpu._backends.proving.LONGEST_LAUNCH", 1)
    monkeypatch.setattr("rkgpu._backends.proving.THREAD_SLOWDOWN", math.inf)
    keys = random_keys(1, 5, 30)
    with failing_from(0):
        with pytest.warns(RuntimeWarning, match="watchdog"):
            costs = rkgpu.Evaluator(SHOP, "cuda")(keys)
        with pytest.warns(RuntimeWarning, match="watchdog"):
            assert rkgpu.solve(SHOP, backend="cuda", time_limit=0.05).backend == "cpu"
    assert np.array_equal(costs, rkgpu.Evaluator(SHOP, "cpu")(keys))


def test_a_truncated_entry_of_the_cache_is_compiled_anew(tmp_path, monkeypatch):
    from rkgpu._backends import launching

    entry = tmp_path / "cuda.some_kernel-12.py311.1.nbc"
    entry.write_bytes(b"\x80")

    def configured():
        if entry.exists():
            raise EOFError

    kernel = mock.MagicMock(__qualname__="some_kernel")
    kernel.stats.cache_path, kernel.__getitem__.return_value = str(tmp_path), configured
    monkeypatch.setattr(launching, "launchable", lambda *_: kernel)
    launching.launch(None, None, 1, 1)
    assert not entry.exists()
