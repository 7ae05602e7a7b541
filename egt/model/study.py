"""A strategy as people study it. A Study returns text and Positions, and prints nothing."""

import abc
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from egt.support.errors import StrategyError, quoted
from egt.support.parsing import require_player
from egt.support.wording import Units, data_frame, in_payoff

_BY_ACTION = {"probabilities": "probability", "values": "value"}

Grouping = Literal["hand", "class", "category"]

MOST_OVERVIEW_ROWS = 960  # all of Leduc
OPENING_LINES = 15  # what a screen of 24 has left beside a solve's result and the commands
MORE = "That is only the start. For the rest of a saved strategy: egt show FILE --line "
NOT_POKER = "only poker has categories of hand"
RARELY = (
    "Play hardly ever comes here, so the solve paid little heed to it. Do not take it as advice."
)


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
        """For each hand of the player to act: hand, weight, equity, category, draws,
        probabilities and values."""

    @property
    def categories(self) -> list[dict[str, Any]]:
        """Like `hands`, for each category of hand, with its `share` of the range."""
        raise StrategyError(NOT_POKER)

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
        frame = data_frame(rows, columns).astype(dict.fromkeys(columns[1:], float))
        if any(hand["category"] for hand in self.hands):
            frame["category"] = [hand["category"] for hand in self.hands]
            frame["draws"] = [" ".join(hand["draws"]) for hand in self.hands]
        return frame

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
        entry |= {"category": None, "draws": None}
        for key, numbers in zip(_BY_ACTION, by_action, strict=True):
            entry[key] = dict(zip(self.actions, map(known, numbers), strict=True))
        return entry


def checked_player(player: Any) -> int | None:
    return None if player is None else require_player(player)


class Section(NamedTuple):
    """A heading, and a table below it."""

    heading: str
    cells: Sequence[Sequence[str]] = ()
    left: tuple[int, ...] = (0,)  # the columns that are aligned to the left


def in_figures(amount: float, units: Units) -> str:
    return "-" if math.isnan(amount) else in_payoff(amount, units.pot / 10)


class Study(abc.ABC):
    """Each kind of game supplies its own. Several threads may use one at once."""

    @abc.abstractmethod
    def at(self, line: str, player: int | None = None) -> Position: ...

    def range(self, line: str, player: int | None = None) -> str:
        return self.at(line).range(player)

    # For the terminal.

    def show_progress(self) -> None:  # noqa: B027
        """From now on, give any long work a bar."""

    @abc.abstractmethod
    def opening(self) -> list[Section]:
        """The first decision, in at most OPENING_LINES with a blank line before each section."""

    @abc.abstractmethod
    def overview(self) -> Iterator[Section]:
        """The whole of a small strategy, or the start of a large one."""

    @abc.abstractmethod
    def sections(self, line: str, by: Grouping) -> Iterator[Section]:
        """The frequencies and the action values at one line."""

    @abc.abstractmethod
    def action_values(self, key: str, player: int) -> dict[str, float]:
        """At one infoset. They are NaN where unknown."""

    @abc.abstractmethod
    def first_line(self) -> str:
        """The line of the game's first decision, with some cards if it needs them."""

    # For the page, whose script has a part for each kind of game. All of these give JSON.

    @abc.abstractmethod
    def outline(self) -> dict[str, Any]:
        """What the script needs from the start, with the `kind` of game."""

    @abc.abstractmethod
    def answer(self, topic: str, question: Mapping[str, str]) -> Any:
        """Answer a question from the page's script. Raises EgtError for a bad question."""

    @abc.abstractmethod
    def line_bytes(self) -> int:
        """The room that is enough for an excerpt to hold any one position."""

    @abc.abstractmethod
    def excerpt(self, lines: Sequence[str], room: int) -> dict[str, Any]:
        """What a page with no server holds, in `room` bytes: `lines`, then what is reached most.

        It has `answers`; the `counts` of the positions that it holds and of all, if that is known;
        and the bytes that the lines that were `asked` for took.
        """
