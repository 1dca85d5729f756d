"""Writes small tables for the tests."""

import warnings

import rkgpu

MONDAY = "setting,value\nstart,2027-03-01 00:00\ntime unit,minutes"


def folder(path, **tables):
    for name, text in tables.items():
        (path / f"{name}.csv").write_text(text, encoding="utf-8")
    return path


def read(path, machines=None, settings=None, columns=None, **tables):
    """Read CSV texts. Without a number of machines or a table of them, there is one."""
    if machines is None and "machine" not in tables["jobs"].partition("\n")[0]:
        machines = 1
    if isinstance(machines, str):
        tables["machines"], machines = machines, None
    if isinstance(columns, str):
        tables["columns"], columns = columns, None
    if isinstance(settings, str):
        tables["settings"], settings = settings, None
    return rkgpu.read(folder(path, **tables), machines=machines, settings=settings, columns=columns)


def noted(source, **options):
    """Read CSV texts, a file or a table in Python. Return the document and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        instance = rkgpu.read(source, **options)
    notes = [str(each.message) for each in caught]
    assert notes == instance._summary.warnings
    return instance.to_dict(), notes


def exported(path, text, columns=None, settings=None, **others):
    """Read an export that begins on Monday 1 March 2027 at 00:00, and counts in hours."""
    given = {"start": "2027-03-01", "time unit": "hours"} | (settings or {})
    given = {name: value for name, value in given.items() if value}
    machines = None if "machines" in others or "machine" in text.lower() else 1
    if "operations" not in others:
        others["jobs"] = text
    return noted(folder(path, **others), machines=machines, settings=given, columns=columns)


def assert_named(notes, *remarks):
    assert len(notes) == len(remarks), notes
    for remark in remarks:
        assert any(remark in note for note in notes), (remark, notes)


def planned(instance):
    """Return the rows of a checked plan, by job."""
    result = rkgpu.solve(instance, generations=3, seed=1)
    assert rkgpu.check(instance, result).violations == []
    return {row["job"]: row for row in result.to_dict()["schedule"]}
