"""A game given as an explicit tree, and its index."""

import functools
import hashlib
import itertools
import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from random import Random
from typing import Any

import numpy as np

from egt.core.layout import LANES
from egt.model.compiled import Compiled
from egt.model.game import Game, OpenSpielTwin
from egt.model.index import Index, Row, Size, Tables
from egt.model.nodes import Chance, Decision, Node, Terminal
from egt.model.study import Study
from egt.model.view import View
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import SharedKeyError, UnknownInfosetError, did_you_mean, quoted
from egt.support.machine import RUNTIME_BYTES
from egt.support.wording import Units, counted
from egt.tree.scale import Scale, scale_of
from egt.tree.tree import CHANCE, LEAF, NODE_ARRAYS, Tree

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


class _TableView(View):
    def title(self, name: str) -> str:
        rows, columns = map(self._index.table_size, PLAYERS)
        return f"{name}, a table of {counted(rows, 'row')} and {counted(columns, 'column')}"


@dataclass(frozen=True, eq=False, repr=False)
class TreeGame(Game):
    tree: Tree
    load_string: str | None = None  # OpenSpiel's, if that is where it came from

    @functools.cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256()
        for array in self.stored()[1].values():
            digest.update(array.data)
        return digest.hexdigest()

    @functools.cached_property
    def index(self) -> TreeIndex:
        return TreeIndex(self.name, self.tree)

    @functools.cached_property
    def scale(self) -> Scale:
        return scale_of(self.tree)

    @property
    def units(self) -> Units:
        return Units(self.scale.typical, "the typical payoff", tight_target=self.scale.tight_target)

    @property
    def constant(self) -> float:
        return self.tree.constant

    @property
    def openspiel(self) -> OpenSpielTwin | None:
        return OpenSpielTwin(self.load_string) if self.load_string else None

    def rules(self, rng: Random | None = None) -> tuple[Callable[[Any], Node], Any]:
        tree = self.tree
        starts, children = tree.children

        def expand(node: int) -> Node:
            mover, following = int(tree.movers[node]), children[starts[node] : starts[node + 1]]
            if mover == LEAF:
                return Terminal(float(tree.payoffs[node]))
            if mover == CHANCE:
                return Chance(
                    dict(zip(following.tolist(), tree.chances[following].tolist(), strict=True))
                )
            infoset = tree.infosets[node]
            actions = dict(zip(tree.actions[mover][infoset], following.tolist(), strict=True))
            return Decision(mover, tree.keys[mover][infoset], actions)

        return expand, 0

    @property
    def view(self) -> View:
        is_table = self.tree.keys == (["row"], ["column"])
        return (_TableView if is_table else View)(self.index, self.rules)

    def study(self, tables: Tables) -> Study:
        from egt.tree.study import TreeStudy

        return TreeStudy(self, self.tree, tables)

    def node_count(self) -> int:
        return len(self.tree.movers)

    def stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        tree = self.tree
        labels = json.dumps({"keys": tree.keys, "actions": tree.actions}).encode()
        arrays = {name: getattr(tree, name) for name in NODE_ARRAYS}
        header = {"name": self.name, "constant": self.constant, "openspiel": self.load_string}
        return {"kind": "tree", **header}, arrays | {"labels": np.frombuffer(labels, np.uint8)}

    def compile(self, threads: int | None = None, progress: bool = False) -> Compiled:
        from egt.tree.compiler import CompiledTree

        return CompiledTree(self.tree, self.scale)


def from_stored(header: Mapping[str, Any], array: Callable[[str], Array], label: str) -> TreeGame:
    labels = json.loads(array("labels").tobytes())
    first, second = ([tuple(actions) for actions in side] for side in labels["actions"])
    nodes = {name: array(name) for name in NODE_ARRAYS}
    keys, constant = tuple(labels["keys"]), header["constant"]
    tree = Tree(**nodes, keys=keys, actions=(first, second), constant=constant)
    _check_indices(tree)
    return TreeGame(header["name"], tree, header["openspiel"])


def _check_indices(tree: Tree) -> None:
    """Kernels do not check indices, so a file's are checked here."""
    count, parents = len(tree.movers), tree.parents[1:]
    sound = all(getattr(tree, name).shape == (count,) for name in NODE_ARRAYS)
    sound &= bool(((parents >= 0) & (parents < np.arange(1, count))).all())
    sound &= bool(((tree.movers >= 0) & (tree.movers <= LEAF) & (tree.branches >= 0)).all())
    for player in PLAYERS:
        actions = np.diff(tree.starts[player])
        sound &= np.array_equal(
            np.unique(tree.infosets[tree.movers == player]), range(len(actions))
        )
        moved = tree.movers[parents] == player
        sound &= bool((tree.branches[1:][moved] < actions[tree.infosets[parents[moved]]]).all())
    if not sound:
        raise ValueError("its tree is malformed")
