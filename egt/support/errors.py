"""The errors and warnings that bad input gives."""

import difflib
from collections.abc import Iterable, Sequence

from egt.support.terminal import inert


class EgtError(Exception):
    """Bad input. The message names the place and the cause."""

    def __str__(self) -> str:
        # A traceback shows it too. KeyError, a base of one subclass, would put it in quotes.
        return inert(Exception.__str__(self))


class GameError(EgtError):
    """A game that cannot be read, or is not one that egt solves."""


class TooLargeError(GameError):
    """A game past a stated limit, or too large for the free memory."""


class StrategyError(EgtError):
    """A strategy that cannot be read, or does not fit the game."""


class UnknownInfosetError(StrategyError, KeyError):
    """A key that names no infoset of the game, or no row of the strategy."""


class SharedKeyError(UnknownInfosetError):
    """A key that both players have, with nothing to say whose is meant."""


class EgtWarning(UserWarning):
    """A remark that leaves the result sound, such as that an option has no effect."""

    def __str__(self) -> str:
        return inert(super().__str__())


def quoted(text: object, most: int = 80) -> str:
    """A user's text, fit to stand in a message."""
    try:
        shown = repr(text)
    except (RecursionError, ValueError):  # nested too deeply, or too many digits
        shown = f"<a huge {type(text).__name__}>"
    return shown if len(shown) <= most else shown[: most - 4] + "..." + shown[-1]


def listed(choices: Sequence[str], most: int = 12) -> str:
    """The first few choices, with commas."""
    return ", ".join([*choices[:most], "..."] if len(choices) > most else choices)


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A clause that suggests the nearest choice, or nothing."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.lower()[:200], by_lower_case, n=1, cutoff=0.5)
    return f"; did you mean {quoted(by_lower_case[nearest[0]])}?" if nearest else ""
