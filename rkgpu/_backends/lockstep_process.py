"""The process rules for the NumPy backend, as ``kernels.rules.process`` has them."""

import numpy as np

from ..kernels.rules.layout import Shop
from .lockstep_downtime import Vector


class Process:
    """What each individual's pass remembers. An operation is one for each individual."""

    def __init__(self, shop: Shop, individuals: int) -> None:
        self.shop = shop
        self.rows = np.arange(individuals)
        self.registers = np.tile(shop.initial["free"].astype(np.int64), (individuals, 1))
        # Of each oven's last load:
        shape = individuals, len(shop.ovens)
        self.starts = np.zeros(shape, np.int64)
        self.setups = np.zeros(shape, np.int64)
        self.rooms = np.full(shape, -1)
        self.families_before = np.zeros(shape, np.uint32)

    def release(self, operation: Vector, duration: Vector, ends: Vector, release: Vector) -> Vector:
        rules = self.shop.process.take(operation)
        own = _all_but_one_lot(duration, rules["lots_before"])
        overlap = np.minimum(own, self.registers[self.rows, rules["lot_register"]])
        finish = ends[self.rows, operation - 1] + self.shop.extras["wait"][operation - 1] - overlap
        by_lots = np.maximum(self.shop.operations["ready"][operation], finish)
        return np.where(rules["lots_before"] > 1, by_lots, release)

    def consume(self, operation: Vector) -> Vector:
        """Take the materials, and return when they have arrived."""
        shop = self.shop
        rules = shop.process.take(operation)
        time = np.zeros(len(operation), np.int64)
        for nth in range((rules["draws_end"] - rules["first_draw"]).max()):
            at = rules["first_draw"] + nth
            draw = shop.draws.take(np.where(at < rules["draws_end"], at, 0))  # which takes nothing
            self.registers[self.rows, draw["register"]] += draw["amount"]
            needed = self.registers[self.rows, draw["register"]]
            supply = draw["first_supply"].copy()
            while (
                is_short := (shop.supplies["total"][supply] < needed)
                & (supply < draw["last_supply"])
            ).any():
                supply += is_short
            time = np.maximum(time, shop.supplies["time"][supply])
        return time

    def excess_wait(self, operation: Vector, ends: Vector, start: Vector) -> Vector:
        rules = self.shop.process.take(operation)
        return start - ends[self.rows, operation - 1] * rules["follows"] - rules["longest_wait"]

    def begin_loads(
        self, begins: Vector, machine: Vector, start: Vector, setup: Vector, family: Vector
    ) -> None:
        places = self.rows[begins], machine[begins]
        self.starts[places] = start[begins]
        self.setups[places] = setup[begins]
        self.rooms[places] = self.shop.ovens["capacity"][machine[begins]]
        self.families_before[places] = family[begins]

    def record(self, operation: Vector, machine: Vector, duration: Vector) -> None:
        rules = self.shop.process.take(operation)
        self.rooms[self.rows, machine] -= rules["load_size"]
        has_lots = rules["lots"] > 1
        overlaps = _all_but_one_lot(duration, rules["lots"])
        self.registers[self.rows[has_lots], rules["lot_register"][has_lots]] = overlaps[has_lots]


def _all_but_one_lot(duration: Vector, lots: Vector) -> Vector:
    return duration + (-duration // lots.astype(np.int64))
