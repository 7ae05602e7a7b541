"""Writes a strategy as JSON, CSV, OpenSpiel's layout, a module or a range, a row at a time."""

import json
from collections.abc import Iterable, Iterator
from importlib import resources
from typing import Any, NamedTuple, TextIO

from egt.model.index import Shorthand, Tables
from egt.model.strategy import COLUMNS, Strategy
from egt.strategy.openspiel import openspiel_rows, twin_of
from egt.support.arrays import PLAYERS
from egt.support.errors import StrategyError, TooLargeError, quoted
from egt.support.spreadsheet import csv_line, protected
from egt.support.wording import page_json


class Writer(NamedTuple):
    function: str  # of (strategy, open file, line or None, tables of action values or None)
    suffixes: tuple[str, ...] = ()  # that choose it
    takes_values: bool = False
    takes_player: bool = False  # as a keyword; such a format is of one line, by default the first


WRITERS = {
    "json": Writer("egt.strategy.writers:write_json", (".json",), takes_values=True),
    "csv": Writer("egt.strategy.writers:write_csv", (".csv",), takes_values=True),
    "openspiel": Writer("egt.strategy.writers:write_openspiel"),
    "python": Writer("egt.strategy.writers:write_python", (".py",)),
    "javascript": Writer("egt.strategy.writers:write_javascript", (".js", ".mjs")),
    "range": Writer("egt.strategy.writers:write_range", takes_player=True),
}
SUFFIXES = {suffix: name for name, writer in WRITERS.items() for suffix in writer.suffixes}
MOST_MODULE_SEQUENCES = 500_000
_EXACT_KEYS = {
    "py": "def _normalised(key):\n    return key\n",
    "js": "const normalised = (key) => key;\n",
}
_HEADER_KEYS = ("value", "values", "value_bounds", "exploitability", "locked", "abstract")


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


def write_json(strategy: Strategy, file: TextIO, line: str | None, worth: Tables | None) -> None:
    header = {"format": "egt-strategy", "version": 1, "game": strategy.game.name}
    figures = strategy.result.as_json() if strategy.result else {}
    header |= {key: figures[key] for key in _HEADER_KEYS if key in figures}
    file.write(json.dumps(header)[:-1] + ',\n"players": ')
    _pair(file, strategy.rows(0, line), strategy.rows(1, line))
    if worth is not None:

        def rows(player: int) -> Iterator[tuple[str, Any]]:
            return (
                (key, row.numbers(worth)) for key, row in strategy.game.index.rows(player, line)
            )

        file.write(',\n"action_values": ')
        _pair(file, rows(0), rows(1))
    file.write("}\n")


def write_csv(strategy: Strategy, file: TextIO, line: str | None, worth: Tables | None) -> None:
    file.write(csv_line(COLUMNS if worth is None else (*COLUMNS, "value")))
    for player in PLAYERS:
        for key, row in strategy.game.index.rows(player, line):
            values = None if worth is None else row.numbers(worth) or {}
            for action, probability in (row.shares(strategy.tables) or {}).items():
                cells = (player, protected(key), protected(action), probability)
                file.write(csv_line(cells if values is None else (*cells, values.get(action, ""))))


def write_openspiel(strategy: Strategy, file: TextIO, line: str | None, _: object) -> None:
    twin_of(strategy.game)  # refuse before anything is written
    file.writelines(_object(openspiel_rows(strategy, line)))
    file.write("\n")


def write_range(strategy: Strategy, file: TextIO, line: str, _: object, player: int | None) -> None:
    if not (text := strategy.study.range(line, player)):
        raise StrategyError(f"the range is empty: that player never plays to {quoted(line)}")
    file.write(text + "\n")


def _module_template(strategy: Strategy, line: str | None, suffix: str) -> str:
    game = strategy.game
    if line is None and sum(game.sequences) > MOST_MODULE_SEQUENCES:
        raise TooLargeError(
            f"{game.name} ({game.size.describe()}) is past the limit of {MOST_MODULE_SEQUENCES:,} "
            "for a Python file or a JavaScript one; use egt.load_strategy in the bot"
        )
    return resources.files("egt.strategy").joinpath(f"standalone.{suffix}.txt").read_text("utf-8")


def _key_function(strategy: Strategy, language: str) -> str:
    index = strategy.game.index
    return index.key_function(language) if isinstance(index, Shorthand) else _EXACT_KEYS[language]


def write_python(strategy: Strategy, file: TextIO, line: str | None, _: object) -> None:
    game, template = strategy.game, _module_template(strategy, line, "py")
    file.write(
        f"{template}\n\n{_key_function(strategy, 'py')}\n\nGAME = {game.name!a}\nPLAYERS = [\n"
    )
    for player in PLAYERS:
        file.write("    {\n")
        file.writelines(f"        {key!a}: {row!a},\n" for key, row in strategy.rows(player, line))
        file.write("    },\n")
    file.write("]\n")


def write_javascript(strategy: Strategy, file: TextIO, line: str | None, _: object) -> None:
    """Rows are lists of pairs, since an object would take a label like __proto__ amiss."""
    game, template = strategy.game, _module_template(strategy, line, "js")
    file.write(f"{template}\n{_key_function(strategy, 'js')}\n")
    file.write(f"export const GAME = {page_json(game.name)};\nconst PLAYERS = [\n")
    for player in PLAYERS:
        rows = ([key, list(row.items())] for key, row in strategy.rows(player, line))
        file.write("  new Map([\n")
        file.writelines(f"    {page_json(row)},\n" for row in rows)
        file.write("  ]),\n")
    file.write("];\n")
