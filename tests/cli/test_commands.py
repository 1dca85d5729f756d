import json
import os
import sys

import pytest

from rkgpu._cli.main import main

from ..processes import python
from ..shops import document, row


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    jobs = {"duration": 3, "due": 2}, {"duration": 4, "due": 4}
    (tmp_path / "shop.json").write_text(json.dumps(document(*jobs)))
    (tmp_path / "jobs.csv").write_text("job,duration\nA,1\n")

    def command(line, status=0):
        assert main(line.split()) == status
        return capsys.readouterr()

    return command


def test_a_planners_round(run, tmp_path):
    run("example shop.xlsx")
    printed = run("solve shop.xlsx --generations 5 --seed 1 -o a.xlsx -o a.json -o a.html -o a.png")
    assert printed.err.count("wrote a.") == 4 and "warning" not in printed.err
    assert "the plan is valid" in run("check shop.xlsx a.xlsx").out
    now = "2027-03-02T12:00"
    replanned = run(f"solve shop.xlsx --generations 5 --start-from a.xlsx --now {now} --json").out
    before, after = (
        [row for row in json.loads(text)["schedule"] if row["setup_start"] < now]
        for text in ((tmp_path / "a.json").read_text(), replanned)
    )
    assert len(before) > 3 and all(row in after for row in before) and len(after) == len(before)


def test_the_summary(run):
    lines = run("solve shop.json --generations 2 --seed 1").out.splitlines()
    assert lines[:6] == [
        "late jobs      2 of 2 (1 can't be on time in any plan)",
        "latest job     B, by 3",
        "last job ends  7",
        "objective      4 (tardiness 4)",
        "lower bound    1",
        "gap            300.00% above the bound, which the best plan may not reach either",
    ]
    assert "cpu" in lines[6] and "2 generations" in lines[7]


def test_check_lists_broken_rules_and_exits_with_1(run, tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps({"schedule": [row("A", 0, 3), row("B", 2, 6)]}))
    assert run("check shop.json plan.json", 1).out.splitlines() == [
        "job 'B' takes machine 'M1' at 2, but job 'A' has it until 3",
        "the plan has 1 violation; objective 3",
    ]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve nothing.json", "nothing.json: can't be read"),
        ("solve shop.json -o shop.json", "it is the input"),
        ("solve shop.json --checkpoint ./shop.json", "it is the input"),
        ("solve shop.json -o nowhere/plan.csv", "the folder nowhere doesn't exist"),
        ("solve shop.json -o plan.pdf", "its extension must be one of"),
        ("solve shop.json --time-limit -1", "time_limit must be a number of at least 0"),
        ("solve shop.json --freeze 5", "freeze needs start_from"),
        ("solve jobs.csv", "--machines"),
        ("solve jobs.csv --machines 1 --set unit", "--set takes SETTING=VALUE"),
        ("check shop.json shop.json", "'schedule' is missing"),
        ("check shop.json jobs.csv", "the header needs 'machine'"),
        ("example shop.json", "already exists"),
    ],
)
def test_bad_input_is_a_message_and_status_2(line, message, run, tmp_path):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    printed = run(line, 2)
    assert message in printed.err and printed.out == ""
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_doctor_is_content_without_a_gpu():
    printed = python("-m", "rkgpu", "doctor", CUDA_VISIBLE_DEVICES="").stdout
    lines = {line.split()[1]: line for line in printed.splitlines() if line.startswith("backend")}
    assert "works" in lines["cpu"] and "unusable" in lines["cuda"] and "run" in lines["cuda"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_still_writes_the_plan(run, tmp_path):
    import pty
    import signal
    import subprocess

    from ..processes import ROOT

    ours, theirs = pty.openpty()
    command = [sys.executable, *"-m rkgpu solve shop.json --time-limit 300 -o plan.json".split()]  # noqa: SIM905
    variables = os.environ | {"PYTHONPATH": str(ROOT), "TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, env=variables) as process:
        os.close(theirs)
        shown = b""
        while b"best 4" not in shown:
            shown += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        assert b"an interrupt" in process.communicate()[0]
    os.close(ours)
    assert process.returncode == 130
    run("check shop.json plan.json")
