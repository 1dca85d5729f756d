"""Importing, compiling, and being called from many places at once."""

import shutil
from itertools import product

from rkgpu import Instance
from rkgpu._packing.tables import pack
from rkgpu._synthetic.samples import sample_shops
from rkgpu.kernels.compiling.features import VARIANTS

from ..processes import ROOT, python, start

EVALUATE = """
import numpy as np, rkgpu
from rkgpu.kernels.compiling import compiler
from tests.shops import shop
compiler.on_compile.append(lambda _: print("compiling", flush=True) or compiler.on_compile.clear())
print(rkgpu.Evaluator(shop({"duration": 3, "due": 1}), "cpu")(np.zeros((1, 1))))
"""


def check_out_without_links(folder):
    """Copy the source as git does on Windows, where a link becomes a file that names its target."""
    ignored = shutil.ignore_patterns("__pycache__", "kernels")
    for name in "rkgpu", "kernels":
        shutil.copytree(ROOT / name, folder / name, ignore=ignored)
    (folder / "rkgpu/kernels").write_text("../kernels")


def test_a_checkout_without_links_uses_its_own_kernels(tmp_path):
    check_out_without_links(tmp_path)
    program = "import rkgpu.kernels.rules.placing as placing; print(placing.__file__)"
    assert python("-c", program, cwd=tmp_path).stdout.startswith(str(tmp_path / "kernels"))
    python("-m", "rkgpu", "example", "shop.json", cwd=tmp_path)
    command = "-m rkgpu solve shop.json --algorithm paper --backend numpy --generations 0"
    assert "objective" in python(*command.split(), cwd=tmp_path).stdout


def test_import_and_help_load_nothing_heavy():
    program = """
import sys
from rkgpu._cli.main import parser
parser().format_help()
print([name for name in ("numpy", "numba") if name in sys.modules])
import rkgpu
from tests.shops import shop
rkgpu.solve(shop({"duration": 1}), algorithm="paper", generations=1)
print([name for name in ("cupy", "numba.cuda", "matplotlib", "ray") if name in sys.modules])
"""
    assert python("-c", program).stdout == "[]\n[]\n"


def test_the_cache_survives_two_first_runs_and_damage_but_no_edit(tmp_path):
    check_out_without_links(tmp_path)
    first_runs = [start("-c", EVALUATE, cwd=tmp_path) for _ in range(2)]
    assert all(run.communicate()[0].endswith("[2.]\n") for run in first_runs)
    assert python("-c", EVALUATE, cwd=tmp_path).stdout == "[2.]\n"

    (code,) = tmp_path.rglob("*.nbc")
    code.write_bytes(code.read_bytes()[:100])
    assert python("-c", EVALUATE, cwd=tmp_path).stdout == "compiling\n[2.]\n"
    assert python("-c", EVALUATE, cwd=tmp_path).stdout == "[2.]\n"

    # As for an install that can't be written, with no home. Root could write anywhere.
    read_only = (
        "import os, tempfile; os.access = lambda *_: False; "
        "tempfile.TemporaryFile = lambda **_: open('/no/such/file')"
    )
    assert python("-c", read_only + EVALUATE, cwd=tmp_path).stdout == "[2.]\n"

    rules = tmp_path / "kernels/rules/costs.py"
    rules.write_text(rules.read_text().replace("(task.weight) * tardiness", "(7) * tardiness"))
    assert python("-c", EVALUATE, cwd=tmp_path).stdout == "compiling\n[14.]\n"


def test_a_cache_that_cannot_be_written_is_reported_once(tmp_path):
    (tmp_path / "file").touch()
    program = f"{EVALUATE}\nrkgpu.Evaluator(shop({{'duration': 3}}), 'cpu')(np.zeros((1, 1), 'f4'))"
    variables = {
        "NUMBA_CACHE_DIR": str(tmp_path / "file/cache"),
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
    }
    done = python("-W", "always::RuntimeWarning", "-c", program, **variables)
    assert done.stdout.endswith("[2.]\n") and done.stderr.count("can't be kept on disk") == 1


def test_the_samples_that_doctor_compiles_have_their_variants():
    for variant, wide in product(VARIANTS, (False, True)):
        for document in sample_shops(variant, wide):
            assert pack(Instance.from_dict(document)).variant == VARIANTS[variant]._replace(
                wide=wide
            )


def test_threads_and_process_pools_get_the_same_plan(tmp_path):
    (tmp_path / "many.py").write_text("""
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
import rkgpu
from rkgpu._synthetic.automaker import automaker_shop

def plan(algorithm):
    return rkgpu.solve(automaker_shop(100), algorithm=algorithm, generations=2, seed=1).schedule

if __name__ == "__main__":
    work = ["paper", "hybrid"] * 2
    with ThreadPoolExecutor(4) as pool:
        plans = list(pool.map(plan, work))
    assert plans == list(map(plan, work))
    for method in {"fork", "spawn"} & set(multiprocessing.get_all_start_methods()):
        with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
            assert plans == list(pool.map(plan, work))
    print("same")
""")
    assert python(tmp_path / "many.py").stdout == "same\n"


def test_a_fork_while_another_thread_loads_code_does_not_hang():
    program = """
import os, signal, threading, time
import numpy as np, rkgpu
from rkgpu.kernels.compiling import compiler
from tests.shops import shop

def hold():
    with compiler.lock:
        is_held.set()
        time.sleep(0.3)

is_held = threading.Event()
threading.Thread(target=hold).start()
is_held.wait()
if not os.fork():
    signal.alarm(200)
    print(rkgpu.Evaluator(shop({"duration": 3, "due": 1}), "cpu")(np.zeros((1, 1))), flush=True)
    os._exit(0)
os.wait()
"""
    assert python("-c", program).stdout == "[2.]\n"
