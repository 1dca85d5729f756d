"""The names of tables and columns, and what else people call them."""

import re
import unicodedata
from functools import lru_cache
from typing import Any

UNITS = {
    word: unit
    for unit, words in {
        "seconds": "s sec secs second seconds",
        "minutes": "m min mins minute minutes",
        "hours": "h hr hrs hour hours",
        "days": "d day days",
    }.items()
    for word in words.split()
}

TABLES = {
    "jobs": "job, orders, work orders, tasks, operations, job list",
    "machines": "machine, work centers, work centres, presses, lines",
    "tools": "tool, tooling, moulds, molds, dies, fixtures",
    "setups": "setup, setup times, setup matrix, changeovers, changeover, changeover times",
    "downtime": "downtimes, maintenance, breakdowns, outages, holidays, holiday",
    "shifts": "shift, working hours, working times",
    "settings": "setting, options, parameters, config",
    "plan": "schedule",
}

_JOB = "job id, job name, job no, job number, jobs, order id, order no, order number, work order"
_MACHINE = "machine id, machine name, work center, work centre"
_START = "start time, start date, starts, begin, from"
_END = "end time, end date, ends, finish, until, to"
_RESOURCE = "resources, machine, machines, tool, machine or tool, machine tool, resource id"
_STEP = "op, op no, operation no, operation number, step"

# Words after a bar only count if no better column is there.
COLUMNS = {
    "jobs": {
        "job": f"{_JOB} | id, order, task, name",
        "duration": "processing time, process time, proc time, run time, processing, "
        "production time, work time, job duration | time, work, length, p, hours, minutes",
        "ready": "ready time, ready date, ready at, release, release time, release date, "
        "earliest start, available from | available, arrival, arrival time, r",
        "due": "due date, due time, due at, due by, deadline | delivery date, need date, d",
        "weight": "tardiness weight, priority weight, late weight, job weight | penalty, w",
        "family": "setup family, product family, setup group, job family | group, product",
        "tools": "tool, tooling, tool id, required tools, tools needed | mould, moulds, mold, "
        "molds, die, dies, fixture",
        "machines": f"machine, eligible machines, allowed machines, {_MACHINE} | resource, press",
        "operation": _STEP,
        "after": "predecessor, predecessors, depends on, follows",
        "earliness_weight": "early weight, earliness penalty | earliness",
        "resumable": "can pause, pausable, interruptible",
    },
    "machines": {
        "machine": f"machines, {_MACHINE} | id, name, resource, press, line",
        "initial_family": "current family, start family, initial setup, current setup | family",
    },
    "tools": {
        "tool": "tools, tool id, tool name | id, name, mould, mold, die, fixture",
        "copies": "quantity, qty, count, number of copies | number, capacity, units",
    },
    "setups": {
        "from": "from family, previous, previous family",
        "to": "to family, next, next family",
        "duration": "setup, setup time, changeover, changeover time | time, minutes, hours",
        "machine": f"machines, {_MACHINE}",
    },
    "downtime": {"resource": _RESOURCE, "start": f"{_START} | date, day", "end": _END},
    "shifts": {
        "resource": _RESOURCE,
        "days": "day, weekdays, weekday",
        "start": f"{_START}, shift start",
        "end": f"{_END}, shift end",
    },
    "settings": {"setting": "settings, name, key, option, parameter", "value": "values"},
    "plan": {
        "job": f"{_JOB} | id, order",
        "operation": _STEP,
        "operation_name": "op name",
        "tools": "tool",
        "machine": f"{_MACHINE} | resource",
        "setup_start": "setup begin, setup starts",
        "start": _START,
        "end": _END,
    },
}
REQUIRED = {
    "jobs": ("job", "duration"),
    "machines": ("machine",),
    "tools": ("tool",),
    "setups": ("from", "to", "duration"),
    "downtime": ("start",),
    "shifts": ("days", "start", "end"),
    "settings": ("setting", "value"),
    "plan": ("job", "machine", "start", "end"),
}

_WORD = re.compile(r"[^\W_]+")
_REMARK = re.compile(r"[(\[].*")
_LONGEST_HEADER = 100


def words_of(text: Any) -> list[str]:
    return _WORD.findall(unicodedata.normalize("NFKC", str(text)[:_LONGEST_HEADER]).casefold())


def squeezed(text: Any) -> str:
    """Return text without its case, spaces and punctuation."""
    return "".join(words_of(text))


def _ranked(columns: dict[str, str]) -> dict[str, tuple[str, int]]:
    return {
        squeezed(word): (column, rank)
        for column, synonyms in columns.items()
        for rank, words in enumerate([column, *synonyms.split("|")])
        for word in words.split(",")
    }


_TABLE_NAMES = _ranked(TABLES)
_HEADERS = {table: _ranked(columns) for table, columns in COLUMNS.items()}


def table_called(name: str) -> str | None:
    return _TABLE_NAMES.get(squeezed(name), (None,))[0]


@lru_cache(maxsize=4096)
def column_called(table: str, header: str) -> tuple[str, int, str | None] | None:
    """Return the column that a header means, how loosely, and the unit of time that it states."""
    words = words_of(header)
    unit = UNITS.get(words[-1]) if words and (len(words) > 1 or len(words[0]) > 3) else None
    bare = words[: -2 if words[-2:-1] == ["in"] else -1] if unit else words
    for spelling in words, bare, words_of(_REMARK.sub("", header)):
        if found := _HEADERS[table].get("".join(spelling)):
            return (*found, unit)
    return None


def is_header_word(cell: str) -> bool:
    return any(column_called(table, cell) for table in COLUMNS)
