"""Gives steps families of their own, so that the setups that they state are paid."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any, NamedTuple


class Step(NamedTuple):
    job: str
    label: str
    entry: dict[str, Any]
    has_family: bool  # from a column of families, which says that it shares its setup


def part_families(steps: list[Step], listed: Collection[str]) -> None:
    """No setup is due within a family, and a job or a product is one unless it is parted here.

    Only a family that comes back to a machine is parted. ``listed`` are those in Setups.
    """
    families: dict[str, list[Step]] = defaultdict(list)
    for step in steps:
        if not step.has_family:
            families[step.entry["family"] or step.job].append(step)
    for family, own in families.items():
        if len(own) > 1 and family not in listed and _comes_back(own):
            for step in own:
                step.entry["family"] = f"{family} {step.label}"


def _comes_back(steps: list[Step]) -> bool:
    """Say whether a step with a setup may follow another step on one of its machines."""
    labels: dict[str | None, set[str]] = defaultdict(set)  # by machine; None is any
    for step in steps:
        for machine in _machines_of(step):
            labels[machine].add(step.label)
    everywhere = set().union(*labels.values())
    return any(
        len(everywhere if machine is None else labels[machine] | labels[None]) > 1
        for step in steps
        if step.entry["setup"]
        for machine in _machines_of(step)
    )


def _machines_of(step: Step) -> Collection[str | None]:
    duration = step.entry["duration"]
    return duration if isinstance(duration, dict) else (None,)
