"""A synthetic machining shop with all four process rules."""

from collections import Counter

from .factories import Document, StableRandom, machining

_HARDENED_SHARE = 0.4  # of the parts
_TIED_SHARE = 0.15  # of the steps
_LOTTED_SHARE = 0.25
_RECIPES = 3
_MATERIALS = 6
_DELIVERIES = 4
_DAY = 1440


def hardening(orders: int = 300, *, load: float = 1.0, seed: int = 0) -> Document:
    """Some parts go through a furnace, which the next step must follow within four hours.

    Other steps have longest waits or move on in lots, and each order begins by cutting a material
    that arrives in a few deliveries. The furnaces work the shop's shifts.
    """
    shop = machining(orders, load=load, seed=seed)
    rng = StableRandom(seed + 1)
    downtime = shop["machines"][0]["downtime"]
    furnaces = [f"Furnace {number}" for number in range(1 + orders // 200)]
    shop["machines"] += [{"id": name, "capacity": 60, "downtime": downtime} for name in furnaces]
    used = Counter[str]()
    for job in shop["jobs"]:
        part = StableRandom(seed * 100_003 + int(job["family"].removeprefix("part")))
        steps = job["operations"]
        for step in steps[:-1]:
            kind = part.share()
            if kind < _TIED_SHARE:
                step["max_wait"] = part.between(0, 4) * 60
            elif kind < _TIED_SHARE + _LOTTED_SHARE:
                step["lots"] = part.between(2, 5)
        material = f"Steel {part.between(1, _MATERIALS)}"
        amount = rng.between(5, 40)
        steps[0]["consumes"] = {material: amount}
        used[material] += amount
        if part.share() < _HARDENED_SHARE:
            recipe = part.between(1, _RECIPES)
            baking = {
                "duration": dict.fromkeys(furnaces, 120 + 60 * recipe),
                "family": f"recipe {recipe}",
                "size": rng.between(5, 25),
                "max_wait": 240,
            }
            steps.insert(part.between(1, len(steps) - 1), baking)
    last_ready = max(job["ready"] for job in shop["jobs"])
    times = [last_ready * nth // _DELIVERIES // _DAY * _DAY for nth in range(_DELIVERIES)]
    shop["materials"] = [
        {"id": name, "supply": [[time, total // _DELIVERIES + 1] for time in times]}
        for name, total in sorted(used.items())
    ]
    return shop
