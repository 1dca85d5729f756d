"""The baseline for speed: ``np.argsort``, then a scalar compiled pass, as anyone would first write.

It serves automaker-like shops only: identical machines, whole numbers, one single-copy tool a job.
"""

import numba
import numpy as np

from .._model.instance import Instance


class Textbook:
    def __init__(self, instance: Instance) -> None:
        jobs = instance.jobs
        machines = instance.machines
        steps = [job.operations[0] for job in jobs]
        tools = {tool.id: len(machines) + number for number, tool in enumerate(instance.tools)}
        names = dict.fromkeys(step.family for step in steps)
        families = {name: number for number, name in enumerate(names)}
        self._jobs = np.array(
            [
                (job.ready, step.duration, job.due, job.weight, families[step.family], tools[tool])
                for job, step in zip(jobs, steps, strict=True)
                for tool in step.tools
            ],
            dtype=np.int64,
        )
        self._setups = np.zeros((len(families) + 1, len(families)), dtype=np.int64)
        for (_, previous, following), time in instance.setups.items():
            if previous in families and following in families:
                self._setups[families[previous], families[following]] = time
        calendars = instance._downtimes
        self._windows = np.full((len(calendars), max(map(len, calendars)) + 1, 2), 2**60)
        for row, windows in zip(self._windows, calendars, strict=True):
            row[: len(windows)] = np.reshape(windows, (-1, 2))
        self._machines = len(machines)

    def __call__(self, keys: np.ndarray) -> np.ndarray:
        scaled = keys * self._machines
        mode_indices = np.minimum(scaled.astype(np.int32), self._machines - 1)
        order = np.argsort(scaled - mode_indices.astype(keys.dtype), axis=1)
        return _forward(order, mode_indices, self._jobs, self._setups, self._windows)


@numba.njit(nogil=True)
def _forward(
    order: np.ndarray,
    mode_indices: np.ndarray,
    jobs: np.ndarray,
    setups: np.ndarray,
    windows: np.ndarray,
) -> np.ndarray:
    costs = np.zeros(len(order), dtype=np.int64)
    free, family, window = np.zeros((3, len(windows)), dtype=np.int64)
    for row in range(len(order)):
        free[:] = 0
        family[:] = len(setups) - 1
        window[:] = 0
        for position in range(order.shape[1]):
            job = order[row, position]
            machine = mode_indices[row, job]
            tool = jobs[job, 5]
            duration = jobs[job, 1]
            setup = setups[family[machine], jobs[job, 4]]
            start = max(jobs[job, 0], free[machine] + setup, free[tool])
            while True:
                if windows[machine, window[machine], 0] < start + duration:
                    start = max(start, windows[machine, window[machine], 1] + setup)
                    window[machine] += 1
                elif windows[tool, window[tool], 0] < start + duration:
                    start = max(start, windows[tool, window[tool], 1])
                    window[tool] += 1
                else:
                    break
            free[machine] = free[tool] = start + duration
            family[machine] = jobs[job, 4]
            costs[row] += jobs[job, 3] * max(0, start + duration - jobs[job, 2])
    return costs
