"""Synthetic flow lines: every job passes the same stages, each of one to three machines."""

from .factories import Document, StableRandom

_MEAN_WORK = 33  # minutes that a job asks of each machine of a stage
_DAY = 1440
_OPEN = 960  # minutes of each day, in a line with shifts


def flow_line(
    jobs: int, stages: int, seed: int, *, is_unrelated: bool = False, has_shifts: bool = False
) -> Document:
    """Due dates are spread over 85% of the time that the work takes, so some jobs must be late.

    A line with shifts also has eight families, with a setup between any two.
    """
    rng = StableRandom(seed)
    line = [[f"S{stage}-{n}" for n in range(rng.between(1, 3))] for stage in range(stages)]
    stretch = 1.25 * _DAY / _OPEN if has_shifts else 1

    def operation(machines: list[str]) -> Document:
        usual = rng.between(5, 60) * len(machines)
        percents = [rng.between(80, 130) if is_unrelated else 100 for _ in machines]
        return {"duration": {m: usual * p // 100 for m, p in zip(machines, percents, strict=True)}}

    def job(number: int) -> Document:
        operations = [operation(machines) for machines in line]
        own_time = sum(min(each["duration"].values()) for each in operations)
        due = int(stretch * (own_time + 0.85 * rng.share() * jobs * _MEAN_WORK))
        family = {"family": f"F{rng.between(1, 8)}"} if has_shifts else {}
        return {
            "id": f"J{number}",
            "operations": operations,
            "weight": rng.weight(),
            "due": due,
        } | family

    nights = [[_DAY * day + _OPEN, _DAY * (day + 1)] for day in range(jobs // 8 * has_shifts)]
    shop = {
        "machines": [{"id": name, "downtime": nights} for stage in line for name in stage],
        "jobs": [job(number) for number in range(jobs)],
    }
    return shop | ({"default_setup": 15, "rules": {"resumable": True}} if has_shifts else {})
