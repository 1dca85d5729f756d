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
    "tai2_2.txt": (
        "Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound\n"
        " 2 2 11 12 6 6\nTimes\n 3 2\n 4 1\nMachines\n 1 2\n 2 1\n"
        "Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound\n"
        " 2 2 13 14 8 7\nTimes\n 3 2\n 4 1\nMachines\n 1 2\n 1 2\n"
    ),
    "bare.txt": "2 3\n3 2 5\n4 1 1\n1 2 3\n2 1 3\n",
    "flow.txt": (
        "number of jobs, number of machines, initial seed, upper bound and lower bound :\n"
        " 3 2 15 10 10\nprocessing times :\n 1 5 3\n 4 2 1\n"
    ),
    "I_3_2.txt": (
        "3  2  1\n2\n\t0\t2\t1\t20\n\t0\t3\t1\t20\n\t0\t20\t1\t4\nSSD\n"
        "M0\n0\t7\t9\n1\t0\t9\n9\t9\t0\nM1\n0\t0\t0\n0\t0\t0\n0\t0\t0\n"
    ),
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
        ("tai2_2.txt#1", 6),
        ("tai2_2.txt#tai2_2_2", 3 + 4 + 1),
        ("tai2_2.txt#1_f1.0", 4 * (6 - 5)),
        ("bare.txt", 4 + 2 + 5),
        ("flow.txt", 1 + 5 + 3 + 1),
        ("I_3_2.txt", 3 + 1 + 2),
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
        ("tai2_2.txt", "holds 2 instances; name one by adding #1 to #2"),
        ("tai2_2.txt#3", "no instance '3'"),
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


@pytest.mark.parametrize(
    "text",
    [
        "Dear all,\nthe press is down on Monday.\n",
        "NAME: a280\nTYPE: TSP\n1 288 149\n",
        "7\n1.5 2.5\n3.5 4.5\n",
        "4 2\n1 2 3\n",
        "1 2 3 4 5\n6 7 8 9 10\n",
    ],
)
def test_text_of_no_known_format_says_so(text, tmp_path):
    (tmp_path / "other.txt").write_text(text)
    with pytest.raises(rkgpu.InstanceError, match=r"other\.txt: is in no format that rkgpu knows"):
        rkgpu.read(tmp_path / "other.txt")


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("I_3_2.txt", "M1", "M7", "line 11: 'M1' was expected, got 'M7'"),
        ("I_3_2.txt", "\t7\t", "\t-7\t", "line 8: a setup on M0 must be at least 0"),
        ("flow.txt", " 4 2 1", " 4 2", "the file ends where a duration should be"),
        ("flow.txt", " 4 2 1", " 4 2 1\nmachines :\n 1 2 3", "is an open shop"),
    ],
)
def test_a_fault_in_a_labelled_format_is_named(name, old, new, message, tmp_path):
    (tmp_path / name).write_text(SAMPLES[name].replace(old, new))
    with pytest.raises(rkgpu.InstanceError, match=message):
        rkgpu.read(tmp_path / name)
