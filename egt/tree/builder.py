"""Collects a tree node by node, and refuses one that is too large or that egt cannot solve."""

import contextlib
import math
import random
from array import array
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any

import numpy as np

from egt.support.errors import GameError, TooLargeError, quoted
from egt.support.machine import free_bytes
from egt.support.parsing import whole_number
from egt.tree.tree import CHANCE, LEAF, Tree

DEFAULT_MAX_NODES = 5_000_000
LEAST_MAX_DEPTH = 25_000
_FILE_BYTES_PER_NODE = 200
_NODES_PER_LEVEL = 200  # the limit on depth grows with the limit on nodes
_ESTIMATES, _ESTIMATE_MARGIN = 5, 4
_SAMPLED_STATES, _MOST_SAMPLED_LEVELS = 100, 100

Children = Callable[[Any], Sequence[Any]]  # from a state to those that follow it

# A context variable, so that it reaches a build_game call inside a user's file.
_MAX_NODES = ContextVar("max_nodes", default=DEFAULT_MAX_NODES)

MOST_PAYOFF = 1e150
PROBABILITY_TOLERANCE = 1e-5  # thirds written with six digits pass
_SUM_TOLERANCE = 1e-12
_LEAST_FREE_BYTES = 200_000_000
_CHECK_EVERY = 1 << 14
_NODES_BEFORE_ESTIMATE = 30_000  # a smaller tree is sooner listed than estimated


@contextlib.contextmanager
def node_limit(nodes: int | None) -> Iterator[None]:
    token = _MAX_NODES.set(max_nodes() if nodes is None else whole_number("max_nodes", nodes, 1))
    try:
        yield
    finally:
        _MAX_NODES.reset(token)


def max_nodes() -> int:
    return _MAX_NODES.get()


def max_depth() -> int:
    return max(LEAST_MAX_DEPTH, max_nodes() // _NODES_PER_LEVEL)


def max_file_bytes() -> int:
    return max(_FILE_BYTES_PER_NODE * max_nodes(), 10**7)


def check_nodes(count: int, name: str) -> None:
    if count > max_nodes():
        raise TooLargeError(
            f"{name}: too large: the tree is past the limit of {max_nodes():,} nodes. "
            "If the game does end, raise the limit with --max-nodes (max_nodes in Python)"
        )


def refuse_if_vast(name: str, root: Any, children: Children) -> None:
    """Spare the long wait that it takes to reach the limit on nodes.

    Each estimate has at most the number of nodes as its mean. So by Markov's inequality, all of
    them pass the margin for a tree that fits with a probability under 4 ** -5, whatever its shape.
    """
    enough, rng = _ESTIMATE_MARGIN * max_nodes(), random.Random(0)
    if all(_estimate_passes(enough, root, children, rng) for _ in range(_ESTIMATES)):
        check_nodes(enough, name)


def _estimate_passes(enough: int, root: Any, children: Children, rng: random.Random) -> bool:
    """Follow a sample of each level's nodes, and weigh it by the share that it is.

    P. C. Chen, "Heuristic sampling: a method for predicting the performance of tree searching
    programs", 1992.
    """
    sample, width, nodes = [root], 1.0, 1.0
    for _ in range(_MOST_SAMPLED_LEVELS):
        try:
            level = [child for state in sample for child in children(state)]
        except Exception:  # the walk reports it, with its place
            return False
        width *= len(level) / len(sample)
        if (nodes := nodes + width) > enough or not level:
            break
        sample = rng.sample(level, min(len(level), _SAMPLED_STATES))
    return nodes > enough


def first_unequal_sum(first: np.ndarray, second: np.ndarray) -> int | None:
    """The first leaf whose payoffs do not have the sum that leaf 0's have."""
    sums, sizes = first + second, abs(first) + abs(second)
    allowed = _SUM_TOLERANCE * (sizes + sizes[0] + np.median(sizes))
    unequal = np.flatnonzero(abs(sums - sums[0]) > allowed)
    return int(unequal[0]) if len(unequal) else None


class TreeBuilder:
    """A node is named in messages by its `line`, if it is given one, and otherwise by its path."""

    def __init__(self, name: str, root: Any = None, children: Children | None = None) -> None:
        """Given the `root` and each state's `children`, a vast tree is refused early."""
        self.name, self.line, self._root, self._children = name, 0, root, children
        self._movers, self._lines = array("b"), array("i")
        self._parents, self._branches, self._infosets = array("i"), array("i"), array("i")
        self._chances, self._payoffs = array("d"), (array("d"), array("d"))
        # For each player, by identity: the infoset's number, its actions, its first node, and the
        # player's previous (infoset, action).
        self._known: tuple[dict[object, tuple[int, tuple[str, ...], int, object]], ...] = ({}, {})
        # The nodes to come, last first: parent, branch, chance, depth, each player's previous move.
        self._awaited: list[tuple[int, int, float, int, object, object]] = [(-1, 0, 1, 0, 0, 0)]
        self._max_depth, self._next_check = max_depth(), min(max_nodes(), _CHECK_EVERY)

    @property
    def complete(self) -> bool:
        return not self._awaited

    def known_actions(self, player: int, identity: object) -> tuple[str, ...] | None:
        known = self._known[player].get(identity)
        return known[1] if known else None

    def add_leaf(self, first: float, second: float) -> None:
        if not (abs(first) <= MOST_PAYOFF and abs(second) <= MOST_PAYOFF):
            bad = second if abs(first) <= MOST_PAYOFF else first
            raise self.error(f"payoffs must be finite, and within {MOST_PAYOFF:g}, unlike {bad}")
        self._add(LEAF, -1)
        self._payoffs[0].append(first)
        self._payoffs[1].append(second)

    def add_chance(self, probabilities: Sequence[float]) -> None:
        if not all(0 <= p <= 1 + PROBABILITY_TOLERANCE for p in probabilities):
            raise self.error(f"probabilities must be from 0 to 1, unlike {quoted(probabilities)}")
        total = math.fsum(probabilities)
        if abs(total - 1) > PROBABILITY_TOLERANCE:
            raise self.error(f"the probabilities {quoted(probabilities)} sum to {total:.9g}, not 1")
        node, depth, first, second = self._add(CHANCE, -1)
        self._awaited += [
            (node, branch, probabilities[branch] / total, depth, first, second)
            for branch in range(len(probabilities) - 1, -1, -1)
        ]

    def add_decision(self, player: int, identity: object, actions: tuple[str, ...]) -> None:
        known, previous = self._known[player], self._awaited[-1][4 + player]
        if (seen := known.get(identity)) is None:
            if not actions:
                raise self.error(f"infoset {quoted(identity)} has no actions")
            seen = known[identity] = (len(known), actions, len(self._movers), previous)
        infoset, first_actions, first_node, first_previous = seen
        if actions != first_actions:
            raise self.error(
                f"inconsistent actions: infoset {quoted(identity)} has {quoted(actions)} here, "
                f"and {quoted(first_actions)} at {self.place(first_node)}"
            )
        if previous != first_previous:
            raise self.error(
                f"imperfect recall: the {('first', 'second')[player]} player's infoset "
                f"{quoted(identity)} is also at {self.place(first_node)}, after other moves or "
                "other knowledge of that player's own"
            )
        node, depth, first, second = self._add(player, infoset)
        branches = range(len(actions) - 1, -1, -1)
        if player == 0:
            self._awaited += [(node, a, 1.0, depth, (infoset, a), second) for a in branches]
        else:
            self._awaited += [(node, a, 1.0, depth, first, (infoset, a)) for a in branches]

    def _add(self, mover: int, infoset: int) -> tuple[int, int, object, object]:
        node = len(self._movers)
        if node + len(self._awaited) > self._next_check:
            self._check_size(node + len(self._awaited))
        if self._awaited[-1][3] > self._max_depth:
            raise TooLargeError(
                f"{self.name}: too large: {self.place()} is past the limit of {self._max_depth:,} "
                "moves deep, so the rules may never end. If they do, raise --max-nodes "
                "(max_nodes in Python), which raises this limit too"
            )
        parent, branch, chance, depth, first, second = self._awaited.pop()
        self._movers.append(mover)
        self._lines.append(self.line)
        self._parents.append(parent)
        self._branches.append(branch)
        self._infosets.append(infoset)
        self._chances.append(chance)
        return node, depth + 1, first, second

    def _check_size(self, nodes: int) -> None:
        check_nodes(nodes, self.name)
        if self._children and nodes >= _NODES_BEFORE_ESTIMATE:
            refuse_if_vast(self.name, self._root, self._children)
            self._children = None
        if free_bytes() < _LEAST_FREE_BYTES:
            raise TooLargeError(f"{self.name}: too large: memory ran short after {nodes:,} nodes")
        self._next_check = min(max_nodes(), nodes + _CHECK_EVERY)

    def error(self, cause: str, node: int | None = None) -> GameError:
        return GameError(f"{self.name}, {self.place(node)}: {cause}")

    def place(self, node: int | None = None) -> str:
        """Where a node is; by default, the next to be added."""
        if line := self.line if node is None else self._lines[node]:
            return f"line {line}"
        parent, branch = (
            self._awaited[-1][:2] if node is None else (self._parents[node], self._branches[node])
        )
        actions = [[seen[1] for seen in known.values()] for known in self._known]
        path = []
        while parent >= 0:
            mover = self._movers[parent]
            chosen = f"chance {branch + 1}"
            path.append(
                chosen if mover == CHANCE else actions[mover][self._infosets[parent]][branch]
            )
            parent, branch = self._parents[parent], self._branches[parent]
        if len(path) > 16:
            path[6:-6] = ["..."]
        return f"the node after [{', '.join(reversed(path))}]" if path else "the root"

    def finish(self) -> Tree:
        """Each key is the text of its infoset's identity."""
        movers = np.array(self._movers, np.int8)
        leaves = np.flatnonzero(movers == LEAF)
        first, second = map(np.array, self._payoffs)
        if (leaf := first_unequal_sum(first, second)) is not None:
            raise self.error(
                f"not constant-sum: the payoffs sum to {first[leaf] + second[leaf]:.15g} here, "
                f"and to {first[0] + second[0]:.15g} at {self.place(int(leaves[0]))}",
                int(leaves[leaf]),
            )
        payoffs = np.zeros(len(movers))
        payoffs[leaves] = first
        integers = (np.array(a, np.int32) for a in (self._parents, self._branches, self._infosets))
        parents, branches, infosets = integers
        keys = [[str(identity) for identity in known] for known in self._known]
        actions = [[seen[1] for seen in known.values()] for known in self._known]
        constant = float((first + second)[np.argmin(abs(first) + abs(second))])
        arrays = (movers, parents, branches, infosets, np.array(self._chances), payoffs)
        return Tree(*arrays, (keys[0], keys[1]), (actions[0], actions[1]), constant)
