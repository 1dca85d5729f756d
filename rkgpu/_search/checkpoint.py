"""Checkpoints: an ``.npz`` of the engine's state, with a JSON header and no pickle."""

import io
import json
import os
import time
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._files.storage import require_writable, write_atomically
from .._model.errors import InstanceError, show
from .problem import Engine, State

_KIND = "rkgpu checkpoint"
_FORMAT = 3
_FORMATS = (1, 2, 3)
_SECONDS_BETWEEN = 1.0
_MOST_SHARE_OF_TIME = 0.05


class Checkpoint:
    """A file that a search resumes from and saves to. Reads the file if there is one."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.settings: dict[str, Any] = {}
        self.history: list[list[float]] = []
        self._state: State | None = None
        self._next_save = 0.0
        self._has_failed = False
        require_writable(path)
        if path.exists():
            self._read()

    def claim(self, settings: Mapping[str, Any]) -> None:
        """Name the search that this is for, refusing a file that belongs to another one."""
        if self._state is not None:
            for name, value in settings.items():
                saved = self.settings.get(name, value if name == "workers" else None)  # new in 2
                if saved != value and name in ("instance", "start_from"):
                    raise self._refusal(f"it was made for another {name}")
                if saved != value:
                    raise self._refusal(f"it was made with {name} {show(saved)}, not {show(value)}")
        self.settings = dict(settings)

    def resume(self, engine: Engine) -> None:
        if self._state is not None:
            try:
                engine.restore(self._state)
            except (KeyError, IndexError, TypeError, ValueError) as error:
                raise self._refusal(f"it is damaged ({error!r})") from None
        self._next_save = time.perf_counter() + _SECONDS_BETWEEN

    def is_due(self) -> bool:
        return time.perf_counter() >= self._next_save

    def save(self, engine: Engine, history: Sequence[Sequence[float]]) -> None:
        if engine.generation < 0:
            return
        started = time.perf_counter()
        header = {"kind": _KIND, "format": _FORMAT, "settings": self.settings, "history": history}
        arrays: dict[str, Any] = engine.state()
        arrays["header"] = np.frombuffer(json.dumps(header).encode(), dtype=np.uint8)
        content = io.BytesIO()  # a zip file that fails is noisy when it is collected
        np.savez(content, allow_pickle=False, **arrays)
        try:
            with write_atomically(self.path) as file:
                file.write(content.getbuffer())
        except OSError as error:
            if not self._has_failed:
                message = (
                    f"checkpoint {self.path} was not saved: {error.strerror}; the search goes on"
                )
                warnings.warn(message, RuntimeWarning, stacklevel=2)
            self._has_failed = True
        ended = time.perf_counter()
        self._next_save = ended + max(_SECONDS_BETWEEN, (ended - started) / _MOST_SHARE_OF_TIME)

    def _read(self) -> None:
        try:
            with self.path.open("rb") as file, np.lib.npyio.NpzFile(file) as archive:
                if archive.zip and any(part.compress_type for part in archive.zip.infolist()):
                    raise ValueError("it is compressed")  # and so of unknown size
                state = {name: archive[name] for name in archive.files}
            header = json.loads(state.pop("header").tobytes())
            kind = header["kind"]
            version = header["format"]
            if version in _FORMATS:
                self.settings = dict(header["settings"])
                self.history = [[g, float(s), cost] for g, s, cost in header["history"]]
        except Exception as error:  # zip, NumPy and JSON each have their own errors for damage
            raise self._refusal(f"it is damaged or not a checkpoint ({error})") from None
        if kind != _KIND or version not in _FORMATS:
            raise self._refusal(
                f"it has format {show(version)}, and this release reads 1 to {_FORMAT}"
            )
        is_outdated = version < _FORMAT and self.settings.get("algorithm") == "hybrid"
        self._state = _only_the_best(state) if is_outdated else state

    def _refusal(self, why: str) -> InstanceError:
        return InstanceError(
            f"checkpoint {self.path}: {why}; "
            "it was left untouched, so name another file or delete it"
        )


def _only_the_best(state: State) -> State:
    """Drop what an earlier hybrid kept of its trajectories and elites, on each island."""
    kept = ("generation", "best", "best_cost", "generations", "costs", "keys")
    return {name: array for name, array in state.items() if name.rpartition(".")[2] in kept}


def open_checkpoint(path: str | os.PathLike[str] | None) -> Checkpoint | None:
    return None if path is None else Checkpoint(Path(path))
