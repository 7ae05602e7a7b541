"""The Annual Computer Poker Competition's .game files."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from egt.formats.source import GameFile
from egt.model.game import Game
from egt.poker.cards.deck import RANKS, SUITS
from egt.poker.game import defined_game
from egt.poker.reading.key_table import MOST_CHIPS, key_name, nearest_key, unsupported
from egt.poker.reading.overrides import read_with_overrides
from egt.poker.reading.reader import MOST_TEXT_BYTES
from egt.poker.rules.history import MOST_RAISES
from egt.support.errors import GameError, quoted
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
_COMMENT = re.compile(r"#|//|/\*|^\s*;")
_BETTING = re.compile(r"(no[- ]?)?limit")
_NUMBERS = re.compile(r"[sS]?((?:[\s=,]*+[-+]?[0-9]{1,12}(?![^\s=,;(]))++)[\s,;]*(.*)")
_PLAIN = re.compile(r"[\s=]*+(?:[0-9]{1,12}(?:\s++|$))++")
_LITEEFG = re.compile(r"(?m)^[ \t]*node[ \t]+\S+[ \t]+(chance|player|leaf)\b")

_DEALERS_NUMBER = re.compile(r"[\s=]*([-+]?[0-9]{1,18})", re.ASCII)
_DEFAULTS = {"stack": [MOST_CHIPS] * 2, "firstPlayer": [1] * 4, "maxRaises": [255] * 4}
_CHIPS = ("stack", "blind", "raiseSize")  # every other number is kept in a byte
OVERLAID = ("firstPlayer", "maxRaises")  # a short list leaves the later rounds as they were


class _File:
    def __init__(self, text: str, label: str) -> None:
        self.label, self.limit, self._text = label, True, text
        self.numbers: dict[str, list[int]] = {}
        self.lines: dict[str, int] = {}
        self._used: dict[str, list[int]] = {}
        lines = [_COMMENT.split(line, 1)[0].rstrip() for line in text.split("\n")]
        start = next((n for n, line in enumerate(lines) if _opens(line)), 0)
        if not start and _LITEEFG.search(text):
            raise GameError(
                f"{label}: is not an ACPC file: it lists nodes, as LiteEFG's .game files do, and "
                "egt does not read those. Load the game as openspiel:NAME, or from an .efg file"
            )
        for index, line in enumerate(lines):
            if index < start:
                self._read_preamble(line, index + 1)
            elif re.match(r"(?i)\s*end\s*gamedef", line):
                break
            elif line and not _opens(line):
                self._read(line.strip(), index + 1)

    def _read_preamble(self, line: str, number: int) -> None:
        """The dealer reads keys above GAMEDEF too. Any other line there is a title."""
        key = _key_of(line)
        if line.lower() in ("limit", "nolimit") or (key and _PLAIN.fullmatch(line, len(key))):
            self._read(line, number)

    def _read(self, line: str, number: int) -> None:
        place = f"{self.label}, line {number}"
        if betting := _BETTING.match(line.lower()):
            if line[betting.end() :].lstrip().startswith(("=", ":")):
                raise GameError(f"{place}: write limit or nolimit alone, not {quoted(line)}")
            self.limit, self.lines["limit"] = not betting[1], number
        elif key := _key_of(line):
            match = _NUMBERS.fullmatch(line, len(key))
            if not match or re.match(r"[-+.]?\d", match[2]):
                raise GameError(f"{place}: {key} needs whole numbers, unlike {quoted(line)}")
            self.numbers[key] = list(map(int, re.findall(r"-?[0-9]+", match[1])))
            self.lines[key] = number
        else:  # the dealer would skip it, and silently play another game
            raise GameError(f"{place}: {_unknown(line)}")

    def require_dealers_game(self) -> None:
        """A file that the dealer would accept as another game has two readings."""
        limit, theirs = dealers_reading(self._text, list(_KEYS))
        if any(len(theirs.get(key, [])) < len(ours) for key, ours in self._used.items()):
            return  # the dealer refuses it, so it can only mean what it says
        if limit != self.limit:
            kinds = ("nolimit", "limit")
            raise self._two_readings("limit", kinds[self.limit], kinds[limit])
        for key, ours in self._used.items():
            found = theirs[key][: len(ours)]
            if key == "maxRaises":
                ours, found = ([min(n, MOST_RAISES) for n in side] for side in (ours, found))
            if found != ours:
                raise self._two_readings(key, *(f"{key} = {_spaced(n)}" for n in (ours, found)))

    def _two_readings(self, key: str, written: str, dealers: str) -> GameError:
        return GameError(
            f"{self.place(key)}: seems to say {quoted(written)}, but the ACPC dealer takes it as "
            f"{quoted(dealers)}; write one of those exactly, at the start of a line"
        )

    def place(self, key: str) -> str:
        line = f", line {self.lines[key]}" if key in self.lines else ""
        return f"{self.label}{line}: {key}"

    def one(self, key: str, most: int) -> int:
        if not 1 <= (value := self.many(key, 1)[0]) <= most:
            raise GameError(f"{self.place(key)}: must be from 1 to {most}, not {value}")
        return value

    def many(self, key: str, count: int, default: int | None = None) -> list[int]:
        """As at the dealer, the default also completes a short list of the `OVERLAID` keys."""
        values = self.numbers.get(key, [])
        if key == "stack" and len(values) == 1:
            values = values * count
        if default is not None and (not values or key in OVERLAID):
            values = values + [default] * count
        if len(values) < count:
            cause = f"needs {count} numbers, and has {len(values)}" if values else "is missing"
            raise GameError(f"{self.place(key)}: {cause}")
        self._used[key] = values[:count]
        return values[:count]


def _opens(line: str) -> bool:
    return line.lstrip().lower().startswith("gamedef")


def _key_of(line: str) -> str | None:
    return next((key for key in _KEYS if line.lower().startswith(key.lower())), None)


def _spaced(numbers: list[int]) -> str:
    return " ".join(map(str, numbers))


def _unknown(line: str) -> str:
    typed = re.split(r"[\s=]", line)[0]
    if typed.lower() in ("ante", "antes"):
        return f"unknown key {quoted(typed)}; the dealer takes antes as equal blinds"
    if typed.lower() != "players" and (refusal := unsupported(typed)):
        return f"{quoted(typed)}: {refusal}"
    return f"unknown key {quoted(typed)}{nearest_key(typed, [*_KEYS, 'limit', 'nolimit'])}"


def read(source: GameFile) -> Game:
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
        "max_raises": [min(n, MOST_RAISES) for n in file.many("maxRaises", count, MOST_RAISES)],
    }
    if not set(columns["first_player"]) <= {0, 1}:
        raise GameError(f"{file.place('firstPlayer')}: must be 1 or 2")
    keys: dict[str, Any] = {
        "ranks": RANKS[-file.one("numRanks", len(RANKS)) :],  # a small deck is the top of the pack
        "suits": SUITS[-file.one("numSuits", len(SUITS)) :],
        "hole_cards": file.many("numHoleCards", 1)[0],
        "blinds": file.many("blind", 2, 0),
        "chip": 1,  # the dealer has no smaller
    }
    stacks = file.many("stack", 2, MOST_CHIPS)
    if "stack" in file.numbers or not file.limit:
        keys["stack"] = stacks
    if file.limit:
        columns["bet"] = file.many("raiseSize", count)
    else:
        keys["bets"] = "any"
    keys["rounds"] = [{key: values[r] for key, values in columns.items()} for r in range(count)]

    def locate(key: str, index: int | None) -> str:
        theirs = {ours: name for name, ours in _KEYS.items()} | {"ante": "blind"}
        place = f"{label}: {key}" if key in overridden else file.place(theirs.get(key, key))
        return place + ("" if index is None else f" in round {index + 1}")

    definition = read_with_overrides(keys, overrides, path.stem, locate, Path())
    file.require_dealers_game()
    return defined_game(definition)


def dealers_reading(text: str, keys: Sequence[str]) -> tuple[bool, Mapping[str, list[int]]]:
    """Whether the dealer takes the betting for limit, and the numbers that it has for each key.

    It is stricter than egt, and never says what it skips.
    """
    limit, found = True, dict(_DEFAULTS)
    for line in text.lower().split("\n"):
        if line.startswith("end gamedef"):
            break
        if line.startswith(("limit", "nolimit")):
            limit = line.startswith("limit")
        elif key := next((key for key in keys if line.startswith(key.lower())), None):
            numbers: list[int] = []
            at = len(key)
            while len(numbers) < 4 and (match := _DEALERS_NUMBER.match(line, at)):
                numbers.append(int(match[1]) if key in _CHIPS else int(match[1]) % 256)
                at = match.end()
            found[key] = numbers + (found[key][len(numbers) :] if key in OVERLAID else [])
    return limit, found
