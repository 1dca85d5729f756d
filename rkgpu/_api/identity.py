"""What decides the course of a search, and so what a checkpoint must match."""

import hashlib
import json
from typing import Any

from .._model.instance import Instance
from .._model.schedule import Schedule
from .shop_search import ShopSearch

_ROW_KEYS = ("job", "operation", "machine", "setup_start", "start", "end")


def identity_of(search: ShopSearch) -> dict[str, Any]:
    return {
        "instance": _digest(_without_names(search.instance)),
        "start_from": None if search.plan is None else _digest(_course_of(search.plan)),
        "now": search.frozen.now,
        "freeze": search.frozen.hold or None,
        **search.options.identity(search.population),
    }


def _digest(document: Any) -> str:
    # Through floats, so that 5 and 5.0 are the same.
    canonical = json.loads(json.dumps(document), parse_int=float)
    return hashlib.sha256(json.dumps(canonical, sort_keys=True).encode()).hexdigest()


def _without_names(instance: Instance) -> dict[str, Any]:
    """Names bear on no search, and a table's operations have not always kept theirs."""
    document = instance.to_dict()
    for job in document["jobs"]:
        for operation in job.get("operations", [job]):
            operation.pop("name", None)
    return document


def _course_of(plan: Schedule) -> dict[str, Any]:
    """Checkpoints of format 1 knew a plan by these fields, and a search's by its pauses too."""
    keys = (*_ROW_KEYS, "pauses") if not plan._was_read else _ROW_KEYS
    rows = plan.to_dict()["schedule"]
    return {
        "format": 1,
        "schedule": [{key: row[key] for key in keys if key in row} for row in rows],
    }
