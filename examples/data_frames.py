"""A shop from a pandas frame, and its plan as a frame. Needs pandas."""

import pandas as pd

import rkgpu

steps = pd.DataFrame(
    [
        ("A", 10, "Saw", 30, "2027-03-01 10:00", "North Works"),
        ("A", 20, "Mill", 90, "2027-03-01 10:00", "North Works"),
        ("B", 10, "Saw", 20, "2027-03-01 09:15", "South Works"),
        ("B", 20, "Mill", 40, "2027-03-01 09:15", "South Works"),
    ],
    columns=["Order", "Op", "Machine", "Duration (min)", "Due", "Customer"],
)
shop = rkgpu.read(steps, settings={"start": "2027-03-01 08:00"})
result = rkgpu.solve(shop, generations=5, seed=1)

plan = result.schedule.to_frame()
assert rkgpu.check(shop, plan).objective == result.objective == 30
print(plan[["job", "machine", "start", "end", "Customer"]])
