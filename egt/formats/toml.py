"""Poker definitions in TOML."""

import json
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from egt.formats.source import GameFile, note_input
from egt.model.game import Game
from egt.poker.cards.ranges import short_range_text
from egt.poker.defined import DefinedGame
from egt.poker.game import defined_game
from egt.poker.reading.key_table import key_name
from egt.poker.reading.overrides import read_with_overrides
from egt.poker.reading.reader import MOST_TEXT_BYTES
from egt.poker.rules.definition import Definition
from egt.support.errors import GameError
from egt.support.files import read_text
from egt.support.outputs import PathLike, replacing_text

# tomllib's time and memory grow with the square of a key's depth.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+[\w"'-]++[ \t]*+){100}""")


def read(source: GameFile) -> Game:
    """The parameters replace the file's keys."""
    path, label, overrides = source.path, source.label, source.parameters
    text = read_text(path, MOST_TEXT_BYTES, GameError)
    if deep := _DEEP_KEY.search(text):
        line = text.count("\n", 0, deep.start()) + 1
        raise GameError(f"{label}, line {line}: a key has too many dots")
    try:
        keys = tomllib.loads(text)
        repr(keys)  # fails on a hexadecimal number that is too long for any message
    except (ValueError, RecursionError) as cause:
        raise GameError(f"{label}: not valid TOML: {cause}") from None
    overridden = {key_name(key) for key in overrides}

    def locate(key: str, index: int | None) -> str:
        line = None if key in overridden else _line_of(text, key, index)
        place = label if line is None else f"{label}, line {line}"
        return f"{place}: {key}" + ("" if index is None else f" in round {index + 1}")

    for file in _range_files(keys):
        note_input(path.parent / file)
    return defined_game(read_with_overrides(keys, overrides, path.stem, locate, path.parent))


def _range_files(keys: Mapping[str, Any]) -> list[str]:
    ranges: Any = next((value for key, value in keys.items() if key_name(key) == "ranges"), [])
    entries = ranges if isinstance(ranges, list) else [ranges]
    files = (entry.get("file") for entry in entries if isinstance(entry, Mapping))
    return [file for file in files if isinstance(file, str)]


def _line_of(text: str, key: str, index: int | None) -> int | None:
    section = None
    for number, line in enumerate(text.split("\n"), 1):
        if re.match(r"(?i)\s*\[\[\s*rounds\s*\]\]", line):
            section = 0 if section is None else section + 1
        elif section == index and key_name(line.partition("=")[0]).strip("\"'[]") == key:
            return number
    return None


def toml_text(definition: Definition) -> str:
    def lines(keys: Mapping[str, Any]) -> str:  # JSON's texts, numbers and lists are TOML's too
        return "".join(f"{key} = {json.dumps(v, ensure_ascii=False)}\n" for key, v in keys.items())

    keys = definition.as_keys()
    rounds = keys.pop("rounds")
    keys["ranges"] = [
        text
        if text == "random" or definition.hole_cards > 2
        else short_range_text(weights, definition.deck)
        for text, weights in zip(keys["ranges"], definition.ranges, strict=True)
    ]
    return lines(keys) + "".join(f"\n[[rounds]]\n{lines(rules)}" for rules in rounds)


def write_toml(game: Game, path: PathLike) -> None:
    refusal = GameError(
        f"{path}: only poker has a .toml definition; {game.name} can be an .efg file"
    )
    if not isinstance(game, DefinedGame):
        raise refusal
    if game.definition.own_ranking:
        raise GameError(f"{path}: a .toml file cannot hold a ranking that is a function")
    text = toml_text(game.definition)
    with replacing_text(path) as file:
        file.write(text)
