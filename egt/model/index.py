"""From an infoset's key to its place in a table, and back. Each kind of game supplies its own.

A player's strategy is a *table*: a flat array with a probability for each stored sequence, in an
order that depends only on the game. An infoset's entries in it are its *row*.
"""

import abc
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from egt.support.arrays import Array
from egt.support.errors import StrategyError
from egt.support.machine import RUNTIME_BYTES, fits_in_memory, require_memory

# One for each player: None if that player is absent, and NaN at a row that is missing. A long one
# may only stand in for an array: it takes slices, and `Strategy.table` gives it whole.
Tables = Sequence[Array | None]


class Row(NamedTuple):
    """Where an infoset's entries lie in its player's table."""

    player: int
    actions: tuple[str, ...]
    start: int  # negative where there is no choice, and so nothing is stored
    stride: int
    # Each action's entry, if those are in another order. Actions with one entry share it evenly.
    places: tuple[int, ...] = ()

    @property
    def entries(self) -> slice:
        return slice(self.start, self.start + self.stride * len(self.actions), self.stride)

    def numbers(self, tables: Tables | None) -> dict[str, float] | None:
        """The row's entries by action, or None if it is missing."""
        if tables is None or self.start < 0 or (table := tables[self.player]) is None:
            return None
        found = (
            table[self.entries][list(self.places)] if self.places else table[self.entries]
        ).tolist()
        return dict(zip(self.actions, found, strict=True)) if found[0] == found[0] else None

    def shares(self, tables: Tables) -> dict[str, float] | None:
        """The row's probabilities by action, or None if it is missing."""
        if (table := tables[self.player]) is None:
            return None
        found = table[self.entries].tolist() if self.start >= 0 else [1.0]
        if self.places:
            found = [found[place] / self.places.count(place) for place in self.places]
            found = found if any(found) else [1.0] * len(found)  # as a closed action is played
        if not (total := sum(found)) > 0:
            return None
        return {action: p / total for action, p in zip(self.actions, found, strict=True)}


@dataclass(frozen=True)
class Size:
    sequences: tuple[int, int]
    stored_sequences: tuple[int, int]
    memory_bytes: int
    exact: bool = True  # otherwise these are lower bounds
    reduction: str = ""  # why fewer sequences are stored than there are
    remedy: Callable[[], str] = str  # how to make it smaller, as a clause for the end of a message

    def describe(self, stored: bool = False) -> str:
        counts = self.stored_sequences if stored else self.sequences
        first, second = (f"{n:,}" if n < 10**18 else f"{Decimal(n):.2e}" for n in counts)
        return f"{'' if self.exact else 'at least '}{first} and {second} sequences"

    def require_memory(self, name: str) -> None:
        """Raise TooLargeError unless a solve fits in the free memory."""
        if not fits_in_memory(self.memory_bytes):
            bound = "about" if self.exact else "at least"
            require_memory(self.memory_bytes, f"{name} ({self.describe()})", self.remedy(), bound)


class Index(abc.ABC):
    """Making one is quick whatever the game's size, and look-up loads no kernel."""

    name: str  # the game's, for messages

    @property
    @abc.abstractmethod
    def size(self) -> Size: ...

    @abc.abstractmethod
    def table_size(self, player: int) -> int: ...

    @abc.abstractmethod
    def locate(self, key: str, player: int | None = None) -> Row:
        """Raises UnknownInfosetError, with a suggestion, if there is no such infoset."""

    @abc.abstractmethod
    def rows(self, player: int, line: str | None = None) -> Iterator[tuple[str, Row]]:
        """Every infoset's key and row, parents first; or those of one line."""

    @abc.abstractmethod
    def key_at(self, player: int, start: int) -> str:
        """The key of an infoset whose row starts at this entry."""

    @abc.abstractmethod
    def has_infosets_of(self, other: "Index") -> bool:
        """Whether the two games have the same keys and actions, whatever their payoffs."""

    @abc.abstractmethod
    def check_line(self, line: str) -> None:
        """Raise UnknownInfosetError if the game has no such line."""

    def stored_rows(self, player: int) -> Iterator[tuple[str, Row]]:
        """Like `rows`, but each row of the table once: for an abstraction, with its own keys."""
        return self.rows(player)

    @property
    def order(self) -> str:
        """Two games with the same real game can share tables if they have the same order."""
        return ""

    def adopt(self, player: int, table: Array, source: "Index") -> Array:
        """A table of `source`, an index of the same real game, in this one's order."""
        return table

    def filled(self, player: int, value: float, dtype: type = np.float64) -> Array:
        """A new table, with one value throughout."""
        self.size.require_memory(self.name)
        size = self.table_size(player)
        require_memory(RUNTIME_BYTES + 8 * size, f"a strategy for {self.name}")
        return np.full(size, value, dtype)


class Lock(NamedTuple):
    key: str
    entries: tuple[float, ...]
    row: Row  # one of those that have these entries


@runtime_checkable
class Shorthand(Protocol):
    """What an Index offers if its infosets can be named in more ways than by their exact keys."""

    def is_abstract_key(self, key: str) -> bool:
        """Whether the key names something that the real game does not have, such as a bucket."""

    def respelled(self, rows: Mapping[Any, Any]) -> Iterator[tuple[Any, str, Any]]:
        """For each row, yield its key as given, an exact key that it stands for, and the row."""

    def matching(self, key: str, player: int | None) -> list[tuple[Row, Array]]:
        """A lock's key may name many infosets. Of those alike, give a row, and all their starts."""

    def action_groups(self, actions: tuple[str, ...]) -> Mapping[str, tuple[str, ...]]:
        """The names that a lock may use at any infoset, with those of `actions` that each means."""

    def require_whole_rows(self, locks: Sequence[Lock]) -> None:
        """Raise StrategyError if the locks would also bind infosets that they do not name."""

    def key_function(self, language: str) -> str:
        """The source, in "py" or "js", of the function that makes a typed key exact."""


@runtime_checkable
class HasRanges(Protocol):
    """What an Index offers if its game's moves are public, so that a decision has a whole range."""

    def ranges_at(self, line: str, player: int | None) -> Iterator[tuple[str, Row, Array]]:
        """For each decision and board that a lock's CARDS:BETTING names: the moves so far, one
        row, and the starts of all its rows."""


NAMED_STRATEGIES = ("uniform", "call", "raise")


def not_poker(strategy: str, game: str) -> StrategyError:
    return StrategyError(f"{strategy} is a poker strategy, and {game} is not a poker definition")


def bare_length(given: Any) -> int:
    """The length of a row that is a list of numbers, with no actions named; or else 0."""
    listed = isinstance(given, list | tuple | np.ndarray)
    return len(given) if listed and not any(isinstance(p, list | tuple) for p in given) else 0
