"""Writes small tables for the tests."""

import rkgpu

MONDAY = "setting,value\nstart,2027-03-01 00:00\ntime unit,minutes"


def folder(path, **tables):
    for name, text in tables.items():
        (path / f"{name}.csv").write_text(text, encoding="utf-8")
    return path


def read(path, machines=None, settings=None, **tables):
    """Read CSV texts. Without a number of machines or a table of them, there is one."""
    if machines is None and "machine" not in tables["jobs"].partition("\n")[0]:
        machines = 1
    if isinstance(machines, str):
        tables["machines"], machines = machines, None
    if isinstance(settings, str):
        tables["settings"], settings = settings, None
    return rkgpu.read(folder(path, **tables), machines=machines, settings=settings)


def planned(instance):
    """Return the rows of a checked plan, by job."""
    result = rkgpu.solve(instance, generations=3, seed=1)
    assert rkgpu.check(instance, result).violations == []
    return {row["job"]: row for row in result.to_dict()["schedule"]}
