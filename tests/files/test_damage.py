"""Damaged input gives an instance or an ``InstanceError``, and never another exception."""

import json
import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rkgpu
from rkgpu._files.example import _moulding, write_example
from rkgpu._files.tables.grid.sources import Sheet
from rkgpu._files.tables.shop import shop_from_tables
from rkgpu._report.understanding import in_full

from ..shops import random_shop
from .test_benchmarks import SAMPLES
from .test_saved_forms import CLEAN

pytestmark = pytest.mark.filterwarnings("ignore::rkgpu.InputWarning")

ODD_TEXTS = [
    *("", "-1", "0", "1e999", "1e15", "nan", "9" * 5000, "1,5", "1.234", "1e-300", "٣", "²", '"'),
    *("0001-01-01", "2999-12-31 24:00", "2027-03-28 02:30", "2027-03-01T08:00+23:59", "03/04/27"),
    *(
        "25:61",
        "00:00",
        "9999999 days",
        "all",
        "Mon-",
        "\0",
        "\ud800",
        ";",
        "[",
        "A-101",
        "Press 1",
    ),
]
ODD_VALUES = [
    *ODD_TEXTS,
    *(None, True, -1, 0, 0.5, 1e300, 10**400, 10**14, float("nan"), float("inf"), [], {}, [[]]),
]
ODD_CELLS = [*ODD_VALUES, date.min, datetime.max, date(1900, 1, 1), time(0), timedelta(-1), b"x"]


def use(instance):
    """Whatever is read must also decode to a plan that can be written."""
    evaluate = rkgpu.Evaluator(instance, "numpy")
    evaluate.schedule([0.5] * evaluate.n_keys).to_dict()


def places(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield value, key
        if isinstance(item, dict | list):
            yield from places(item)


def damage(document, rng):
    for holder, key in rng.sample(list(places(document)), 2):
        holder[key] = rng.choice(ODD_VALUES)
    return document


def test_damaged_documents():
    for seed in range(1500):
        document = random_shop(seed, "floor" if seed % 3 else "full", jobs=2)
        if seed % 2:
            document["calendar"] = {"start": "2027-03-01", "time_zone": "UTC", "time_unit": "days"}
        with suppress(rkgpu.InstanceError):
            use(rkgpu.Instance.from_dict(damage(document, Random(seed))))


def test_damaged_plans():
    for seed in range(600):
        dated = {"calendar": {"start": "2027-03-01", "time_zone": "UTC"}} if seed % 2 else {}
        instance = rkgpu.Instance.from_dict(
            random_shop(seed, "floor" if seed % 3 else "full", 2) | dated
        )
        evaluate = rkgpu.Evaluator(instance, "numpy")
        plan = damage(evaluate.schedule([0.5] * evaluate.n_keys).to_dict(), Random(seed))
        with suppress(rkgpu.InstanceError):
            rkgpu.check(instance, plan)
            rkgpu.solve(instance, algorithm="random", population=2, generations=0, start_from=plan)


def test_damaged_cells():
    for seed in range(250):
        rng = Random(seed)
        sheets = [Sheet(name, name, [*map(list, rows[:8])]) for name, rows in _moulding().items()]
        row = rng.choice(rng.choice(sheets).rows)
        row[rng.randrange(len(row))] = rng.choice(ODD_CELLS)
        with suppress(rkgpu.InstanceError):
            use(shop_from_tables(sheets, None, {}))


EXPORT = {
    "Orders": [
        ["Order", "Qty", "Due date", "Due time", "Status", "Priority", "Customer"],
        ["A", 5, "2027-03-02", "10:00", "open", "high", "x"],
        ["B", 7, "2027-W10", None, None, 2, "y"],
    ],
    "Operations": [
        [
            "Order",
            "Op",
            "Machine",
            "Cycle time",
            "Unit",
            "Pcs/h",
            "Setup",
            "Wait",
            "Tools",
            "Fixed start",
        ],
        ["A", 10, "Saw", 2, "min", None, "1h", "2h", "2 x T", "2027-03-01 08:00"],
        ["A", "OP20", "Saw or Mill", None, None, 60, None, None, "T or U", None],
        ["B", 10, "Mill", "0:30", None, None, 5, None, "-", None],
        ["Total", None, None, 3, None, None, None, None, None, None],
    ],
    "Machines": [["Machine", "Count", "Setup crew"], ["Saw", 2, "U"], ["Mill", None, None]],
    "Tools": [["Tool", "Copies"], ["T", 2], ["U", 1]],
    "Setups": [["From", "To", "Minutes"], ["*", "B", 5], ["B", "A", "x"]],
    "Downtime": [["Where", "Date", "From", "To"], ["Mill", "2027-03-03", "22:00", "02:00"]],
    "Columns": [["header", "meaning"], ["Where", "resource"]],
    "Settings": [["setting", "value"], ["start", "2027-03-01"]],
}
WORDS = sorted({str(cell) for rows in EXPORT.values() for row in rows for cell in row})


def export_sheets():
    return [Sheet(name, name, [*map(list, rows)]) for name, rows in EXPORT.items()]


def test_the_export_that_is_damaged_below_is_sound():
    assert len(shop_from_tables(export_sheets(), None, {}).jobs) == 2


@settings(max_examples=1000)
@given(
    st.lists(
        st.tuples(
            st.integers(0, 10**4),
            st.sampled_from(ODD_CELLS) | st.sampled_from(WORDS) | st.text(max_size=8),
        ),
        min_size=1,
        max_size=3,
    )
)
def test_anything_in_a_cell_or_a_header_gives_a_shop_or_a_clear_error(edits):
    sheets = export_sheets()
    cells = [(row, at) for sheet in sheets for row in sheet.rows for at in range(len(row))]
    for place, value in edits:
        row, at = cells[place % len(cells)]
        row[at] = value
    with suppress(rkgpu.InstanceError):
        in_full(instance := shop_from_tables(sheets, None, {}))
        use(instance)


@settings(max_examples=600)
@given(
    st.sampled_from([*SAMPLES.items(), ("a.csv", CLEAN), ("a.json", json.dumps(random_shop(1)))]),
    st.lists(st.tuples(st.integers(0, 10**4), st.sampled_from(ODD_TEXTS) | st.text(max_size=3))),
    st.binary(max_size=2),
)
def test_damaged_text(tmp_path_factory, sample, edits, tail):
    name, text = sample
    words = re.split(r"([\s,]+)", text)
    for place, replacement in edits[:3]:
        words[place % len(words)] = replacement
    path = tmp_path_factory.getbasetemp() / name
    path.write_bytes("".join(words).encode(errors="surrogatepass") + tail)
    suffix = {"wt2.txt": "#1", "sch2.txt": "#1_h0.5"}.get(name, "")
    with suppress(rkgpu.InstanceError):
        use(rkgpu.read(f"{path}{suffix}", machines=1 if name == "a.csv" else None))


def test_damaged_workbooks(tmp_path):
    write_example(tmp_path / "shop.xlsx")
    whole = (tmp_path / "shop.xlsx").read_bytes()
    for at in range(4, len(whole), len(whole) // 6):
        for damaged in whole[:at], whole[:at] + bytes(40) + whole[at + 40 :]:
            (tmp_path / "shop.xlsx").write_bytes(damaged)
            with suppress(rkgpu.InstanceError):
                use(rkgpu.read(tmp_path / "shop.xlsx"))
