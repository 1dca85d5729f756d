"""Dropping finished orders, moving the start and noting an overrun, through files."""

import pytest

import rkgpu

from ..files.tables import read
from ..shops import row

SHIFTS = "days,start,end\nMon-Fri,06:00,14:00"
JOBS = {
    "A": "2,red,2027-03-01",
    "B": "10,blue,2027-03-02",
    "C": "2,blue,2027-03-03",
    "D": "2,red,2027-03-04",
}
TUESDAY = "2027-03-02 06:00"


def shop_on(path, start, names, **changed):
    rows = "".join(f"\n{name},{(JOBS | changed)[name]}" for name in names)
    settings = {"start": start, "rules": "resumable", "default setup": "1h"}
    machines = "machine,initial_family\nM1,red"
    return read(
        path,
        jobs="job,hours,family,due" + rows,
        shifts=SHIFTS,
        machines=machines,
        settings=settings,
    )


def replanned(instance, path, now):
    """Replan, and see that the new plan passes the check from its file."""
    result = rkgpu.solve(instance, start_from=path, now=now, generations=3, seed=1)
    result.write(path)
    verdict = rkgpu.check(instance, path)
    assert (verdict.violations, verdict.objective) == ([], result.objective)
    return {
        each["job"]: (each["setup_start"][8:16], each["end"][8:16])
        for each in result.to_dict()["schedule"]
    }


@pytest.fixture(params=["csv", "xlsx", "json"])
def plan(request, tmp_path_factory):
    """A runs 6 to 8 on Monday, B until 11 on Tuesday, C until 13, and D until 8 on Wednesday."""
    folder = tmp_path_factory.mktemp("plan")
    hours = [("A", 0, 0, 2), ("B", 2, 3, 29), ("C", 29, 29, 31), ("D", 31, 48, 50)]
    rows = [row(job, start, end, setup_start=begin) for job, begin, start, end in hours]
    result = rkgpu.solve(
        shop_on(folder, "2027-03-01 06:00", "ABCD"), generations=0, start_from=rows
    )
    result.write(folder / f"plan.{request.param}")
    return folder / f"plan.{request.param}"


@pytest.mark.filterwarnings("error")
def test_day_after_day(plan, tmp_path):
    times = replanned(shop_on(tmp_path, TUESDAY, "BCD"), plan, TUESDAY)
    assert times == {
        "B": ("01T08:00", "02T11:00"),
        "C": ("02T11:00", "02T13:00"),
        "D": ("02T13:00", "03T08:00"),
    }
    # B left the machine blue, so C needs no setup, whatever the shop says it began with.
    for _ in range(2):
        assert (
            replanned(shop_on(tmp_path, TUESDAY, "CD"), plan, "2027-03-02 11:00")["C"] == times["C"]
        )
    assert (
        replanned(shop_on(tmp_path, "2027-03-03", "D"), plan, "2027-03-03 06:00")["D"] == times["D"]
    )


def test_a_longer_duration_is_an_overrun_and_holds_up_what_follows(plan, tmp_path):
    instance = shop_on(tmp_path, TUESDAY, "BCD", B="12,blue,2027-03-02")
    with pytest.warns(rkgpu.InputWarning) as caught:
        times = replanned(instance, plan, "2027-03-02 12:00")
    assert (times["B"], times["C"]) == (("01T08:00", "02T13:00"), ("02T13:00", "03T07:00"))
    assert "now ends at 2027-03-02 13:00" in str(caught[0].message) and "'C'" in str(
        caught[1].message
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("plan", ["csv", "json"], indirect=True)
def test_so_is_a_later_end_in_the_plan(plan, tmp_path):
    text = plan.read_text()
    plan.write_text(text.replace("02T11:00", "02T12:30", 1).replace("02 11:00", "02 12:30", 1))
    times = replanned(shop_on(tmp_path, "2027-03-01 06:00", "ABCD"), plan, "2027-03-02 10:00")
    assert (times["B"][1], times["C"][0]) == ("02T12:30", "02T12:30")
