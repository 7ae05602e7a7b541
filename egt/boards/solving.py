"""`solve_boards`: one tree on each board of a list, with a file for each."""

import contextlib
import dataclasses
import functools
import hashlib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from egt.analysis.solving import solve, target_for
from egt.boards.choosing import chosen_flops
from egt.boards.folder import MANIFEST, Boards, file_of, read_manifest, write_manifest
from egt.boards.lists import Listed, checked, read_boards
from egt.core.cpu.threads import Team
from egt.core.problem import ALONE
from egt.formats.loading import load_game
from egt.model.game import Game
from egt.model.result import Result
from egt.model.strategy import Strategy
from egt.poker.defined import DefinedGame
from egt.run.mpi import confirm_start, failing_together, mpi_ranks
from egt.solvers.catalogue import choose_method
from egt.strategy.sources import as_locks, read_stored
from egt.support.errors import EgtError, GameError, quoted
from egt.support.outputs import PathLike, check_writable, unwritable
from egt.support.progress import Progress

_OWN_GAME = ("lock", "tremble", "temperature")  # options that change what is solved
_TRIAL_FLOP = "AsKhQs"
_TICK = 20  # iterations between looks at the bar

OnBoard = Callable[[Listed], DefinedGame]


@failing_together
def solve_boards(
    game: PathLike | Callable[..., Game],
    boards: PathLike | int | Iterable[str] | Mapping[str, float],
    folder: PathLike,
    target: float | str | None = None,
    *,
    threads: int | None = None,
    distributed: bool = False,
    progress: bool = False,
    **options: Any,
) -> Boards:
    """Solve a spot on each board, and keep a file for each. Called again, it carries on.

    `game` is a name or a path for `load_game`, or a function that takes `board=`. `boards` is a
    file, a list, a mapping to weights, or a number of flops to choose. The other `options` are
    `solve`'s, for each board. If `distributed`, the ranks share the boards, and the folder.
    """
    ranks = mpi_ranks() if distributed else ALONE
    meet = confirm_start if distributed else lambda *_: None
    threads = threads or Team(None, ranks.neighbours).size
    for name in ("checkpoint", "start", "callback"):
        if options.pop(name, None) is not None:
            raise EgtError(f"{name} is for one solve, and cannot be given with boards")
    recipe = choose_method(options.get("method", "egt"), *map(options.get, ("prox", "temperature")))
    on_board = functools.partial(_on_board, game)
    settings = {name: _digest(options[name]) for name in _OWN_GAME if options.get(name)}
    with Progress(progress and ranks.rank == 0) as bar:
        earlier, was = read_manifest(folder) if Path(folder, MANIFEST).exists() else ([], {})
        if not isinstance(boards, int):
            listed = _listed(boards)
        elif was.get("chosen") == boards:
            listed = earlier
        else:
            trial = on_board(Listed(_TRIAL_FLOP, 1, f"on the flop {_TRIAL_FLOP}")).definition
            listed = chosen_flops(trial, boards, threads, bar.show_stage)
        done = [each for each in earlier if file_of(folder, each.board).exists()]
        if done and (odd := [name for name in _OWN_GAME if was.get(name) != settings.get(name)]):
            raise EgtError(f"{folder}: was solved with another {odd[0]}; name another folder")
        for each in done[:1]:
            _kept_result(on_board(each), file_of(folder, each.board))

        # Whatever can be wrong with any board is found before the first is solved.
        waiting = []
        for count, each in enumerate(listed):
            bar.show_stage("Checking the boards", count / len(listed))
            spot = on_board(each)
            kept = _kept_result(spot, file_of(folder, each.board))
            if kept and not earlier and (settings or kept.locked or kept.regularised_gap):
                cause = f"may have been solved with another lock, and has no {MANIFEST} to tell"
                raise EgtError(f"{folder}: {cause}; name another folder")
            if not (kept and kept.own_gap <= 2 * target_for(spot, target, recipe)):
                with _placed(each):
                    spot.size.require_memory(spot.name)
                    if options.get("lock") is not None:
                        as_locks(spot, options["lock"])
                waiting.append((each, kept))
        meet([each[:2] for each, _ in waiting], settings, target)
        if ranks.rank == 0:
            _make_folder(folder)
            write_manifest(
                folder, listed, settings | ({"chosen": boards} if isinstance(boards, int) else {})
            )
        meet()

        own = waiting[ranks.rank :: ranks.size]
        for count, (each, kept) in enumerate(own):
            done_so_far = len(listed) - len(waiting) + count * ranks.size
            text = f"{done_so_far:,} of {len(listed):,} boards done, solving {each.board}"
            tick = functools.partial(bar.show_count, text, count, len(own))
            tick()
            found = solve(
                on_board(each),
                target,
                threads=threads,
                callback=lambda _, tick=tick: tick(),  # type: ignore[misc]
                callback_every=_TICK,
                **options,
            )
            if found.status == "interrupted":
                raise KeyboardInterrupt
            if not kept or found.own_gap < kept.own_gap:
                _without_times(found.strategy).save(file_of(folder, each.board))
            del found
    meet()
    return Boards(folder, progress)


def _listed(boards: PathLike | Iterable[str] | Mapping[str, float]) -> list[Listed]:
    if isinstance(boards, str | os.PathLike):
        return read_boards(boards)
    weights = boards.items() if isinstance(boards, Mapping) else ((board, 1) for board in boards)
    given = [Listed(str(b), float(w), f"board {n}") for n, (b, w) in enumerate(weights, 1)]
    return checked(given, "the list")


@contextlib.contextmanager
def _placed(listed: Listed) -> Iterator[None]:
    try:
        yield
    except EgtError as cause:
        raise type(cause)(f"{listed.place}: {cause}") from None


def _on_board(game: Any, listed: Listed) -> DefinedGame:
    if isinstance(game, Game) or (not callable(game) and str(game).lower().endswith(".egt")):
        raise GameError(
            "a game that is loaded or solved has lost the hands that its own board blocks; with "
            "boards, give its definition, or a function that loads it on a board"
        )
    with _placed(listed):
        spot = (game if callable(game) else functools.partial(load_game, game))(board=listed.board)
    if not isinstance(spot, DefinedGame):
        raise GameError(f"only poker has boards, unlike {quoted(spot)}")
    return spot


def _kept_result(spot: Game, path: Path) -> Result | None:
    """The figures of the board's file, if there is one. Another game's is never replaced."""
    if not path.exists():
        return None
    kept = read_stored(path)
    if kept.game.fingerprint != spot.fingerprint or not kept.result:
        raise EgtError(f"{path}: was solved with other ranges, sizes or rules; name another folder")
    return kept.result


def _digest(option: Any) -> str:
    if isinstance(option, Strategy):
        content = b"".join(option.table(player).tobytes() for player in option.players)
    elif isinstance(option, str | os.PathLike) and os.path.isfile(option):
        content = Path(option).read_bytes()
    else:
        content = repr(option).encode()
    return hashlib.sha256(content).hexdigest()


def _make_folder(folder: PathLike) -> None:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as cause:
        raise unwritable(folder, cause) from None
    check_writable(Path(folder, MANIFEST))


def _without_times(strategy: Strategy) -> Strategy:
    """So that a board's file is the same whenever it is solved."""
    result = strategy.result
    assert result
    history = tuple((0.0, *point[1:]) for point in result.history)
    timeless = dataclasses.replace(result, seconds=0.0, setup_seconds=0.0, history=history)
    return Strategy(strategy.game, strategy.tables, timeless)
