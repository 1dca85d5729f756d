"""What tidying prefers among plans whose objective is under a cap."""

from typing import NamedTuple

from ..rules.layout import Array

NEW = -2  # as the old machine of an operation that the old plan lacks


class SecondaryObjective(NamedTuple):
    old_machines: Array
    old_previous: Array  # on the machine, or -1
    costs: Array  # scratch, in two rows by operation
    change_price: float  # of another machine, and of another operation before it
    setup_price: float
    end_price: float
    excess_price: float  # of the objective above the cap
    room: int  # the cap, less the objective at the start
