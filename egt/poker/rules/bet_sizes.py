"""No-limit bet sizes, as players write them."""

import itertools
import math
import re
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from egt.support.errors import GameError, quoted

_NUMBER = r"(\d{1,12}(?:\.\d{1,12})?|\.\d{1,12})"
_WORDS = {"a": "allin", "allin": "allin", "all-in": "allin", "all_in": "allin", "any": "any"}
_DIGITS_AND_COMMAS = re.compile(r"(?<![\w.])([0-9]{1,12}(?:,[0-9]{1,12})++)(?![.e])([%cx]?)")
_THIRDS = (33, 66, 67)
_FORMS = "50% (of the pot), 20c (chips), 3x, e or 2e (geometric), allin, or any"


class BetSize(NamedTuple):
    text: str
    unit: str  # "%", "c", "x", "e", "allin" or "any"
    amount: Fraction = Fraction(0)  # for "e", the number of rounds; 0 for all that remain
    cap: Fraction | None = None  # for "e", the largest share of the pot

    def increment(
        self, pot: int, bet: int, behind: int, rounds_left: int, chip: Decimal
    ) -> Fraction:
        """The chips put in on top of a call, before they are rounded.

        `pot` and the effective `behind` are after calling.
        """
        if self.unit == "%":
            chips = self.amount * pot / 100
        elif self.unit == "c":
            chips = self.amount / Fraction(chip)
        elif self.unit == "x":
            chips = (self.amount - 1) * bet
        else:  # the share of the pot that, bet and called in every round, ends all-in
            rounds = int(self.amount) or rounds_left
            share = ((1 + 2 * behind / max(pot, 1)) ** (1 / rounds) - 1) / 2
            chips = Fraction(round(share * max(pot, 1), 6))
            if self.cap is not None:
                chips = min(chips, self.cap * pot)
        return chips


def parse_sizes(text: str) -> tuple[BetSize, ...]:
    """A list of sizes, separated by commas or spaces."""
    tidy = re.sub(r" (?=[%cx](?![a-z]))", "", " ".join(text.lower().split()))
    tidy = tidy.replace("all in", "allin")
    for match in _DIGITS_AND_COMMAS.finditer(tidy):
        _require_a_list(match[1].split(","), match[2])
    return tuple(
        _parse_size(item) for item in re.split(r"[\s,;]+", tidy) if item not in ("", "none")
    )


def _require_a_list(numbers: list[str], unit: str) -> None:
    """Refuse what may be one number with a comma in it, such as 33,3% or 1,000c.

    Percentages are a list if they ascend from a usual size, as 50,72% do, or if both are usual.
    """
    for before, after in itertools.pairwise(numbers):
        first, second = int(before), int(after)
        is_usual = [n >= 10 and (n % 5 == 0 or n in _THIRDS) for n in (first, second)]
        ascends = 10 <= first < second - 1 and (is_usual[0] or len(numbers) > 2 or len(after) > 2)
        is_list = ascends or (all(is_usual) and abs(first - second) > 1)
        if not (is_list if unit in ("", "%") else unit == "x" and is_usual[0] and first >= 25):
            one, typed = before + (after if len(after) == 3 else f".{after}"), f"{before},{after}"
            unit_of_each = unit or "%"
            raise GameError(
                f"{quoted(typed + unit)} is ambiguous: write {one}{unit_of_each} for one size, or "
                f"{before}{unit_of_each},{after}{unit_of_each} for two"
            )


def _parse_size(item: str) -> BetSize:
    item = "100%" if item == "pot" else item
    if item in _WORDS:
        return BetSize(_WORDS[item], _WORDS[item])
    if match := re.fullmatch(rf"([1-9]?)e(?:{_NUMBER}%)?", item):
        cap = Fraction(match[2]) / 100 if match[2] else None
        return BetSize(item, "e", Fraction(match[1] or 0), cap)
    if not (match := re.fullmatch(rf"{_NUMBER}([%cx]?)", item)):
        raise GameError(f"cannot read the size {quoted(item)}; sizes are positive, like {_FORMS}")
    amount, unit = Fraction(match[1]), match[2] or "%"
    if not match[2] and 0 < amount < 10:
        raise GameError(f"the size {quoted(item)} is ambiguous; give its unit, like {_FORMS}")
    if amount <= (unit == "x"):
        raise GameError(f"the size {quoted(item)} must be more than {'1x' if unit == 'x' else 0}")
    return BetSize(match[1] + unit, unit, amount)


def percent_of(chips: int, stack: int) -> str:
    """A percentage of the stack that falls on so many chips, and is at least a little above 0."""
    digits = len(str(stack // 100))  # so that one step is less than a chip
    steps = max(math.ceil(Fraction(100 * 10**digits * chips, stack)), 1)
    return f"{Decimal(steps).scaleb(-digits).normalize():f}%"
