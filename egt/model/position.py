"""One decision of a strategy, as data."""

import abc
import math
from collections.abc import Iterable
from typing import Any

from egt.support.errors import StrategyError, quoted
from egt.support.frames import data_frame
from egt.support.quantities import require_player

_BY_ACTION = {"probabilities": "probability", "values": "value"}


def known(number: float) -> float | None:
    return number if math.isfinite(number) else None


class Position(abc.ABC):
    """A decision, with the ranges that come to it. Get one from `Strategy.at`.

    It has `line`, `player`, `actions`, `pot`, `reach`, `abstract` and `hands`.
    What is not known is None.
    """

    line: str
    player: int
    actions: list[str]
    pot: float | None = None
    abstract = False  # whether the values are those of whole buckets, over all their boards

    @property
    @abc.abstractmethod
    def reach(self) -> float | None:
        """The probability that play comes here. In poker it is given the board's cards."""

    @property
    @abc.abstractmethod
    def hands(self) -> list[dict[str, Any]]:
        """For each hand of the player to act: hand, weight, equity, probabilities and values."""

    def range(self, player: int | None = None) -> str:
        """A player's range here, as text that reads back exactly; by default the acting one's."""
        raise StrategyError(f"{quoted(self.line)} has no range, since the game is not poker")

    def game(self, **keys: Any) -> Any:
        """At a round's start, the spot from there on. `keys` replace those of its definition."""
        raise StrategyError(f"no spot starts at {quoted(self.line)}, since the game is not poker")

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with a row for each hand, and columns like probability_c, value_c."""
        plain = ["hand", "weight", "equity"]
        pairs = [(key, action) for key in _BY_ACTION for action in self.actions]
        rows = [[*map(hand.get, plain), *(hand[key][a] for key, a in pairs)] for hand in self.hands]
        columns = [*plain, *(f"{_BY_ACTION[key]}_{action}" for key, action in pairs)]
        return data_frame(rows, columns).astype(dict.fromkeys(columns[1:], float))

    def as_json(self) -> dict[str, Any]:
        keys = "line", "player", "actions", "pot", "reach", "abstract", "hands"
        return {key: getattr(self, key) for key in keys}

    def __repr__(self) -> str:
        return f"<egt.Position {self.line!r}: player {self.player} to act>"

    def _hand(
        self, name: str, weight: float, equity: float, *by_action: Iterable[float]
    ) -> dict[str, Any]:
        """An entry of `hands`, from numbers that are NaN where unknown."""
        entry: dict[str, Any] = {"hand": name, "weight": known(weight), "equity": known(equity)}
        for key, numbers in zip(_BY_ACTION, by_action, strict=True):
            entry[key] = dict(zip(self.actions, map(known, numbers), strict=True))
        return entry


def checked_player(player: Any) -> int | None:
    return None if player is None else require_player(player)
