"""The shipped backend through numba-cuda's real launch path, with its kernels' IR on the CPU."""

import pickle
import re

import numpy as np
import pytest

import rkgpu
from rkgpu._backends import choice
from rkgpu._backends.racing import HOST, Race
from rkgpu._cli.doctor import doctor
from rkgpu._packing.keys import KeySpace
from rkgpu._packing.tables import pack
from rkgpu._search.genetic import Genetic
from rkgpu._search.islands import EXCHANGE_INTERVAL
from rkgpu._synthetic.automaker import automaker_shop
from rkgpu._synthetic.process_rules import hardening
from rkgpu.kernels.compiling.features import VARIANTS
from rkgpu.kernels.rules.layout import layout

from ..backends.test_agreement import scaled
from ..backends.test_dispatcher import dispatcher_for, random_offspring
from ..improve.test_job_orders import annealers_for, line, listed_orders, statuses_for
from ..shops import random_keys, random_shop, shop
from .ptx import ARCHITECTURES, assert_compiles_cleanly, loops_of, ptx_of

pytestmark = [pytest.mark.cuda, pytest.mark.usefixtures("gpu"), pytest.mark.xdist_group("cuda")]


def gpu_for(instance):
    return choice.open_backend(KeySpace(pack(instance)), "cuda", 1)


def racing_so(monkeypatch, **seconds):
    """Have a race come out as given: each way's fixed seconds, and its seconds an individual."""

    def run(trials, _most, _resident):
        times = {way: seconds["host" if way == HOST else "gpu"] for way in trials}
        return Race(
            {
                way: {n: fixed + n * each for n in (64, 512, 2560)}
                for way, (fixed, each) in times.items()
            }
        )

    monkeypatch.setattr("rkgpu._backends.proving.run_race", run)


# Between them, these have each switch on and off with each width of time.
@pytest.mark.parametrize(
    ("kind", "wide"),
    [("plain", True), ("automaker", False), ("routed", False), ("process", False), ("floor", True)],
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_each_sort_is_right_and_compiles_for_each_gpu(kind, wide, launched):
    documents = (scaled(random_shop(seed, kind), 10**9 if wide else 1) for seed in range(40))
    variant = VARIANTS[kind]._replace(wide=wide)
    fitting = [
        each for each in map(rkgpu.Instance.from_dict, documents) if pack(each).variant == variant
    ]
    assert len(fitting) > 15
    for seed, instance in enumerate(fitting):
        gpu = gpu_for(instance)
        keys = random_keys(seed, 1 + seed % 2 * 130, gpu.host.space.n_keys)
        assert len(gpu.contest.ways) == 3 - wide
        for way in gpu.contest.ways.values():
            assert np.array_equal(gpu.device.to_host(way.costs(keys)), gpu.host.costs(keys)), seed

    switches = "".join(str(int(on)) for on in variant)
    own = [
        each
        for each in launched
        if switches in each._entry_name
        and not re.search("(reproduce|append|fill)_population", each._entry_name)
    ]
    assert len(own) >= 2 + variant.routed + (not wide)
    for library in own:
        assert_compiles_cleanly(library, kind, wide)


@pytest.mark.parametrize(("kind", "wide"), [("automaker", False), ("floor", False)])
def test_the_dispatcher_equals_the_cpus_and_compiles(kind, wide, launched):
    from rkgpu._dispatch.cuda import CudaDispatcher

    variant, compared = VARIANTS[kind]._replace(wide=wide), 0
    for seed in range(30):
        instance = rkgpu.Instance.from_dict(
            scaled(random_shop(seed, kind, 20), 10**9 if wide else 1)
        )
        if pack(instance).variant == variant:
            host, compared = dispatcher_for(instance), compared + 1
            offspring = random_offspring(host, seed, 1 + seed % 2 * 130)
            ours = CudaDispatcher(host, choice.open_device("cuda", 1)).reproduce(offspring, 131)
            assert all(map(np.array_equal, ours, host.reproduce(offspring, 131))), seed
    assert compared > 10
    switches = "".join(str(int(on)) for on in variant)
    (library,) = (
        each for each in launched if f"reproduce_population_{switches}" in each._entry_name
    )
    assert_compiles_cleanly(library, kind, wide, architectures=ARCHITECTURES[1:2])  # each is slow


@pytest.mark.parametrize(
    ("make", "name"),
    [(line, "append"), (lambda seed: hardening(8, seed=seed), "fill")],
    ids=["line", "process"],
)
def test_job_orders_anneal_as_on_the_cpu_and_compile(make, name, launched):
    from rkgpu._job_order.cuda import CudaAnnealers

    for seed in 0, 4, 8:
        host = annealers_for(make(seed))
        on_gpu = CudaAnnealers(host.scheme, choice.open_device("cuda", 1))
        on_gpu.batch = 130
        arguments = listed_orders(host, 133), statuses_for(host, seed, 133), np.zeros(1, np.int64)
        assert all(map(np.array_equal, on_gpu.run(*arguments), host.run(*arguments))), seed
    switches = "".join(str(int(on)) for on in host.scheme.variant)
    (library,) = (each for each in launched if f"{name}_population_{switches}" in each._entry_name)
    assert_compiles_cleanly(library, architectures=ARCHITECTURES[1:2])


def test_ten_thousand_individuals_equal_the_cpu():
    instance, keys = automaker_shop(350, seed=2), random_keys(2, 10_000, 350)
    costs = rkgpu.Evaluator(instance, "cuda")(keys)
    assert np.array_equal(costs, rkgpu.Evaluator(instance, "cpu")(keys))


@pytest.mark.parametrize("islands", [1, 2])
@pytest.mark.parametrize("algorithm", ["paper", "random", "hybrid"])
def test_a_search_equals_the_cpus(algorithm, islands):
    instance = automaker_shop(40, tightness=1, seed=1)
    generations = EXCHANGE_INTERVAL + 2 if islands > 1 else 12
    options = {
        "algorithm": algorithm,
        "generations": generations,
        "population": 33,
        "islands": islands,
    }
    ours, theirs = (rkgpu.solve(instance, backend=b, seed=1, **options) for b in ("cuda", "cpu"))
    assert (ours.backend, ours.generations) == ("cuda", theirs.generations)
    assert np.array_equal(ours.keys, theirs.keys)


def test_hybrid_children_equal_the_cpus_with_idle_time_and_routes():
    instance = rkgpu.Instance.from_dict(random_shop(5, "floor", jobs=25))
    options = {"generations": 25, "seed": 1}
    ours, theirs = (rkgpu.solve(instance, backend=name, **options) for name in ("cuda", "cpu"))
    assert ours.generations == 25
    assert np.array_equal(ours.keys, theirs.keys)


def test_a_checkpoint_moves_between_the_gpu_and_the_cpu(tmp_path):
    instance, options = automaker_shop(40), {"algorithm": "paper", "population": 32, "seed": 1}
    for backend, generations in ("cuda", 2), ("cpu", 4), ("cuda", 6):
        resumed = rkgpu.solve(
            instance, backend=backend, generations=generations, checkpoint=tmp_path / "c", **options
        )
    assert np.array_equal(resumed.keys, rkgpu.solve(instance, generations=6, **options).keys)


def test_minimize_hands_the_function_device_arrays():
    kinds = set()

    def cost(keys):
        kinds.add(type(keys).__name__)
        return keys.sum(axis=1)

    options = {"generations": 5, "population": 16, "seed": 1}
    ours = rkgpu.minimize(cost, 6, backend="cuda", **options)
    assert kinds == {"DeviceArray"}
    assert np.array_equal(ours.keys, rkgpu.minimize(cost, 6, **options).keys)


class WithDlpack:
    def __init__(self, owner):
        self.__dlpack__, self.__dlpack_device__ = owner.__dlpack__, owner.__dlpack_device__


class WithInterface:
    def __init__(self, owner):
        self.owner, self.__cuda_array_interface__ = owner, owner.data.__array_interface__


@pytest.mark.parametrize("foreign", [lambda array: array, WithDlpack, WithInterface])
def test_device_keys_give_device_costs_after_one_read(foreign, gpu):
    import cupy

    instance, keys = automaker_shop(40), random_keys(1, 9, 40)
    evaluate = rkgpu.Evaluator(instance, "cuda")
    evaluate(keys)  # which checks the kernels for this type of key
    gpu.reads.clear()
    costs = evaluate(foreign(cupy.asarray(np.asfortranarray(keys))))
    assert gpu.reads == [1]  # whether the keys are valid
    assert np.array_equal(cupy.asnumpy(costs), rkgpu.Evaluator(instance, "cpu")(keys))
    assert evaluate.schedule(foreign(cupy.asarray(keys[0]))) == evaluate.schedule(keys[0])
    with pytest.raises(ValueError, match="the keys are on a GPU, but the backend is 'cpu'"):
        rkgpu.Evaluator(instance, "cpu")(foreign(cupy.asarray(keys)))


def test_bad_keys_are_refused_and_index_nothing_out_of_bounds():
    import cupy

    evaluate, keys = rkgpu.Evaluator(automaker_shop(40), "cuda"), np.zeros((5, 40))
    keys[1:] = [[np.nan], [-7], [np.inf], [1e30]]
    with pytest.raises(ValueError, match=r"keys\[1, 0\] is nan"):
        evaluate(cupy.asarray(keys))
    unchecked = cupy.asnumpy(evaluate._backend.costs(cupy.asarray(keys)))
    assert np.array_equal(unchecked, evaluate(np.clip(np.nan_to_num(keys), 0, 1)))


@pytest.mark.parametrize("hidden", [0, 400_000])
def test_a_population_is_cut_to_fit_memory(hidden, gpu):
    instance, keys = automaker_shop(40), random_keys(1, 1000, 40)
    gpu.capacity, gpu.hidden = gpu.used + 500_000, hidden
    costs = rkgpu.Evaluator(instance, "cuda")(keys)
    assert np.array_equal(costs, rkgpu.Evaluator(instance, "cpu")(keys))


def test_what_can_never_fit_is_told_what_would(gpu):
    instance = automaker_shop(40)
    evaluate = rkgpu.Evaluator(instance, "cuda")
    evaluate(np.zeros((4, 40)))
    gpu.capacity = gpu.used + 300
    with pytest.raises(MemoryError, match=r"fits a shop of at most \d+ operations"):
        evaluate(np.zeros((4, 40)))
    gpu.capacity = gpu.used + 10**6
    with pytest.raises(MemoryError, match=r"at most [\d,]+ individuals would fit"):
        rkgpu.solve(instance, backend="cuda", algorithm="paper", population=10**5)


def test_many_machines_and_tools_are_no_limit():
    tools = [{"id": f"T{number}"} for number in range(3000)]
    jobs = [{"id": f"J{n}", "duration": 5, "due": 0, "tools": [f"T{n}"]} for n in range(3000)]
    instance, keys = shop(*jobs, machines=1000, tools=tools), random_keys(1, 3, 3000)
    costs = rkgpu.Evaluator(instance, "cuda")(keys)
    assert np.array_equal(costs, rkgpu.Evaluator(instance, "cpu")(keys))


def test_the_race_chooses_the_backend_and_a_timed_runs_population(monkeypatch):
    def solve(**options):
        searches = []
        monkeypatch.setattr(Genetic, "warm_up", lambda self: searches.append(self))
        backend = rkgpu.solve(automaker_shop(40), algorithm="paper", **options).backend
        return backend, searches[0].population

    monkeypatch.setattr("rkgpu._backends.racing._SIZES", (64, 2560))
    racing_so(monkeypatch, host=(0, 1e-6), gpu=(1.5e-3, 1e-7))
    assert solve(generations=0) == ("cpu", 1024)
    assert solve(generations=0, population=2048) == ("cuda", 2048)
    assert solve(time_limit=0) == ("cuda", 2560)
    racing_so(monkeypatch, host=(0, 1e-6), gpu=(0, 2e-6))
    assert solve(time_limit=0) == ("cpu", 1024)


def test_an_evaluator_sends_host_keys_to_the_faster_for_their_number(gpu, monkeypatch):
    racing_so(monkeypatch, host=(0, 1e-6), gpu=(1e-3, 1e-7))
    evaluate = rkgpu.Evaluator(automaker_shop(40))
    evaluate(random_keys(1, 2000, 40))
    gpu.reads.clear()
    for rows in 100, 2000:
        evaluate(random_keys(1, rows, 40))
    assert gpu.reads == [2000]


def test_the_innermost_loops_keep_their_budgets_of_instructions(launched):
    gpu_for(automaker_shop(40))
    switches = "".join(str(int(on)) for on in VARIANTS["automaker"])

    def loops(name):
        library = next(each for each in launched if f"{name}_{switches}" in each._entry_name)
        return loops_of(ptx_of(library))

    stages = [loop for loop in loops("sort_population") if "".join(loop).count("ld.shared") == 2]
    sizes = min(map(len, stages)), max(map(len, loops("evaluate_in_shared")))
    print("instructions of the sort's stage and of the pass's loop:", sizes)
    assert sizes[0] <= 24
    assert sizes[1] <= 150


def test_records_are_aligned():
    assert all(each.isalignedstruct for time in (np.int32, np.int64) for each in layout(time))


def test_numbas_out_of_memory_makes_the_chunks_smaller(monkeypatch):
    from numba import cuda
    from numba.cuda.cudadrv.driver import CudaAPIError

    gpu, keys = gpu_for(automaker_shop(40)), random_keys(1, 1000, 40)

    def allocate(shape, dtype, original=cuda.device_array):
        if shape[1] > 300:
            raise CudaAPIError(2, "CUDA_ERROR_OUT_OF_MEMORY")
        return original(shape, dtype)

    monkeypatch.setattr(cuda, "device_array", allocate)
    assert np.array_equal(
        gpu.device.to_host(gpu.contest.ways["CuPy's sort"].costs(keys)), gpu.host.costs(keys)
    )


def test_a_shop_that_is_on_the_gpu_can_still_be_sent_to_another_process():
    space = gpu_for(automaker_shop(40)).host.space
    sent = pickle.loads(pickle.dumps(space))
    assert space.on_gpu and sent.on_gpu is None and np.array_equal(sent.spans, space.spans)


def test_keys_on_another_gpu_are_refused_clearly():
    import cupy

    keys = cupy.asarray(random_keys(1, 2, 40))
    keys.device_id = 1
    with pytest.raises(ValueError, match="the evaluator is on GPU 0, but the keys are on GPU 1"):
        rkgpu.Evaluator(automaker_shop(40), "cuda")(keys)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_breeding_compiles_for_each_gpu(launched):
    rkgpu.solve(automaker_shop(40), algorithm="paper", backend="cuda", generations=1, population=9)
    assert_compiles_cleanly(next(each for each in launched if "breed" in each._entry_name))


def test_doctor_checks_and_times_every_kernel(capsys):
    assert doctor(jobs=40, population=64) == 0
    report = capsys.readouterr().out
    print(report)
    for part, shops in ("evaluator", 3), ("dispatcher", 3), ("job orders", 2):
        assert len(re.findall(f"{part} +equals the CPU", report)) == shops
        assert len(re.findall(rf"{part}: CPU +8 in [\d.]+ ms", report)) == shops
    assert len(re.findall("5 generations of .* equals the CPU", report)) == 2


def test_the_throughput_benchmark_covers_the_gpu():
    from rkgpu.bench._throughput import _compare

    (row,) = _compare(automaker_shop(35), 256, [("cuda", 1)], 2)
    assert row["backend"] == "cuda" and row["individuals/s"] > 0 and row["peak MB"] >= 0
