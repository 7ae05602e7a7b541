"""Saves an attempt, and resumes it.

In a distributed run the named file only says which of two generations of per-rank files is whole.
It changes once every rank has written its own, so a kill at any moment leaves a consistent set.
"""

import contextlib
import hashlib
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from egt.core.problem import Ranks
from egt.formats import migrations
from egt.model.compiled import Compiled
from egt.model.game import Game
from egt.model.index import Tables
from egt.run.attempt import Attempt
from egt.run.precision import LADDER, Precision
from egt.solvers.catalogue import Recipe
from egt.support.arrays import Array
from egt.support.clock import work_clock
from egt.support.container import Container, Content, open_container, write_container
from egt.support.errors import EgtError, EgtWarning
from egt.support.outputs import PathLike, check_writable, is_stream

CHECKPOINT_FILE = Content("checkpoint", 3)
_FIRST_SECONDS, _MOST_SECONDS = 1.0, 60.0  # the interval grows with the run, between these
_WORK_PER_SAVE = 20  # and is longer still if saving would take more than a twentieth of the time


class Cadence:
    """When to save next."""

    def __init__(self) -> None:
        self._next = work_clock() + _FIRST_SECONDS

    def due(self) -> bool:
        return work_clock() >= self._next

    @contextlib.contextmanager
    def saving(self, seconds_so_far: float) -> Iterator[None]:
        began = work_clock()
        yield
        interval = min(max(seconds_so_far / 4, _FIRST_SECONDS), _MOST_SECONDS)
        self._next = work_clock() + max(interval, _WORK_PER_SAVE * (work_clock() - began))


def check_checkpoint_path(path: PathLike) -> None:
    if is_stream(path):
        raise EgtError(f"{path}: a checkpoint is read back, so it must be a regular file")
    check_writable(path)


def as_checkpointed(game: Game, path: PathLike) -> Game:
    """The game that the checkpoint is of, if that was this one under earlier defaults."""
    if not os.path.exists(path):
        return game
    with open_container(path, CHECKPOINT_FILE) as file:
        saved = migrations.checkpointed_game(file.header, game)
    if saved is not game and type(saved) is type(game):
        message = (
            f"{path} keeps its own chip, min_bet and buckets, which a new solve would not have"
        )
        warnings.warn(message, EgtWarning, stacklevel=3)
    return saved


def foreign_checkpoint(path: PathLike, what: str) -> EgtError:
    cause = f"is a checkpoint of another {what}; name another file, or remove this one"
    return EgtError(f"{path}: {cause}")


def write_or_warn(
    path: PathLike, content: Content, header: Mapping[str, Any], arrays: Mapping[str, Array]
) -> bool:
    """Write the file, and return whether that worked. A full disk should not cost the solve."""
    try:
        write_container(path, content, header, arrays)
    except EgtError as cause:
        warnings.warn(f"the checkpoint was not saved: {cause}", EgtWarning, stacklevel=1)
        return False
    return True


class Checkpoint:
    def __init__(
        self,
        path: PathLike,
        game: Game,
        recipe: Recipe,
        locks: Tables,
        tremble: float,
        ranks: Ranks,
        earlier_defaults: bool = False,
    ) -> None:
        """`earlier_defaults` says that the game is one which `as_checkpointed` changed."""
        self._locks, self._earlier_defaults = locks, earlier_defaults
        self._path, self._game, self._ranks, self._generation = path, game, ranks, 0
        self._identity = {  # what must be the same in the solve that resumes
            "game": game.fingerprint,
            "method": recipe.identity,
            "lock": [None if t is None else hashlib.sha256(t.data).hexdigest() for t in locks],
            "tremble": tremble or None,
            "abstraction": game.index.order if game.abstract else None,
            "number of ranks": ranks.size,
        }
        self._cadence = Cadence()

    def _own_path(self, generation: int) -> PathLike:
        shared = self._ranks.size > 1
        return f"{self._path}.rank{self._ranks.rank}.{generation}" if shared else self._path

    def resume(self, compiled: Compiled, start: Callable[[Precision], Attempt]) -> Attempt | None:
        """The saved attempt, if there is one. `start` makes one to restore it into."""
        if not self._ranks.any(os.path.exists(self._path)):
            return None
        with open_container(self._path, CHECKPOINT_FILE) as file:
            self._check(file)
            self._generation = file.header["generation"]
        with open_container(self._own_path(self._generation), CHECKPOINT_FILE) as file:
            self._check(file)
            attempt = start({p.name: p for p in LADDER}[file.header["dtype"]])
            state, version = attempt.method.state, migrations.state_version(file.header)
            if version > state.version:
                raise EgtError(f"{self._path}: its method is newer than this egt's; upgrade egt")

            def saved(name: str) -> Any:
                return file.array(name) if name in file else file.header["state"][name]

            if migrations.has_other_samples(file.header, self._game, attempt.record.first_gap):
                raise foreign_checkpoint(self._path, "game")
            leaves = migrations.checkpoint_leaves(file.header, saved, self._game, compiled, state)
            attempt.restore(leaves)
        if version < state.version:
            attempt.measure()
        return attempt

    def _check(self, file: Container) -> None:
        found = file.header["identity"]
        expected = migrations.checkpoint_identity(
            file.header, self._identity, self._game, self._locks
        )
        for name, value in expected.items():
            if found.get(name) != value:
                raise foreign_checkpoint(self._path, name)

    def save_if_due(self, attempt: Attempt) -> None:
        if self._ranks.any(self._cadence.due()):
            self.save(attempt)

    def save(self, attempt: Attempt) -> None:
        with self._cadence.saving(attempt.seconds):
            self._write(attempt)

    def _write(self, attempt: Attempt) -> None:
        state, generation = attempt.leaves(), 1 - self._generation
        arrays = {name: value for name, value in state.items() if isinstance(value, np.ndarray)}
        values = {name: value for name, value in state.items() if name not in arrays}
        header: dict[str, Any] = {"identity": self._identity, "generation": generation}
        header |= {"earlier_defaults": self._earlier_defaults}
        own = header | {"dtype": attempt.precision.name, "state": values}
        manifest = self._path if self._ranks.size > 1 and self._ranks.rank == 0 else None
        if self._all_write(self._own_path(generation), own, arrays) and self._all_write(
            manifest, header, {}
        ):
            self._generation = generation

    def _all_write(
        self, path: PathLike | None, header: Mapping[str, Any], arrays: Mapping[str, Array]
    ) -> bool:
        """Whether every rank could."""
        wrote = path is None or write_or_warn(path, CHECKPOINT_FILE, header, arrays)
        return not self._ranks.any(not wrote)
