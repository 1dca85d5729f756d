"""Two small synthetic shops, which solve as they are and serve as templates."""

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
# Each step's name, work centre, setup and minutes a piece.
_ROUTES = {
    "Shaft": "Cut SAW 10 1.5, Turn TURN 35 6, Keyway MILL 30 3, Grind GRIND 25 4",
    "Flange": "Cut SAW 10 1, Face TURN 30 4, Back TURN 20 3, Drill MILL 40 5",
    "Housing": "Rough MILL 60 12, Finish MILL 45 8, Deburr BENCH 0 3",
    "Bush": "Cut SAW 10 0.5, Turn TURN 25 2, Hone GRIND 20 1.5",
    "Bracket": "Cut SAW 10 1, Mill MILL 35 4, Deburr BENCH 0 1.5",
}
# Order, product, quantity, and the day in March on which it is due.
_MACHINING_ORDERS = """
    501 Shaft 40 2      502 Flange 60 2     503 Housing 15 1    504 Bush 120 2
    505 Bracket 50 2    506 Shaft 25 3      507 Housing 20 3    508 Flange 30 3
    509 Bush 80 3       510 Bracket 70 4    511 Housing 12 3    512 Shaft 60 4
    513 Flange 45 4     514 Bush 150 5      515 Bracket 30 4    516 Housing 25 5
    517 Shaft 30 5      518 Flange 80 8
"""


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


def _moulding() -> dict[str, Rows]:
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


def _machining() -> dict[str, Rows]:
    words = _MACHINING_ORDERS.split()
    orders: list[Any] = [("order", "product", "quantity", "due", "priority")]
    for first in range(0, len(words), 4):
        order, product, quantity, due = words[first : first + 4]
        priority = "high" if order in ("503", "508") else "normal"
        orders.append((f"W-{order}", product, int(quantity), date(2027, 3, int(due)), priority))
    header = "product", "operation", "description", "work centre", "setup (min)", "cycle time (min)"
    routings: list[Any] = [header]
    for product, route in _ROUTES.items():
        for number, step in enumerate(route.split(", "), 1):
            name, centre, setup, minutes = step.split()
            routings.append((product, 10 * number, name, centre, int(setup), float(minutes)))
    return {
        "Orders": orders,
        "Routings": routings,
        "Machines": [
            ("machine", "group", "efficiency %"),
            *[("Saw", "SAW", 100), ("Lathe 1", "TURN", 100), ("Lathe 2", "TURN", 80)],
            *[("Mill 1", "MILL", 125), ("Mill 2", "MILL", 100), ("Grinder", "GRIND", 100)],
            ("Deburring", "BENCH", 100),
        ],
        "Shifts": [
            ("resource", "days", "start", "end"),
            ("all", "Mon-Fri", time(6), time(14)),
            ("MILL", "Mon-Fri", time(6), time(18)),
            ("TURN", date(2027, 3, 2), time(14), time(18)),
        ],
        "Settings": [
            ("setting", "value"),
            ("start", datetime(2027, 3, 1, 6)),
            ("time unit", "minutes"),
            ("rules", "resumable"),
        ],
    }


def write_example(path: Path, kind: str = "moulding") -> None:
    """Write a workbook, a JSON file or a folder of CSV files. Nothing is ever overwritten."""
    tables = _machining() if kind == "machining" else _moulding()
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
