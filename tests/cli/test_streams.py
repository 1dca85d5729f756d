"""Messages never decide what is written, or the exit status."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from ..processes import ROOT
from ..shops import document

pytestmark = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")

QUICK = "--algorithm paper --backend numpy --generations 2"


@pytest.fixture
def run(tmp_path):
    shop = document({"duration": 5, "deadline": 6}, {"duration": 5, "deadline": 6})
    (tmp_path / "shop.json").write_text(json.dumps(shop))

    def run(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, most_bytes=None):
        limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({most_bytes},) * 2); "
        program = "import runpy; runpy.run_module('rkgpu', run_name='__main__')"
        if most_bytes:
            program = limit + program
        return subprocess.run(
            [sys.executable, "-B", "-c", program, *line.split()],
            cwd=tmp_path,
            env=os.environ
            | {"PYTHONPATH": str(ROOT), "HOME": str(tmp_path), "TMPDIR": str(tmp_path)},
            stdout=stdout,
            stderr=stderr,
            text=True,
        )

    return run


def test_a_closed_pipe_changes_neither_the_files_nor_the_status(run, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    assert run(f"solve shop.json {QUICK} -o a.json -o b.csv", writer, writer).returncode == 1
    assert run("check shop.json b.csv", writer, writer).returncode == 1
    os.close(writer)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.json", "b.csv", "shop.json"]


def test_a_full_disk_for_messages_is_no_error_but_for_results_it_is(run, tmp_path):
    with Path("/dev/full").open("w") as full:
        assert run(f"solve shop.json {QUICK} -o a.json", stderr=full).returncode == 1
        lost = run(f"solve shop.json {QUICK} --json -o b.json", stdout=full)
    assert lost.returncode == 2 and "standard output was not written" in lost.stderr
    assert (tmp_path / "a.json").exists() and (tmp_path / "b.json").exists()


def test_files_that_are_too_large_are_named_and_the_plan_is_kept(run, tmp_path):
    done = run(f"solve shop.json {QUICK} --checkpoint run.ck -o a.xlsx -o a.csv", most_bytes=3000)
    assert "checkpoint run.ck was not saved: File too large" in done.stderr
    assert "a.xlsx was not written" in done.stderr and "Traceback" not in done.stderr
    assert (tmp_path / "a.csv").exists() and not list(tmp_path.glob(".*.tmp"))
