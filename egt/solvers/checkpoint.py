"""Saves a run, and resumes it."""

import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from egt.container import open_container, write_container
from egt.core.jit import work_clock
from egt.errors import EgtError
from egt.files import PathLike
from egt.solvers.driver import Run

_FIRST_SECONDS, _MOST_SECONDS = 1.0, 60.0  # the interval grows with the run, between these
_WORK_PER_SAVE = 20  # and is longer still if saving would take more than a twentieth of the time


class Checkpoint:
    def __init__(self, path: PathLike, identity: Mapping[str, Any]) -> None:
        """`identity` names what must be the same in the run that resumes: the game, the method."""
        self._path, self._identity = path, dict(identity)
        self._next = work_clock() + _FIRST_SECONDS

    def resume(self, start: Callable[[Any], Run]) -> Run | None:
        """The saved run, if there is one. `start(dtype)` makes a new run to restore it into."""
        if not os.path.exists(self._path):
            return None
        with open_container(self._path, "checkpoint", EgtError) as saved:
            for name, value in self._identity.items():
                if saved.header["identity"].get(name) != value:
                    raise EgtError(
                        f"{self._path}: is a checkpoint of another {name}; "
                        "name another file, or remove this one"
                    )
            run, values = start(np.dtype(saved.header["dtype"])), saved.header["state"]
            run.restore(lambda name: saved.array(name) if name in saved else values[name])
        return run

    def save_if_due(self, run: Run) -> None:
        if work_clock() >= self._next:
            self.save(run)

    def save(self, run: Run) -> None:
        began, state = work_clock(), run.state()
        arrays = {name: value for name, value in state.items() if isinstance(value, np.ndarray)}
        values = {name: value for name, value in state.items() if name not in arrays}
        header = {"identity": self._identity, "dtype": run.space.dtype.name, "state": values}
        interval = min(max(run.seconds / 4, _FIRST_SECONDS), _MOST_SECONDS)
        try:
            write_container(self._path, "checkpoint", header, arrays)
        finally:
            self._next = work_clock() + max(interval, _WORK_PER_SAVE * (work_clock() - began))
