"""The rows and cells of ordinary exports: each is read rightly, or named."""

from datetime import date, timedelta

import pytest

import rkgpu

from .tables import assert_named, exported, planned, read

DUE = "2027-03-02"


def route(job):
    return [(step.get("name"), step["duration"]) for step in job.get("operations", [job])]


@pytest.mark.parametrize(
    ("labels", "order"),
    [
        ("OP20 OP100 OP10", "OP10 OP20 OP100"),
        ("0020 0010", "0010 0020"),
        ("20-Mill 5-Saw", "5-Saw 20-Mill"),
        ("Sand2 Cut1", "Sand2 Cut1"),
    ],
)
def test_numbered_operations_go_by_their_numbers(labels, order, tmp_path):
    rows = "".join(f"\nA,{label},1,{DUE}" for label in labels.split())
    shop, notes = exported(tmp_path, "job,op,hours,due" + rows)
    assert ([name for name, _ in route(shop["jobs"][0])], notes) == (order.split(), [])


def test_repeated_rows_and_steps_are_named(tmp_path):
    shop, notes = exported(tmp_path, f"job,machine,hours,due\nA,Saw,1,{DUE}\nA,Mill,2,")
    assert route(shop["jobs"][0]) == [(None, {"Saw": 1, "Mill": 2})]
    assert_named(notes, "for a route")
    header = f"job,operation,machine,hours,due\nA,Coat,B1,1,{DUE}\nA,Sand,S1,2,\nA,Coat,B2,3,"
    shop, notes = exported(tmp_path, header)
    assert route(shop["jobs"][0]) == [("Coat", {"B1": 1}), ("Sand", {"S1": 2}), ("Coat", {"B2": 3})]
    assert_named(notes, "a step of its own")
    shop, notes = exported(tmp_path, header + "\nA,Sand,S2,4,")
    assert route(shop["jobs"][0]) == [("Coat", {"B1": 1, "B2": 3}), ("Sand", {"S1": 2, "S2": 4})]
    assert_named(notes, "another machine for the step")


def test_the_shop_floor_columns_and_dates_by_operation(tmp_path):
    shop, notes = exported(
        tmp_path,
        "job,op no,operation,hours,ready,due,wait after,latest end,fixed start\n"
        "A,20,Paint,2,2027-03-02,2027-03-04,1 day,2027-03-05,\n"
        "A,10,Saw,1,2027-03-01 06:00,2027-03-02,,,2027-03-01 08:00",
    )
    steps = [
        {"duration": 1, "name": "10", "ready": 6, "pin": {"start": 8}},
        {"duration": 2, "name": "20", "ready": 24, "wait_after": 24},
    ]
    assert (shop["jobs"], notes) == (
        [{"id": "A", "operations": steps, "due": 96, "deadline": 120}],
        [],
    )


def test_orders_and_their_operations(tmp_path):
    shop, notes = exported(
        tmp_path,
        "",
        orders=f"Order,Qty,Due,Status,Priority\nWO-1,60,{DUE},,high\nWO-2,1,,done,\nWO-3,1,,,",
        operations="Order,Op,min/pc,Due\nWO-1,10,1,2027-03-09\nwo-1,20,2,\nWO-2,10,5,",
    )
    (job,) = shop["jobs"]
    assert (route(job), job["due"], job["weight"]) == ([("10", 1), ("20", 2)], 48, 3)
    assert_named(notes, "'WO-3' has no operations", "'done' means that the row is left out")
    operations = "Order,Op,Hours\nWO 3,10,1\nWO-1,10,1"
    notes = exported(tmp_path, "", orders=f"Order,Due\nWO-1,{DUE}\nWO-3,", operations=operations)[1]
    assert_named(notes, "did you mean 'WO-3'", "has no operations")


@pytest.mark.parametrize(
    ("status", "is_planned", "remark"),
    [
        *(
            (word, False, "left out")
            for word in ("Completed", "CANCELED", "90 - Closed", "REL TECO", "erledigt", "Terminé")
        ),
        *(
            (word, True, None)
            for word in ("Open", "Not completed", "Partially complete", "REL PCNF", "Incomplete")
        ),
        *((word, True, "is planned") for word in ("On hold", "Material complete", "7")),
    ],
)
def test_status(status, is_planned, remark, tmp_path):
    shop, notes = exported(
        tmp_path, f"job,hours,due,status,after\nA,1,{DUE},{status},\nB,1,{DUE},,A"
    )
    assert [job.get("after") for job in shop["jobs"]] == ([None, ["A"]] if is_planned else [None])
    assert_named(notes, *filter(None, [remark]))


def test_priorities(tmp_path):
    def weights(*values, **settings):
        rows = "".join(f"\nJ{n},1,{DUE},{value}" for n, value in enumerate(values))
        shop, notes = exported(tmp_path, "job,hours,due,priority" + rows, settings=settings)
        return [job.get("weight", 1) for job in shop["jobs"]], notes

    assert weights("URGENT", "1 - High", "", "niedrig") == ([10, 3, 1, 0.5], [])
    assert weights(1, 5, 9)[0] == [1, 1, 1]
    assert_named(weights(1, 5, 9)[1], "set 'priority' to 'lowest first'")
    assert weights("P1", 5, 9, priority="lowest first") == ([3, 2, 1], [])
    assert weights(1, 5, 9, priority="highest first") == ([1, 2, 3], [])


@pytest.mark.parametrize(
    "clutter",
    [
        "M1 Total,,5,",
        "Total for M1,,5,",
        "Subtotal,,5,",
        ",Summe,5,",
        ",,5,",
        "Week 9 total,,5,",
        "Page 1 of 2,,,",
        "Printed by PLANNING,,,",
    ],
)
def test_totals_and_footers_are_left_out_and_named(clutter, tmp_path):
    rows = f"A,M1,2,{DUE}\n-----,---,,\nB,M1,3,{DUE}\n{clutter}\nTotal Recall,M2,4,\nSum 41,M2,7,"
    shop, notes = exported(tmp_path, f"job,machine,hours,due\n{rows}")
    assert [job["id"] for job in shop["jobs"]] == ["A", "B", "Total Recall", "Sum 41"]
    assert_named(notes, "row 5")


def test_a_job_without_a_duration_is_no_footer(tmp_path):
    with pytest.raises(rkgpu.InstanceError, match="row 3, column B 'hours': is empty"):
        exported(tmp_path, "job,hours\nA,1\nWO 17,")


def test_blanks_under_a_label_are_named(tmp_path):
    shop, notes = exported(tmp_path, f"machine,job,op,hours,due\nSaw,A,1,1,{DUE}\n,,2,2,")
    assert route(shop["jobs"][0]) == [(None, {"Saw": 1}), (None, 2)]
    assert_named(notes, "which means any machine", "from the row above")


@pytest.mark.parametrize(
    ("headers", "cells", "due", "remark"),
    [
        ("Due", "20270302", 48, None),
        ("Due", "202703021030", 34.5, None),
        ("Due", "2 März 2027", 48, None),
        ("Due date,Due time", "02.03.2027,10:00", 34, None),
        ("Due,Time", "20270302,2:30 pm", 38.5, None),
        ("Due (week)", "10", 14 * 24, "Sunday 2027-03-14"),
        ("Due", "2027-W09", 7 * 24, "Sunday 2027-03-07"),
        ("Due", "KW 52", -63 * 24, "Sunday 2026-12-27"),
        ("Due", "9999-12-31", None, "no date at all"),
        ("Due", "00.00.0000", None, "no date at all"),
        ("Due", "TBD", None, "no date"),
        ("Due", "-", None, None),
    ],
)
def test_due_dates(headers, cells, due, remark, tmp_path):
    text = f"job,hours,{headers}\nA,1,{cells}\nB,1,2027-03-09" + "," * headers.count(",")
    shop, notes = exported(tmp_path, text)
    assert shop["jobs"][0].get("due") == due
    assert_named(notes, *filter(None, [remark]))


def test_a_week_needs_its_year_or_a_start(tmp_path):
    with pytest.raises(rkgpu.InstanceError, match="'11' is a week without its year"):
        exported(tmp_path, "job,hours,Due (week)\nA,1,11", settings={"start": None})


def test_a_start_long_ago_and_no_due_dates_are_named(tmp_path):
    old = date.today() - timedelta(60)
    notes = exported(tmp_path, f"job,hours,ready\nA,1,{old}", settings={"start": None})[1]
    assert_named(notes, f"starts on {old}", "no job has a due date")
    assert exported(tmp_path, "job,hours\nA,1", settings={"objective": "makespan"})[1] == []


def test_cells_of_machines(tmp_path):
    cells = ["M1", "M2", "M1/M2", "m1 OR M2", "Saw/Drill", "-", "TBD", "M 1"]
    rows = "".join(f"\nJ{n},1,{DUE},{cell}" for n, cell in enumerate(cells))
    shop, notes = exported(tmp_path, "job,hours,due,machine" + rows)
    found = [list(job["duration"]) if job["duration"] != 1 else None for job in shop["jobs"]]
    assert found == [["M1"], ["M2"], *[["M1", "M2"]] * 2, ["Saw/Drill"], None, None, ["M 1"]]
    assert_named(
        notes, "'TBD' is taken as any machine", "'M 1' is taken as another machine than 'M1'"
    )


@pytest.mark.parametrize(
    ("cell", "tools", "remark"),
    [
        *((word, None, None) for word in ("-", "none", "N/A", "keine")),
        *(
            (cell, [{"id": "fitter", "count": 2}], None)
            for cell in ("2 x fitter", "fitter x2", "fitter; Fitter")
        ),
        ("Ann or Bo", [{"any": ["Ann", "Bo"]}], None),
        ("Ann + Bo", ["Ann", "Bo"], None),
        ("Ann/Bo", [{"any": ["Ann", "Bo"]}], "a choice"),
        ("Ann; Ann", ["Ann"], "2 times"),
        ("Mould7", ["Mould7"], "another tool than 'Mould 7'"),
        ("Muold 7", ["Muold 7"], "another tool than 'Mould 7'"),
        ("Mould 8", ["Mould 8"], "not in the Tools table"),
        ("10 x 20 die", ["10 x 20 die"], "not in the Tools table"),
    ],
)
def test_cells_of_tools(cell, tools, remark, tmp_path):
    listed = "tool,copies\nfitter,3\nAnn,\nBo,\nMould 7,"
    shop, notes = exported(tmp_path, f"job,hours,due,tools\nA,1,{DUE},{cell}", tools=listed)
    assert shop["jobs"][0].get("tools") == tools
    assert_named(notes, *filter(None, [remark]))


def test_a_machine_that_is_a_tool_too_is_named(tmp_path):
    notes = exported(tmp_path, f"job,machine,hours,due,tools\nA,Tank,1,{DUE},\nB,Capper,1,,Tank")[1]
    assert_named(notes, "booked at once")


def test_machines_with_a_count_and_a_crew(tmp_path):
    shop, notes = exported(
        tmp_path,
        f"job,machine,hours,due\nA,Press,1,{DUE}",
        machines="machine,count,setup tools\nPress,2,Setter\nSaw,,",
        downtime="Work center,Date,From,To,Reason\nPress,2027-03-01,22:00,02:00,service",
    )
    press = {"downtime": [[22, 26]], "setup_tools": ["Setter"]}
    assert shop["machines"] == [{"id": "Press 1"} | press, {"id": "Press 2"} | press, {"id": "Saw"}]
    assert (shop["jobs"][0]["duration"], notes) == ({"Press 1": 1, "Press 2": 1}, [])


@pytest.mark.parametrize(
    ("cell", "down", "remark"),
    [("M1", 1, "is taken as the resource"), ("North", 2, "every machine")],
)
def test_an_unknown_column_never_widens_a_row_in_silence(cell, down, remark, tmp_path):
    shop, notes = exported(
        tmp_path,
        f"job,hours,due\nA,1,{DUE}",
        machines="machine\nM1\nM2",
        downtime=f"Where,start,hours\n{cell},2027-03-01 08:00,4",
    )
    assert [each["downtime"] for each in shop["machines"] if "downtime" in each] == [
        [[8, 12]]
    ] * down
    assert_named(notes, remark)


def test_doubtful_units_and_shifts_are_named(tmp_path):
    notes = exported(
        tmp_path,
        f"job,duration (days),due,family,resumable\nA,2,{DUE},a,yes\nB,1h,,b,yes",
        settings={"time unit": None},
        shifts="days,start,end\nMo-Fr,8:00,5:00",
        setups="from,a,b\na,0,30\nb,45,0",
    )[1]
    assert_named(notes, "a shift of 21 h", "taken as days", *["24 hours of work"] * 3)


@pytest.mark.parametrize(
    ("setups", "end", "remark"),
    [
        ("from,to,duration\n*,B,60\nB,A,30", 50, None),
        ("from,to,duration\nany,B,60\nB,any,30", 50, None),
        ("from_job,To job,setup_time\nA,B,30\nB,A,40", 50, None),
        (",A,B\nA,x,X\nB,7,x", 27, None),
        ("from,to,duration\nA,B,forbidden\nB,A,7", 27, None),
        ("Old,New,Minutes\nred,blue,30", 20, "none of it is used"),
    ],
)
def test_setups(setups, end, remark, tmp_path, recwarn):
    jobs, settings = "job,duration\nA,10\nB,10", {"objective": "makespan"}
    rows = planned(read(tmp_path, jobs=jobs, setups=setups, settings=settings))
    assert max(row["end"] for row in rows.values()) == end
    assert_named([str(each.message) for each in recwarn], *filter(None, [remark]))


def test_a_family_that_is_nearly_another_is_named(tmp_path):
    jobs = f"job,hours,due,family\nA,1,{DUE},Black\nB,1,,White"
    notes = exported(
        tmp_path, jobs, setups="from,to,hours\nBlack,Whte,1\nWhite,Black,1\nGreen,Black,1"
    )[1]
    assert_named(notes, "'Whte' is taken as another family than 'White'", "2 setups for families")


def test_many_faults_of_one_kind_are_summed_up(tmp_path):
    rows = "".join(f"\n{number},soon" for number in range(166))
    with pytest.raises(rkgpu.InstanceError) as caught:
        exported(tmp_path, f"job,hours{rows}\nlast,-1")
    lines = str(caught.value).splitlines()
    assert len(caught.value.faults) == 167 and len(lines) == 7
    assert "162 more of this kind" in lines[5] and "must not be negative" in lines[6]
