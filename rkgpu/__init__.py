"""A random-keys scheduler and population evaluator for CPUs and GPUs."""

import typing as _typing
from importlib import import_module as _import_module

if _typing.TYPE_CHECKING:
    from ._evaluator import Evaluator
    from ._files.reading import check, read
    from ._minimize import minimize
    from ._model.errors import InputWarning, InstanceError
    from ._model.instance import Instance
    from ._model.schedule import Schedule
    from ._result import Result
    from ._solve import solve

__all__ = [
    "Evaluator",
    "InputWarning",
    "Instance",
    "InstanceError",
    "Result",
    "Schedule",
    "check",
    "minimize",
    "read",
    "solve",
]
__version__ = "0.1.0"

# Imported on first use, so that `rkgpu --help` doesn't wait for NumPy.
_HOMES = {
    "Evaluator": "._evaluator",
    "InputWarning": "._model.errors",
    "Instance": "._model.instance",
    "InstanceError": "._model.errors",
    "Result": "._result",
    "Schedule": "._model.schedule",
    "check": "._files.reading",
    "minimize": "._minimize",
    "read": "._files.reading",
    "solve": "._solve",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'rkgpu' has no attribute {name!r}")
    return getattr(_import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
