"""Columns that are headed by a tool, such as "Operators", and say how many copies are needed."""

import math

from ..grid.cells import Cells
from ..grid.table import Role, Row, Table
from ..values.names import Names
from ..values.numbers import is_number
from ..values.vocabulary import squeezed, word_set, words_of

_FILLERS = word_set("no, of, number, nb, needed, required, req, count, qty, anzahl, nombre, de, d")
_PLURALS = ("", "s", "es", "n", "en")


def find_counts(table: Table, tools: Names) -> dict[int, str]:
    """Claim those columns, and return the tool of each."""
    by_stem = {squeezed(tool) + ending: tool for ending in _PLURALS for tool in tools.known}
    by_stem |= {squeezed(tool)[:-1]: tool for tool in tools.known if tool.endswith("s")} | by_stem
    mapped = [column.index for column in table.columns_for("tools")]
    counts = {}
    for index in (*table.unsettled(), *mapped):
        stem = "".join(w for w in words_of(table.header[index] or "") if w not in _FILLERS)
        values = table.sample(index)
        if (
            stem
            and stem in by_stem
            and all(is_number(v) and not tools.find(str(v)) for v in values)
        ):
            counts[index] = by_stem[stem]
            table.roles[index] = Role(f"how many of {by_stem[stem]!r} it needs", "tools")
    rest = [column for column in table.columns_for("tools") if column.index not in counts]
    table.release("tools")
    if rest:
        table.columns["tools"] = rest[0]
        table.further |= {"tools": rest[1:]} if rest[1:] else {}
    return counts


def counted_tools(row: Row, counts: dict[int, str], cells: Cells) -> list[str]:
    """Return them as a cell of tools would list them."""
    texts = []
    for index, tool in counts.items():
        cell = row.at(row.table.column_at(index, "tools"))
        count = cells.amount(cell) or 0
        if count != int(count):
            cells.note_cell(
                cell, "share", f"is taken as {math.ceil(count)}, as a tool isn't shared"
            )
        texts += [f"{math.ceil(count)} x {tool}"] if count else []
    return texts
