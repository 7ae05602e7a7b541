"""Saves a run, and resumes it.

In a distributed run the named file only says which of two generations of per-rank files is whole.
It changes once every rank has written its own, so a kill at any moment leaves a consistent set.
"""

import os
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from egt.core.ranks import Ranks
from egt.run.driver import Run
from egt.support.arrays import Array
from egt.support.clock import work_clock
from egt.support.container import Container, open_container, write_container
from egt.support.errors import EgtError, EgtWarning
from egt.support.files import PathLike

_FIRST_SECONDS, _MOST_SECONDS = 1.0, 60.0  # the interval grows with the run, between these
_WORK_PER_SAVE = 20  # and is longer still if saving would take more than a twentieth of the time


class Checkpoint:
    def __init__(self, path: PathLike, identity: Mapping[str, Any], ranks: Ranks) -> None:
        """`identity` names what must be the same in the run that resumes: the game, the method."""
        self._path, self._ranks, self._generation = path, ranks, 0
        self._identity = {**identity, "number of ranks": ranks.size}
        self._next = work_clock() + _FIRST_SECONDS

    def _own_path(self, generation: int) -> PathLike:
        shared = self._ranks.size > 1
        return f"{self._path}.rank{self._ranks.rank}.{generation}" if shared else self._path

    def resume(self, start: Callable[[Any], Run]) -> Run | None:
        """The saved run, if there is one. `start(dtype)` makes a new run to restore it into."""
        if not self._ranks.any(os.path.exists(self._path)):
            return None
        with open_container(self._path, "checkpoint", EgtError) as saved:
            self._check(saved)
            self._generation = saved.header["generation"]
        with open_container(self._own_path(self._generation), "checkpoint", EgtError) as saved:
            self._check(saved)
            run, values = start(np.dtype(saved.header["dtype"])), saved.header["state"]
            run.restore(lambda name: saved.array(name) if name in saved else values[name])
        return run

    def _check(self, saved: Container) -> None:
        for name, value in self._identity.items():
            if saved.header["identity"].get(name) != value:
                cause = f"is a checkpoint of another {name}; name another file, or remove this one"
                raise EgtError(f"{self._path}: {cause}")

    def save_if_due(self, run: Run) -> None:
        if self._ranks.any(work_clock() >= self._next):
            self.save(run)

    def save(self, run: Run) -> None:
        began, state, generation = work_clock(), run.state(), 1 - self._generation
        arrays = {name: value for name, value in state.items() if isinstance(value, np.ndarray)}
        values = {name: value for name, value in state.items() if name not in arrays}
        header = {"identity": self._identity, "generation": generation}
        own = header | {"dtype": run.space.dtype.name, "state": values}
        manifest = self._path if self._ranks.size > 1 and self._ranks.rank == 0 else None
        if self._all_write(self._own_path(generation), own, arrays) and self._all_write(
            manifest, header, {}
        ):
            self._generation = generation
        interval = min(max(run.seconds / 4, _FIRST_SECONDS), _MOST_SECONDS)
        self._next = work_clock() + max(interval, _WORK_PER_SAVE * (work_clock() - began))

    def _all_write(
        self, path: PathLike | None, header: Mapping[str, Any], arrays: Mapping[str, Array]
    ) -> bool:
        """Whether every rank could. A full disk should not cost the solve that is in memory."""
        failed = False
        try:
            if path is not None:
                write_container(path, "checkpoint", header, arrays)
        except EgtError as cause:
            warnings.warn(f"the checkpoint was not saved: {cause}", EgtWarning, stacklevel=1)
            failed = True
        return not self._ranks.any(failed)
