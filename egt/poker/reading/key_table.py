"""The keys of a poker definition, and their values as text and whole numbers."""

import contextlib
import difflib
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from egt.poker.rules.definition import MOST_CHIPS, OWN_CARD_KEYS
from egt.support.errors import EgtError, EgtWarning, GameError, TooLargeError, did_you_mean, quoted
from egt.support.parsing import as_decimal, parse_switch

NO_LIMIT_KEYS = ("raises", "allin_threshold", "add_allin")
BETTING_KEYS = ("bet", "bets", *NO_LIMIT_KEYS, "donk", "max_raises", "first_player")
AMOUNT_KEYS = ("ante", "blinds", "stack", "pot", "bet", "min_bet")
GAME_KEYS = (
    *("name", "ranks", "suits", "hole_cards", "ranking", "ante", "blinds", "stack", "pot"),
    *("board", "ranges", "rounds", "buckets", "samples", "seed", "chip", "limp", "add", "remove"),
    *(
        "min_bet",
        "pot_limit",
        "open_fold",
        "board_classes",
        "likeness",
        "rake",
        "rake_cap",
        "prizes",
        "other_stacks",
        "use_hole",
        "low",
    ),
    *BETTING_KEYS,
)
ROUND_KEYS = ("board_cards", *OWN_CARD_KEYS, *BETTING_KEYS)

# Names a key's place for a message, given the key and the index of its round, if it is in one.
Locator = Callable[[str, int | None], str]

# By a pattern for one word of the key. Such a key is no misspelling, however near it is to another.
_UNSUPPORTED = {
    "rakeback|bount(y|ies)": "rakeback and bounties are not supported",
    "(n|num)?(players|seats)|opponents|multiway|player ?(3|count)|table size": (
        "a choice of players is not supported, as egt solves games of two players"
    ),
    "straddles?|bring ?in": "forced bets other than antes and blinds are not supported",
    "jokers?|wilds?|wildcards?": "wild cards are not supported",
    "(n|num)?decks": "more than one deck is not supported",
    "boards|runouts|run it twice": "more than one board is not supported",
}
_OTHER_NAMES = {
    "min(imum)? ?(bet|raise)": "the key for the least bet or raise is min_bet",
    "discards?|stud": "the keys of a round for that are draw, up_cards and down_cards",
    "lowball|hi ?lo|split": "the keys for low hands are ranking and low",
    "omaha|plo": "Omaha is hole_cards = 4 and use_hole = 2",
    "fees?|commission": "the keys for a fee are rake and rake_cap",
    "icm|payouts?|tournament": "the keys for a tournament are prizes and other_stacks",
}
_LEAST_LIKENESS = 0.7


class KeyTable:
    """The keys of the definition or of one round. Its errors name their place."""

    def __init__(
        self, keys: Any, known: tuple[str, ...], locate: Locator, index: int | None = None
    ) -> None:
        self.locate, self._index = locate, index
        self.chip = Decimal(1)  # the whole numbers of AMOUNT_KEYS count these
        self.keys: dict[str, Any] = {}
        for typed, value in keys.items():
            key = key_name(typed)
            if key in self.keys:
                raise self.error(key, "is given twice")
            if key not in known:
                key = key if key.isprintable() and len(key) < 80 else quoted(key)
                if key not in (*GAME_KEYS, *ROUND_KEYS) and (refusal := unsupported(key)):
                    raise self.error(key, refusal)
                hint = nearest_key(key, known)
                if key in GAME_KEYS:
                    hint = "; it belongs above the first [[rounds]]"
                elif key in ROUND_KEYS:
                    hint = "; it belongs under a [[rounds]]"
                raise self.error(key, f"unknown key{hint}")
            if key in (*AMOUNT_KEYS, "rake_cap") and isinstance(value, str):
                value = self._without_commas(key, value.strip())
            self.keys[key] = (
                value.tolist() if hasattr(value, "tolist") and key != "ranking" else value
            )

    def _without_commas(self, key: str, typed: str) -> str:
        """In an amount, a comma may mark decimals or thousands, or separate the two players'."""
        if re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{3}){2,}", typed):
            return typed.replace(",", "")
        if not (match := re.fullmatch(r"([0-9]+),([0-9]+)", typed)):
            return typed
        before, after = match.groups()
        thousands = len(after) == 3 and len(before) <= 3 and before[0] != "0"
        is_pair = key in ("stack", "blinds") and (after == "0" or after[0] != "0")
        if is_pair and (key == "blinds" or min(len(before), len(after)) >= 3 or len(after) > 3):
            return typed
        if not (is_pair or thousands):
            return f"{before}.{after}"
        one = before + after if thousands else f"{before}.{after}"
        if is_pair:
            other = f"{before}/{after} for {before} and {after}, one for each player"
        else:
            other = f"{Decimal(f'{before}.{after}').normalize():f} if it marks decimals"
        raise self.error(
            key, f"{quoted(typed)} is ambiguous: write {one} for that amount, or {other}"
        )

    def error(self, key: str, cause: str) -> GameError:
        return GameError(f"{self.locate(key, self._index)}: {cause}")

    def warn(self, key: str, remark: str) -> None:
        warnings.warn(f"{self.locate(key, self._index)}: {remark}", EgtWarning, stacklevel=2)

    @contextlib.contextmanager
    def reading(self, key: str, part: str = "") -> Iterator[None]:
        try:
            yield
        except EgtError as cause:
            kind = TooLargeError if isinstance(cause, TooLargeError) else GameError
            raise kind(str(self.error(key, f"{part}{cause}"))) from cause.__cause__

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
        return self._whole(key, self.keys[key], least, most)

    def wholes(self, key: str, least: int) -> list[int]:
        """A list of whole numbers, which may be one number, or text with commas."""
        return [self._whole(key, item, least) for item in self.items(key)]

    def amounts(self, key: str) -> tuple[Decimal, ...]:
        """Numbers from 0 up, which need not be whole chips."""
        typed = self.keys.get(key)
        if isinstance(typed, str) and (
            mark := re.search(r"(?<![\d.])[1-9]\d{0,2},000\b|\b0,\d", typed)
        ):
            raise self.error(
                key, f"the comma in {quoted(mark[0])} is ambiguous: write 1000, or 0.5"
            )
        numbers = [as_decimal(item) for item in self.items(key)]
        if not all(number is not None and 0 <= number < 10**15 for number in numbers):
            raise self.error(key, f"must be numbers from 0 up, not {quoted(typed)}")
        return tuple(number + 0 for number in numbers if number is not None)

    def items(self, key: str) -> Sequence[Any]:
        value = self.keys.get(key, [])
        values = re.split(r"[\s,/x]+", value.strip(" ,")) if isinstance(value, str) else value
        return values if isinstance(values, list | tuple) else [values]

    def switch(self, key: str, default: bool) -> bool:
        if (truth := parse_switch(self.keys.get(key, default))) is None:
            raise self.error(key, f"must be true or false, not {quoted(self.keys[key])}")
        return truth

    def pair(self, key: str, least: int, allow_one: bool) -> tuple[int, int] | None:
        """A whole number for each player."""
        if key not in self.keys:
            return None
        values = self.wholes(key, least)
        if len(values) != 2 and not (allow_one and len(values) == 1):
            raise self.error(key, f"needs a number for each of two players, not {quoted(values)}")
        return values[0], values[-1]

    def _whole(self, key: str, value: Any, least: int, most: int = MOST_CHIPS) -> int:
        number, unit = as_decimal(value), self.chip if key in AMOUNT_KEYS else Decimal(1)
        if number and isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}\.\d\d0", value):
            readings = f"{value.replace('.', '')} or {number.normalize():f}"
            raise self.error(key, f"{quoted(value)} is ambiguous: write {readings}")
        if number is None or (key not in AMOUNT_KEYS and number != number.to_integral_value()):
            kind = "number" if key in AMOUNT_KEYS else "whole number"
            raise self.error(key, f"must be a {kind}, not {quoted(value)}")
        shown = quoted(int(number)) if isinstance(value, str) and number % 1 == 0 else quoted(value)
        if not least * unit <= number <= most * unit:
            bound = (
                f"at least {least * unit}" if number < least * unit else f"at most {most * unit}"
            )
            raise self.error(key, f"must be {bound}, not {shown}")
        if number % unit:
            raise self.error(
                key, f"{shown} is not a whole number of chips of {unit}; give a smaller chip"
            )
        return int(number / unit)


def key_name(typed: str) -> str:
    return typed.strip().lower().replace("-", "_")


def unsupported(key: str) -> str | None:
    """Why there is no such key, if it asks for something that egt lacks."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[-_.]", " ", key).lower()
    if words.startswith("first"):  # first_players is a misspelling
        return None
    for pattern, refusal in _UNSUPPORTED.items():
        if re.search(rf"\b({pattern})\b", words):
            return f"{refusal}; leave the key out"
    return next(
        (hint for like, hint in _OTHER_NAMES.items() if re.search(rf"\b({like})\b", words)), None
    )


def nearest_key(key: str, known: Sequence[str]) -> str:
    """A clause that suggests the key that was misspelt, or else lists them all."""
    typed = key.lower()[:200]
    near = (k for k in known if difflib.get_close_matches(typed, [k.lower()], 1, _LEAST_LIKENESS))
    return did_you_mean(key, near) or f"; the keys are {', '.join(known)}"
