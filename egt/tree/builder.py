"""Collects a tree node by node, and refuses one that is too large or that egt cannot solve."""

import dataclasses
import functools
import math
from array import array
from collections.abc import Hashable, Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from egt.model.nodes import CHANCE, LEAF
from egt.support.arrays import PLAYERS, Array, along_paths, offsets
from egt.support.errors import GameError, TooLargeError, quoted
from egt.support.machine import free_bytes
from egt.tree.listing import Children, check_nodes, current_listing, expected_nodes
from egt.tree.tree import Tree

MOST_PAYOFF = 1e150
PROBABILITY_TOLERANCE = 1e-5  # thirds written with six digits pass
_SUM_TOLERANCE = 1e-12
_LEAST_FREE_BYTES = 200_000_000
_CHECK_EVERY = 1 << 16  # nodes
_FIRST_CHECK = 30_000  # a smaller tree is sooner listed than estimated
_MOVERS = 4  # a node's code is its mover, plus this times its infoset or its number of outcomes

Choices = tuple[Any, ...]  # each is labelled by its `str`


def first_unequal_sum(first: np.ndarray, second: np.ndarray) -> int | None:
    """The first leaf whose payoffs do not have the sum that leaf 0's have."""
    sums = first + second
    if (sums == sums[0]).all():
        return None
    sizes = abs(first) + abs(second)
    allowed = _SUM_TOLERANCE * (sizes + sizes[0] + np.median(sizes))
    unequal = np.flatnonzero(abs(sums - sums[0]) > allowed)
    return int(unequal[0]) if len(unequal) else None


class TreeBuilder:
    """Takes nodes depth first. It only notes each one, and links and checks them all at once.

    A node is named in messages by its line, if `lines` is kept, and otherwise by its path.
    """

    def __init__(self, name: str, root: Any = None, children: Children | None = None) -> None:
        """Given the `root` and each state's `children`, a vast tree is refused early."""
        self.name, self._root, self._children = name, root, children
        self.lines, self.expected = array("i"), math.inf  # a file's, by node; and the nodes in all
        self._codes, self._chances, self._payoffs = array("q"), array("d"), array("d")
        self._infosets: tuple[dict[tuple[Hashable, Choices], int], ...] = ({}, {})  # their codes
        self._nodes = 1  # with those that are yet to come
        self._next_check = self._next_proof = min(current_listing().given or math.inf, _FIRST_CHECK)

    def add_leaf(self, payoffs: list[float]) -> None:
        self._codes.append(LEAF)
        self._payoffs.fromlist(payoffs)

    def add_chance(self, probabilities: Sequence[float]) -> None:
        if not all(0 <= p <= 1 + PROBABILITY_TOLERANCE for p in probabilities):
            raise self.error(f"probabilities must be from 0 to 1, unlike {quoted(probabilities)}")
        total = math.fsum(probabilities)
        if abs(total - 1) > PROBABILITY_TOLERANCE:
            raise self.error(f"the probabilities {quoted(probabilities)} sum to {total:.9g}, not 1")
        self._chances.fromlist([p / total for p in probabilities])
        self._codes.append(_MOVERS * len(probabilities) + CHANCE)
        self._nodes += len(probabilities)
        if self._nodes > self._next_check:
            self._check_size()

    def add_decision(self, player: int, identity: Hashable, actions: Choices) -> None:
        known = self._infosets[player]
        self._codes.append(known.setdefault((identity, actions), _MOVERS * len(known) + player))
        self._nodes += len(actions)
        if self._nodes > self._next_check:
            self._check_size()

    def _check_size(self) -> None:
        nodes, limits = self._nodes, current_listing()
        if nodes > self._next_proof:  # again before its depth, growing as it has, would be too much
            depth = self._require_sound(self._linked())
            self._next_proof = nodes * min(max(limits.most_depth / depth, 1.5), 30)
        check_nodes(nodes, self.name)
        if self._children:
            self.expected = expected_nodes(self.name, self._root, self._children)
            self._children = None
        if free_bytes() < _LEAST_FREE_BYTES:
            raise TooLargeError(f"{self.name}: too large: memory ran short after {nodes:,} nodes")
        limits.bar.show_stage("Listing the game's tree", min(nodes / self.expected, 0.95))
        self._next_check = min(limits.most_nodes, nodes + _CHECK_EVERY, self._next_proof)

    def _linked(self) -> Tree:
        """The tree so far, without payoffs, and with a leaf for each node that is yet to come."""
        labels = functools.cache(lambda actions: tuple(map(str, actions)))
        keys = [list(map(str, map(itemgetter(0), known))) for known in self._infosets]
        actions = [list(map(labels, map(itemgetter(1), known))) for known in self._infosets]
        codes = np.array(self._codes)
        widths, movers = (codes // _MOVERS).astype(np.int32), (codes % _MOVERS).astype(np.int8)
        infosets = np.where(movers < CHANCE, widths, np.int32(-1))
        for player in PLAYERS:
            own = np.flatnonzero(movers == player)
            widths[own] = np.fromiter(map(len, actions[player]), np.int32)[infosets[own]]
        to_come = 0, 1 + int(widths.sum()) - len(widths)
        movers = np.pad(movers, to_come, constant_values=LEAF)
        infosets = np.pad(infosets, to_come, constant_values=-1)
        parents, branches, children = _links(np.pad(widths, to_come))
        chances = np.ones(len(movers))
        chances[children[(movers[: len(widths)] == CHANCE).repeat(widths)]] = self._chances
        arrays = movers, parents, branches, infosets, chances, np.zeros(len(movers))
        return Tree(*arrays, (keys[0], keys[1]), (actions[0], actions[1]), 0.0)

    def _require_sound(self, tree: Tree) -> int:
        """Gives the tree's depth."""
        for player in PLAYERS:
            nodes, keys = np.flatnonzero(tree.movers == player), tree.keys[player]
            infosets, actions = tree.infosets[nodes], tree.actions[player]
            firsts = nodes[np.diff(np.maximum.accumulate(infosets), prepend=-1) > 0]
            if () in actions:
                empty = actions.index(())
                raise self.error(f"infoset {quoted(keys[empty])} has no actions", firsts[empty])
            if len(set(keys)) < len(keys):
                seen: dict[str, int] = {}
                again = next(n for n, key in enumerate(keys) if seen.setdefault(key, n) < n)
                first = seen[keys[again]]
                raise self.error(
                    f"inconsistent actions: infoset {quoted(keys[again])} has "
                    f"{quoted(actions[again])} here, and {quoted(actions[first])} at "
                    f"{self.place(firsts[first])}",
                    firsts[again],
                )
            last = tree.last_sequences(player)
            if (forgets := last[nodes] != last[firsts][infosets]).any():
                infoset = infosets[forgets.argmax()]
                raise self.error(
                    f"imperfect recall: the {('first', 'second')[player]} player's infoset "
                    f"{quoted(keys[infoset])} is also at {self.place(firsts[infoset])}, after "
                    "other moves or other knowledge of that player's own",
                    nodes[forgets.argmax()],
                )
        depths = along_paths(tree.parents, (tree.parents >= 0).astype(np.int32), np.add)
        if (depth := int(depths.max())) > (most := current_listing().most_depth):
            raise TooLargeError(
                f"{self.name}: too large: {self.place(int((depths > most).argmax()))} is past the "
                f"limit of {most:,} moves deep, so the rules may never end. If they do, raise "
                "--max-nodes (max_nodes in Python), which raises this limit too"
            )
        return depth

    def error(self, cause: str, node: Any = None) -> GameError:
        return GameError(f"{self.name}, {self.place(node)}: {cause}")

    def place(self, node: Any = None) -> str:
        """Where a node is; by default, the next to be added."""
        if self.lines:
            return f"line {self.lines[-1 if node is None else min(node, len(self.lines) - 1)]}"
        node, tree, path = len(self._codes) if node is None else node, self._linked(), list[str]()
        while node:
            branch, node = tree.branches[node], tree.parents[node]
            if (mover := tree.movers[node]) == CHANCE:
                path.append(f"chance {branch + 1}")
            else:
                path.append(tree.actions[mover][tree.infosets[node]][branch])
        if len(path) > 16:
            path[6:-6] = ["..."]
        return f"the node after [{', '.join(reversed(path))}]" if path else "the root"

    def finish(self) -> Tree:
        """Each key is the text of its infoset's identity."""
        current_listing().bar.close()
        self._require_sound(tree := self._linked())
        leaves, both = np.flatnonzero(tree.movers == LEAF), np.asarray(self._payoffs)
        if len(bad := np.flatnonzero(~(abs(both) <= MOST_PAYOFF))):
            cause = f"payoffs must be finite, and within {MOST_PAYOFF:g}, unlike {both[bad[0]]}"
            raise self.error(cause, leaves[bad[0] // 2])
        first, second = both.reshape(-1, 2).T
        if (leaf := first_unequal_sum(first, second)) is not None:
            raise self.error(
                f"not constant-sum: the payoffs sum to {first[leaf] + second[leaf]:.15g} here, "
                f"and to {first[0] + second[0]:.15g} at {self.place(leaves[0])}",
                leaves[leaf],
            )
        tree.payoffs[leaves], least = first, np.argmin(abs(first) + abs(second))
        return dataclasses.replace(tree, constant=float(first[least] + second[least]))


def _links(widths: Array) -> tuple[Array, Array, Array]:
    """From the number of each node's children: each one's parent and branch, and those children.

    A walk puts a node's children on a stack, and takes each off again at the height where it was
    put. At any one height, they come off in the order that they went on.
    """
    heights = np.cumsum(widths - 1, dtype=np.int32) - (widths - 1)  # of the stack below each node
    sources = np.arange(len(widths), dtype=np.int32).repeat(widths)
    positions = (np.arange(len(sources)) - offsets(widths)[sources]).astype(np.int32)
    placed = (heights + widths - 1)[sources] - positions
    small, children = np.min_scalar_type(heights.max()), np.empty(len(sources), np.int32)
    on, off = (np.argsort(each.astype(small), kind="stable") for each in (placed, heights[1:]))
    children[on] = off + 1
    parents, branches = np.full(len(widths), -1, np.int32), np.zeros(len(widths), np.int32)
    parents[children], branches[children] = sources, positions
    return parents, branches, children
