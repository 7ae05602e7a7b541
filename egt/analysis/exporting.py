"""Writes a strategy as JSON, CSV, OpenSpiel's layout or a Python module, a row at a time."""

from __future__ import annotations

import csv
import json
from collections.abc import Iterable, Iterator
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from egt.model.strategy import COLUMNS, Strategy
from egt.poker.game import PokerGame
from egt.strategy.openspiel import openspiel_rows
from egt.support.arrays import PLAYERS
from egt.support.errors import EgtError, TooLargeError, did_you_mean, quoted
from egt.support.files import PathLike, replacing_text
from egt.support.spreadsheet import protected

if TYPE_CHECKING:
    from egt.analysis.values import ActionValues

FORMATS = ("json", "csv", "openspiel", "python")
MOST_PYTHON_SEQUENCES = 500_000
_HEADER_KEYS = ("value", "value_bounds", "exploitability", "locked", "abstract")


def export(
    strategy: Strategy,
    path: PathLike | TextIO,
    to: str | None = None,
    *,
    values: bool = False,
    line: str | None = None,
) -> None:
    """Write to a path, atomically, or to an open file. By default the path's suffix says how.

    `values` adds each action's expected payoff, and `line` keeps one betting line's rows.
    """
    suffix = "" if hasattr(path, "write") else Path(path).suffix.lower()[1:]
    if suffix == "egt":
        raise EgtError(f"{path}: an export is text; name it .json, .csv or .py")
    to = (to or {"py": "python", "csv": "csv"}.get(suffix, "json")).lower()
    if to not in FORMATS:
        hint = did_you_mean(to, FORMATS)
        raise EgtError(f"cannot export to {quoted(to)}; the formats are {', '.join(FORMATS)}{hint}")
    if values and to not in ("json", "csv"):
        raise EgtError(f"the {to} format has no place for action values; use json or csv")
    if to == "python" and line is None and sum(strategy.game.sequences) > MOST_PYTHON_SEQUENCES:
        raise TooLargeError(
            f"{strategy.game.name} ({strategy.game.describe_size()}) is past the limit of "
            f"{MOST_PYTHON_SEQUENCES:,} for a Python file; use egt.load_strategy in the bot"
        )
    next(openspiel_rows(strategy, line) if to == "openspiel" else strategy.game.rows(0, line), None)
    worth = None
    if values:
        from egt.analysis.values import action_values

        worth = action_values(strategy.game, strategy)
    writer = {"json": _json, "csv": _csv, "openspiel": _openspiel, "python": _python}[to]
    if hasattr(path, "write"):
        writer(strategy, path, line, worth)  # type: ignore[arg-type]
    else:
        with replacing_text(path) as file:
            writer(strategy, file, line, worth)


def _object(rows: Iterable[tuple[str, Any]]) -> Iterator[str]:
    separator = ""
    yield "{"
    for key, row in rows:
        if row is not None:
            yield f"{separator}\n  {json.dumps(key)}: {json.dumps(row)}"
            separator = ","
    yield "\n}"


def _pair(
    file: TextIO, first: Iterable[tuple[str, Any]], second: Iterable[tuple[str, Any]]
) -> None:
    for opening, rows in (("[", first), (", ", second)):
        file.write(opening)
        file.writelines(_object(rows))
    file.write("]")


def _json(strategy: Strategy, file: TextIO, line: str | None, worth: ActionValues | None) -> None:
    header = {"format": "egt-strategy", "version": 1, "game": strategy.game.name}
    header |= {key: strategy.result[key] for key in _HEADER_KEYS if key in strategy.result}
    file.write(json.dumps(header)[:-1] + ',\n"players": ')
    _pair(file, strategy.rows(0, line), strategy.rows(1, line))
    if worth is not None:

        def rows(player: int) -> Iterator[tuple[str, Any]]:
            return ((key, worth.at(row)) for key, row in strategy.game.rows(player, line))

        file.write(',\n"action_values": ')
        _pair(file, rows(0), rows(1))
    file.write("}\n")


def _csv(strategy: Strategy, file: TextIO, line: str | None, worth: ActionValues | None) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(COLUMNS if worth is None else (*COLUMNS, "value"))
    for player in PLAYERS:
        for key, row in strategy.game.rows(player, line):
            values = None if worth is None else worth.at(row) or {}
            for action, probability in (strategy.at(row) or {}).items():
                cells = (player, protected(key), protected(action), probability)
                writer.writerow(cells if values is None else (*cells, values.get(action, "")))


def _openspiel(strategy: Strategy, file: TextIO, line: str | None, _: object) -> None:
    file.writelines(_object(openspiel_rows(strategy, line)))
    file.write("\n")


def _python(strategy: Strategy, file: TextIO, line: str | None, _: object) -> None:
    template = resources.files("egt.strategy").joinpath("standalone.py.txt").read_text("utf-8")
    file.write(f"{template}\n\nGAME = {strategy.game.name!a}\n")
    file.write(f"POKER = {isinstance(strategy.game, PokerGame)}\nPLAYERS = [\n")
    for player in PLAYERS:
        file.write("    {\n")
        file.writelines(f"        {key!a}: {row!a},\n" for key, row in strategy.rows(player, line))
        file.write("    },\n")
    file.write("]\n")
