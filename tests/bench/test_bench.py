import json

import numpy as np
import pytest

import rkgpu
from rkgpu._synthetic.automaker import automaker_shop
from rkgpu.bench import _peers, _throughput
from rkgpu.bench.__main__ import _main
from rkgpu.bench._textbook import Textbook

from ..files.test_benchmarks import SAMPLES


@pytest.fixture
def bench(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "set").mkdir()
    for name in "wt2.txt", "shop.txt":
        (tmp_path / "set" / name).write_text(SAMPLES[name])
    (tmp_path / "set/best.csv").write_text("instance,value\nwt2_1,5\nshop,6\nwt2_2,2\n")

    def run(line, status=0):
        assert _main(line.split()) == status
        return "".join(capsys.readouterr()[: 1 + bool(status)])

    return run


def test_the_textbook_evaluator_does_the_same_work():
    instance = automaker_shop(seed=4)
    keys = np.random.default_rng(1).permuted(np.tile(np.arange(350), (50, 1)), axis=1) / 1024
    keys[:, ::3] += 0.5
    assert np.array_equal(Textbook(instance)(keys), rkgpu.Evaluator(instance, "cpu")(keys))


def test_paper_prints_the_tables_and_draws_the_figure(bench, tmp_path):
    printed = bench("paper --shops 1 --seeds 1 --jobs 30")
    assert all(word in printed for word in ("synthetic", "Table 2", "Table 3", "93.8 to 108.8"))
    assert (tmp_path / "figure1.png").read_bytes().startswith(b"\x89PNG")


def test_throughput_records_the_machine(bench, monkeypatch):
    monkeypatch.setattr(_throughput, "_JOBS", [35])
    monkeypatch.setattr(_throughput, "_POPULATIONS", [256])
    results = json.loads(bench("throughput --json"))
    assert {"processor", "numba", "rkgpu"} <= results["machine"].keys()
    assert {"cpu", "numpy"} <= {row["backend"] for row in results["throughput"]["rows"]}


def test_quality_counts_what_reaches_its_listed_value(bench):
    assert "2 of 3 at or below the listed value; mean gap 33.333%" in bench(
        "quality set --time-limit 0.5"
    )
    assert "no instance matches" in bench("quality set --match none", 2)


def test_factories_are_set_beside_the_rule(bench):
    rows = json.loads(bench("factories --orders 30 --load 2 --time-limit 0.1 --json"))["factories"][
        "rows"
    ]
    assert [row["factory"] for row in rows] == ["moulding", "machining"]
    assert all(row["ATCS"] > 0 and row["rkgpu"] <= row["first plan"] for row in rows)
    assert "--load must be from 0.1 to 10, got 0.0" in bench("factories --load 0", 2)


def test_peers_solve_the_same_problems(bench, monkeypatch):
    pytest.importorskip("pyjobshop")
    rows = json.loads(bench("peers set --match shop|wt2_1 --json"))["peers"]["rows"]
    assert [row["objective"] for row in rows] == [5, 5, 5, 6, 6, 6]
    monkeypatch.setattr(_peers, "_JOBS", [8])
    printed = bench("peers --time-limit 0.5")
    assert "PyJobShop, warm start" in printed and "pymoo BRKGA, as shipped" in printed
