"""The keys of a poker definition, and their values as text and whole numbers."""

import contextlib
import re
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from egt.poker.rules.unknown_keys import nearest_key, unsupported
from egt.support.errors import EgtWarning, GameError, quoted

BETTING_KEYS = ("bet", "bets", "raises", "max_raises", "first_player")
GAME_KEYS = (
    *("name", "ranks", "suits", "hole_cards", "ranking", "ante", "blinds", "stack", "pot"),
    *("board", "ranges", "rounds", "buckets", "samples", "seed", *BETTING_KEYS),
)
ROUND_KEYS = ("board_cards", *BETTING_KEYS)
MOST_CHIPS = 2**31 - 1
# 1,500 and 1.000, but not 100,200, which is plainly a pair.
_THOUSANDS = re.compile(r"[1-9][0-9]?,[0-9]{3}|[1-9][0-9]{0,2}(,0[0-9]{2}|\.000)")

# Names a key's place for a message, given the key and the index of its round, if it is in one.
Locator = Callable[[str, int | None], str]


class KeyTable:
    """The keys of the definition or of one round. Its errors name their place."""

    def __init__(
        self, keys: Any, known: tuple[str, ...], locate: Locator, index: int | None = None
    ) -> None:
        self.locate, self._index = locate, index
        self.keys: dict[str, Any] = {}
        for typed, value in keys.items():
            key = key_name(typed)
            if key in self.keys:
                raise self.error(key, "is given twice")
            if key not in known:
                key = key if key.isprintable() and len(key) < 80 else quoted(key)
                if refusal := unsupported(key):
                    raise self.error(key, refusal)
                hint = nearest_key(key, known)
                if key in GAME_KEYS:
                    hint = "; it belongs above the first [[rounds]]"
                elif key in ROUND_KEYS:
                    hint = "; it belongs under a [[rounds]]"
                raise self.error(key, f"unknown key{hint}")
            self.keys[key] = value.tolist() if hasattr(value, "tolist") else value

    def error(self, key: str, cause: str) -> GameError:
        return GameError(f"{self.locate(key, self._index)}: {cause}")

    def warn(self, key: str, doubt: str) -> None:
        warnings.warn(f"{self.locate(key, self._index)}: {doubt}", EgtWarning, stacklevel=2)

    @contextlib.contextmanager
    def reading(self, key: str, part: str = "") -> Iterator[None]:
        try:
            yield
        except GameError as cause:
            raise self.error(key, f"{part}{cause}") from None

    def text(self, key: str, default: str) -> str:
        value = self.keys.get(key, default)
        if isinstance(value, list | tuple) and all(isinstance(item, str) for item in value):
            value = " ".join(value)
        if not isinstance(value, str):
            raise self.error(key, f"must be text in quotes, not {quoted(value)}")
        return value

    def whole(self, key: str, default: Any, least: int, most: int = MOST_CHIPS) -> Any:
        if key not in self.keys:
            return default
        number = self._whole(key, self.keys[key], least, most)
        self._warn_of_thousands(key, [number])
        return number

    def wholes(self, key: str, least: int) -> list[int]:
        """A list of whole numbers, which may be one number, or text with commas."""
        value = self.keys[key]
        values = re.split(r"[\s,/x]+", value.strip(" ,")) if isinstance(value, str) else value
        values = values if isinstance(values, list | tuple) else [values]
        return [self._whole(key, item, least) for item in values]

    def pair(self, key: str, least: int, allow_one: bool) -> tuple[int, int] | None:
        """A whole number for each player."""
        if key not in self.keys:
            return None
        values = self.wholes(key, least)
        if len(values) != 2 and not (allow_one and len(values) == 1):
            raise self.error(key, f"needs a number for each of two players, not {quoted(values)}")
        self._warn_of_thousands(key, values)
        return values[0], values[-1]

    def _warn_of_thousands(self, key: str, read: list[int]) -> None:
        if isinstance(typed := self.keys[key], str) and _THOUSANDS.fullmatch(typed.strip()):
            numbers, joined = " and ".join(map(str, read)), re.sub("[,.]", "", typed.strip())
            self.warn(key, f"{quoted(typed)} is read as {numbers}; write {joined} if that is meant")

    def _whole(self, key: str, value: Any, least: int, most: int = MOST_CHIPS) -> int:
        if isinstance(value, str) and re.fullmatch(r"\s*-?\d{1,18}(\.0*)?\s*", value):
            value = int(value.split(".")[0])
        if isinstance(value, bool) or not hasattr(value, "__float__") or value % 1:
            raise self.error(key, f"must be a whole number, not {quoted(value)}")
        if not least <= value <= most:
            bound = f"at least {least}" if value < least else f"at most {most}"
            raise self.error(key, f"must be {bound}, not {quoted(value)}")
        return int(value)


def key_name(typed: str) -> str:
    return typed.strip().lower().replace("-", "_")
