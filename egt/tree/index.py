"""The index of a game whose infosets are all listed."""

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from egt.model.index import Index, Row
from egt.model.view import View
from egt.support.arrays import PLAYERS, offsets
from egt.support.errors import SharedKeyError, UnknownInfosetError, did_you_mean, quoted
from egt.support.wording import counted
from egt.tree.tree import Actions, Keys

TABLE_KEYS: Keys = ["row"], ["column"]
_MOST_SUGGESTIONS_SEARCHED = 20_000


class ListedIndex(Index):
    """A line is text that the keys contain."""

    def __init__(self, name: str, keys: Keys, actions: Actions) -> None:
        self.name, self.keys, self.actions = name, keys, actions
        self.starts = [offsets(list(map(len, side))) for side in actions]

    def table_size(self, player: int) -> int:
        return int(self.starts[player][-1])

    @functools.cached_property
    def _rows(self) -> list[dict[str, Row]]:
        sides = (zip(self.keys[p], self.actions[p], self.starts[p].tolist()) for p in PLAYERS)  # noqa: B905
        return [
            {key: Row(player, actions, start, 1) for key, actions, start in side}
            for player, side in enumerate(sides)
        ]

    def locate(self, key: str, player: int | None = None) -> Row:
        sides = self._rows if player is None else self._rows[player : player + 1]
        found = [side[key] for side in sides if key in side]
        if len(found) > 1:
            raise SharedKeyError(f"both players have an infoset {quoted(key)}: name the player")
        if not found:
            whose = "" if player is None else f" for player {player}"
            known = itertools.islice(itertools.chain(*sides), _MOST_SUGGESTIONS_SEARCHED)
            raise UnknownInfosetError(f"no infoset {quoted(key)}{whose}{did_you_mean(key, known)}")
        return found[0]

    def has_infosets_of(self, other: Index) -> bool:
        if not isinstance(other, ListedIndex):
            return False
        return (self.keys, self.actions) == (other.keys, other.actions)

    def check_line(self, line: str) -> None:
        if not any(line in key for side in self._rows for key in side):
            raise UnknownInfosetError(f"no infoset's key contains {quoted(line)}")

    def rows(self, player: int, line: str | None = None) -> Iterator[tuple[str, Row]]:
        if line is not None:
            self.check_line(line)
        return ((key, row) for key, row in self._rows[player].items() if (line or "") in key)

    def key_at(self, player: int, start: int) -> str:
        return self.keys[player][int(np.searchsorted(self.starts[player], start))]


class TableView(View):
    def title(self, name: str) -> str:
        rows, columns = map(self._index.table_size, PLAYERS)
        return f"{name}, a table of {counted(rows, 'row')} and {counted(columns, 'column')}"
