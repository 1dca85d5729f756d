"""A synthetic factory with all four process rules, after a short and a long run."""

import json

import rkgpu
from rkgpu._cli.machine import describe_machine
from rkgpu._synthetic.process_rules import hardening
from rkgpu.bench._common import checked_solve

ORDERS = 300
SHOP_SEEDS = [11, 12]
SECONDS = [10, 60]


def tardiness_by_time(shop_seed: int) -> dict[str, float]:
    shop = rkgpu.Instance.from_dict(hardening(ORDERS, seed=shop_seed))
    return {
        f"{seconds} s": checked_solve(shop, time_limit=seconds, seed=1).objective
        for seconds in SECONDS
    }


if __name__ == "__main__":
    shops = [{"shop": seed} | tardiness_by_time(seed) for seed in SHOP_SEEDS]
    print(json.dumps({"machine": describe_machine(), "shops": shops}, indent=1))
