"""What cells mean, and how faults in them are told."""

from datetime import date, datetime, timedelta

import pytest

import rkgpu

from .tables import MONDAY, planned, read


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        *(("90", 90), ("1.5h", 90), ("1:30", 90), ("45 min", 45), ("1h 30min", 90), ("1h30", 90)),
        *(("2 days", 2880), ("30s", 0.5), ("PT1H30M", 90), ("26:00:30", 1560.5), ('"1,5 h"', 90)),
    ],
)
def test_durations(text, minutes, tmp_path):
    instance = read(tmp_path, jobs=f"job,duration\nA,{text}", settings={"time unit": "minutes"})
    assert instance.to_dict()["jobs"][0]["duration"] == minutes


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        *(("2027-03-13 08:00", 8), ("2027-03-13T08:00:00", 8), ("13.03.2027 8:00", 8)),
        *(("3/13/2027 8:00 PM", 20), ("13/03/2027 08:00", 8), ("13 Mar 2027", 24)),
        ("2027-03-13", 24),
    ],
)
def test_due_dates(text, hours, tmp_path):
    instance = read(tmp_path, jobs=f"job,duration,due\nA,1,{text}", settings=MONDAY)
    assert instance.jobs[0].due == (12 * 24 + hours) * 60


def test_an_ambiguous_date_names_the_cell_and_the_setting(tmp_path):
    jobs = "job,duration,ready\nA,1h,03/04/2027"
    message = r"jobs.csv, row 2, column C 'ready': '03/04/2027'.*'date order'"
    with pytest.raises(rkgpu.InstanceError, match=message):
        read(tmp_path, jobs=jobs)
    by_setting = read(tmp_path, jobs=jobs, settings={"date order": "month first"})
    assert planned(by_setting)["A"]["start"] == "2027-03-04T00:00:00"
    by_another_cell = read(tmp_path, jobs=jobs + "\nB,1h,13/04/2027")
    assert planned(by_another_cell)["A"]["start"] == "2027-04-03T00:00:00"


def test_an_ambiguous_number_is_not_guessed(tmp_path):
    with pytest.raises(rkgpu.InstanceError, match=r"'1\.234'.*'decimal mark'"):
        read(tmp_path, jobs="job;duration\nA;1.234")


def test_all_faults_come_at_once_with_their_places(tmp_path):
    with pytest.raises(rkgpu.InstanceError) as caught:
        read(
            tmp_path,
            machines="machine\nPress",
            jobs="job,duration,machines,after\nA,soon,Press,\nB,-2,Pres,\nA,1,,C",
            tools="tool,copies\nT,0",
        )
    for fault in [
        "jobs.csv, row 2, column B 'duration': 'soon' is not a duration",
        "jobs.csv, row 3, column B 'duration': '-2' must not be negative",
        "row 3, column C 'machines': unknown machine 'Pres' (did you mean 'Press'?)",
        "row 4, column D 'after': unknown job 'C'",
        "row 4, column A 'job': 'A' is already in row 2",
        "tools.csv, row 2, column B 'copies': '0' is not a whole number",
    ]:
        assert fault in str(caught.value)


def test_repeated_rows_give_operations_and_machines(tmp_path):
    jobs = 'job,operation,machines,duration,tools\nA,20,M2,5,"T; U"\nA,10,M1,3,\nA,10,M2,4,'
    document = read(tmp_path, jobs=jobs).to_dict()
    assert document["jobs"][0]["operations"] == [
        {"duration": {"M1": 3, "M2": 4}, "name": "10"},
        {"duration": {"M2": 5}, "tools": ["T", "U"], "name": "20"},
    ]
    assert document["tools"] == [{"id": "T", "copies": 1}, {"id": "U", "copies": 1}]


def test_a_setup_matrix_equals_a_list(tmp_path):
    jobs = "job,duration,family\nA,1,a\nB,1,b"
    listed = read(tmp_path, jobs=jobs, setups="from,to,duration\na,b,5\nb,a,7").setups
    assert read(tmp_path, jobs=jobs, setups=",a,b\na,-,5\nb,7,").setups == listed
    assert listed == {(None, "a", "b"): 5, (None, "b", "a"): 7}


def test_settings_give_the_rules_and_the_objective(tmp_path):
    settings = (
        "Setting,Value\nDefault setup,5\nrules,resumable; setup_needs_job\n"
        "objective,100 tardiness + 0.5 makespan"
    )
    instance = read(tmp_path, jobs="job,duration\nA,1", settings=settings)
    assert instance.objective == {"tardiness": 100, "makespan": 0.5}
    assert instance.setup_needs_job and instance.jobs[0].resumable and instance.default_setup == 5


def test_decimal_hours_give_a_plan_that_is_feasible_for_them(tmp_path):
    jobs = "job,duration,due\nA,6.33333,7\nB,1.933334,2\nC,0.3333333333,9"
    with pytest.warns(rkgpu.InputWarning, match="the search rounds"):
        rows = planned(read(tmp_path, jobs=jobs, settings={"time unit": "hours"}))
    assert rows["B"]["end"] - rows["B"]["start"] == pytest.approx(1.933334, abs=1e-12)
    assert rows["B"]["end"] <= rows["A"]["start"] <= rows["C"]["start"] - 6.33333 + 1e-12


@pytest.mark.parametrize("library", ["records", "pandas", "polars"])
def test_python_tables_equal_the_file(library, tmp_path):
    text = "job,duration,ready,due\n007,1.5h,2027-03-01 08:00,2027-03-02\nB,2h,,"
    records = [
        {
            "job": "007",
            "duration": timedelta(minutes=90),
            "ready": datetime(2027, 3, 1, 8),
            "due": date(2027, 3, 2),
        },
        {"job": "B", "duration": timedelta(hours=2), "ready": None, "due": None},
    ]
    table = records if library == "records" else pytest.importorskip(library).DataFrame(records)
    expected = read(tmp_path, jobs=text).to_dict()
    assert rkgpu.read(table, machines=1).to_dict() == expected
    assert rkgpu.read({"Jobs": table, "Machines": [{"machine": "M1"}]}).to_dict() == expected


def test_the_date_order_also_holds_for_a_plan_that_a_spreadsheet_saved(tmp_path):
    instance = read(
        tmp_path, jobs="job,duration,ready\nA,1h,2027-04-03", settings={"date order": "day first"}
    )
    (tmp_path / "plan.csv").write_text(
        "job,machine,start,end\nA,M1,03/04/2027 8:00,03/04/2027 9:00"
    )
    assert rkgpu.check(instance, tmp_path / "plan.csv").terms["makespan"] == 9 * 60


def test_dates_that_have_lost_their_format_get_a_warning(tmp_path):
    with pytest.warns(rkgpu.InputWarning, match="row 2, column C 'due': 46461 is taken as a plain"):
        read(tmp_path, jobs="job,duration,due\nA,1,46461\nB,1,46470.5")


def test_an_accent_is_the_same_letter_however_it_is_stored(tmp_path):
    instance = read(tmp_path, jobs="job,duration,tools\nA,1,Gr\u00f6\u00dfe\nB,1,Gro\u0308\u00dfe")
    assert len(instance.tools) == 1
