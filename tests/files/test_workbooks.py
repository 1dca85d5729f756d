"""What a sheet shows beyond its values, in each kind of workbook."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

import rkgpu

from .tables import assert_named, noted

OPTIONS = {"machines": 1, "settings": {"start": "2027-03-01", "time unit": "hours"}}
HEADER = ["job", "duration", "due"]
MARCH_2 = 46448
# Numbers with their formats. The second row is hidden.
ROWS = [
    [(123, "000000"), (1.25, "[h]:mm"), (MARCH_2, "yyyy-mm-dd hh:mm")],
    [(58379, "General"), (1, "h:mm"), (MARCH_2, "dd/mm/yyyy")],
]
JOBS = [{"id": "000123", "duration": 30, "due": 24}, {"id": "58379", "duration": 24, "due": 48}]


def xlsx(path, rows, is_1904=False):
    import xlsxwriter

    with xlsxwriter.Workbook(path, {"date_1904": is_1904}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADER)
        sheet.set_row(2, None, None, {"hidden": True})
        for number, row in enumerate(rows, 1):
            for column, (value, pattern) in enumerate(row):
                value = value - 1462 if is_1904 and value == MARCH_2 else value
                sheet.write(number, column, value, book.add_format({"num_format": pattern}))


def xlsx_1904(path, rows):
    xlsx(path, rows, is_1904=True)


def xls(path, rows):
    xlwt = pytest.importorskip("xlwt")
    book = xlwt.Workbook()
    sheet = book.add_sheet("Export")
    sheet.row(2).hidden = True
    for number, row in enumerate([[(name, "General") for name in HEADER], *rows]):
        for column, (value, pattern) in enumerate(row):
            if value == "#N/A":
                sheet.row(number).set_cell_error(column, "#N/A!")
            else:
                sheet.write(number, column, value, xlwt.easyxf("", pattern))
    book.save(path)


def ods(path, rows):
    """Each cell is its text and its attributes."""
    pytest.importorskip("odf")
    from odf import opendocument, table, text

    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Export")
    for number, cells in enumerate([[(name, {"valuetype": "string"}) for name in HEADER], *rows]):
        sheet.addElement(row := table.TableRow(visibility="filter" if number == 2 else "visible"))
        for shown, fields in cells:
            row.addElement(cell := table.TableCell(**fields) if shown else table.CoveredTableCell())
            if shown:
                cell.addElement(text.P(text=shown))
    book.spreadsheet.addElement(sheet)
    book.save(str(path))


def number(shown):
    return shown, {"valuetype": "float", "value": int(shown)}


def day(shown, **fields):
    return shown, {"valuetype": "date", "datevalue": "2027-03-02", **fields}


def hours(count):
    return f"{count}:00", {"valuetype": "time", "timevalue": f"PT{count}H00M00S"}


ODS_ROWS = [
    [number("000123"), hours(30), day("02.03.27 00:00")],
    [number("58379"), hours(24), day("02.03.27")],
]


@pytest.mark.parametrize(
    ("write", "rows"), [(xlsx, ROWS), (xlsx_1904, ROWS), (xls, ROWS), (ods, ODS_ROWS)]
)
def test_padding_midnight_long_times_and_hidden_rows(write, rows, tmp_path):
    write(tmp_path / "book", rows)
    shop, notes = noted(tmp_path / "book", **OPTIONS)
    assert shop["jobs"] == JOBS
    assert_named(notes, "row 3, column A 'job': 58379 is in a hidden row")


@pytest.mark.parametrize(
    ("write", "cell", "fault"),
    [
        (xls, ("#N/A", ""), "'#N/A'"),
        (ods, ("#N/A", {"formula": "of:=NA()"}), "'#N/A'"),
        (xlsx, ("=B2+1", "General"), "never calculated"),
    ],
)
def test_errors_and_formulas_without_a_result_are_faults(write, cell, fault, tmp_path):
    first = (ODS_ROWS if write is ods else ROWS)[0]
    write(tmp_path / "book", [[*first[:2], cell]])
    with pytest.raises(rkgpu.InstanceError, match=f"row 2, column C 'due': .*{fault}"):
        rkgpu.read(tmp_path / "book", **OPTIONS)


def test_a_merged_cell_holds_for_its_rows(tmp_path):
    ods(
        tmp_path / "book",
        [
            [number("1"), hours(1), day("2 March", numberrowsspanned=2)],
            [number("2"), hours(1), ("", {})],
        ],
    )
    assert [job["due"] for job in noted(tmp_path / "book", **OPTIONS)[0]["jobs"]] == [48, 48]


@pytest.mark.parametrize(
    ("code_page", "names"),
    [
        ("gbk", ["车床", "订单一"]),
        ("gbk", ["注塑机"]),
        ("cp949", ["선반", "작업 지시"]),
        ("cp932", ["旋盤の加工", "注文です"]),
    ],
)
def test_east_asian_code_pages_are_told_apart_and_named(code_page, names, tmp_path):
    text = "job,duration,due\n" + "".join(f"{name},1,2\n" for name in names)
    (tmp_path / "jobs.csv").write_bytes(text.encode(code_page))
    shop, notes = noted(tmp_path / "jobs.csv", machines=1)
    assert [job["id"] for job in shop["jobs"]] == names
    assert_named(notes, code_page)


def test_every_kind_of_frame_agrees_on_every_value():
    pandas, polars = pytest.importorskip("pandas"), pytest.importorskip("polars")
    arrays = {
        "job": np.array([7, 8]),
        "duration": np.array([0.1, 2], np.float32),
        "ready": np.array(["2027-03-02", "NaT"], "M8[ns]"),
        "due": np.array(["2027-03-03", "NaT"], "M8[us]"),
        "wait_after": np.array([90, 0], "m8[m]").astype("m8[ms]"),
    }
    first = {"job": 7, "duration": 0.1, "ready": datetime(2027, 3, 2), "due": datetime(2027, 3, 3)}
    records = [first | {"wait_after": timedelta(minutes=90)}, {"job": 8, "duration": 2}]
    frame = pandas.DataFrame(arrays)
    tables = [
        arrays,
        records,
        frame,
        polars.DataFrame(arrays),
        frame.to_records(index=False),
        dict(frame.items()),
    ]
    for table in tables:
        assert noted(table, **OPTIONS)[0]["jobs"] == [
            {"id": "7", "duration": 0.1, "wait_after": 1.5, "due": 48, "ready": 24},
            {"id": "8", "duration": 2},
        ]
    for days in np.array(["2027-03-03"] * 2, "M8[D]"), [date(2027, 3, 3)] * 2:
        assert noted(arrays | {"due": days}, **OPTIONS)[0]["jobs"][0]["due"] == 72
    assert_named(
        noted(arrays | {"due": arrays["due"][[0, 0]]}, **OPTIONS)[1], "every one is at 00:00"
    )
