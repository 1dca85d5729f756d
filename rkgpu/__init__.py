"""A random-keys scheduler and population evaluator for CPUs and GPUs."""

import typing as _typing
from importlib import import_module as _import_module
from pathlib import Path as _Path

if _typing.TYPE_CHECKING:
    from ._api.evaluator import Evaluator
    from ._api.explain import explain
    from ._api.minimize import Minimum, minimize
    from ._api.promise import promise
    from ._api.result import Result
    from ._api.solve import solve
    from ._files.reading import check, read
    from ._model.analysis.check import Verdict, Violation
    from ._model.errors import InputWarning, InstanceError
    from ._model.instance import Instance
    from ._model.outcome import Progress
    from ._model.schedule import Assignment, Schedule

__all__ = [
    "Assignment",
    "Evaluator",
    "InputWarning",
    "Instance",
    "InstanceError",
    "Minimum",
    "Progress",
    "Result",
    "Schedule",
    "Verdict",
    "Violation",
    "check",
    "explain",
    "minimize",
    "promise",
    "read",
    "solve",
]
__version__ = "0.1.0"

# A checkout without links, as on Windows, has kernels/ only beside this folder.
if not _Path(__file__).with_name("kernels").is_dir():
    __path__.append(str(_Path(__file__).parent.parent))

# Imported on first use, so that `rkgpu --help` doesn't wait for NumPy.
_HOMES = {
    "Assignment": "._model.schedule",
    "Evaluator": "._api.evaluator",
    "InputWarning": "._model.errors",
    "Instance": "._model.instance",
    "InstanceError": "._model.errors",
    "Minimum": "._api.minimize",
    "Progress": "._model.outcome",
    "Result": "._api.result",
    "Schedule": "._model.schedule",
    "Verdict": "._model.analysis.check",
    "Violation": "._model.analysis.check",
    "check": "._files.reading",
    "explain": "._api.explain",
    "minimize": "._api.minimize",
    "promise": "._api.promise",
    "read": "._files.reading",
    "solve": "._api.solve",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'rkgpu' has no attribute {name!r}")
    return getattr(_import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
