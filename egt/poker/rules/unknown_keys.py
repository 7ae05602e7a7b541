"""What to say of a key that a poker file may not have."""

import difflib
import re
from collections.abc import Sequence

from egt.support.errors import did_you_mean

# By a pattern for one word of the key. Such a key is no misspelling, however near it is to another.
_UNSUPPORTED = {
    "rake[ds]?|rakeback|fees?|commission": "rake is not supported, as the game must be zero-sum",
    "icm|payouts?|prizes?|bount(y|ies)|tournament": "tournament payouts are not supported",
    "(n|num)?(players|seats)|opponents|multiway|player ?(3|count)|table size": (
        "a choice of players is not supported, as egt solves games of two players"
    ),
    "straddles?|bring ?in": "forced bets other than antes and blinds are not supported",
    "jokers?|wilds?|wildcards?": "wild cards are not supported",
    "(n|num)?decks": "more than one deck is not supported",
    "draws?|discards?|up ?cards|stud": "draws and face-up hole cards are not supported",
    "low|lowball|hi ?lo|split": "low hands and split-pot games are not supported",
    "omaha|plo": "Omaha is not supported",
    "boards|runouts|run it twice": "more than one board is not supported",
    "pot ?limit": "pot-limit betting is not supported, but bets can list sizes up to 100%",
    "min(imum)? ?(bet|raise)": "the key for the least bet or raise is min_bet",
}
_LEAST_LIKENESS = 0.7


def unsupported(key: str) -> str | None:
    """Why there is no such key, if it asks for something that egt lacks."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[-_.]", " ", key).lower()
    if words.startswith("first"):  # first_players is a misspelling
        return None
    for pattern, refusal in _UNSUPPORTED.items():
        if re.search(rf"\b({pattern})\b", words):
            return f"{refusal}; leave the key out"
    return None


def nearest_key(key: str, known: Sequence[str]) -> str:
    """A clause that suggests the key that was misspelt, or else lists them all."""
    typed = key.lower()[:200]
    near = (k for k in known if difflib.get_close_matches(typed, [k.lower()], 1, _LEAST_LIKENESS))
    return did_you_mean(key, near) or f"; the keys are {', '.join(known)}"
