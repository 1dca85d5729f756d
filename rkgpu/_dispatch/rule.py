"""The ranges of the dispatching rule's parameters, and the rules that the search starts from."""

import math
from typing import NamedTuple

import numpy as np

from ..kernels.dispatch import data as kernel
from ..kernels.dispatch.data import FIXED_BITS, LEVELS, PARAMETERS, POINTS, DispatchData


class Parameter(NamedTuple):
    """Its levels run from ``least`` to ``most`` in equal ratios."""

    least: float
    usual: float
    most: float


# In factors of e for a typical duration of each.
_RATES = {
    kernel.SLACK: Parameter(0.002, 0.1, 5),
    kernel.SETUP: Parameter(0.05, 3, 100),
    kernel.IDLE: Parameter(0.05, 3, 100),
    kernel.BLOCKED: Parameter(0.1, 30, 1000),
    kernel.EXTRA: Parameter(0.05, 1.5, 100),
    kernel.BACKLOG: Parameter(0.002, 0.03, 1),
}
_MULTIPLIERS = {
    kernel.WEIGHT: Parameter(0.05, 0.7, 5),
    kernel.WORK_LEFT: Parameter(0.01, 0.3, 5),
    kernel.DURATION: Parameter(0.01, 0.1, 5),
    kernel.SCARCE_WORK: Parameter(0.01, 0.2, 5),
    kernel.LEAD: Parameter(0.3, 1.5, 20),
    kernel.QUEUES: Parameter(0.05, 1, 50),
    kernel.BUSY: Parameter(0.02, 0.3, 20),
    kernel.PATIENCE: Parameter(0.02, 0.3, 5),
    kernel.ADVANCE: Parameter(0.02, 0.5, 500),
}
_PARAMETERS = [(_RATES | _MULTIPLIERS)[parameter] for parameter in range(PARAMETERS)]
# Rules to start from, as changes to the usual values: ATCS, least slack, ratios, and batches.
_INITIAL_RULES: list[dict[int, float]] = [
    {},
    {kernel.SLACK: 2, kernel.LEAD: 1, kernel.QUEUES: 0.05, kernel.SETUP: 1, kernel.BLOCKED: 5},
    {kernel.SLACK: 0.3, kernel.WEIGHT: 1, kernel.LEAD: 2, kernel.EXTRA: 0.7},
    {
        kernel.SLACK: 0.05,
        kernel.WEIGHT: 1,
        kernel.DURATION: 1,
        kernel.WORK_LEFT: 0.01,
        kernel.SCARCE_WORK: 0.01,
        kernel.LEAD: 1,
    },
    {kernel.SETUP: 9, kernel.IDLE: 8, kernel.EXTRA: 6, kernel.BACKLOG: 0.01},
]


def initial_rows_for(data: DispatchData) -> np.ndarray:
    rows = np.zeros((len(_INITIAL_RULES), PARAMETERS + data.constants[0].jobs), np.int64)
    for row, changes in zip(rows, _INITIAL_RULES, strict=True):
        for number, (least, usual, most) in enumerate(_PARAMETERS):
            share = math.log(changes.get(number, usual) / least, most / least)
            row[number] = round(share * (LEVELS - 1))
    return rows


def parameter_values(typical: int) -> np.ndarray:
    """Return each parameter's value at each level, in fixed point."""
    values = np.array([np.geomspace(each.least, each.most, LEVELS) for each in _PARAMETERS])
    values[list(_RATES)] *= POINTS / typical
    return np.rint(values * 2**FIXED_BITS).astype(np.int64)
