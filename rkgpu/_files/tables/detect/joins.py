"""Joins tables by their values: orders to routings and products, and steps to work centres."""

import re
from collections import defaultdict
from typing import Any, NamedTuple

from ...._model.errors import listing, show
from ..grid.cells import Cells
from ..grid.table import Role, Row, Table
from ..values.headers import MAPPED, column_called, is_product
from ..values.names import Names, near_misses
from ..values.numbers import is_number
from ..values.vocabulary import TIMED, squeezed, words_of
from .mapping import mend

# What a table of products or routings can say. Its weight is a mass, and its dates are its own.
_OF_PRODUCTS = frozenset(
    {
        *("product", "family", "tools", "machines", "operation", "after", "priority", "resumable"),
        *("duration", "cycle_time", "rate", "per_cycle", "base_quantity", "efficiency"),
        *("setup", "wait_after", "wait_before", "max_wait", "lots", "transfer_quantity"),
        *("size", "material", "consumes"),
    }
)
# An order's own times are the sums of its steps'.
_SUMS = (*TIMED, "setup", "wait_after", "wait_before", "time_done", "machines")


class Key(NamedTuple):
    """The columns by which rows of ``owner`` name rows of another table."""

    owner: Table
    own: int
    other: int


def keep_what_products_have(table: Table) -> None:
    for name in list(table.columns):
        if name not in _OF_PRODUCTS and (
            name != "weight" or table.columns[name].meaning.rank != MAPPED
        ):
            table.release(name)


def key_between(owners: list[Table], other: Table) -> Key | None:
    """Return the pair of columns whose values say most surely that they name the same things."""
    scored = []
    for theirs in _key_candidates(other):
        known = Names(map(str, other.values(theirs)))
        for owner in owners:
            for own in _key_candidates(owner):
                values = set(map(str, owner.sample(own)))
                found = [value for value in values if known.find(value)]
                kinship = _kinship(owner.header[own], other.header[theirs])
                is_mapped = _is_mapped_product(owner, own) and _is_mapped_product(other, theirs)
                is_telling = len(known.known) > 1 and 2 * len(found) >= len(values)
                is_telling &= bool(kinship) or not all(map(is_number, found))
                if is_mapped or (found and (kinship == 2 or is_telling)):
                    score = is_mapped, kinship, len(found) / max(1, len(values)), len(found)
                    scored.append((score, Key(owner, own, theirs)))
    return max(scored, key=lambda pair: pair[0])[1] if scored else None


def _key_candidates(table: Table) -> list[int]:
    claimed = [table.columns[n].index for n in ("product", "family", "job") if n in table.columns]
    return [index for index in (*claimed, *table.unsettled()) if index not in table.added]


def _kinship(one: Any, other: Any) -> int:
    if is_product(one) and is_product(other):
        return 2
    return int(one is not None and squeezed(one) == squeezed(other))


def _is_mapped_product(table: Table, index: int) -> bool:
    product = table.columns.get("product")
    return bool(product and product.index == index and product.meaning.rank == MAPPED)


def rows_by_key(key: Key, other: Table) -> tuple[Names, dict[str, list[Row]]]:
    """Claim the two columns. Return the other table's ids, and its rows for each."""
    if key.own in key.owner.unclaimed():
        if "product" in key.owner.columns:
            key.owner.roles[key.own] = Role(f"names a row of {other.sheet.name!r}")
        else:
            key.owner.claim(key.own, "product")
    if "product" in other.columns and other.columns["product"].index == key.other:
        other.release("product")
    if key.other in other.unclaimed():
        reading = f"what {key.owner.header[key.own]!r} of {key.owner.sheet.name!r} names"
        is_product_key = key.own == getattr(key.owner.columns.get("product"), "index", None)
        other.roles[key.other] = Role(reading, "product" if is_product_key else "")
    rows: dict[str, list[Row]] = defaultdict(list)
    name = None
    for row in other.rows:
        if row.cells[key.other] is not None or "operation" not in other.columns:
            name = row.cells[key.other]  # a report prints it on the first step alone
        if name is not None:
            rows[str(name)].append(row)
    return Names(rows), rows


def has_routes(key: Key, other: Table) -> bool:
    values = list(map(str, other.values(key.other)))
    return "operation" in other.columns or len(set(values)) < len(values)


def give_routes(key: Key, routings: Table, cells: Cells) -> None:
    """Fill the routings with a row for each step of each order."""
    orders = key.owner
    products, routes = rows_by_key(key, routings)
    if "operation" in routings.columns and TIMED & routings.columns.keys():
        orders.release(*(name for name in _SUMS if name != "machines" or name in routings.columns))
    job = orders.columns["job"]
    routings.add_column("job", job.header)
    routings.lines = orders.lines
    routings.is_by_product = True
    routings.rows = []
    lone = []
    for order in orders.rows:
        product = products.find(str(order.cells[key.own]))
        if product is None:
            lone.append(order)
        for step in _on_its_machine(order, routes.get(product or "", [])):
            row = Row(step.table, step.number, [*step.cells, order.cells[job.index]])
            row.order = order
            routings.rows.append(row)
    _note_lone(key, lone, products, routings, "so the order is not planned", cells)


def _on_its_machine(order: Row, steps: list[Row]) -> list[Row]:
    """A product may have a row for each machine, and its order may name one of them."""
    machine = order.own("machines").value
    if machine is None:
        return steps
    return [row for row in steps if str(row.own("machines").value) == str(machine)] or steps


def look_up(key: Key, work: Table, other: Table, cells: Cells) -> None:
    """Give each row of work the row of the other table that it or its order names."""
    products, rows = rows_by_key(key, other)
    lone = {}
    for row in work.rows:
        owner = row if key.owner is work else row.order
        if owner and (product := products.find(str(owner.cells[key.own]))):
            row.references = (*row.references, rows[product][0])
        elif owner and owner.cells[key.own] is not None:
            lone[id(owner)] = owner
    _note_lone(key, list(lone.values()), products, other, "which then says nothing of it", cells)


def find_tools_of_products(work: Table, orders: Table | None, tools: Table) -> None:
    """A table of moulds may say which product each one makes, for work that names no tool."""
    owners = [work, *filter(None, [orders])]
    has_tools = any("tools" in table.columns for table in owners)
    key = None if has_tools or "operation" in work.columns else key_between(owners, tools)
    if not key or "tool" not in tools.columns or not is_product(tools.header[key.other]):
        tools.release("product")
        return
    products, rows = rows_by_key(key, tools)
    key.owner.add_column("tools")
    for row in key.owner.rows:
        own = rows.get(products.find(str(row.cells[key.own])) or "", [])
        row.cells.append(" or ".join(str(each.own("tool").value) for each in own) or None)


def _note_lone(
    key: Key, rows: list[Row], products: Names, other: Table, outcome: str, cells: Cells
) -> None:
    column = key.owner.column_at(key.own, "product")
    hints = dict(near_misses({str(row.cells[key.own]) for row in rows}, products.known, typos=True))
    for row in rows:
        cell = row.at(column)
        hint = (
            f" (did you mean {show(hints[str(cell.value)])}?)" if str(cell.value) in hints else ""
        )
        remark = f"is not in {other.sheet.name!r}{hint}, {outcome}; add it there"
        cells.note_cell(cell._replace(value=cell.value or ""), "no product", remark)


def find_groups(machine_tables: list[Table], users: list[Table], cells: Cells) -> None:
    """Keep as groups the columns of Machines whose values other tables put for machines."""
    ids = Names(str(cell.value) for table in machine_tables for cell in table.cells("machine"))
    _find_column_of_groups(machine_tables, users, cells)
    named = {
        text
        for table in users
        for name in ("machines", "machine", "resource")
        for column in table.columns_for(name)
        for text in _texts_of(table, column.index)
    }
    listed = [{str(cell.value) for cell in table.cells("machine")} for table in machine_tables]
    for table, own in zip(machine_tables, listed, strict=True):
        # A table of work centres lists what another one has as groups.
        wanted = {text for text in named if not ids.find(text) or text not in own}
        mapped = [c for c in table.columns_for("group") if c.meaning.rank == MAPPED]
        candidates = [c.index for c in table.columns_for("group") if c not in mapped]
        table.release("group")
        found = [
            table.column_at(index, "group")
            for index in dict.fromkeys([*candidates, *table.unsettled()])
            if index not in (c.index for c in mapped) and _has_any(table, index, wanted, named)
        ]
        if groups := mapped + found:
            table.columns["group"] = groups[0]
            table.further |= {"group": groups[1:]} if groups[1:] else {}


def _has_any(table: Table, index: int, wanted: set[str], named: set[str]) -> bool:
    texts = _texts_of(table, index)
    is_headed = column_called("machines", str(table.header[index])) is not None
    if all(map(is_number, texts)) and not is_headed:
        return False
    values = Names(texts)
    # A work centre may have the name of its first machine.
    has_repeats = is_headed and len(texts) < len(table.rows)
    return any(map(values.find, named if has_repeats else wanted))


def _texts_of(table: Table, index: int) -> set[str]:
    values = set(map(str, table.values(index)))
    return values | {part.strip() for value in values for part in re.split(r"[,;/|\n]", value)}


def _find_column_of_groups(machine_tables: list[Table], users: list[Table], cells: Cells) -> None:
    """Work with no column of machines may still have one that names their groups."""
    work = users[0]
    if any("machines" in table.columns for table in users):
        return
    groups = Names(
        text
        for table in machine_tables
        for index in (*(c.index for c in table.columns_for("group")), *table.unsettled())
        if column_called("machines", str(table.header[index]))
        or any(squeezed(table.header[index]) == squeezed(h) for h in work.header if _is_kind(h))
        for text in _texts_of(table, index)
    )
    family = [work.columns["family"].index] if "family" in work.columns else []
    for index in (*work.unsettled(), *family):
        values = set(map(str, work.sample(index)))
        if values and all(groups.find(value) and not is_number(value) for value in values):
            if index in family and work.columns["family"].meaning.rank < 2:
                continue
            work.release(*(["family"] if index in family else []))
            work.claim(index, "machines")
            cells.note(
                work.place_of(index),
                f"is taken as the machines, as it names their groups {listing(sorted(values), 3)}; "
                f"if any machine will do, give {mend(work.header[index], 'carry')}",
            )
            return


def _is_kind(header: Any) -> bool:
    return not {"process", "department", "technology", "area"}.isdisjoint(words_of(header or ""))
