"""Writes docs/reference.md from the docstrings. Run it after you change one."""

import inspect
import re
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import rkgpu

PAGE = Path(__file__).with_name("reference.md")
_HEAD = """# Reference

Every public name of `rkgpu`. This page is made from the docstrings by `docs/make_reference.py`.
[From Python](python.md) shows the names in use.
"""
_CALLED = ("Evaluator",)  # the other classes are returned or raised, and not made by hand


def as_markdown(docstring: str) -> str:
    """Turn NumPy's sections into bold titles, and their entries into a list."""
    text = docstring.replace("``", "`")
    text = re.sub(r"^(\w+)\n-{3,}\n", r"**\1**\n\n", text, flags=re.MULTILINE)
    return re.sub(r"^(\S.*)\n    (?=\S)", r"- `\1`:\n  ", text, flags=re.MULTILINE).replace(
        "\n    ", "\n  "
    )


def call_of(name: str, function: Any) -> str:
    signature = inspect.signature(function)
    plain = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    return f"`{name}{signature.replace(parameters=plain, return_annotation=signature.empty)}`"


def entry_for(name: str) -> list[str]:
    thing = getattr(rkgpu, name)
    parts = [f"## {name}"]
    if inspect.isfunction(thing) or name in _CALLED:
        parts.append(call_of(name, thing))
    parts.append(as_markdown(inspect.cleandoc(thing.__doc__)))
    names = (
        [each.name for each in fields(thing)]
        if is_dataclass(thing)
        else getattr(thing, "_fields", ())
    )
    if public := [f"`{each}`" for each in names if not each.startswith("_")]:
        parts.append(f"Fields: {', '.join(public)}.")
    for member, method in (
        inspect.getmembers(thing, inspect.isroutine) if inspect.isclass(thing) else ()
    ):
        is_own = getattr(method, "__module__", "") and method.__module__.startswith("rkgpu")
        if is_own and method.__doc__ and (member == "__call__" or not member.startswith("_")):
            parts += [
                f"### {call_of(member, method)}",
                as_markdown(inspect.cleandoc(method.__doc__)),
            ]
    return parts


def page() -> str:
    names = sorted(rkgpu.__all__, key=lambda name: (name[0].isupper(), name))
    return "\n".join([_HEAD, *(f"{part}\n" for name in names for part in entry_for(name))])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
