"""`export`: a strategy as text, with its action values if they are wanted."""

import functools
import pkgutil
from pathlib import Path
from typing import TextIO, cast

from egt.model.strategy import Strategy
from egt.model.study import checked_player
from egt.strategy.writers import SUFFIXES, WRITERS
from egt.support.errors import EgtError, did_you_mean, quoted
from egt.support.outputs import PathLike, replacing_text
from egt.support.terminal import guarded


def export(
    strategy: Strategy,
    path: PathLike | TextIO,
    to: str | None = None,
    *,
    values: bool = False,
    line: str | None = None,
    player: int | None = None,
) -> None:
    """Write to a path, atomically, or to an open file. By default the path's suffix says how.

    `values` adds each action's expected payoff, and `line` keeps one betting line's rows. The
    format `range` is the range of `player` at that line, by default of the one who acts there.
    """
    suffix = "" if hasattr(path, "write") else Path(path).suffix.lower()
    if suffix == ".egt":
        raise EgtError(f"{path}: an export is text; name it with one of {', '.join(SUFFIXES)}")
    if not to and suffix and suffix not in SUFFIXES:
        known = ", ".join(" ".join([name, *writer.suffixes]) for name, writer in WRITERS.items())
        raise EgtError(
            f"{path}: the suffix {quoted(suffix)} names no format. The formats are {known}; "
            "choose one with --to (to in Python)"
        )
    to = (to or SUFFIXES.get(suffix, "json")).lower()
    if to not in WRITERS:
        hint = did_you_mean(to, WRITERS)
        raise EgtError(f"cannot export to {quoted(to)}; the formats are {', '.join(WRITERS)}{hint}")
    if values and not WRITERS[to].takes_values:
        raise EgtError(f"the {to} format has no place for action values; use json or csv")
    write = pkgutil.resolve_name(WRITERS[to].function)
    if WRITERS[to].takes_player:
        write = functools.partial(write, player=checked_player(player))
        line = strategy.study.first_line() if line is None else line
    elif player is not None:
        raise EgtError(f"a player can be chosen only for a range, and the format is {to}")
    else:
        next(strategy.game.index.rows(0, line), None)  # a bad line, or too many rows to list
    worth = None
    if values:
        from egt.analysis.values import action_values

        worth = action_values(strategy.game, strategy).tables
    if hasattr(path, "write"):
        write(strategy, guarded(cast(TextIO, path)), line, worth)
    else:
        with replacing_text(path) as file:
            write(strategy, guarded(file), line, worth)
