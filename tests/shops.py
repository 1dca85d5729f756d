"""Small, seeded random shops that draw on a given set of features."""

from contextlib import suppress
from copy import deepcopy
from random import Random

import numpy as np

from rkgpu import Instance, InstanceError

TERMS = [
    *("tardiness", "earliness", "tardy_jobs", "max_tardiness"),
    *("flow_time", "makespan", "setup_time"),
]
# The features that each kernel variant serves.
KINDS = {
    "plain": {"unrelated"},
    "automaker": {"tools", "downtime"},
    "core": {"unrelated", "tools", "downtime", "tool sets"},
    "routed": {"unrelated", "routes", "terms"},
    "full": {"unrelated", "tools", "downtime", "tool sets", "routes", "terms", "rules"},
}
KINDS["floor"] = KINDS["full"]


def random_shop(seed, kind="full", jobs=None, shortest=0):
    """Return a format-1 document."""
    if kind == "floor":
        return with_floor_rules(random_shop(seed, "full", jobs, shortest), seed)
    dice, features = Random(seed), KINDS[kind]

    def maybe(probability, **fields):
        return fields if dice.random() < probability else {}

    def downtime():
        starts = [dice.randrange(40) for _ in range(dice.randrange(4) * ("downtime" in features))]
        return [[start, start + dice.randrange(8)] for start in starts]

    machines = [f"M{n}" for n in range(dice.randint(1, 3))]
    tools = [f"T{n}" for n in range(dice.randint(1, 3) * ("tools" in features))]
    most = 3 if "tool sets" in features else 1

    def operation():
        eligible = dice.sample(machines, dice.randint(1, len(machines)))
        durations = {machine: dice.randint(shortest, 7) for machine in eligible}
        return {
            "duration": dice.randint(shortest, 7),
            **maybe(0.5 * ("unrelated" in features), duration=durations),
            **maybe(0.8, family=dice.choice("abc")),
            **maybe(0.7, tools=dice.sample(tools, min(len(tools), dice.randint(1, most)))),
        }

    def job(number):
        entry = {"id": f"J{number}", **operation(), **maybe(0.6, ready=dice.randrange(15))}
        entry |= maybe(0.9, due=dice.randint(-3, 30)) | maybe(0.6, weight=dice.randrange(5))
        if "routes" in features:
            entry |= maybe(0.25 * (number > 0), after=[f"J{dice.randrange(max(1, number))}"])
            if dice.random() < 0.3:
                del entry["duration"]
                entry["operations"] = [operation() for _ in range(dice.randint(1, 3))]
        entry |= maybe(0.4 * ("terms" in features), earliness_weight=dice.randint(1, 3))
        return entry | maybe(0.4 * ("rules" in features), resumable=dice.random() < 0.7)

    owners = [None, *(machines if "unrelated" in features else [])]
    rules = ("resumable", "setup_needs_job", "setup_holds_tools")
    terms = {term: dice.randint(1, 3) for term in dice.sample(TERMS, dice.randint(1, 4))}
    return {
        "machines": [
            {"id": name, "downtime": downtime(), **maybe(0.5, initial_family=dice.choice("abx"))}
            for name in machines
        ],
        "tools": [
            {"id": name, "copies": dice.randint(1, most), "downtime": downtime()} for name in tools
        ],
        "setups": [
            {"machine": owner, "from": old, "to": new, "duration": dice.randrange(6)}
            for owner in owners
            for old in "abc"
            for new in "abc"
            if dice.random() < 0.3
        ],
        "jobs": [job(number) for number in range(jobs or dice.randint(1, 12))],
        **maybe(0.5, default_setup=dice.randrange(4)),
        **maybe("rules" in features, rules={rule: dice.random() < 0.4 for rule in rules}),
        **maybe(0.7 * ("terms" in features), objective=terms),
    }


def with_floor_rules(shop, seed, tools=True, hard=True):
    """Add shop-floor rules of every kind, drawing again while they contradict each other."""
    for attempt in range(1000):
        dice, drawn = Random(f"{seed} {attempt}"), deepcopy(shop)
        _add_setups(drawn, dice, hard)
        for job in drawn["jobs"]:
            for step in job.get("operations", [job]):
                _add_to_step(step, drawn, dice, 1.5 * hard / max(5, len(drawn["jobs"])))
            if hard and dice.random() < 0.2:
                job["deadline"] = dice.randint(8, 30 + 2 * len(drawn["jobs"]))
        if tools:
            _add_staff(drawn, dice)
        with suppress(InstanceError):
            Instance.from_dict(drawn)
            return drawn
    raise AssertionError(f"no sound shop for the seed {seed}")


def _add_setups(shop, dice, hard):
    owners = [None, *(machine["id"] for machine in shop["machines"])]
    entries = {(each["machine"], each["from"], each["to"]): each for each in shop.get("setups", [])}
    for _ in range(dice.randrange(5)):
        key = dice.choice(owners), dice.choice("abc**"), dice.choice("abc**")
        is_forbidden = hard and dice.random() < 0.3 and key[1] != key[2]
        outcome = {"forbidden": True} if is_forbidden else {"duration": dice.randrange(6)}
        entries[key] = dict(zip(("machine", "from", "to"), key, strict=True)) | outcome
    if dice.random() < 0.3:
        owner, families = dice.choice(owners), dice.sample(["a", "b", "J1", "*"], 3)
        durations = [[dice.randrange(6) for _ in families] for _ in families]
        table = {"families": families, "durations": durations}
        shop["setup_tables"] = [table | ({"machines": [owner]} if owner else {})]
        entries = {key: entry for key, entry in entries.items() if key[0] != owner}
    shop["setups"] = list(entries.values())


def _add_to_step(step, shop, dice, pin_share):
    given = step["duration"]
    machines = list(given) if isinstance(given, dict) else [m["id"] for m in shop["machines"]]
    pin = [("machine", dice.choice(machines)), ("start", dice.randrange(25 + len(shop["jobs"])))]
    for share, key, value in [
        (0.3, "wait_after", dice.randint(1, 6)),
        (0.2, "setup", dice.randrange(5)),
        (0.15, "ready", dice.randrange(20)),
        (0.3, "name", dice.choice(["Cut", "Paint", "10"])),
        (pin_share, "pin", dict(dice.sample(pin, dice.randint(1, 2)))),
    ]:
        if dice.random() < share:
            step[key] = value


def _add_staff(shop, dice):
    windows = [[start, start + dice.randrange(8)] for start in dice.sample(range(40), 2)]
    shop["tools"].append({"id": "S", "copies": dice.randint(1, 2), "downtime": windows})
    copies = {tool["id"]: tool["copies"] for tool in shop["tools"]}
    holds_tools = shop.get("rules", {}).get("setup_holds_tools")
    crews = ["S", *([] if holds_tools and copies["T0"] < 3 else ["T0"])]
    for machine in shop["machines"]:
        machine["setup_tools"] = [tool for tool in crews if dice.random() < 0.45]
    names = [name for name in copies if not (holds_tools and name == "S")]

    def entry(tool):
        count = dice.randint(1, min(2, copies[tool]))
        others = dice.sample(names, min(2, len(names)))
        choice = {"any": list(dict.fromkeys([tool, *others])), "count": count}
        return dice.choice([tool, {"id": tool, "count": count}, choice])

    for job in shop["jobs"]:
        for step in job, *job.get("operations", []):
            if "tools" in step:
                step["tools"] = [entry(tool) for tool in step["tools"]]


def random_keys(seed, rows, n_keys):
    """Return keys, of which some rows are full of ties and of exact 0 and 1."""
    keys = np.random.default_rng(seed).random((rows, n_keys), dtype=np.float32)
    keys[::4] = np.round(keys[::4] * 4) / 4
    return keys


def document(*jobs, machines=1, **fields):
    """Return a document with jobs named A, B, ... and machines M1, M2, ..."""
    entries = [{}] * machines if isinstance(machines, int) else machines
    return {
        "machines": [{"id": f"M{number}", **entry} for number, entry in enumerate(entries, 1)],
        "jobs": [{"id": chr(ord("A") + number), **job} for number, job in enumerate(jobs)],
        **fields,
    }


def shop(*jobs, **fields):
    return Instance.from_dict(document(*jobs, **fields))


def row(job, start, end, machine="M1", **fields):
    return {"job": job, "machine": machine, "start": start, "end": end, **fields}


def times(schedule):
    return {row.job: (row.start, row.end) for row in schedule}


def lines_shop(seed, kind, jobs):
    """Return a shop whose machines share nothing. A rigid one never waits."""
    if kind == "floor":
        return with_floor_rules(lines_shop(seed, "full", jobs), seed, tools=False)
    shop = random_shop(seed, "plain" if kind == "rigid" else kind, jobs)
    dropped = {"tools", "after", "operations", *(["ready"] if kind == "rigid" else [])}
    dropped |= {"earliness_weight"} if kind == "full" or seed % 2 else set()
    shop["jobs"] = [
        {"duration": 3} | {key: value for key, value in job.items() if key not in dropped}
        for job in shop["jobs"]
    ]
    return shop


def job_shop(seed, jobs, flexible, waits=False):
    """Return a makespan shop whose jobs may come back to a machine."""
    dice, machines = Random(seed), [f"M{number}" for number in range(2 + seed % 4)]

    def step():
        eligible = dice.sample(machines, dice.randint(1, 2) if flexible else 1)
        wait = {"wait_after": dice.randrange(12)} if waits and dice.random() < 0.5 else {}
        return {"duration": {machine: dice.randint(1, 9) for machine in eligible}, **wait}

    return {
        "machines": [{"id": name} for name in machines],
        "jobs": [
            {
                "id": f"J{n}",
                "ready": dice.randrange(9) * (seed % 2),
                "operations": [step() for _ in range(dice.randint(2, 5))],
            }
            for n in range(jobs)
        ],
        "objective": {"makespan": 1},
    }
