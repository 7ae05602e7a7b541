"""A game given as an explicit tree. Its tables hold each infoset's actions in turn."""

import functools
import hashlib
import itertools
import json
from collections.abc import Callable, Iterator, Mapping
from random import Random
from typing import Any

import numpy as np

from egt.model.game import Compiled, Game, Row, Size
from egt.model.nodes import Chance, Decision, Node, Terminal
from egt.support.arrays import PLAYERS, Array
from egt.support.errors import UnknownInfosetError, did_you_mean, quoted
from egt.support.memory import RUNTIME_BYTES
from egt.support.quantities import Units
from egt.tree.tree import CHANCE, LEAF, NODE_ARRAYS, Tree

_BYTES_PER_NODE, _BYTES_PER_SEQUENCE = 170, 220
_MOST_SUGGESTIONS_SEARCHED = 20_000


class TreeGame(Game):
    def __init__(self, name: str, tree: Tree, openspiel: str | None = None) -> None:
        self.name, self.tree, self.constant = name, tree, tree.constant
        self.openspiel = openspiel  # the load string, if that is where it came from

    @functools.cached_property
    def size(self) -> Size:
        sequences = (1 + self.table_size(0), 1 + self.table_size(1))
        memory = _BYTES_PER_NODE * len(self.tree.movers) + _BYTES_PER_SEQUENCE * sum(sequences)
        return Size(sequences, sequences, RUNTIME_BYTES + memory)

    @functools.cached_property
    def units(self) -> Units:
        payoffs = self.tree.payoffs[self.tree.movers == LEAF]
        distances = abs(payoffs - np.median(payoffs))
        typical = float(np.median(distances[distances > 0])) if distances.any() else 1.0
        return Units(typical, "the typical payoff")

    @functools.cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256()
        for array in self.stored()[1].values():
            digest.update(array.data)
        return digest.hexdigest()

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
            raise UnknownInfosetError(
                f"both players have an infoset {quoted(key)}: name the player"
            )
        if not found:
            whose = "" if player is None else f" for player {player}"
            known = itertools.islice(itertools.chain(*sides), _MOST_SUGGESTIONS_SEARCHED)
            raise UnknownInfosetError(f"no infoset {quoted(key)}{whose}{did_you_mean(key, known)}")
        return found[0]

    def rows(self, player: int, line: str | None = None) -> Iterator[tuple[str, Row]]:
        """A line is text that the keys contain."""
        if line is not None and not any(line in key for side in self._rows for key in side):
            raise UnknownInfosetError(f"no infoset's key contains {quoted(line)}")
        return ((key, row) for key, row in self._rows[player].items() if (line or "") in key)

    def node_count(self) -> int:
        return len(self.tree.movers)

    def key_at(self, player: int, start: int) -> str:
        return self.tree.keys[player][int(np.searchsorted(self.tree.starts[player], start))]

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

    def stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        tree = self.tree
        labels = json.dumps({"keys": tree.keys, "actions": tree.actions}).encode()
        arrays = {name: getattr(tree, name) for name in NODE_ARRAYS}
        header = {"name": self.name, "constant": self.constant, "openspiel": self.openspiel}
        return {"kind": "tree", **header}, arrays | {"labels": np.frombuffer(labels, np.uint8)}

    @classmethod
    def from_stored(cls, header: Mapping[str, Any], array: Callable[[str], Array]) -> "TreeGame":
        labels = json.loads(array("labels").tobytes())
        first, second = ([tuple(actions) for actions in side] for side in labels["actions"])
        nodes = {name: array(name) for name in NODE_ARRAYS}
        tree = Tree(
            **nodes,
            keys=tuple(labels["keys"]),
            actions=(first, second),
            constant=header["constant"],
        )
        _check_indices(tree)
        return cls(header["name"], tree, header["openspiel"])

    def _compile(self, threads: int | None, progress: bool) -> Compiled:
        from egt.tree.compiler import CompiledTree

        return CompiledTree(self.tree)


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
