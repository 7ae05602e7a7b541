"""A game given as an explicit tree, and its index."""

import functools
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

import numpy as np

from egt.core.layout import LANES
from egt.model.compiled import Compiled
from egt.model.game import Game, OpenSpielTwin
from egt.model.index import Size, Tables
from egt.model.nodes import CHANCE, LEAF, Chance, Decision, Node, Terminal
from egt.model.study import Study
from egt.model.view import View
from egt.support.arrays import PLAYERS, Array
from egt.support.machine import RUNTIME_BYTES
from egt.support.wording import Units
from egt.tree.index import TABLE_KEYS, ListedIndex, TableView
from egt.tree.scale import Scale, scale_of
from egt.tree.tree import NODE_ARRAYS, Tree

_BYTES_PER_NODE, _BYTES_PER_SEQUENCE, _BYTES_PER_UNUSED_ENTRY = 170, 220, 72


class TreeIndex(ListedIndex):
    def __init__(self, name: str, tree: Tree) -> None:
        super().__init__(name, tree.keys, tree.actions)
        self.tree = tree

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


@dataclass(frozen=True, eq=False, repr=False)
class TreeGame(Game):
    tree: Tree
    load_string: str | None = None  # OpenSpiel's, if that is where it came from

    @functools.cached_property
    def index(self) -> TreeIndex:
        return TreeIndex(self.name, self.tree)

    @functools.cached_property
    def scale(self) -> Scale:
        tree, table = self.tree, None
        payoffs = tree.payoffs[tree.movers == LEAF]
        if [len(side) for side in tree.actions] == [1, 1] and tree.movers[0] == 0:
            rows, columns = (len(side[0]) for side in tree.actions)
            table = payoffs.reshape(rows, columns) if len(payoffs) == rows * columns else None
        return scale_of(payoffs, len(tree.movers), tree.sure_of, table)

    @property
    def units(self) -> Units:
        return self.scale.units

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
        return TableView(self.index, self.rules) if self.tree.keys == TABLE_KEYS else TreeView(self)

    def study(self, tables: Tables) -> Study:
        from egt.tree.study import ListedStudy
        from egt.tree.values import TreeReach

        tree, deciding = self.tree, np.flatnonzero(self.tree.movers < CHANCE)[:1]
        first = "".join(tree.keys[tree.movers[node]][tree.infosets[node]] for node in deciding)
        reach = TreeReach(tree, tables)
        return ListedStudy(self, self.index, tables, reach.of_infosets, first, reach.likeliest_path)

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


class TreeView(View):
    def __init__(self, game: TreeGame) -> None:
        super().__init__(game.index, game.rules)
        self._game = game

    @functools.cached_property
    def _chance_names(self) -> dict[int, Sequence[str]]:
        nodes = np.flatnonzero(self._game.tree.movers == CHANCE).tolist()
        return dict(zip(nodes, self._game.names.chances, strict=False))

    def move_names(self, state: Any, path: Sequence[int]) -> Sequence[str]:
        return self._chance_names.get(state, ())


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
