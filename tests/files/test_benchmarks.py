"""The text formats of the public benchmark sets, on tiny instances written for these tests."""

import pytest

import rkgpu

SAMPLES = {
    "setups.instance": (
        "Problem Instance: 1\nProblem Size: 2\nBegin Problem Specification\nProcess Times:\n4\n6\n"
        "Weights:\n1\n3\nDuedates:\n5\n7\nSetup Times:\n-1\t0\t1\n-1\t1\t2\n0\t1\t3\n1\t0\t4\n"
        "End Problem Specification\n"
    ),
    "wt2.txt": "4 6 1 3\n5 7 2 2\n1 1 1 1\n",
    "sch2.txt": "1\n2\n4 1 5\n6 2 3\n",
    "shop.txt": "# two jobs\n2 2\n0 3 1 2\n1 4 0 1\n",
    "flexible.fjs": "2 2 1.5\n2 2 1 3 2 5 1 2 2\n1 1 1 4\n",
}


@pytest.fixture
def samples(tmp_path):
    for name, text in SAMPLES.items():
        (tmp_path / name).write_text(text)
    return tmp_path


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("setups.instance", 3 * (8 - 7) + (16 - 5)),
        ("wt2.txt#1", 10 - 5),
        ("wt2.txt#wt2_2", (2 - 1) + (4 - 1)),
        ("wt2.txt#wt2-2m-1", (4 - 2) + 3 * (6 - 3)),
        ("sch2.txt#1_h0.8", 1 * (8 - 4) + 3 * (10 - 8)),
        ("shop.txt", 6),
        ("shop.txt#f1.0", 4 * (6 - 5)),
        ("flexible.fjs", 7),
    ],
)
def test_each_format_gives_its_optimum(name, optimum, samples):
    assert rkgpu.solve(rkgpu.read(samples / name), generations=8, seed=1).objective == optimum


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("wt2.txt", "holds 2 instances; name one by adding #1 to #2"),
        ("wt2.txt#3", "no instance '3'"),
        ("sch2.txt", "#1_h0.4"),
        ("missing.txt", "missing.txt: can't be read"),
    ],
)
def test_a_file_of_many_says_how_to_name_one(name, message, samples):
    with pytest.raises(rkgpu.InstanceError, match=message):
        rkgpu.read(samples / name)


def test_a_fault_names_its_line(tmp_path):
    (tmp_path / "shop.txt").write_text("2 2\n0 3 1 2\n1 4 7 1\n")
    with pytest.raises(rkgpu.InstanceError, match="line 3: a machine must be from 0 to 1, got '7'"):
        rkgpu.read(tmp_path / "shop.txt")
