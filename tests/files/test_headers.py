"""Headers as ERP systems write them, the units in them, and the user's own mapping."""

import csv

import pytest

import rkgpu
from rkgpu._cli.main import main
from rkgpu._files.tables.values.headers import column_called

from .tables import assert_named, exported, folder

DUE = "2027-03-02"


@pytest.mark.parametrize(
    ("meaning", "unit", "headers"),
    [
        ("job", None, "WO #; Work Order No.; ProdOrder; Auftragsnr.; N° OF; Orden de trabajo"),
        ("machines", None, "Workstation; Machine #; Work Ctr; Arbeitsplatz; Máquina; Poste"),
        (
            "duration",
            "hours",
            "Est. Hours; Std hours; Run Hrs; Dauer (Std); Durée (h); Machine hours",
        ),
        ("duration", "minutes", "Duration [min]; Bearbeitungszeit in Minuten; Tiempo (min)"),
        ("due", None, "Required Date; Ship date; Liefertermin; Échéance; Fecha de entrega"),
        (
            "cycle_time",
            "minutes",
            "Run time (min/pc); min/pc; Minutes per piece; Zeit je Stück (min)",
        ),
        ("cycle_time", "seconds", "Cycle time (s); sec/unit; Taktzeit [sek]"),
        ("rate", "hours", "Pcs/hr; Units per hour; Rate (pcs/h); Stk/h"),
        ("setup", "minutes", "Setup (min); Rüstzeit (Min); Changeover minutes"),
        (None, None, "Weight (kg); Length (m); Weight [lbs]; Cost/hr; Price per piece; Tool hours"),
    ],
)
def test_what_headers_mean(meaning, unit, headers):
    for header in headers.split("; "):
        for spelling in header, header.upper(), header.replace(" ", "_"):
            found = column_called("jobs", spelling)
            assert (found and found.column, found and found.unit) == (meaning, unit), spelling


@pytest.mark.parametrize(
    ("headers", "cells", "hours"),
    [
        ("Qty,Run time (min/pc)", "600,0.5", 5),
        ("Qty,Cycle time (s)", "1200 pcs,9", 3),
        ("Qty,Hours per 100", "250,2", 5),
        ("Qty,Pcs/hr", "500,200", 2.5),
        ("Qty,Rate (pcs/min)", "600,5", 2),
        ("Qty,Cycle time,Hours", "600,,4", 4),
        ("Processing time,Unit", "30,MIN", 0.5),
        ("Qty,UoM,Time,Unit", "1,M,2,HUR", 2),
        ("Duration (mm:ss)", "22:30", 0.375),
        ("Duration (weeks)", "2", 336),
    ],
)
def test_durations(headers, cells, hours, tmp_path):
    shop, notes = exported(tmp_path, f"Order,Due,{headers}\nA,{DUE},{cells}")
    assert (shop["jobs"][0]["duration"], notes) == (hours, [])


def test_a_row_of_units_belongs_to_the_header(tmp_path):
    shop, notes = exported(
        tmp_path, "Order,Time,Due,Weight\n,[min],dd/mm/yyyy,kg\nA,90,02/03/2027,800"
    )
    assert shop["jobs"] == [{"id": "A", "duration": 1.5, "due": 48}]
    assert_named(notes, "could bear on the plan: 'Weight (kg)'")


def test_a_time_beside_a_quantity_is_named_until_it_is_mapped(tmp_path):
    text = f"Order,Qty,Setup Time,Run Time,Due\nA,10,1,2,{DUE}"
    shop, notes = exported(tmp_path, text)
    assert (shop["jobs"][0]["duration"], shop["jobs"][0]["setup"]) == (2, 1)
    assert_named(notes, '--column "Run Time=cycle_time"')
    for meaning, hours in ("cycle_time", 20), ("duration", 2), ("cycle time (min)", 1 / 3):
        shop, notes = exported(tmp_path, text, {"run time": meaning})
        assert (shop["jobs"][0]["duration"], notes) == (pytest.approx(hours), [])


@pytest.mark.parametrize(
    ("header", "cell", "remark"),
    [
        ("Planned start", "2027-03-01", "plan: 'Planned start'."),
        ("X17", "01.03.2027", "plan: 'X17'."),
        ("Ship date", "2027-03-05", "'Ship date' (since 'Due' is used)"),
        ("Scrap qty", "4", "plan: 'Scrap qty'."),
        ("Length (m)", "500", "plan: 'Length (m)'."),
        ("Zzz", "yes", "plan: 'Zzz'."),
        ("Alt", "M1", "plan: 'Alt'."),
        ("wieght", "2", "did you mean 'weight'"),
        ("Setup", "B", "plan: 'Setup'."),
        ("Cycle time", "2", "as there is no quantity"),
        ("Priority", "soonish", "is no priority"),
    ],
)
def test_a_column_that_may_bear_on_the_plan_is_named_and_others_are_not(
    header, cell, remark, tmp_path
):
    text = f"Job,Hours,Due,Customer,Part no,{header}\nA,1,{DUE},Acme,P-17,{cell}"
    assert_named(exported(tmp_path, text)[1], remark)
    assert exported(tmp_path, text, {header: "carry"})[1] == []


def test_a_deadline_is_soft_alone_and_hard_beside_a_due_date(tmp_path):
    shop, notes = exported(tmp_path, f"job,hours,Deadline\nA,1,{DUE}")
    assert shop["jobs"][0] == {"id": "A", "duration": 1, "due": 48}
    assert_named(notes, "Deadline=latest_end")
    shop, notes = exported(tmp_path, f"job,hours,Deadline,Due date\nA,1,2027-03-03,{DUE}")
    assert shop["jobs"][0]["deadline"] == 72
    assert_named(notes, "is taken as a hard deadline")


def test_any_header_can_be_mapped_by_a_table_or_an_argument(tmp_path):
    text = f"Zlecenie,Czas (min),Termin X,Weight\nA,30,{DUE},900"
    with pytest.raises(
        rkgpu.InstanceError, match=r'needs .job. and .duration.*--column "HEADER=job"'
    ):
        exported(tmp_path, text)
    columns = {"Zlecenie": "job", "Czas (min)": "duration", "Termin X": "due", "Weight": "ignore"}
    expected = [{"id": "A", "duration": 0.5, "due": 48}]
    assert exported(tmp_path, text, columns)[0]["jobs"] == expected
    for wrong, fault in (
        ({"Zlecene": "job"}, "did you mean 'Zlecenie'"),
        ({"Weight": "mass"}, "can't mean"),
    ):
        with pytest.raises(rkgpu.InstanceError, match=fault):
            exported(tmp_path, text, columns | wrong)
    folder(tmp_path, columns="header,meaning\n" + "\n".join(map(",".join, columns.items())))
    assert exported(tmp_path, text)[0]["jobs"] == expected


def test_the_account_and_the_carried_columns(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    folder(tmp_path, export=f"Nr X,Dauer (Std),Termin,Kunde,Start\n7,2,{DUE},=Acme,soon")
    shop = ["export.csv", "--machines", "2", "--column", "Nr X=job", "--set", "start=2027-03-01"]
    assert main(["check", *shop]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    for part in "Dauer (Std) duration, in hours", "Kunde carried", "1 job, 1 operation, 2 machines":
        assert part in printed
    assert "starts at 2027-03-01 00:00" in printed
    assert main(["solve", *shop, "-oplan.csv", "--json"]) == 0
    out, err = capsys.readouterr()
    assert '"columns": {"Kunde": "=Acme", "Start": "soon"}'.replace("Start", "input Start") in out
    assert "'Dauer (Std)' as duration in hours" in err
    with (tmp_path / "plan.csv").open() as file:
        assert next(csv.DictReader(file))["Kunde"] == "'=Acme"
    assert main(["check", shop[0], "plan.csv", *shop[1:]]) == 0


def test_forty_unused_columns_get_one_warning_that_names_them_all(tmp_path):
    headers = [f"Field {number}" for number in range(40)]
    text = f"Job,Hours,Due,{','.join(headers)}\nA,1,{DUE},{','.join(map(str, range(40)))}"
    (note,) = exported(tmp_path, text, machines="machine,capacity\nM1,3")[1]
    assert all(repr(header) in note for header in [*headers, "capacity"])
