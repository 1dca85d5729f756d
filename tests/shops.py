"""Small, seeded random shops that draw on a given set of features."""

from contextlib import suppress
from copy import deepcopy
from itertools import pairwise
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
KINDS["floor"] = KINDS["process"] = KINDS["full"]


def random_shop(seed, kind="full", jobs=None, shortest=0):
    """Return a format-1 document."""
    if kind == "floor":
        return with_floor_rules(random_shop(seed, "full", jobs, shortest), seed)
    if kind == "process":
        base = random_shop(seed, "floor" if seed % 3 else "routed", jobs, shortest)
        return with_process_rules(base, seed)
    rng, features = Random(seed), KINDS[kind]

    def maybe(probability, **fields):
        return fields if rng.random() < probability else {}

    def downtime():
        starts = [rng.randrange(40) for _ in range(rng.randrange(4) * ("downtime" in features))]
        return [[start, start + rng.randrange(8)] for start in starts]

    machines = [f"M{n}" for n in range(rng.randint(1, 3))]
    tools = [f"T{n}" for n in range(rng.randint(1, 3) * ("tools" in features))]
    most = 3 if "tool sets" in features else 1

    def operation():
        eligible = rng.sample(machines, rng.randint(1, len(machines)))
        durations = {machine: rng.randint(shortest, 7) for machine in eligible}
        return {
            "duration": rng.randint(shortest, 7),
            **maybe(0.5 * ("unrelated" in features), duration=durations),
            **maybe(0.8, family=rng.choice("abc")),
            **maybe(0.7, tools=rng.sample(tools, min(len(tools), rng.randint(1, most)))),
        }

    def job(number):
        entry = {"id": f"J{number}", **operation(), **maybe(0.6, ready=rng.randrange(15))}
        entry |= maybe(0.9, due=rng.randint(-3, 30)) | maybe(0.6, weight=rng.randrange(5))
        if "routes" in features:
            entry |= maybe(0.25 * (number > 0), after=[f"J{rng.randrange(max(1, number))}"])
            if rng.random() < 0.3:
                del entry["duration"]
                entry["operations"] = [operation() for _ in range(rng.randint(1, 3))]
        entry |= maybe(0.4 * ("terms" in features), earliness_weight=rng.randint(1, 3))
        return entry | maybe(0.4 * ("rules" in features), resumable=rng.random() < 0.7)

    owners = [None, *(machines if "unrelated" in features else [])]
    rules = ("resumable", "setup_needs_job", "setup_holds_tools")
    terms = {term: rng.randint(1, 3) for term in rng.sample(TERMS, rng.randint(1, 4))}
    return {
        "machines": [
            {"id": name, "downtime": downtime(), **maybe(0.5, initial_family=rng.choice("abx"))}
            for name in machines
        ],
        "tools": [
            {"id": name, "copies": rng.randint(1, most), "downtime": downtime()} for name in tools
        ],
        "setups": [
            {"machine": owner, "from": old, "to": new, "duration": rng.randrange(6)}
            for owner in owners
            for old in "abc"
            for new in "abc"
            if rng.random() < 0.3
        ],
        "jobs": [job(number) for number in range(jobs or rng.randint(1, 12))],
        **maybe(0.5, default_setup=rng.randrange(4)),
        **maybe("rules" in features, rules={rule: rng.random() < 0.4 for rule in rules}),
        **maybe(0.7 * ("terms" in features), objective=terms),
    }


def with_floor_rules(shop, seed, tools=True, hard=True):
    """Add shop-floor rules of every kind, drawing again while they contradict each other."""
    for attempt in range(1000):
        rng, drawn = Random(f"{seed} {attempt}"), deepcopy(shop)
        _add_setups(drawn, rng, hard)
        for job in drawn["jobs"]:
            for step in job.get("operations", [job]):
                _add_to_step(step, drawn, rng, 1.5 * hard / max(5, len(drawn["jobs"])))
            if hard and rng.random() < 0.2:
                job["deadline"] = rng.randint(8, 30 + 2 * len(drawn["jobs"]))
        if tools:
            _add_staff(drawn, rng)
        with suppress(InstanceError):
            Instance.from_dict(drawn)
            return drawn
    raise AssertionError(f"no sound shop for the seed {seed}")


def with_process_rules(shop, seed):
    """Add waits, lots, ovens and materials, such that every time is still a whole number."""
    for attempt in range(1000):
        rng, drawn = Random(f"process {seed} {attempt}"), deepcopy(shop)
        for machine in drawn["machines"]:
            machine |= {"capacity": rng.randint(2, 4)} if rng.random() < 0.4 else {}
        supplies = ([[rng.randrange(25), rng.randint(1, 6)] for _ in range(3)] for _ in "XY")
        drawn["materials"] = [{"id": n, "supply": s} for n, s in zip("XY", supplies, strict=True)]
        drawn["materials"][0]["lead_time"] = rng.randint(5, 35)
        for job in drawn["jobs"]:
            _add_process(job, rng)
        with suppress(InstanceError):
            Instance.from_dict(drawn)
            return drawn
    raise AssertionError(f"no sound shop for the seed {seed}")


def _add_process(job, rng):
    if "operations" not in job and rng.random() < 0.4:
        own = ("duration", "name", "wait_after", "setup", "pin")
        first = {key: job.pop(key) for key in own if key in job}
        job["operations"] = [first, {"duration": rng.randint(1, 6)}]
    steps = job.get("operations", [job])
    for step in steps:
        step |= {"family": "a"} if rng.random() < 0.5 else {}
        step |= {"size": rng.randint(0, 3)} if rng.random() < 0.4 else {}
        if rng.random() < 0.3:
            step["consumes"] = {name: rng.randint(1, 4) for name in rng.choice(["X", "Y", "XY"])}
    for step, following in pairwise(steps):
        if rng.random() < 0.5:
            step["max_wait"] = step.get("wait_after", 0) + rng.choice([0, 0, 2, 5])
        if rng.random() < 0.35:
            step["lots"] = 2
            for each in step, following:
                given = each["duration"]
                is_by_machine = isinstance(given, dict)
                each["duration"] = (
                    {m: t + t % 2 for m, t in given.items()} if is_by_machine else given + given % 2
                )


def _add_setups(shop, rng, hard):
    owners = [None, *(machine["id"] for machine in shop["machines"])]
    entries = {(each["machine"], each["from"], each["to"]): each for each in shop.get("setups", [])}
    for _ in range(rng.randrange(5)):
        key = rng.choice(owners), rng.choice("abc**"), rng.choice("abc**")
        is_forbidden = hard and rng.random() < 0.3 and key[1] != key[2]
        outcome = {"forbidden": True} if is_forbidden else {"duration": rng.randrange(6)}
        entries[key] = dict(zip(("machine", "from", "to"), key, strict=True)) | outcome
    if rng.random() < 0.3:
        owner, families = rng.choice(owners), rng.sample(["a", "b", "J1", "*"], 3)
        durations = [[rng.randrange(6) for _ in families] for _ in families]
        table = {"families": families, "durations": durations}
        shop["setup_tables"] = [table | ({"machines": [owner]} if owner else {})]
        entries = {key: entry for key, entry in entries.items() if key[0] != owner}
    shop["setups"] = list(entries.values())


def _add_to_step(step, shop, rng, pin_share):
    given = step["duration"]
    machines = list(given) if isinstance(given, dict) else [m["id"] for m in shop["machines"]]
    pin = [("machine", rng.choice(machines)), ("start", rng.randrange(25 + len(shop["jobs"])))]
    for share, key, value in [
        (0.3, "wait_after", rng.randint(1, 6)),
        (0.2, "setup", rng.randrange(5)),
        (0.15, "ready", rng.randrange(20)),
        (0.3, "name", rng.choice(["Cut", "Paint", "10"])),
        (pin_share, "pin", dict(rng.sample(pin, rng.randint(1, 2)))),
    ]:
        if rng.random() < share:
            step[key] = value


def _add_staff(shop, rng):
    windows = [[start, start + rng.randrange(8)] for start in rng.sample(range(40), 2)]
    shop["tools"].append({"id": "S", "copies": rng.randint(1, 2), "downtime": windows})
    copies = {tool["id"]: tool["copies"] for tool in shop["tools"]}
    holds_tools = shop.get("rules", {}).get("setup_holds_tools")
    crews = ["S", *([] if holds_tools and copies["T0"] < 3 else ["T0"])]
    for machine in shop["machines"]:
        machine["setup_tools"] = [tool for tool in crews if rng.random() < 0.45]
    names = [name for name in copies if not (holds_tools and name == "S")]

    def entry(tool):
        count = rng.randint(1, min(2, copies[tool]))
        others = rng.sample(names, min(2, len(names)))
        choice = {"any": list(dict.fromkeys([tool, *others])), "count": count}
        return rng.choice([tool, {"id": tool, "count": count}, choice])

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


def parallel_shop(seed, kind, jobs):
    """Return a shop whose machines share nothing. A rigid one never waits."""
    if kind == "floor":
        return with_floor_rules(parallel_shop(seed, "full", jobs), seed, tools=False)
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
    rng, machines = Random(seed), [f"M{number}" for number in range(2 + seed % 4)]

    def step():
        eligible = rng.sample(machines, rng.randint(1, 2) if flexible else 1)
        wait = {"wait_after": rng.randrange(12)} if waits and rng.random() < 0.5 else {}
        return {"duration": {machine: rng.randint(1, 9) for machine in eligible}, **wait}

    return {
        "machines": [{"id": name} for name in machines],
        "jobs": [
            {
                "id": f"J{n}",
                "ready": rng.randrange(9) * (seed % 2),
                "operations": [step() for _ in range(rng.randint(2, 5))],
            }
            for n in range(jobs)
        ],
        "objective": {"makespan": 1},
    }
