"""Opens an instance or a plan, whatever form it comes in."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._model.analysis.check import Verdict, check_schedule
from .._model.errors import InputWarning, InstanceError, faults_in, show
from .._model.input_summary import InputSummary
from .._model.instance import Instance, require_instance
from .._model.plan_reading import as_schedule
from .._model.schedule import Schedule
from .benchmarks.formats import NO_KNOWN_FORMAT, is_benchmark, read_benchmark
from .tables.detect.columns import header_of
from .tables.grid import sources
from .tables.plan import plan_from_tables
from .tables.shop import columns_of, shop_from_tables, without_due_dates
from .tables.values.headers import table_called
from .tables.values.vocabulary import REQUIRED
from .text import decoded, parse_json, read_bytes

Columns = Mapping[str, str] | str | os.PathLike[str]


def read(
    source: Any,
    *,
    machines: int | None = None,
    settings: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | str | os.PathLike[str] | None = None,
) -> Instance:
    """Read an instance.

    Parameters
    ----------
    source
        The path of a format-1 JSON file, a workbook, a CSV file, a folder of CSV files or a
        benchmark file; ``"wt40.txt#3"`` names one instance of many. Or a jobs table, as records,
        a dict of arrays, or a pandas or Polars frame; or a mapping from table names to such tables.
    machines
        The number of identical machines, for a jobs table that names none.
    settings
        For tables: entries that add to the Settings table or replace its own.
    columns
        For tables: what a header means, as in ``{"WO #": "job"}``, or ``"carry"`` or ``"ignore"``.
        Or the path of a Columns table.

    Raises
    ------
    InstanceError
        Naming the place and value of every fault.
    """
    return read_with(source, machines, settings or {}, [columns] if columns else [])


def read_with(
    source: Any, machines: int | None, settings: Mapping[str, Any], columns: Sequence[Columns]
) -> Instance:
    """As ``read``, with any number of sources for the columns' meanings. The later ones win."""
    meanings = list(map(_meanings_in, columns))
    if not isinstance(source, str | os.PathLike):
        return shop_from_tables(sources.from_python(source), machines, settings, meanings)
    path, name = split_name(source)
    with faults_in(path):
        content = open_text_or_tables(path)
        if name is not None and not (isinstance(content, str) and is_benchmark(content)):
            raise InstanceError(f"holds one instance, so {show('#' + name)} names nothing")
        if isinstance(content, str):
            if machines is not None or settings or columns:
                raise InstanceError("is no table, so it takes no machines, settings or columns")
            is_json = not is_benchmark(content)
            document = parse_json(content) if is_json else read_benchmark(content, path.stem, name)
            return _noting_no_due_dates(Instance.from_dict(document), path)
        if (
            path.suffix.lower() not in sources.TEXT_SUFFIXES
            and not columns
            and _is_other_text(path, content)
        ):
            raise InstanceError(NO_KNOWN_FORMAT)
    return shop_from_tables(content, machines, settings, meanings)


def guess_columns(
    path: Path, machines: int | None, settings: Mapping[str, Any], columns: Sequence[Columns]
) -> list[list[Any]]:
    """Return the rows of a Columns table for some tables, even if they can't be read as a shop."""
    with faults_in(path):
        content = open_text_or_tables(path)
        if isinstance(content, str):
            raise InstanceError("is no table, so it has no columns to write")
    return columns_of(content, machines, settings, list(map(_meanings_in, columns)))


def _meanings_in(columns: Columns) -> sources.Sheet | Mapping[str, str]:
    if not isinstance(columns, str | os.PathLike):
        return columns
    with faults_in(Path(columns)):
        content = open_text_or_tables(Path(columns))
        if isinstance(content, str) or not content:
            raise InstanceError("is no table of headers and their meanings")
    return next((sheet for sheet in content if table_called(sheet.name) == "columns"), content[0])


def check(instance: Instance, plan: Any) -> Verdict:
    """Judge a plan by every rule of an instance.

    Parameters
    ----------
    plan
        A ``Schedule``, a ``Result``, a plan document or its rows, or the path of a plan file.

    Returns
    -------
    Verdict
        With ``violations`` (each has ``rule``, ``job`` and ``message``), ``objective``, ``terms``
        and ``ok``. It is true if no rule is broken.
    """
    return check_schedule(instance, read_plan(require_instance(instance), plan))


def read_plan(instance: Instance, plan: Any) -> Schedule:
    if not isinstance(plan, str | os.PathLike):
        is_frame = hasattr(plan, "columns") and not isinstance(plan, Mapping)
        if is_frame:
            return plan_from_tables(sources.from_python(plan), instance)
        return as_schedule(plan, instance)
    with faults_in(Path(plan)):
        content = open_text_or_tables(Path(plan))
        if isinstance(content, str):
            return as_schedule(parse_json(content), instance)
    return plan_from_tables(content, instance)


def split_name(source: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """Part ``file#name``, unless a file is called just that."""
    text = os.fspath(source)
    file, mark, name = text.rpartition("#")
    if mark and not os.path.exists(text) and os.path.exists(file):  # noqa: PTH110, never raises
        return Path(file), name
    return Path(text), None


def _noting_no_due_dates(instance: Instance, path: Path) -> Instance:
    if not (instance.jobs and (remark := without_due_dates(instance))):
        return instance
    note = f"{path}: {remark}; give some a 'due', or name another 'objective'"
    warnings.warn(note, InputWarning, stacklevel=3)
    return replace(instance, _summary=InputSummary(warnings=[note]))


def _is_other_text(path: Path, sheets: list[sources.Sheet]) -> bool:
    """Say whether a file was taken for a table only because it is nothing else."""
    if path.is_dir() or len(sheets) != 1 or not sheets[0].delimiter:
        return False
    return len(header_of(sheets[0], "jobs")[2]) == len(REQUIRED["jobs"])


def open_text_or_tables(path: Path) -> str | list[sources.Sheet]:
    """Return the tables of a file or folder, or its text if that is no table."""
    if os.path.isdir(path):  # noqa: PTH112, never raises
        return sources.from_folder(path)
    content = read_bytes(path)
    if sources.is_workbook(content):
        return sources.from_workbook(content, path)
    text, code_page = decoded(content)
    if not text.strip():
        raise InstanceError("is empty")
    suffix = path.suffix.lower()
    if suffix not in sources.TEXT_SUFFIXES and (
        suffix == ".json" or text.lstrip()[0] in "{[" or is_benchmark(text)
    ):
        return text
    return [sources.from_text(text, code_page, path)]
