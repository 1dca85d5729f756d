"""Tiny shops that between them need every kernel."""

from collections.abc import Iterator
from typing import Any

_TOOLS = {"tools": [{"id": "T"}, {"id": "U"}]}
_DOWN = {"machines": [{"id": "M", "downtime": [[1, 2]]}, {"id": "N"}]}
_ROUTE = {"operations": [{"duration": {"M": 1}}, {"duration": {"N": 1}}]}
_RETURN = {"operations": [*_ROUTE["operations"], {"duration": {"M": 1}}]}
_NO_WAIT = {"operations": [{"duration": {"M": 1}, "max_wait": 0}, {"duration": {"N": 1}}]}
# Each variant's shops: what a job has, and what the shop has.
SAMPLES: dict[str, list[tuple[dict[str, Any], dict[str, Any]]]] = {
    "plain": [({}, {}), ({"ready": 1}, {})],
    "automaker": [({"tools": ["T"]}, _TOOLS), ({}, _DOWN)],
    "core": [({"tools": ["T", "U"]}, _TOOLS)],
    "routed": [
        (_ROUTE, {}),
        (_ROUTE, {"objective": {"makespan": 1}}),
        (_RETURN, {}),
        ({"earliness_weight": 1}, {}),
    ],
    "full": [
        ({"tools": ["T"], "resumable": True}, _TOOLS | _DOWN),
        ({"resumable": True}, _DOWN),
        (_ROUTE | {"resumable": True}, _DOWN),
        (_RETURN | {"tools": ["T"]}, _TOOLS | _DOWN),
    ],
    "floor": [
        ({"tools": ["T"], "deadline": 9}, _TOOLS),
        ({"deadline": 9}, {}),
        (_RETURN | {"deadline": 9}, {"default_setup": 1}),
        (_ROUTE | {"deadline": 9}, {}),
        ({"operations": [{"duration": 1, "wait_after": 1}] * 2}, {"objective": {"makespan": 1}}),
    ],
    "process": [
        (_NO_WAIT, _DOWN),
        (_NO_WAIT, {}),
        ({"family": "F"}, {"machines": [{"id": "M", "capacity": 2}]}),
        (_NO_WAIT, {"objective": {"makespan": 1}}),
    ],
}


def sample_shops(variant: str, is_wide: bool) -> Iterator[dict[str, Any]]:
    for job, shop in SAMPLES[variant]:
        work = {} if "operations" in job else {"duration": 2}
        jobs = [{"id": f"J{number}", "due": 3, **work, **job} for number in range(8)]
        jobs[0]["due"] = -(2**31) if is_wide else 3
        yield {"machines": [{"id": "M"}, {"id": "N"}], "jobs": jobs} | shop
