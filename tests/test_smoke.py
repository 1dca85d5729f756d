"""A minute's test of every layer, which CI also runs on the oldest and the newest dependencies."""

import numpy as np

import rkgpu
from rkgpu._cli.main import main
from rkgpu._synthetic.automaker import automaker_shop
from rkgpu.kernels.compiling import compiler


def test_the_quick_pipeline_compiles_an_evaluator_that_equals_numpys():
    shop = automaker_shop(100, seed=1)
    keys = np.random.default_rng(1).random((256, 100), dtype=np.float32)
    assert np.array_equal(rkgpu.Evaluator(shop, "cpu")(keys), rkgpu.Evaluator(shop, "numpy")(keys))
    assert compiler.pipeline_faults == []


def test_a_workbook_becomes_a_plan_in_every_form(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outputs = "-o plan.xlsx -o plan.html -o plan.png"
    assert main(["example", "shop.xlsx"]) == 0
    assert (
        main(f"solve shop.xlsx --algorithm paper --backend numpy --generations 1 {outputs}".split())
        == 0
    )
    assert main(["check", "shop.xlsx", "plan.xlsx"]) == 0
