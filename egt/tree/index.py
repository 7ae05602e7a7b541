"""The index of a game whose infosets are all listed."""

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from egt.model.index import Index, Row
from egt.model.view import View
from egt.model.walk import searchable
from egt.support.arrays import PLAYERS, Array, offsets
from egt.support.errors import SharedKeyError, UnknownInfosetError, did_you_mean, quoted
from egt.support.wording import counted
from egt.tree.tree import Keys

TABLE_KEYS: Keys = ["row"], ["column"]
_MOST_SUGGESTIONS_SEARCHED = 10_000  # of each player


class ListedIndex(Index):
    """Infosets are numbered in the order of their rows. A line is text that the keys contain."""

    def __init__(
        self,
        name: str,
        keys: Sequence[Sequence[str]],
        actions: Sequence[Sequence[tuple[str, ...]]],
        starts: Sequence[Array] = (),
    ) -> None:
        """Given each row's start, and one more at the end, it lists no keys or actions at once."""
        self.name, self.keys, self.actions = name, keys, actions
        self.starts = starts or [offsets(list(map(len, side))) for side in actions]

    def table_size(self, player: int) -> int:
        return int(self.starts[player][-1])

    @functools.cached_property
    def _numbers(self) -> list[dict[str, int]]:
        return [dict(zip(side, itertools.count())) for side in self.keys]

    def number(self, player: int, key: str) -> int | None:
        return self._numbers[player].get(key)

    def numbers(self, player: int, line: str) -> Array:
        """The player's infosets in a line."""
        return np.flatnonzero([line in key for key in self.keys[player]])

    def search(self, text: str) -> Array:
        """[infoset, (player, number)], of those whose key or actions have the text, in any case and
        spacing: the very key, and then the shorter ones."""
        wanted = searchable(text)
        has = functools.cache(lambda actions: any(wanted in searchable(a) for a in actions))
        found = [
            (key.strip() != text.strip(), not is_in_key, len(key), player, number)
            for player in PLAYERS
            for number, key in enumerate(self.keys[player])
            if (is_in_key := wanted in searchable(key)) or has(self.actions[player][number])
        ]
        return np.array(sorted(found) if text else found, np.int64).reshape(-1, 5)[:, 3:]

    def bulkiest(self, player: int) -> Iterable[int]:
        """Infosets, among which is about the one with the most text."""
        return range(len(self.keys[player]))

    def row(self, player: int, number: int) -> Row:
        return Row(player, self.actions[player][number], self.starts[player].item(number), 1)

    def locate(self, key: str, player: int | None = None) -> Row:
        players = PLAYERS if player is None else PLAYERS[player : player + 1]
        found = [(p, n) for p in players if (n := self.number(p, key)) is not None]
        if len(found) > 1:
            raise SharedKeyError(f"both players have an infoset {quoted(key)}: name the player")
        if not found:
            whose = "" if player is None else f" for player {player}"
            known = (each for p in players for each in self.keys[p][:_MOST_SUGGESTIONS_SEARCHED])
            raise UnknownInfosetError(f"no infoset {quoted(key)}{whose}{did_you_mean(key, known)}")
        return self.row(*found[0])

    def has_infosets_of(self, other: Index) -> bool:
        if not isinstance(other, ListedIndex):
            return False
        return (self.keys, self.actions) == (other.keys, other.actions)

    def check_line(self, line: str) -> None:
        if not any(len(self.numbers(player, line)) for player in PLAYERS):
            raise UnknownInfosetError(f"no infoset's key contains {quoted(line)}")

    def rows(self, player: int, line: str | None = None) -> Iterator[tuple[str, Row]]:
        if line is not None:
            self.check_line(line)
        keys = self.keys[player]
        numbers = map(int, self.numbers(player, line)) if line else range(len(keys))
        return ((keys[number], self.row(player, number)) for number in numbers)

    def key_at(self, player: int, start: int) -> str:
        return self.keys[player][self.number_at(player, start)]

    def number_at(self, player: int, start: int) -> int:
        starts = self.starts[player]  # which a number of a wider type would have copied
        return int(starts.searchsorted(starts.dtype.type(start)))


class TableView(View):
    def title(self, name: str) -> str:
        rows, columns = map(self._index.table_size, PLAYERS)
        return f"{name}, a table of {counted(rows, 'row')} and {counted(columns, 'column')}"
