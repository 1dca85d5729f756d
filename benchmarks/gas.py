"""The paper's GA beside pymoo's BRKGA, on a synthetic shop of 350 jobs."""

import json

from rkgpu._cli.machine import describe_machine
from rkgpu._synthetic.automaker import automaker_shop
from rkgpu.bench._peers import race_of_gas

SECONDS = 10

if __name__ == "__main__":
    rows = race_of_gas(automaker_shop(350, seed=1), SECONDS)
    print(json.dumps({"machine": describe_machine(), "seconds": SECONDS, "rows": rows}, indent=1))
