"""A small synthetic moulding shop, which solves as it is and serves as a template."""

import os
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

from .sheets import Rows, write_csv, write_workbook
from .storage import require_writable, write_atomically
from .tables.grid.sources import Sheet
from .tables.shop import shop_from_tables
from .writing import as_json

_PRESSES = {"Cap": None, "Lid": "Press 1, Press 2", "Tray": "Press 2, Press 3", "Crate": "Press 3"}
# Order, part, colour, hours, the day in March on which it is ready, and on which it is due.
_ORDERS = """
    101 Cap White 4.5 1 1       102 Lid White 6 1 1         103 Tray Black 5 1 2
    104 Crate Blue 11 1 2       105 Cap Blue 3 1 1          106 Lid Black 7.5 1 2
    107 Tray White 4 1 1        108 Cap Black 9 1 3         109 Lid Blue 5.5 1 2
    110 Crate Black 6 2 3       111 Tray Blue 8 1 3         112 Cap White 6.5 2 2
    113 Lid White 3.5 2 3       114 Tray White 7 2 3        115 Cap Blue 5 2 4
    116 Crate White 9.5 2 4     117 Lid Black 4 3 3         118 Cap Black 2.5 3 4
    119 Tray Black 6 3 4        120 Lid Blue 8.5 3 5        121 Cap White 10 3 5
    122 Crate Blue 4.5 3 5      123 Tray Blue 3 4 4         124 Lid White 6 4 5
    125 Cap Blue 7 4 5          126 Tray White 5.5 4 5      127 Cap Black 4 4 5
    128 Lid Black 9 4 8
"""
_URGENT = ("102", "112", "117")
_AFTER = {"119": "110", "124": "114"}
_LONGEST_WITHOUT_PAUSE = 8


def _jobs() -> Rows:
    header = ["job", "duration", "ready", "due", "weight", "family", "tools", "machines"]
    rows: list[list[Any]] = [[*header, "after", "resumable"]]
    words = _ORDERS.split()
    for first in range(0, len(words), 6):
        order, part, colour, hours, ready, due = words[first : first + 6]
        rows.append(
            [
                f"A-{order}",
                f"{hours}h",
                datetime(2027, 3, int(ready), 6),
                date(2027, 3, int(due)),
                3 if order in _URGENT else 1,
                colour,
                f"{part} mould",
                _PRESSES[part],
                f"A-{_AFTER[order]}" if order in _AFTER else None,
                "yes" if float(hours) > _LONGEST_WITHOUT_PAUSE else "no",
            ]
        )
    return rows


def _tables() -> dict[str, Rows]:
    return {
        "Jobs": _jobs(),
        "Machines": [
            ("machine", "initial_family"),
            *[("Press 1", "White"), ("Press 2", "Black"), ("Press 3", "Blue")],
        ],
        "Tools": [
            ("tool", "copies"),
            *((f"{part} mould", 1 + (part == "Cap")) for part in _PRESSES),
        ],
        "Setups": [
            ("from / to", "White", "Blue", "Black"),
            *[("White", 0, 20, 15), ("Blue", 45, 0, 20), ("Black", 90, 50, 0)],
        ],
        "Downtime": [
            ("resource", "start", "end"),
            ("Press 2", datetime(2027, 3, 3, 10), datetime(2027, 3, 3, 14)),
            ("Lid mould", datetime(2027, 3, 2, 6), datetime(2027, 3, 2, 12)),
            ("all", date(2027, 3, 26), date(2027, 3, 29)),
        ],
        "Shifts": [
            ("resource", "days", "start", "end"),
            ("all", "Mon-Fri", time(6), time(18)),
            ("Press 1", "Mon-Fri", time(6), time(14)),
            ("Press 1", "Mon-Thu", time(22), time(6)),
        ],
        "Settings": [
            ("setting", "value"),
            ("start", datetime(2027, 3, 1, 6)),
            ("time unit", "minutes"),
            ("time zone", "Europe/Berlin"),
            ("default setup", 30),
            ("rules", "setup_holds_tools"),
            ("objective", "tardiness + 0.1 setup_time"),
        ],
    }


def write_example(path: Path) -> None:
    """Write a workbook, a JSON file or a folder of CSV files. Nothing is ever overwritten."""
    tables = _tables()
    suffix = path.suffix.lower()
    is_folder = not suffix or os.path.isdir(path)  # noqa: PTH112, never raises
    if not is_folder and suffix not in (".xlsx", ".json"):
        raise ValueError(f"can't write {path}: name an .xlsx file, a .json file or a folder")
    targets = [path / f"{name.lower()}.csv" for name in tables] if is_folder else [path]
    if is_folder:
        path.mkdir(exist_ok=True)
    for target in targets:
        require_writable(target)
        if target.exists():
            raise ValueError(f"{target} already exists; name another place for the example")
    for target, rows in zip(targets, tables.values(), strict=False):
        with write_atomically(target) as file:
            if is_folder:
                write_csv(rows, file)
            elif suffix == ".xlsx":
                write_workbook(tables, file)
            else:
                sheets = [Sheet(name, name, [*map(list, rows)]) for name, rows in tables.items()]
                file.write(as_json(shop_from_tables(sheets, None, {}).to_dict()).encode())
