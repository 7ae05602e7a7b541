"""Collects a tree node by node, and refuses one that is too large or that egt cannot solve."""

import functools
import math
from array import array
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from egt.support.arrays import Array
from egt.support.errors import GameError, TooLargeError, quoted
from egt.support.machine import free_bytes
from egt.tree.listing import Children, check_nodes, current_listing, expected_nodes
from egt.tree.tree import CHANCE, LEAF, Tree

MOST_PAYOFF = 1e150
PROBABILITY_TOLERANCE = 1e-5  # thirds written with six digits pass
_SUM_TOLERANCE = 1e-12
_LEAST_FREE_BYTES = 200_000_000
_CHECK_EVERY = 1 << 16  # nodes
_FIRST_CHECK = 30_000  # a smaller tree is sooner listed than estimated
_MOVERS = 4  # a node's code is its mover, plus this times its infoset's number or -1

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
    """Takes nodes depth first. Its methods run for every node of a game, so they do as little as
    they can, and leave the rest to `finish`.

    A node is named in messages by its line, if `lines` is kept, and otherwise by its path.
    """

    def __init__(self, name: str, root: Any = None, children: Children | None = None) -> None:
        """Given the `root` and each state's `children`, a vast tree is refused early."""
        limits = current_listing()
        self.name, self._root, self._children = name, root, children
        self.lines, self.expected = array("i"), math.inf  # a file's, by node; and the nodes in all
        self._codes, self._parents = array("q"), array("i")
        self._chances, self._payoffs = array("d"), array("d")
        # For each player, by identity: the infoset's code, its actions, its first node, the
        # player's sequence before it, and its own first sequence.
        self._known: tuple[dict[Hashable, tuple[int, Choices, int, int, int]], ...] = ({}, {})
        self._sequences = 0
        # The nodes to come, last first: parent, depth, and each player's last sequence.
        self._awaited = [(-1, 0, -1, -1)]
        self._most_depth = limits.most_depth
        self._next_check = min(limits.given or _FIRST_CHECK, _FIRST_CHECK)

    def known_actions(self, player: int, identity: Hashable) -> Choices | None:
        known = self._known[player].get(identity)
        return known[1] if known else None

    def add_leaf(self, payoffs: list[float]) -> None:
        self._parents.append(self._awaited.pop()[0])
        self._codes.append(LEAF - _MOVERS)
        self._payoffs.fromlist(payoffs)

    def add_chance(self, probabilities: Sequence[float]) -> None:
        if not all(0 <= p <= 1 + PROBABILITY_TOLERANCE for p in probabilities):
            raise self.error(f"probabilities must be from 0 to 1, unlike {quoted(probabilities)}")
        total = math.fsum(probabilities)
        if abs(total - 1) > PROBABILITY_TOLERANCE:
            raise self.error(f"the probabilities {quoted(probabilities)} sum to {total:.9g}, not 1")
        node, (parent, depth, first, second) = len(self._codes), self._awaited.pop()
        self._parents.append(parent)
        self._codes.append(CHANCE - _MOVERS)
        self._chances.fromlist([p / total for p in probabilities])
        self._awaited += [(node, depth + 1, first, second)] * len(probabilities)
        if node + len(self._awaited) >= self._next_check or depth >= self._most_depth:
            self._check_size()

    def add_decision(self, player: int, identity: Hashable, actions: Choices) -> None:
        node, known, awaited = len(self._codes), self._known[player], self._awaited
        parent, depth, first, second = awaited[-1]
        previous = second if player else first
        if (seen := known.get(identity)) is None:
            code = _MOVERS * len(known) + player
            seen = known[identity] = code, actions, node, previous, self._sequences
            self._sequences += len(actions)
        code, first_actions, _, first_previous, start = seen
        if actions != first_actions or previous != first_previous or not actions:
            raise self._unsound(player, identity, actions)
        self._parents.append(parent)
        self._codes.append(code)
        del awaited[-1]
        for sequence in range(start + len(actions), start, -1):
            awaited.append(
                (node, depth + 1, first, sequence)
                if player
                else (node, depth + 1, sequence, second)
            )
        if node + len(awaited) >= self._next_check or depth >= self._most_depth:
            self._check_size()

    def _unsound(self, player: int, identity: Hashable, actions: Choices) -> GameError:
        _, first_actions, first_node, _, _ = self._known[player][identity]
        if actions != first_actions:
            return self.error(
                f"inconsistent actions: infoset {quoted(identity)} has {quoted(actions)} here, "
                f"and {quoted(first_actions)} at {self.place(first_node)}"
            )
        if not actions:
            return self.error(f"infoset {quoted(identity)} has no actions")
        return self.error(
            f"imperfect recall: the {('first', 'second')[player]} player's infoset "
            f"{quoted(identity)} is also at {self.place(first_node)}, after other moves or "
            "other knowledge of that player's own"
        )

    def _check_size(self) -> None:
        nodes = len(self._codes) + len(self._awaited)
        if self._awaited[-1][1] > self._most_depth:
            raise TooLargeError(
                f"{self.name}: too large: {self.place()} is past the limit of {self._most_depth:,} "
                "moves deep, so the rules may never end. If they do, raise --max-nodes "
                "(max_nodes in Python), which raises this limit too"
            )
        check_nodes(nodes, self.name)
        if self._children:
            self.expected = expected_nodes(self.name, self._root, self._children)
            self._children = None
        if free_bytes() < _LEAST_FREE_BYTES:
            raise TooLargeError(f"{self.name}: too large: memory ran short after {nodes:,} nodes")
        current_listing().bar.show_stage(
            "Listing the game's tree", min(nodes / self.expected, 0.95)
        )
        self._next_check = min(current_listing().most_nodes, nodes + _CHECK_EVERY)

    def error(self, cause: str, node: int | None = None) -> GameError:
        return GameError(f"{self.name}, {self.place(node)}: {cause}")

    def place(self, node: int | None = None) -> str:
        """Where a node is; by default, the next to be added."""
        if self.lines:
            return f"line {self.lines[-1 if node is None else node]}"
        node = len(self._codes) if node is None else node
        parents = np.append(self._parents, [awaited[0] for awaited in self._awaited[-1:]])
        branches, path = _branches(parents.astype(np.int32))[0].tolist(), []
        actions = [[seen[1] for seen in known.values()] for known in self._known]
        while node:
            branch, node = branches[node], int(parents[node])
            infoset, mover = divmod(self._codes[node], _MOVERS)
            chosen = f"chance {branch + 1}" if mover == CHANCE else actions[mover][infoset][branch]
            path.append(str(chosen))
        if len(path) > 16:
            path[6:-6] = ["..."]
        return f"the node after [{', '.join(reversed(path))}]" if path else "the root"

    def finish(self) -> Tree:
        """Each key is the text of its infoset's identity."""
        current_listing().bar.close()
        infosets, movers = np.divmod(np.asarray(self._codes), _MOVERS)
        parents, leaves = np.array(self._parents, np.int32), np.flatnonzero(movers == LEAF)
        payoffs, chances = np.zeros(len(movers)), np.ones(len(movers))
        payoffs[leaves], constant = self._checked_payoffs(leaves)
        branches, by_parent = _branches(parents)
        chances[by_parent[movers[parents[by_parent]] == CHANCE]] = self._chances
        labels = functools.cache(lambda actions: tuple(map(str, actions)))
        keys = [list(map(str, known)) for known in self._known]
        actions = [[labels(seen[1]) for seen in known.values()] for known in self._known]
        arrays = movers.astype(np.int8), parents, branches, infosets.astype(np.int32)
        return Tree(
            *arrays, chances, payoffs, (keys[0], keys[1]), (actions[0], actions[1]), constant
        )

    def _checked_payoffs(self, leaves: Array) -> tuple[Array, float]:
        """The first player's, and the sum of both players'."""
        both = np.asarray(self._payoffs)
        if len(bad := np.flatnonzero(~(abs(both) <= MOST_PAYOFF))):
            cause = f"payoffs must be finite, and within {MOST_PAYOFF:g}, unlike {both[bad[0]]}"
            raise self.error(cause, int(leaves[bad[0] // 2]))
        first, second = both.reshape(-1, 2).T
        if (leaf := first_unequal_sum(first, second)) is not None:
            raise self.error(
                f"not constant-sum: the payoffs sum to {first[leaf] + second[leaf]:.15g} here, "
                f"and to {first[0] + second[0]:.15g} at {self.place(int(leaves[0]))}",
                int(leaves[leaf]),
            )
        return first, float((first + second)[np.argmin(abs(first) + abs(second))])


def _branches(parents: Array) -> tuple[Array, Array]:
    """Each node's position among its siblings; and all nodes but the root, by parent."""
    by_parent, branches = np.argsort(parents, kind="stable")[1:], np.zeros(len(parents), np.int32)
    counts = np.bincount(parents[1:])
    branches[by_parent] = np.arange(len(by_parent)) - (np.cumsum(counts) - counts).repeat(counts)
    return branches, by_parent
