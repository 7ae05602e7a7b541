"""Saves what a solve found, so that neither that work nor an earlier solve's is lost."""

import contextlib
import itertools
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import click

import egt
from egt.cli.exchange import save
from egt.cli.printing import note
from egt.support.clock import work_clock

LONG_SECONDS = 10.0  # work that took longer is saved even without -o
_SAME_WORTH = 0.999  # an export's rounding must not make it seem better than its original


class Saved(NamedTuple):
    """Where a strategy went, and what the user must be told of that."""

    path: Path | None = None
    remark: str = ""
    failure: "egt.EgtError | None" = None

    def json_keys(self, output: Path | None) -> dict[str, str]:
        """The key that names the file, if it is not the one that was asked for."""
        return {"saved_to": str(self.path)} if self.path and self.path != output else {}

    @contextlib.contextmanager
    def told_afterwards(self) -> Iterator[None]:
        """Tell of the saving after the block, even if that fails to print the results."""
        try:
            yield
        finally:
            if self.remark:
                note(self.remark)
            if self.failure:
                raise self.failure


def save_work(strategy: "egt.Strategy", status: str, output: Path | None) -> Saved:
    """Save to `output`, or else to a new file if the work was long or was interrupted."""
    stem = file_stem(strategy.game)
    if output is None:
        if status == "interrupted":
            return _save_as_new(strategy, Path(f"{stem}-interrupted.egt"))
        if work_clock() - click.get_current_context().meta["began"] > LONG_SECONDS:
            return _save_as_new(strategy, Path(f"{stem}.egt"))
        return Saved()
    if status != "converged" and _may_hold_better(output, strategy):
        ending = "interrupted" if status == "interrupted" else "unfinished"
        beside = output.with_stem(f"{output.stem}-{ending}")
        saved = _save_as_new(strategy, beside, output.stat().st_mode & 0o666 | 0o600)
        kept = f"Kept {output}, which this unfinished solve is not known to improve on."
        return saved._replace(remark=f"{kept} {saved.remark}".strip())
    try:
        save(strategy, output)
    except egt.EgtError as error:
        rescued = _save_as_new(strategy, Path(f"{stem}.egt")).path
        instead = f"; the strategy is in {rescued} instead" if rescued else ""
        return Saved(rescued, failure=egt.EgtError(f"{error}{instead}"))
    return Saved(output, f"Saved the strategy to {output}")


def file_stem(game: "egt.Game") -> str:
    return re.sub(r"[^a-z0-9]+", "-", game.name.lower().replace("'", "")).strip("-")[:40] or "game"


def unused_path(path: Path) -> Path:
    """The path itself, or the first with a number after its stem that names nothing."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(free for free in itertools.chain([path], numbered) if not os.path.lexists(free))


def _save_as_new(strategy: "egt.Strategy", wanted: Path, mode: int = 0o666) -> Saved:
    failure = ""
    for folder in _folders(wanted.parent):
        try:
            path = _reserved(folder / wanted.name, mode)
            with contextlib.ExitStack() as undo:
                undo.callback(path.unlink)
                save(strategy, path)
                undo.pop_all()
            return Saved(path, f"Saved the strategy to {path}")
        except (egt.EgtError, OSError) as cause:
            failure = failure or f"the strategy could not be saved in any folder: {cause}"
    return Saved(failure=egt.EgtError(failure))


def _folders(first: Path) -> Iterator[Path]:
    """The folders to try in turn: that one, the user's folder for data, and a temporary one."""
    import tempfile

    import platformdirs

    yield first
    with contextlib.suppress(OSError):
        yield platformdirs.user_data_path("egt", ensure_exists=True)
    with contextlib.suppress(OSError):
        yield Path(tempfile.mkdtemp(prefix="egt-"))


def _reserved(wanted: Path, mode: int) -> Path:
    """Make a new, empty file. Solves that one signal ends together must not pick the same name."""
    while True:
        with contextlib.suppress(FileExistsError):
            (path := unused_path(wanted)).touch(mode, exist_ok=False)
            return path


def _may_hold_better(path: Path, new: "egt.Strategy") -> bool:
    """Whether the file has a solution of the same game that the new one is not known to match."""
    from egt.strategy.writers import SUFFIXES
    from egt.support.container import is_container

    if not path.is_file():
        return False
    if SUFFIXES.get(path.suffix.lower()) in ("python", "javascript"):
        return True  # a module is never run, so it cannot be measured
    game = new.game
    try:
        old = egt.load_strategy(path, None if is_container(path) else game)
        if old.game.fingerprint != game.fingerprint or len(old.players) < 2:
            return False
        old_gap = old.result.own_gap if old.result else egt.evaluate(game, old).nash_conv
    except (egt.TooLargeError, MemoryError):
        return True
    except egt.EgtError:
        return False
    if not (new.result and new.result.status):  # a counter-strategy is not judged by its gap
        return True
    return old_gap is not None and old_gap < _SAME_WORTH * new.result.own_gap
