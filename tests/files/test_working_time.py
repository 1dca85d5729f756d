"""Shifts, holidays and clock changes."""

import pytest

import rkgpu

from .tables import MONDAY, planned, read

SHIFTS = "resource,days,start,end\n"


def test_a_resumable_job_pauses_over_the_weekend(tmp_path):
    instance = read(
        tmp_path,
        jobs="job,duration,ready,resumable\nA,2h,2027-03-05 15:30,yes",
        shifts=SHIFTS + "M1,Mon-Thu,08:00,17:30\nM1,Fri,08:00,16:30",
    )
    row = planned(instance)["A"]
    assert (row["start"], row["end"]) == ("2027-03-05T15:30:00", "2027-03-08T09:00:00")
    assert row["pauses"] == [["2027-03-05T16:30:00", "2027-03-08T08:00:00"]]


def test_a_job_longer_than_every_shift_is_told_to_be_resumable(tmp_path):
    with pytest.raises(rkgpu.InstanceError, match=r"row 2.*job 'Long'.*'resumable'"):
        read(
            tmp_path,
            jobs="job,duration\nLong,8h",
            shifts=SHIFTS + "all,Mon-Fri,08:00,15:00",
            settings=MONDAY,
        )


def test_a_job_goes_to_the_machine_that_works_while_its_tool_is_there(tmp_path):
    instance = read(
        tmp_path,
        machines=2,
        jobs="job,duration,tools\nA,1h,T",
        shifts=SHIFTS + "M1,Mon-Fri,06:00,14:00\nM2,Mon-Fri,14:00,22:00\nT,Mon-Fri,14:00,22:00",
        settings=MONDAY,
    )
    row = planned(instance)["A"]
    assert (row["machine"], row["start"]) == ("M2", "2027-03-01T14:00:00")


def test_a_downtime_table_with_only_its_header_is_none(tmp_path):
    without = read(tmp_path, jobs="job,duration\nA,5").to_dict()
    assert (
        read(tmp_path, jobs="job,duration\nA,5", downtime="resource,start,end\n").to_dict()
        == without
    )


def test_a_night_shift_runs_over_midnight_and_a_holiday_takes_the_whole_day(tmp_path):
    instance = read(
        tmp_path,
        jobs="job,duration\nA,8h",
        shifts=SHIFTS + "all,Mon-Fri,22:00,06:00",
        downtime="resource,start,end\nall,2027-03-02,",
        settings=MONDAY,
    )
    row = planned(instance)["A"]
    assert (row["start"], row["end"]) == ("2027-03-03T22:00:00", "2027-03-04T06:00:00")


@pytest.mark.parametrize(
    ("start", "end"),
    [("2027-03-27", "2027-04-03T23:00:00+02:00"), ("2027-10-30", "2027-10-31T05:00:00+01:00")],
)
def test_a_clock_change_shortens_or_lengthens_the_night(start, end, tmp_path):
    instance = read(
        tmp_path,
        jobs="job,duration,resumable\nA,8h,yes",
        shifts=SHIFTS + "all,Sat,22:00,06:00",
        settings={"start": start, "time zone": "Europe/Berlin"},
    )
    assert planned(instance)["A"]["end"] == end


def test_a_time_that_a_clock_change_repeats_is_not_guessed(tmp_path):
    with pytest.raises(rkgpu.InstanceError, match="repeated by a clock change"):
        read(
            tmp_path,
            jobs="job,duration,due\nA,1h,2027-10-31 02:30",
            settings={"start": "2027-10-01", "time zone": "Europe/Berlin"},
        )


def test_the_calendar_never_runs_out_into_open_time(tmp_path):
    instance = read(
        tmp_path,
        jobs="job,duration\n" + "".join(f"J{number},35\n" for number in range(70)),
        shifts=SHIFTS + "all,Mon,08:00,09:00",
        settings=MONDAY,
    )
    assert max(row["end"] for row in planned(instance).values()) == "2028-06-26T08:35:00"
    late = [{"job": "J0", "machine": "M1", "start": "2099-01-05T08:00", "end": "2099-01-05T08:35"}]
    assert "calendar" in {each.rule for each in rkgpu.check(instance, late).violations}
