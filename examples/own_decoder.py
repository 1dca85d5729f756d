"""The paper's GA on a decoder of your own: a travelling salesman, whose keys sort the cities."""

import numpy as np

import rkgpu

angles = np.random.default_rng(1).permutation(12) * 2 * np.pi / 12
cities = np.exp(1j * angles)  # points on a circle, as complex numbers


def tour_lengths(keys: np.ndarray) -> np.ndarray:
    tours = cities[np.argsort(keys, axis=1)]
    return abs(tours - np.roll(tours, 1, axis=1)).sum(axis=1)


best = rkgpu.minimize(tour_lengths, n_keys=12, generations=200, seed=1)
assert np.isclose(best.objective, 24 * np.sin(np.pi / 12))  # once around
print("tour", np.argsort(best.keys))
