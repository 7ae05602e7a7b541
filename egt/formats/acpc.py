"""The Annual Computer Poker Competition's .game files."""

import re
from pathlib import Path
from typing import Any

from egt.formats.source import Source
from egt.model.game import Game
from egt.poker.cards.deck import RANKS, SUITS
from egt.poker.game import poker_game
from egt.poker.rules.reader import (
    MOST_CHIPS,
    MOST_TEXT_BYTES,
    key_name,
    read_definition,
    with_overrides,
)
from egt.support.errors import GameError, did_you_mean, quoted
from egt.support.files import read_text

# Each of ACPC's keys, and the key of a definition that it sets.
_KEYS = {
    "numPlayers": "",
    "numRounds": "rounds",
    "numSuits": "suits",
    "numRanks": "ranks",
    "numHoleCards": "hole_cards",
    "blind": "blinds",
    "stack": "stack",
    "raiseSize": "bet",
    "firstPlayer": "first_player",
    "maxRaises": "max_raises",
    "numBoardCards": "board_cards",
}
# The dealer allows 64 actions a round, and forces a call or a fold as it nears them.
_MOST_RAISES = 62


class _File:
    def __init__(self, text: str, label: str) -> None:
        self.label, self.limit = label, True
        self.numbers: dict[str, list[int]] = {}
        self.lines: dict[str, int] = {}
        start = re.search(r"(?im)^\s*gamedef", text)
        for number, line in enumerate(text.split("\n"), 1):
            if start and number <= text.count("\n", 0, start.start()):
                continue
            word = (line := line.partition("#")[0].strip()).lower()
            if re.match(r"end\s*gamedef", word):
                break
            if word in ("limit", "nolimit", "no-limit", "no limit"):
                self.limit = word == "limit"
            elif word and word != "gamedef":
                self._read(line, number)

    def _read(self, line: str, number: int) -> None:
        place = f"{self.label}, line {number}"
        key = next((key for key in _KEYS if line.lower().startswith(key.lower())), None)
        if key is None:  # the dealer would skip it, and silently play another game
            typed = re.split(r"[\s=]", line)[0]
            hint = did_you_mean(typed, [*_KEYS, "limit", "nolimit"])
            raise GameError(f"{place}: unknown key {quoted(typed)}{hint}")
        words = re.sub(r"[=,]", " ", line[len(key) :].removeprefix("s")).split()
        if not words or not all(re.fullmatch(r"-?[0-9]{1,12}", word) for word in words):
            raise GameError(f"{place}: {key} needs whole numbers, unlike {quoted(line)}")
        self.numbers[key], self.lines[key] = list(map(int, words)), number

    def place(self, key: str) -> str:
        line = f", line {self.lines[key]}" if key in self.lines else ""
        return f"{self.label}{line}: {key}"

    def one(self, key: str, most: int) -> int:
        if not 1 <= (value := self.many(key, 1)[0]) <= most:
            raise GameError(f"{self.place(key)}: must be from 1 to {most}, not {value}")
        return value

    def many(self, key: str, count: int, default: int | None = None) -> list[int]:
        values = self.numbers.get(key, []) + ([] if default is None else [default] * count)
        if len(values) < count:
            cause = f"needs {count} numbers" if values else "is missing"
            raise GameError(f"{self.place(key)}: {cause}")
        return values[:count]


def read(source: Source) -> Game:
    """A no-limit game allows every legal amount, unless the parameters give bets and raises."""
    path, label, overrides = source.path, source.label, source.parameters
    file = _File(read_text(path, MOST_TEXT_BYTES, GameError), label)
    if (players := file.many("numPlayers", 1)[0]) != 2:
        raise GameError(
            f"{file.place('numPlayers')}: egt solves games of two players, not {players}"
        )
    overridden = {key_name(key) for key in overrides}
    if file.limit and overridden & {"bets", "raises"}:
        raise GameError(f"{label}: is a limit game, so it has no bet sizes to choose")
    count = file.one("numRounds", 4)
    columns = {
        "board_cards": file.many("numBoardCards", count, 0),
        "first_player": [position - 1 for position in file.many("firstPlayer", count, 1)],
        "max_raises": [min(n, _MOST_RAISES) for n in file.many("maxRaises", count, _MOST_RAISES)],
    }
    if not set(columns["first_player"]) <= {0, 1}:
        raise GameError(f"{file.place('firstPlayer')}: must be 1 or 2")
    keys: dict[str, Any] = {
        "ranks": RANKS[-file.one("numRanks", len(RANKS)) :],  # a small deck is the top of the pack
        "suits": SUITS[-file.one("numSuits", len(SUITS)) :],
        "hole_cards": file.many("numHoleCards", 1)[0],
        "blinds": file.many("blind", 2, 0),
    }
    if "stack" in file.numbers or not file.limit:
        keys["stack"] = file.many("stack", 2, MOST_CHIPS)
    if file.limit:
        columns["bet"] = file.many("raiseSize", count)
    else:
        keys["bets"] = "any"
    keys["rounds"] = [{key: values[r] for key, values in columns.items()} for r in range(count)]

    def locate(key: str, index: int | None) -> str:
        theirs = {ours: name for name, ours in _KEYS.items()} | {"ante": "blind"}
        place = file.place(key if key in overridden else theirs.get(key, key))
        return place + ("" if index is None else f" in round {index + 1}")

    return poker_game(read_definition(with_overrides(keys, overrides), path.stem, locate, Path()))
