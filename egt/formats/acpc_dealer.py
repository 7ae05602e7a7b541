"""How ACPC's dealer reads a .game file. It is stricter than egt, and never says what it skips."""

import re
from collections.abc import Mapping, Sequence

from egt.poker.rules.key_table import MOST_CHIPS

_NUMBER = re.compile(r"[\s=]*([-+]?[0-9]{1,18})", re.ASCII)
_DEFAULTS = {"stack": [MOST_CHIPS] * 2, "firstPlayer": [1] * 4, "maxRaises": [255] * 4}
_CHIPS = ("stack", "blind", "raiseSize")  # every other number is kept in a byte
OVERLAID = ("firstPlayer", "maxRaises")  # a short list leaves the later rounds as they were


def dealers_reading(text: str, keys: Sequence[str]) -> tuple[bool, Mapping[str, list[int]]]:
    """Whether the betting is limit, and the numbers that the dealer has for each key."""
    limit, found = True, dict(_DEFAULTS)
    for line in text.lower().split("\n"):
        if line.startswith("end gamedef"):
            break
        if line.startswith(("limit", "nolimit")):
            limit = line.startswith("limit")
        elif key := next((key for key in keys if line.startswith(key.lower())), None):
            numbers: list[int] = []
            at = len(key)
            while len(numbers) < 4 and (match := _NUMBER.match(line, at)):
                numbers.append(int(match[1]) if key in _CHIPS else int(match[1]) % 256)
                at = match.end()
            found[key] = numbers + (found[key][len(numbers) :] if key in OVERLAID else [])
    return limit, found
