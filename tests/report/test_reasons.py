"""What the outputs say of lateness, of changes and of bottlenecks."""

from random import Random

import pytest

import rkgpu
from rkgpu._cli.main import main
from rkgpu._model.analysis.bottlenecks import MORE_HOURS
from rkgpu._report.reasons import bottlenecks, with_reasons

from ..files.tables import read
from ..shops import row, shop

STAGES = ("Saw", "Lathe", "Mill", "Paint")


def line(seed, speeds=None):
    """A synthetic line, of which one stage has far more work than the others."""
    rng = Random(seed)
    means = dict.fromkeys(STAGES, 40) | {rng.choice(STAGES): 70}
    jobs = []
    for number in range(24):
        stages = [stage for stage in STAGES if rng.random() < 0.85] or STAGES
        times = {stage: rng.randint(means[stage] // 2, means[stage] * 3 // 2) for stage in stages}
        steps = [{"duration": {s: round(t / (speeds or {}).get(s, 1))}} for s, t in times.items()]
        jobs.append({"id": f"J{number}", "operations": steps, "due": rng.randint(200, 1000)})
    return rkgpu.Instance.from_dict({"machines": [{"id": each} for each in STAGES], "jobs": jobs})


def solved(instance, **options):
    return rkgpu.solve(instance, generations=4, seed=1, tidy=False, **options)


@pytest.mark.parametrize("seed", range(6))
def test_the_first_bottleneck_is_where_more_hours_save_most_in_a_new_plan(seed):
    costs = {stage: solved(line(seed, {stage: 1 + MORE_HOURS})).objective for stage in STAGES}
    assert bottlenecks(solved(line(seed)))[0].name == min(costs, key=costs.get)


def test_a_machine_that_ran_finished_work_was_not_idle():
    instance = shop({"id": "B", "duration": 4, "due": 10, "state": "waiting"})
    result = solved(instance, start_from=[row("A", 0, 8), row("B", 8, 12)], now=8)
    assert with_reasons(result)[0].why.startswith("waited 8 for M1, behind A")


def test_a_job_that_was_overdue_at_the_start_says_so():
    assert with_reasons(solved(shop({"duration": 4, "due": -5})))[0].why.startswith("was overdue")


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_compare_says_what_a_saturday_buys(suffix, tmp_path, capsys):
    jobs = "job,hours,due\nA,8,2027-03-05\nB,6,2027-03-07"
    plans = []
    for extra in "", "\n2027-03-06,06:00,14:00":
        shifts = "days,start,end\nMon-Fri,06:00,14:00" + extra
        export = tmp_path / f"export{len(plans)}"
        export.mkdir()
        instance = read(export, jobs=jobs, shifts=shifts, settings={"start": "2027-03-05 06:00"})
        plans.append(str(tmp_path / f"plan{len(plans)}.{suffix}"))
        solved(instance).write(plans[-1])
    assert main(["compare", *plans]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[:3] == [
        "became late: none",
        "no longer late: 1",
        "  B  ends 2027-03-06 12:00; was 2027-03-08 12:00",
    ]
    assert "late jobs: 0, was 1" in lines


def test_a_replannings_page_opens_with_the_jobs_that_became_late(tmp_path):
    instance = shop({"duration": 4, "due": 5, "state": "waiting"})
    solved(instance, start_from=[row("A", 0, 4)], now=3).write(tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text()
    assert page.index("Jobs that became late") < page.index(">A<") < page.index('id="headline"')


def test_an_edit_on_a_sheet_that_is_not_read_back_is_named(tmp_path):
    instance = shop({"duration": 4}, {"duration": 2}, machines=2)
    solved(instance).write(tmp_path / "plan.xlsx")
    workbook = pytest.importorskip("openpyxl").load_workbook(tmp_path / "plan.xlsx")
    sheet = workbook["By machine"]
    next(cell for cells in sheet.iter_rows() for cell in cells if cell.value == "A").value = "B"
    workbook.save(tmp_path / "plan.xlsx")
    with pytest.warns(rkgpu.InputWarning, match="By machine"):
        assert rkgpu.check(instance, tmp_path / "plan.xlsx").ok
