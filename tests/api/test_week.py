"""Ten days in a synthetic shop whose floor never quite follows its plan."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from random import Random

import pytest

import rkgpu

from ..files.tables import folder

pytestmark = pytest.mark.filterwarnings("ignore::rkgpu.InputWarning")

MONDAY = datetime(2027, 3, 1, 6)
CENTRES = {"Saw": ["Saw"], "Turn": ["Lathe 1", "Lathe 2"], "Mill": ["Mill 1", "Mill 2"]}
STEP = 15  # minutes
SHIFT = 480


@dataclass
class Work:
    job: str
    name: str
    centre: str
    minutes: int
    due: datetime
    done: int = 0
    machine: str = ""

    @property
    def left(self):
        return self.minutes - self.done

    @property
    def status(self):
        return "Done" if not self.left else "Started" if self.done else "Not started"


class Floor:
    def __init__(self, seed):
        self.rng = Random(seed)
        self.work = []
        self.breakdowns = []
        for _ in range(14):
            self.take_order(MONDAY)

    def take_order(self, today):
        job = f"WO-{1 + max((int(each.job[3:]) for each in self.work), default=0)}"
        due = today + timedelta(self.rng.randint(1, 8))
        for number, centre in enumerate(self.rng.sample(list(CENTRES), self.rng.randint(1, 3)), 1):
            self.work.append(Work(job, f"{number}0", centre, STEP * self.rng.randint(3, 22), due))

    def export(self, path):
        rows = [
            f"{w.job},{w.name},{w.machine or w.centre},{w.minutes},20,{w.due},{w.status},{w.done}"
            for w in self.work
        ]
        header = "Order,Op,Work centre,Run time (min),Setup (min),Due,Status,Time done (min)"
        machines = [f"{name},{centre}" for centre, names in CENTRES.items() for name in names]
        downtime = [f"{name},{start},{end}" for name, start, end in self.breakdowns]
        folder(
            path,
            jobs="\n".join([header, *rows]),
            machines="\n".join(["machine,group", *machines]),
            shifts="days,start,end\nMon-Fri,06:00,14:00",
            downtime="\n".join(["resource,start,end", *downtime]),
        )

    def work_a_shift(self, today, lists):
        """Work is slow at times, and taken out of turn. Only what the plan lists is done."""
        running = {}
        for minute in range(0, SHIFT, STEP):
            now = today + timedelta(minutes=minute)
            for machine, listed in lists.items():
                is_down = any(machine == name and a <= now < b for name, a, b in self.breakdowns)
                ready = [each for each in listed if self.is_ready(each, machine)]
                if not ready or is_down:
                    continue
                if running.get(machine) not in ready:
                    running[machine] = self.rng.choice(ready[:1] * 3 + ready[1:2])
                if self.rng.random() < 0.8:
                    running[machine].machine = machine
                    running[machine].done += STEP

    def is_ready(self, work, machine):
        earlier = (each for each in self.work if each.job == work.job and each.name < work.name)
        return work.left and work.machine in ("", machine) and not any(e.left for e in earlier)

    def overnight(self, tomorrow):
        for _ in range(self.rng.randint(1, 3)):
            self.take_order(tomorrow)
        if self.rng.random() < 0.4:
            cancelled = self.rng.choice(self.work).job
            self.work = [each for each in self.work if each.job != cancelled]
        if self.rng.random() < 0.5:
            start = tomorrow + timedelta(minutes=self.rng.choice([0, 30]))
            self.breakdowns.append(
                (self.rng.choice(CENTRES["Mill"]), start, start + timedelta(0.2))
            )


@pytest.mark.parametrize(
    ("suffix", "options"), [("csv", {}), ("xlsx", {"freeze": "2h"}), ("json", {"leeway": 0.05})]
)
def test_every_day_has_a_valid_plan_of_just_the_open_work(suffix, options, tmp_path):
    floor = Floor(suffix)
    export = tmp_path / "export"
    export.mkdir()
    plan = tmp_path / f"plan.{suffix}"
    days = [MONDAY + timedelta(day) for day in range(15) if day % 7 < 5]
    for today, tomorrow in pairwise(days):
        floor.export(export)
        start = today if suffix == "csv" else MONDAY  # either is what planners do
        instance = rkgpu.read(export, settings={"start": start, "rules": "resumable"})
        again = {"start_from": plan, **options} if plan.exists() else {}
        result = rkgpu.solve(instance, now=today, generations=2, seed=1, **again)
        result.write(plan)
        assert rkgpu.check(instance, plan).violations == [], today

        now = instance.calendar.to_time(today)
        open_work = {(each.job, each.name): each for each in floor.work if each.left}
        planned = [(each.job, each.operation_name) for each in result.schedule]
        assert sorted(planned) == sorted(open_work), today
        lists = {machine.id: [] for machine in instance.machines}
        for each in result.schedule:
            work = open_work[each.job, each.operation_name]
            pauses = sum(end - start for start, end in each.pauses if start >= each.start)
            assert each.setup_start >= now and each.end - each.start - pauses == work.left, today
            assert work.machine in ("", each.machine), today
            lists[each.machine].append(work)
        floor.work_a_shift(today, lists)
        floor.overnight(tomorrow)
    assert sum(not each.left for each in floor.work) > 30
