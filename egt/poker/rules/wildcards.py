"""A lock's betting, in which * stands for any betting, and r for a bet or raise of any amount."""

import re
from collections.abc import Iterable

from egt.poker.rules.betting import tidied
from egt.support.errors import GameError, quoted


def histories_like(typed: str, histories: Iterable[str]) -> list[str] | None:
    """Those that fit. It gives None if the text names one line outright, or has no wildcard."""
    text, histories = tidied(typed), dict.fromkeys(histories)
    if text in histories or not re.search(r"\*|r(?![0-9.])", text):
        return None
    first, *others = (re.sub(r"r[0-9.]*|.", _pattern, part) for part in text.split("*"))
    # Each part but the last takes its first fit, so that no pattern can take long.
    middle, last = (f"(?>.*?{part})" for part in others[:-1]), (f".*{p}" for p in others[-1:])
    fits = re.compile("".join([first, *middle, *last, "/?"])).fullmatch
    if found := list(filter(fits, histories)):
        return found
    if "*" not in text and not any(re.search("r[0-9]", history) for history in histories):
        return None  # r is a limit bet, and the line's own error says more
    raise GameError(f"nobody acts after any betting like {quoted(typed)}")


def _pattern(match: re.Match[str]) -> str:
    if match[0] == "r":
        return "r[0-9.]*+"
    return re.escape(match[0]) + "(?![0-9.])" * match[0].startswith("r")
