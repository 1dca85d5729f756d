"""Input past the limits is refused, and input below them fits, under a cap on memory."""

import json
import sys
import zipfile

import pytest

from rkgpu._model import limits

from ..processes import python
from .test_saved_forms import write_xlsx

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")

CAPPED = """
import resource, sys
from rkgpu._cli import commands, main
import psutil
cap = psutil.Process().memory_info().vms + int(sys.argv[1]) * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
status = main.main(sys.argv[2:])
# Not ru_maxrss, which begins at the size of the process that started this one.
print(int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) // 1024)
sys.exit(status)
"""


def huge_file(path):
    with path.open("wb") as file:
        file.truncate(40 * limits.FILE_BYTES)


def zip_bomb(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as part,
    ):
        for _ in range(limits.UNPACKED_BYTES // 2**20 + 1):
            part.write(bytes(2**20))


def far_cell(path):
    write_xlsx(path, [["job", "duration"], *[[]] * 10**5, {"XFD": 1}])


def text(content):
    return lambda path: path.write_text(content())


def document(machines=1, jobs=0):
    return text(lambda: json.dumps({"machines": [{}] * machines, "jobs": [{}] * jobs}))


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (huge_file, "bytes are more than the limit of 134,217,728"),
        (zip_bomb, "more than the limit of 268,435,456"),
        (far_cell, "limit"),
        (text(lambda: "[" * 10**6), "nested deeper than the limit of 32"),
        (text(lambda: "[" + "0," * limits.JSON_VALUES + "0]"), "JSON values are more than"),
        (text(lambda: "job,duration" + "\n" * (limits.ROWS + 1)), "rows are more than"),
        (
            text(
                lambda: "job,duration" + "".join(f"\n{n},1" for n in range(limits.OPERATIONS + 1))
            ),
            "500,001 operations",
        ),
        (text(lambda: "999999999 999999999\n0 1"), "the number of jobs must be from 1 to 500000"),
        (document(machines=limits.MACHINES + 1), "2,001 machines are more than the limit"),
        (document(jobs=limits.OPERATIONS + 1), "500,001 operations are more than the limit"),
    ],
)
def test_a_refusal_names_the_limit(write, message, tmp_path):
    write(tmp_path / "input")
    assert message in python("-c", CAPPED, 500, "solve", tmp_path / "input", status=2).stderr


def test_twenty_thousand_families_take_less_than_a_gigabyte(tmp_path):
    rows = (f"J{n},{5 + n % 40},{n * 7919 % 50000}\n" for n in range(20_000))
    (tmp_path / "jobs.csv").write_text("job,duration,due\n" + "".join(rows))
    options = "--machines", 10, "--set", "default setup=5", "--generations", 2, "--threads", 2
    printed = python("-c", CAPPED, 3000, "solve", tmp_path / "jobs.csv", *options).stdout
    assert "of 20000" in printed and int(printed.split()[-1]) < 1000


def test_a_population_that_cannot_fit_is_told_what_would(tmp_path):
    (tmp_path / "jobs.csv").write_text("job,duration\nA,1")
    options = "--machines", 1, "--population", 10**12
    failed = python("-m", "rkgpu", "solve", tmp_path / "jobs.csv", *options, status=2)
    assert "individuals would fit" in failed.stderr
