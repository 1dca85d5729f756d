"""A file as people save it gives the same instance as a clean one."""

import json
from datetime import date, datetime, time

import pytest

import rkgpu
from rkgpu._files.example import write_example

from ..shops import random_shop

CLEAN = """job,duration,ready,due,family
007,1.5,2027-03-15 08:00,2027-03-16,Größe
Café,2,2027-03-15 09:30,2027-03-17,Blau
"""
CELLS = [
    ["job", "duration", "ready", "due", "family"],
    ["007", 1.5, datetime(2027, 3, 15, 8), date(2027, 3, 16), "Größe"],
    ["Café", 2, datetime(2027, 3, 15, 9, 30), date(2027, 3, 17), "Blau"],
]
HEADER = CLEAN.splitlines()[0]
SEMICOLONS = CLEAN.replace(",", ";").replace("1.5", "1,5")
FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "semicolons": SEMICOLONS.encode(),
    "stated delimiter": f"sep=;\n{SEMICOLONS}".encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "windows lines": CLEAN.replace("\n", "\r\n").encode(),
    "old mac lines": CLEAN.replace("\n", "\r").encode(),
    "title": f"Orders, week 11\n\n{CLEAN}".encode(),
    "blank rows": CLEAN.replace("\n", "\n,,,,\n\n").encode(),
    "spaces": CLEAN.replace(",", " ,\u00a0 ").encode(),
    "empty columns": CLEAN.replace("\n", ",,\n").encode(),
    "quoted": "\n".join(f'"{line}"' for line in CLEAN.replace(",", '","').splitlines()).encode(),
    "capitals": CLEAN.replace(HEADER, HEADER.upper()).encode(),
    "synonyms": CLEAN.replace(
        HEADER, "Job ID,Processing time,Release time,Due Date,Setup family"
    ).encode(),
}


def read(path):
    return rkgpu.read(path, machines=1, settings={"time unit": "hours"}).to_dict()


@pytest.fixture
def clean(tmp_path):
    (tmp_path / "clean.csv").write_bytes(CLEAN.encode())
    return read(tmp_path / "clean.csv")


def test_the_clean_file(clean):
    assert clean["jobs"] == [
        {"id": "007", "duration": 1.5, "family": "Größe", "due": 40},
        {"id": "Café", "duration": 2, "family": "Blau", "due": 64, "ready": 1.5},
    ]


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(form, clean, tmp_path):
    (tmp_path / "export.csv").write_bytes(FORMS[form])
    assert read(tmp_path / "export.csv") == clean


def test_a_cyrillic_code_page(tmp_path):
    text = "job,duration\nЗаказ первый,1\nКрышка белая,2\n"  # noqa: RUF001
    (tmp_path / "jobs.csv").write_bytes(text.encode("cp1251"))
    assert read(tmp_path / "jobs.csv")["jobs"][1]["id"] == "Крышка белая"


def test_a_stray_byte_in_utf8_is_named(tmp_path):
    (tmp_path / "jobs.csv").write_bytes(CLEAN.encode().replace(b"Blau", b"Bl\xe4u"))
    with pytest.raises(rkgpu.InstanceError, match="line 3: is not UTF-8"):
        read(tmp_path / "jobs.csv")


def write_xlsx(path, rows):
    workbook = pytest.importorskip("openpyxl").Workbook()
    for row in rows:
        workbook.active.append(row)
    workbook.save(path)


def write_xls(path, rows):
    xlwt = pytest.importorskip("xlwt")
    workbook, patterns = xlwt.Workbook(), {date: "YYYY-MM-DD", datetime: "YYYY-MM-DD hh:mm"}
    sheet = workbook.add_sheet("Export")
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell, xlwt.easyxf("", patterns.get(type(cell))))
    workbook.save(path)


def write_ods(path, rows):
    rows = [row + [None] * (len(rows[-1]) - len(row)) for row in rows]
    pytest.importorskip("pandas").DataFrame(rows).to_excel(path, header=False, index=False)


@pytest.mark.parametrize("write", [write_xlsx, write_xls, write_ods])
def test_workbooks(write, clean, tmp_path):
    path = tmp_path / write.__name__.replace("_", ".")
    write(path, [["Orders"], [], *CELLS])
    assert read(path) == clean


def test_a_time_cell_is_a_duration_and_an_error_cell_is_a_fault(tmp_path):
    write_xlsx(tmp_path / "a.xlsx", [["job", "duration"], [12, time(1, 30)]])
    assert read(tmp_path / "a.xlsx")["jobs"] == [{"id": "12", "duration": 1.5}]
    write_xlsx(tmp_path / "a.xlsx", [["job", "duration", "due"], ["A", 1, "#N/A"], ["B", 1, "=1"]])
    with pytest.raises(rkgpu.InstanceError, match=r"(?s)sheet 'Sheet', row 2, column C.*row 3"):
        read(tmp_path / "a.xlsx")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_json_in_any_encoding(encoding, tmp_path):
    document = random_shop(1) | {"jobs": [{"id": "Größe", "duration": 1}]}
    (tmp_path / "shop").write_bytes(json.dumps(document, ensure_ascii=False).encode(encoding))
    assert rkgpu.read(tmp_path / "shop").to_dict() == rkgpu.Instance.from_dict(document).to_dict()


@pytest.mark.filterwarnings("error")
def test_the_example_is_one_shop_in_every_form(tmp_path):
    documents = []
    for name in "shop.xlsx", "shop.json", "shop":
        write_example(tmp_path / name)
        documents.append(rkgpu.read(tmp_path / name).to_dict())
        with pytest.raises(ValueError, match="already exists"):
            write_example(tmp_path / name)
    assert documents[0] == documents[1] == documents[2]
