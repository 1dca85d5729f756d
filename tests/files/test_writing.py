"""Plans as files, and reading them back."""

import csv
from datetime import datetime
from xml.etree import ElementTree

import pytest

import rkgpu
from rkgpu._files import writing
from rkgpu._files.example import write_example

from ..shops import random_shop, shop

IDS = ["A&B<1>", "=1+1", "</script>", "007", "7", "'quoted", "'=x", "$\\frac$", "a,b;c", "1e3", "Ü"]


@pytest.fixture(scope="module")
def awkward():
    jobs = [{"id": name, "duration": 5, "due": 0, "family": name} for name in IDS]
    instance = shop(*jobs, machines=[{"id": "=M"}])
    return instance, rkgpu.solve(instance, generations=1, seed=1)


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    path = tmp_path_factory.mktemp("example") / "shop.json"
    write_example(path)
    instance = rkgpu.read(path)
    return instance, rkgpu.solve(instance, generations=5, seed=1)


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("case", ["awkward", "example"])
def test_a_plan_reads_back_as_it_was(case, suffix, request, tmp_path):
    instance, result = request.getfixturevalue(case)
    result.write(tmp_path / f"plan.{suffix}")
    verdict = rkgpu.check(instance, tmp_path / f"plan.{suffix}")
    assert (verdict.violations, verdict.objective) == ([], result.objective)
    again = rkgpu.solve(instance, generations=0, start_from=tmp_path / f"plan.{suffix}")
    assert again.objective <= result.objective


def test_plans_with_clock_changes_and_fractions_read_back(tmp_path):
    calendar = {"start": "2027-10-31T01:50", "time_zone": "Europe/Berlin", "time_unit": "minutes"}
    for seed in range(12):
        document = random_shop(seed) | {"default_setup": 1 / 60, "calendar": calendar}
        instance, path = rkgpu.Instance.from_dict(document), tmp_path / "plan.csv"
        for path in map(path.with_suffix, [".csv", ".json", ".xlsx"][: 2 + (seed < 3)]):  # noqa: B020
            rkgpu.solve(instance, generations=0, seed=1).write(path)
            assert rkgpu.check(instance, path).violations == [], seed


def test_ids_stay_text_in_every_output(awkward, tmp_path):
    for suffix in "csv", "xlsx", "svg":
        awkward[1].write(tmp_path / f"plan.{suffix}")
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig") as file:
        assert not any(cell.startswith("=") for row in csv.reader(file) for cell in row)
    workbook = pytest.importorskip("openpyxl").load_workbook(tmp_path / "plan.xlsx")
    for name in "Plan", "Late jobs":
        assert {(c.value, c.data_type) for c in workbook[name]["A"][1:]} == {(i, "s") for i in IDS}
    assert set(IDS) <= set(ElementTree.parse(tmp_path / "plan.svg").getroot().itertext())


def test_a_workbook_has_date_cells_and_an_edit_is_checked(example, tmp_path):
    instance, result = example
    result.write(tmp_path / "plan.xlsx")
    workbook = pytest.importorskip("openpyxl").load_workbook(tmp_path / "plan.xlsx")
    assert workbook.sheetnames == [
        "Plan",
        "Late jobs",
        "All jobs",
        "By machine",
        "Bottlenecks",
        "Load",
        "Input",
        "Summary",
    ]
    assert isinstance(workbook["Plan"]["E2"].value, datetime)
    workbook["Plan"]["F2"] = datetime(2027, 3, 20)
    workbook.save(tmp_path / "plan.xlsx")
    assert rkgpu.check(instance, tmp_path / "plan.xlsx").violations[0].job == result.schedule[0].job


def test_a_failed_write_leaves_the_old_file_alone(awkward, tmp_path, monkeypatch):
    (tmp_path / "plan.csv").write_text("old")
    monkeypatch.setitem(writing._WRITERS, ".csv", lambda _, file: file.write(b"half") / 0)
    with pytest.raises(ZeroDivisionError):
        awkward[1].write(tmp_path / "plan.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "html", "png", "svg"])
def test_a_shop_without_jobs_can_be_written(suffix, tmp_path):
    rkgpu.solve(shop()).write(tmp_path / f"plan.{suffix}")
    assert (tmp_path / f"plan.{suffix}").stat().st_size > 0


def test_a_result_draws_itself_and_shows_in_a_notebook(example):
    (axes,) = example[1].gantt().axes
    assert [label.get_text() for label in axes.get_yticklabels()] == [f"Press {n}" for n in "123"]
    assert example[1]._repr_html_().startswith('<iframe title="Schedule" sandbox=')
