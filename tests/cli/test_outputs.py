"""A report on an edited plan, and plans that are never lost."""

import json
import signal

import pytest

import rkgpu
from rkgpu._cli.main import main
from rkgpu._files import writing
from rkgpu._synthetic.factories import FACTORIES

from ..processes import start
from ..shops import document, row


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    jobs = [{"duration": 600, "due": 1440}] * 3
    (tmp_path / "shop.json").write_text(
        json.dumps(document(*jobs, calendar={"start": "2027-03-01"}))
    )
    return tmp_path


def test_check_reports_on_a_plan_that_is_broken(here):
    plan = [row("A", 0, 600), row("B", 500, 1100), row("Z", 0, 1), row("C", 0, 1, "nowhere")]
    (here / "plan.json").write_text(json.dumps({"schedule": plan}))
    assert (
        main(["check", "shop.json", "plan.json", "-oplan.html", "-oplan.xlsx", "-oplan.svg"]) == 1
    )
    assert "This plan breaks 3 rules" in (here / "plan.html").read_text()
    assert main(["check", "shop.json", "plan.json", "-oplan.json"]) == 2


def test_the_workbook_has_filters_marks_late_rows_and_shows_days(here):
    assert main(["solve", "shop.json", "--generations", "1", "-oplan.xlsx", "--leeway", "2%"]) == 0
    book = pytest.importorskip("openpyxl").load_workbook(here / "plan.xlsx")
    sheet = book["Plan"]
    assert sheet.auto_filter.ref == "A1:L4"
    assert [cell.fill.patternType for cell in sheet["A"][1:]] == [None, None, "solid"]
    assert (str(sheet["G2"].value.date()), sheet["G2"].number_format) == (
        "2027-03-01",
        "yyyy-mm-dd",
    )
    assert "waited 20 h for M1, behind" in book["Late jobs"]["H2"].value


def test_an_output_that_fails_is_saved_elsewhere(here, monkeypatch, capsys):
    monkeypatch.setitem(writing._WRITERS, ".xlsx", lambda *_: 1 / 0)
    assert main(["solve", "shop.json", "--generations", "1", "-oplan.xlsx"]) == 2
    (spare,) = here.glob("plan-*.json")
    assert f"saved as {spare.resolve()}" in capsys.readouterr().err
    assert rkgpu.check(rkgpu.read("shop.json"), spare)


def test_sigterm_acts_as_ctrl_c_does(here):
    (here / "big.json").write_text(json.dumps(FACTORIES["moulding"](200, load=1.5)))
    program = """
import os, sys
from contextlib import nullcontext
from rkgpu._cli import commands, main
commands.progress_display = lambda: nullcontext(lambda _: os.kill(os.getpid(), int(sys.argv[1])))
sys.exit(main.main("solve big.json --time-limit 600 -o plan.json".split()))
"""
    run = start("-c", program, int(signal.SIGTERM), cwd=here)
    run.communicate()
    assert run.returncode == 130
    assert json.loads((here / "plan.json").read_text())["stopped_by"] == "interrupt"
