"""Exports of several tables and of other shapes. Each is read rightly, or what isn't is named."""

import csv

import pytest

import rkgpu
from rkgpu._cli.main import main

from .tables import assert_named, exported, folder, noted


def shop_of(path, columns=None, settings=None, **tables):
    """Each table is one text, with its rows parted by semicolons and spaces."""
    texts = {name: text.replace(" ; ", "\n") for name, text in tables.items()}
    settings = {"objective": "makespan"} | (settings or {})
    return noted(folder(path, **texts), columns=columns, settings=settings)


def work_of(shop):
    """Return each job's durations, step by step."""
    return {
        job["id"]: [step["duration"] for step in job.get("operations", [job])]
        for job in shop["jobs"]
    }


def steps_of(shop, key):
    return [step.get(key) for job in shop["jobs"] for step in job.get("operations", [job])]


CENTRES = "Machine,Work centre ; L1,Turn ; L2,Turn ; G1,Grind"
READ_RIGHTLY = {
    "routings by product": (
        {
            "orders": "Order,Item no,Qty ; 1,Axle,10 ; 2,Hub,4 ; 3,axle,1",
            "routings": "Part,Op,Machine,min/pc ; Axle,20,Mill,3 ; Axle,10,Saw,1 ; Hub,10,Saw,2",
        },
        {"1": [{"Saw": 10}, {"Mill": 30}], "2": [{"Saw": 8}], "3": [{"Saw": 1}, {"Mill": 3}]},
    ),
    "routings under headers that nobody knows": (
        {
            "orders": "Order,Wyrob,Qty ; 1,Axle,10 ; 2,Hub,4",
            "routings": "Indeks,Op,Machine,min/pc ; Axle,10,Saw,1 ; Hub,10,Saw,2",
        },
        {"1": [{"Saw": 10}], "2": [{"Saw": 8}]},
    ),
    "an order's own hours don't go to each step": (
        {
            "orders": "Order,Product,Qty,Total time (min) ; 1,Axle,10,40",
            "routings": "Product,Op,Machine,min/pc ; Axle,10,Saw,1 ; Axle,20,Mill,3",
        },
        {"1": [{"Saw": 10}, {"Mill": 30}]},
        "'Total time (min)'",
    ),
    "a routing's time is for a piece": (
        {
            "orders": "Order,Product,Qty ; 1,Axle,10",
            "routings": "Product,Op,Machine,RunTime (min) ; Axle,10,Saw,2",
        },
        {"1": [{"Saw": 20}]},
        "the time for one piece",
    ),
    "a rate of anything": (
        {"jobs": "Job,Press,Sheets,Sheets per minute ; A,P,600,50"},
        {"A": [{"P": 12}]},
    ),
    "a time for each product": (
        {
            "orders": "Order,Product,Qty,Machine ; 1,Cap,90,P1",
            "products": "Product,Cycle time (min),Cavities ; Cap,2,4 ; Lid,1,1",
        },
        {"1": [{"P1": 46}]},
    ),
    "work centres": (
        {"jobs": "Job,Work centre,Minutes ; A,Turn,5 ; B,L2,6", "machines": CENTRES},
        {"A": [{"L1": 5, "L2": 5}], "B": [{"L2": 6}]},
    ),
    "work centres with a table of their own": (
        {
            "jobs": "Job,Work centre,Minutes ; A,Turn,5",
            "machines": CENTRES,
            "work centres": "Work centre,Efficiency ; Turn,50% ; Grind,100%",
        },
        {"A": [{"L1": 10, "L2": 10}]},
    ),
    "types under another header": (
        {
            "jobs": "Job,Process,Minutes ; A,Turn,5",
            "machines": "Machine,Type ; L1,Turn ; G1,Grind",
        },
        {"A": [{"L1": 5}]},
        "is taken as the machines",
    ),
    "speeds of machines": (
        {"jobs": "Job,Qty ; A,60", "machines": "Machine,pcs/min,OEE ; X,2,0.5 ; Y,3,1"},
        {"A": [{"X": 60, "Y": 20}]},
    ),
    "a machine out of service": (
        {"jobs": "Job,Minutes ; A,5", "machines": "Machine,Status ; X,Down ; Y,Active"},
        {"A": [{"Y": 5}]},
        "gets no work",
    ),
    "cavities of moulds": (
        {
            "jobs": "Job,Press,Mould,Qty,Cycle (min) ; A,P,T,9,2",
            "tools": "Mould,Cavities ; T,4",
        },
        {"A": [{"P": 6}]},
    ),
    "moulds that know their products": (
        {
            "jobs": "Job,Press,Article,Qty ; A,P,Cap,8",
            "moulds": "Mould,Article,Cavities,Cycle time (min) ; T,Cap,4,3 ; U,Lid,1,1",
        },
        {"A": [{"P": 6}]},
    ),
    "cavities beside a time for one piece": (
        {"jobs": "Job,Press,Qty,min/pc,Cavities ; A,P,8,1,4"},
        {"A": [{"P": 8}]},
        "'Cavities'",
    ),
    "loads": (
        {"jobs": "Job,Machine,Batch size,Qty,Cycle (min) ; A,Drum,50,120,10"},
        {"A": [{"Drum": 30}]},
        "the pieces of one cycle",
    ),
    "a base quantity": (
        {"jobs": "Job,Machine,Qty,Base qty,Run time (min) ; A,M,250,100,8"},
        {"A": [{"M": 20}]},
    ),
    "pieces done": (
        {"jobs": "Job,Machine,Qty,Qty completed,Cycle (min) ; A,M,10,4,2 ; B,M,5,6,2"},
        {"A": [{"M": 12}]},
        "nothing is left",
    ),
    "progress is counted once": (
        {
            "jobs": "Job,Machine,Qty,Produced,Open qty,% complete,Cycle (min) ; A,M,10,4,6,40,2",
        },
        {"A": [{"M": 12}]},
    ),
    "pieces done, of a stated time": (
        {"jobs": "Job,Machine,Qty,Done,Total minutes ; A,M,10,4,50"},
        {"A": [{"M": 30}]},
    ),
    "shares done": (
        {"jobs": "Job,Machine,Minutes,Progress ; A,M,80,0.25 ; B,M,10,"},
        {"A": [{"M": 60}], "B": [{"M": 10}]},
    ),
    "hours booked": ({"jobs": "Job,Machine,Hours,Actual hours ; A,M,8,5"}, {"A": [{"M": 3}]}),
    "lines of an order": (
        {"jobs": "Order,Line no,Op,Machine,Minutes ; S,1,10,X,5 ; S,2,10,Y,7"},
        {"S/1": [{"X": 5}], "S/2": [{"Y": 7}]},
        "each line is a job",
    ),
    "two items that take equally long": (
        {"jobs": "Order,Item,Machine,Minutes ; S,Cap,X,5 ; S,Lid,X,5"},
        {"S/Cap": [{"X": 5}], "S/Lid": [{"X": 5}]},
        "each line is a job",
    ),
    "lines in both tables": (
        {
            "orders": "Order,Pos,Qty ; S,1,2 ; S,2,3",
            "operations": "Order,Pos,Op,Machine,min/pc ; S,1,10,X,5 ; S,2,10,X,5",
        },
        {"S/1": [{"X": 10}], "S/2": [{"X": 15}]},
        "each line is a job",
    ),
    "a row for each material": (
        {"jobs": "Job,Op,Machine,Minutes,Component ; A,10,X,5,bar ; A,10,X,5,nut"},
        {"A": [{"X": 5}]},
        "planned once",
        "could bear on the plan: 'Component'",
    ),
    "two steps with one number": (
        {"jobs": "Job,Op,Text,Machine,Minutes ; A,10,cut,X,5 ; A,10,file,Y,2"},
        {"A": [{"X": 5}, {"Y": 2}]},
        "steps in the order of the rows",
    ),
    "steps that are called work orders": (
        {"jobs": "Work order,Production order,Machine,Minutes ; WO1,P1,X,5 ; WO2,P1,Y,2"},
        {"P1": [{"X": 5}, {"Y": 2}]},
        "is taken as the job",
    ),
    "a column for each step": (
        {"jobs": "Job,Cut (min),Weld (h) ; A,5,1 ; B,,2"},
        {"A": [{"Cut": 5}, {"Weld": 60}], "B": [{"Weld": 120}]},
        "steps in that order",
    ),
    "a column for each machine": (
        {"jobs": "Job,M1 (min),M2 (min) ; A,5,6 ; B,,2"},
        {"A": [{"M1": 5, "M2": 6}], "B": [{"M2": 2}]},
        "machines to choose one from",
    ),
    "numbered pairs": (
        {"jobs": "Job,Machine 1,Time 1,Machine 2,Time 2 ; A,X,5,Y,6 ; B,Y,1,,"},
        {"A": [{"X": 5}, {"Y": 6}], "B": [{"Y": 1}]},
        "numbered columns",
    ),
    "ticks for machines": (
        {"jobs": "Job,Minutes,M1,M2 ; A,5,x, ; B,6,x,x"},
        {"A": [{"M1": 5}], "B": [{"M1": 6, "M2": 6}]},
    ),
    "a second column of machines": (
        {"jobs": "Job,Machine,Backup machine,Minutes ; A,X,Y,5 ; B,X,,1"},
        {"A": [{"X": 5, "Y": 5}], "B": [{"X": 1}]},
    ),
    "files that are known by their columns": (
        {
            "export_0412": "Job,Work centre,Minutes ; A,Turn,5",
            "assets": CENTRES,
            "notes": "Ask about the lathe",
        },
        {"A": [{"L1": 5, "L2": 5}]},
        "'assets.csv' as Machines",
        "'notes.csv' (no known table)",
    ),
    "an empty file": (
        {"jobs": "Job,Machine,Minutes ; A,X,5", "shifts": ""},
        {"A": [{"X": 5}]},
        "'shifts.csv' (empty)",
    ),
    "an index that looks like a unit": (
        {"jobs": "job,machine,p_j,d_j ; 1,X,30,9"},
        {"1": [{"X": 30}]},
    ),
}


@pytest.mark.parametrize("case", READ_RIGHTLY.values(), ids=READ_RIGHTLY)
def test_the_work_of_each_shape(case, tmp_path):
    tables, work, *remarks = case
    shop, notes = shop_of(tmp_path, **tables)
    assert work_of(shop) == work
    assert_named(notes, *remarks)


@pytest.mark.parametrize("case", READ_RIGHTLY.values(), ids=READ_RIGHTLY)
@pytest.mark.filterwarnings("ignore")
def test_the_written_columns_give_the_same_shop_and_settle_the_unused(case, tmp_path):
    (tmp_path / "in").mkdir()
    shop, _ = shop_of(tmp_path / "in", **case[0])
    assert main(["check", str(tmp_path / "in"), "-o", str(tmp_path / "columns.csv")]) == 0
    again, notes = shop_of(tmp_path / "in", columns=tmp_path / "columns.csv")
    assert again == shop
    assert not any("could bear" in note for note in notes)


def test_the_columns_of_a_table_that_cant_be_read_are_guessed(tmp_path, capsys):
    export, columns = tmp_path / "x.csv", tmp_path / "columns.csv"
    rows = "Z1;Pila;30;2027-03-02\nZ2;Pila;20;2027-03-03"
    export.write_text(f"Zestawienie\nZlecenie;Maszyna;Czas (min);Koniec\n{rows}")
    assert main(["check", str(export), "-o", str(columns)]) == 2
    assert "wrote" in capsys.readouterr().err
    with columns.open() as file:
        assert [row["meaning"] for row in csv.DictReader(file)] == [
            "job",
            "machines",
            "duration",
            "due",
        ]
    assert main(["check", str(export), "--columns", str(columns)]) == 0
    assert main(["check", str(export), "--columns", str(columns), "-o", str(columns)]) == 2


@pytest.mark.parametrize(
    "cell", ["M1 M2", "[M1 M2]", "['M1', 'M2']", "M1-M2", "M1|M2", "{M1; M2}", "M1\u00a0M2"]
)
def test_lists_of_machines(cell, tmp_path):
    shop, notes = shop_of(tmp_path, jobs=f'Job,Machines,Minutes ; A,M1,1 ; B,M2,1 ; C,"{cell}",1')
    assert (work_of(shop)["C"], notes) == ([{"M1": 1, "M2": 1}], [])


def test_a_machine_with_a_helper_and_a_count_of_operators(tmp_path):
    shop, notes = shop_of(
        tmp_path,
        jobs="Job,Machine,No of fitters,Minutes ; A,Press + Robot,2,1 ; B,Press,0,1",
        tools="Tool,Copies ; Fitter,2 ; Robot,1",
    )
    assert steps_of(shop, "tools") == [[{"id": "Fitter", "count": 2}, "Robot"], None]
    assert_named(notes, "with the tool 'Robot'")


def test_a_stated_setup_is_paid_unless_the_same_step_of_the_product_went_before(tmp_path):
    rows = "1,Hub,10,X,5,1 ; 1,Hub,20,X,7,1 ; 2,Hub,20,X,7,1 ; 3,Pin,10,X,2,1 ; 3,Pin,20,Y,2,1"
    header = "Order,Product,Op,Machine,Setup (min),Run (min)"
    shop, _ = shop_of(tmp_path, jobs=f"{header} ; {rows}")
    assert steps_of(shop, "family") == ["Hub 10", "Hub 20", "Hub 20", "Pin", "Pin"]
    shop, _ = shop_of(tmp_path, jobs=f"{header.replace('Product', 'Setup family')} ; {rows}")
    assert steps_of(shop, "family") == ["Hub", "Hub", "Hub", "Pin", "Pin"]


def test_ready_dates_and_waits_combine(tmp_path):
    header = "Job,Op,Machine,Run (min),Release (min),Material date,Queue,Move,Cure time"
    shop, _ = shop_of(tmp_path, jobs=f"{header} ; A,1,X,1,5,9,0,2,3 ; A,2,Y,1,,,4,0,0")
    assert (shop["jobs"][0]["ready"], steps_of(shop, "wait_after")) == (9, [9, None])


def test_parents_wait_and_predecessors_may_be_steps(tmp_path):
    header = "Job,Op,Parent,Predecessor,Machine,Minutes"
    shop, notes = shop_of(tmp_path, jobs=f"{header} ; A,10,,,X,1 ; B,20,A,10,X,1 ; B,30,A,20,X,1")
    assert ([job.get("after") for job in shop["jobs"]], notes) == ([["B"], None], [])
    with pytest.raises(rkgpu.InstanceError, match=r"row 4.*branch.*a job of its own"):
        shop_of(tmp_path, jobs=f"{header} ; A,1,,,X,1 ; A,2,,1,X,1 ; A,3,,1,X,1")


def test_unknown_statuses_are_listed_until_a_setting_settles_them(tmp_path):
    jobs = "Job,Machine,Minutes,Status ; A,X,1,Parked ; B,X,1,Wyslane ; C,X,1,Released"
    shop, notes = shop_of(tmp_path, jobs=jobs)
    assert len(shop["jobs"]) == 3
    assert_named(notes, "'Parked', 'Wyslane' are planned")
    shop, notes = shop_of(
        tmp_path, settings={"closed statuses": "wyslane", "open statuses": "Parked"}
    )
    assert (list(work_of(shop)), notes) == (["A", "C"], [])


@pytest.mark.parametrize(
    "shifts",
    [
        "Days,Start,End ; Mon-Fri,6:00,14:00 ; 2027-03-06,6:00,10:00",
        "Days,Start,End,Date ; Mon-Fri,6:00,14:00, ; Sat,6:00,10:00,06.03.2027",
        "Resource,Days,Start,End ; all,Mon-Fri,6:00,14:00 ; X,2027-03-06,6:00,10:00",
    ],
)
def test_a_dated_shift_adds_hours_on_that_day_alone(shifts, tmp_path):
    settings = {"start": "2027-03-05", "time unit": "hours"}
    shop, notes = shop_of(tmp_path, None, settings, jobs="Job,Machine,Hours ; A,X,1", shifts=shifts)
    downtime = shop["machines"][0]["downtime"]
    assert (downtime[:3], notes) == ([[0, 6], [14, 30], [34, 78]], [])
    assert [7 * 24 + 14, 10 * 24 + 6] in downtime


def test_a_weekly_row_that_closes_a_machine_on_the_usual_days_is_named(tmp_path):
    shifts = "Resource,Days,Start,End ; all,Mon-Fri,6:00,14:00 ; X,Sat,6:00,10:00"
    tables = {"jobs": "Job,Machine,Hours ; A,X,1", "shifts": shifts}
    assert_named(shop_of(tmp_path, None, {"start": "2027-03-05"}, **tables)[1], "closed on Monday")


@pytest.mark.parametrize(
    "matrix",
    [
        "from,a,b,Remarks ; a,0,5,purge ; b,7,0, ; Total,7,5,",
        "b,from,a,Total ; 5,a,0,5 ; 0,b,7,7",
    ],
)
def test_a_matrix_with_remarks_totals_or_another_order(matrix, tmp_path):
    shop, notes = shop_of(
        tmp_path, jobs="Job,Machine,Minutes,Family ; A,X,1,a ; B,X,1,b", setups=matrix
    )
    times = {entry["from"] + entry["to"]: entry["duration"] for entry in shop["setups"]}
    assert (times, notes) == ({"aa": 0, "ab": 5, "ba": 7, "bb": 0}, [])


def test_dates_in_doubled_quotation_marks(tmp_path):
    jobs = 'Job,Machine,Hours,Due ; A,X,1,"""2027-03-01"""'
    assert shop_of(tmp_path, None, {"start": "2027-03-01"}, jobs=jobs)[0]["jobs"][0]["due"] == 24


@pytest.mark.parametrize("name", ["shop.xlsx", "shop"])
def test_the_machining_example_reads_without_a_warning(name, tmp_path):
    assert main(["example", str(tmp_path / name), "--kind", "machining"]) == 0
    shop, notes = noted(tmp_path / name)
    assert (len(shop["jobs"]), notes) == (18, [])
    assert work_of(shop)["W-501"][1] == {"Lathe 1": 240, "Lathe 2": 300}


def test_a_total_that_adds_up_the_due_dates_too_is_no_job(tmp_path):
    jobs = "Order,Machine,Duration (h),Due (h)\nA,M1,1,30\nB,M1,2,60\nTotal,,3,90"
    document, notes = exported(tmp_path, jobs, settings={"start": None})
    assert [job["id"] for job in document["jobs"]] == ["A", "B"]
    assert_named(notes, "is taken as a total")
