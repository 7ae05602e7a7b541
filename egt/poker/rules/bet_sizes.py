"""No-limit bet sizes, as players write them."""

import re
import warnings
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from egt.support.errors import EgtWarning, GameError, quoted

_NUMBER = r"(\d{1,12}(?:\.\d{1,12})?|\.\d{1,12})"
_WORDS = {"a": "allin", "allin": "allin", "all-in": "allin", "all_in": "allin", "any": "any"}
_SPLIT_NUMBER = re.compile(r"(?<![\w.])(?<![0-9],)([0-9]{1,3}),([0-9]{1,3})([%cx])")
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
    items = [item for item in re.split(r"[\s,;]+", tidy) if item not in ("", "none")]
    doubt = next(filter(None, map(_one_number, _SPLIT_NUMBER.finditer(tidy))), None)
    try:
        sizes = tuple(_parse_size(item) for item in items)
    except GameError as cause:
        raise GameError(f"{cause}; {doubt}" if doubt else str(cause)) from None
    if doubt:
        warnings.warn(doubt, EgtWarning, stacklevel=2)
    return sizes


def _one_number(match: re.Match[str]) -> str | None:
    """What to say if two sizes look like one number with a comma in it, unlike 50,75%."""
    whole, rest, unit = match.groups()
    if unit == "c":
        meant = whole + rest if len(rest) == 3 else None
    elif int(whole) < 10 and len(rest) < 3:
        meant = f"{whole}.{rest}"
    else:  # lists ascend, by more than 66,67% does
        meant = f"{whole}.{rest}" if unit == "%" and int(rest) <= int(whole) + 1 else None
    return meant and f"{quoted(match[0])} is read as two sizes; {meant}{unit} may be meant"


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
