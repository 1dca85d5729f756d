"""The race between a GPU and the host, on a made-up clock."""

import pytest

from rkgpu._backends import racing
from rkgpu._backends.racing import HOST, run_race

FULL = 20_480  # threads


@pytest.fixture
def race(monkeypatch):
    """The host takes ``each`` for an individual, and the GPU ``flat`` until it is full."""

    def run(each, flat):
        taken = []
        monkeypatch.setattr(racing, "seconds_of", lambda work: taken.append(work()) or taken[-1])
        trials = {
            HOST: lambda size: lambda: size * each,
            "gpu": lambda size: lambda: flat * max(1, size / FULL),
        }
        return run_race(trials, 2**20, FULL), taken

    return run


@pytest.mark.parametrize("each", [1e-6, 1e-4, 7e-3])
@pytest.mark.parametrize("flat", [1e-4, 0.02, 0.12, 0.45])
def test_a_race_is_short_and_so_are_the_launches_after_it(each, flat, race):
    found, taken = race(each, flat)
    assert sum(taken) < 1.1
    assert flat * max(1, found.largest_launch("gpu") / FULL) <= racing.LONGEST_LAUNCH


@pytest.mark.parametrize("flat", [0.12, 0.3])
def test_a_gpus_time_is_taken_to_be_flat_until_it_is_full(flat, race):
    found, _ = race(0.49 / 4096, flat)
    assert found.gpu_wins(4096) and not found.gpu_wins(512)
    assert found.population == FULL
    assert found.seconds("gpu", 4 * FULL) == pytest.approx(4 * flat)
