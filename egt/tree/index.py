"""An explicit tree's index. Its tables hold each infoset's actions in turn."""

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from egt.core.layout import LANES
from egt.model.index import Index, Row, Size
from egt.support.arrays import PLAYERS
from egt.support.errors import SharedKeyError, UnknownInfosetError, did_you_mean, quoted
from egt.support.memory import RUNTIME_BYTES
from egt.tree.tree import Tree

_BYTES_PER_NODE, _BYTES_PER_SEQUENCE, _BYTES_PER_UNUSED_ENTRY = 170, 220, 72
_MOST_SUGGESTIONS_SEARCHED = 20_000


class TreeIndex(Index):
    """A line is text that the keys contain."""

    def __init__(self, name: str, tree: Tree) -> None:
        self.name, self.tree = name, tree

    @functools.cached_property
    def size(self) -> Size:
        sequences = (1 + self.table_size(0), 1 + self.table_size(1))
        memory = _BYTES_PER_NODE * len(self.tree.movers) + _BYTES_PER_SEQUENCE * sum(sequences)
        memory += _BYTES_PER_UNUSED_ENTRY * sum(map(self._unused_entries, PLAYERS))
        return Size(sequences, sequences, RUNTIME_BYTES + memory)

    def _unused_entries(self, player: int) -> int:
        """Infosets of equal depth and width share tiles, and the last of those is partly empty."""
        kinds = self.tree.own_depths(player) << 32 | np.diff(self.tree.starts[player])
        kinds, counts = np.unique(kinds, return_counts=True)
        return int((-counts % LANES) @ (kinds & 0xFFFFFFFF))

    def table_size(self, player: int) -> int:
        return int(self.tree.starts[player][-1])

    @functools.cached_property
    def _rows(self) -> list[dict[str, Row]]:
        tree = self.tree
        sides = (zip(tree.keys[p], tree.actions[p], tree.starts[p].tolist()) for p in PLAYERS)  # noqa: B905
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
        if not isinstance(other, TreeIndex):
            return False
        return (self.tree.keys, self.tree.actions) == (other.tree.keys, other.tree.actions)

    def check_line(self, line: str) -> None:
        if not any(line in key for side in self._rows for key in side):
            raise UnknownInfosetError(f"no infoset's key contains {quoted(line)}")

    def rows(self, player: int, line: str | None = None) -> Iterator[tuple[str, Row]]:
        if line is not None:
            self.check_line(line)
        return ((key, row) for key, row in self._rows[player].items() if (line or "") in key)

    def key_at(self, player: int, start: int) -> str:
        return self.tree.keys[player][int(np.searchsorted(self.tree.starts[player], start))]
