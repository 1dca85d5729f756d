import json
import signal
import time

import numpy as np
import pytest

import rkgpu
from rkgpu._search import checkpoint

from ..processes import python, start
from ..shops import random_shop

DOCUMENT = random_shop(5, jobs=25)
SHOP = rkgpu.Instance.from_dict(DOCUMENT)


@pytest.mark.parametrize(
    "options",
    [
        {"algorithm": "hybrid"},
        {"algorithm": "paper"},
        {"algorithm": "random"},
        {"algorithm": "hybrid", "islands": 2},
        {"algorithm": "paper", "islands": 3},
    ],
    ids=str,
)
def test_a_run_in_pieces_equals_an_unbroken_one(options, backend, tmp_path, monkeypatch):
    monkeypatch.setattr("rkgpu._search.islands.EXCHANGE_INTERVAL", 15)
    options = {"population": 12, **options}
    whole = rkgpu.solve(SHOP, generations=18, seed=1, **options)
    rkgpu.solve(SHOP, generations=0, seed=1, checkpoint=tmp_path / "c", **options)
    rkgpu.solve(SHOP, generations=9, time_limit=0.003, checkpoint=tmp_path / "c", **options)
    for generations in 11, 15, 18, 18:
        resumed = rkgpu.solve(
            SHOP, generations=generations, backend=backend, checkpoint=tmp_path / "c", **options
        )
    assert np.array_equal(resumed.keys, whole.keys)
    assert (resumed.generations, resumed.seed) == (18, 1)


def wait_for_a_save(path, process):
    stamp = path.exists() and path.stat().st_mtime_ns
    while not path.exists() or path.stat().st_mtime_ns == stamp:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.01)


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs POSIX signals")
def test_the_same_command_resumes_after_any_signal(tmp_path):
    (tmp_path / "shop.json").write_text(json.dumps(DOCUMENT))
    command = "-m rkgpu solve shop.json --seed 1 --json --checkpoint c --generations".split()  # noqa: SIM905
    for ending, status in (signal.SIGKILL, -9), (signal.SIGTERM, 130), (signal.SIGINT, 130):
        with start(*command, 10**9, cwd=tmp_path) as process:
            wait_for_a_save(tmp_path / "c", process)
            process.send_signal(ending)
            printed, _ = process.communicate()
        assert process.returncode == status
    generations = json.loads(printed)["generations"] + 5
    resumed = json.loads(python(*command, generations, cwd=tmp_path).stdout)
    assert (
        resumed["schedule"]
        == rkgpu.solve(SHOP, generations=generations, seed=1).to_dict()["schedule"]
    )


def test_a_failed_save_leaves_the_last_one_whole(tmp_path, monkeypatch):
    rkgpu.solve(SHOP, generations=1, checkpoint=tmp_path / "c")
    before = (tmp_path / "c").read_bytes()
    monkeypatch.setattr(checkpoint.np, "savez", lambda file, **_: file.write(b"half") / 0)
    with pytest.raises(ZeroDivisionError):
        rkgpu.solve(SHOP, generations=2, checkpoint=tmp_path / "c")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"instance": rkgpu.Instance.from_dict(random_shop(6))}, "for another instance"),
        ({"seed": 2}, "with seed 1, not 2"),
        ({"algorithm": "paper"}, "with algorithm 'hybrid', not 'paper'"),
        ({"islands": 2}, "with islands 1, not 2"),
        ({"workers": 3}, "with workers 2, not 3"),
        ({"population": 7}, "with population 64, not 7"),
    ],
)
def test_a_checkpoint_of_another_search_is_refused(change, message, tmp_path):
    options = {"instance": SHOP, "generations": 1, "seed": 1, "checkpoint": tmp_path / "mine"}
    rkgpu.solve(**options)
    before = options["checkpoint"].read_bytes()
    with pytest.raises(ValueError, match=f"checkpoint .*mine: it was made {message}"):
        rkgpu.solve(**options | change)
    assert options["checkpoint"].read_bytes() == before


def test_a_damaged_checkpoint_is_refused_or_the_damage_is_harmless(tmp_path):
    path = tmp_path / "mine"
    options = {"seed": 1, "algorithm": "paper", "population": 4, "checkpoint": path}
    rkgpu.solve(SHOP, generations=1, **options)
    whole, refused = path.read_bytes(), 0
    expected = rkgpu.solve(SHOP, generations=2, **options).keys
    flipped = [
        whole[:at] + bytes([whole[at] ^ 0x10]) + whole[at + 1 :] for at in range(0, len(whole), 23)
    ]
    for damaged in [b"", b"text", whole[:-30], *flipped]:
        path.write_bytes(damaged)
        try:
            assert np.array_equal(rkgpu.solve(SHOP, generations=2, **options).keys, expected)
        except rkgpu.InstanceError as error:
            assert "mine" in str(error) and path.read_bytes() == damaged
            refused += 1
    assert refused > len(flipped) / 2


def test_a_pickle_in_a_checkpoint_is_never_loaded(tmp_path):
    np.savez(tmp_path / "c.npz", header=np.array([{}], dtype=object))
    with pytest.raises(rkgpu.InstanceError, match="damaged.*allow_pickle"):  # noqa: RUF043
        rkgpu.solve(SHOP, checkpoint=tmp_path / "c.npz")
