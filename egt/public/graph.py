"""A game's public tree, folded into a graph: histories that have the same future share a node."""

import functools
import hashlib
import json
from dataclasses import dataclass

import numpy as np

from egt.model.nodes import CHANCE, LEAF
from egt.support.arrays import Array
from egt.tree.scale import MOST_PAYOFFS, thinned

GRAPH_ARRAYS = ("movers", "starts", "targets", "chances", "weights", "payoffs", "amounts", "arrays")


@dataclass(frozen=True, eq=False)
class Graph:
    """Nodes come after all those that they lead to, so the root is the last.

    A history and a pair of hands have, by chance, the weight arrays[weights[its node]] for that
    pair, times the `chances` of its moves. At the root that is the weight of the deal.
    """

    hands: tuple[tuple[str, ...], tuple[str, ...]]
    labels: list[str]  # [move]; empty for a chance move that is the only one
    constant: float  # the sum of both players' payoffs
    movers: Array  # [node]: a player, CHANCE or LEAF
    starts: Array  # [node], its first move; one more at the end
    targets: Array  # [move], the node that it leads to
    chances: Array  # [move]; 1 for a player's
    weights: Array  # [node]
    payoffs: Array  # [node]: at a leaf the first player wins arrays[payoffs] * amounts
    amounts: Array
    arrays: Array  # [array, the first player's hand, the second's]; the first is all ones

    @property
    def root(self) -> int:
        return len(self.movers) - 1

    def moves(self, node: int) -> range:
        return range(self.starts.item(node), self.starts.item(node + 1))

    @functools.cached_property
    def totals(self) -> list[tuple[int, int, int, int, int]]:
        """From each node on: each player's sequences, each one's decisions, and all histories."""
        totals: list[tuple[int, int, int, int, int]] = []
        starts, targets = self.starts.tolist(), self.targets.tolist()
        for mover, first, end in zip(self.movers.tolist(), starts, starts[1:], strict=False):
            own = (mover == 0) * (end - first), (mover == 1) * (end - first), mover == 0, mover == 1
            below = (totals[target] for target in targets[first:end])
            totals.append(tuple(map(sum, zip((*own, 1), *below, strict=True))))  # type: ignore[arg-type]
        return totals

    @functools.cached_property
    def outcomes(self) -> Array:
        """What the first player can win at each distinct leaf, thinned out if that is a lot."""
        leaves = np.flatnonzero(self.movers == LEAF)
        kinds = np.unique(np.array([self.weights, self.payoffs, self.amounts])[:, leaves], axis=1)
        most, found = 1 + MOST_PAYOFFS // kinds.shape[1], []
        for weights, payoffs, amount in kinds.T.tolist():
            possible = self.arrays[int(weights)] > 0
            found.append(amount * thinned(self.arrays[int(payoffs)][possible], most))
        return np.concatenate(found)

    def sure_of(self, player: int) -> float:
        """What the player can be sure of, in its own payoff, without looking at its hand."""
        sure, sign = list[float](), 1 - 2 * player
        spans = np.array([self.arrays.min(axis=(1, 2)), self.arrays.max(axis=(1, 2))])
        worst = (sign * self.amounts * spans[:, self.payoffs]).min(axis=0).tolist()
        for node, mover in enumerate(self.movers.tolist()):
            after = [sure[target] for target in self.targets[self.moves(node)].tolist()]
            sure.append(worst[node] if mover == LEAF else (max if mover == player else min)(after))
        return sure[-1]

    def dominated(self, player: int) -> Array:
        """Rows of (node, hand, worse action, better action), in the order of the nodes. The most
        that the worse can lead to, whatever the other hand, is no more than the better's least."""

        @functools.cache
        def extremes(weights: int, payoffs: int) -> Array:
            paid = np.where(self.arrays[weights] > 0, self.arrays[payoffs], np.nan)
            return np.array([each.reduce(paid, 1 - player) for each in (np.fmin, np.fmax)])

        found = [np.zeros((0, 4), np.int64)]
        low, high = np.zeros((2, len(self.movers), len(self.hands[player])))  # NaN if impossible
        for node, mover in enumerate(self.movers.tolist()):
            if mover == LEAF:
                ends = extremes(self.weights.item(node), self.payoffs.item(node))
                low[node], high[node] = np.sort(
                    (1 - 2 * player) * self.amounts[node] * ends, axis=0
                )
                continue
            lows, highs = (bound[self.targets[self.moves(node)]] for bound in (low, high))
            low[node], high[node] = np.fmin.reduce(lows), np.fmax.reduce(highs)
            if mover == player:
                best = np.lexsort((highs, lows), axis=0)[-1]
                least, most = (bound[best, np.arange(len(best))] for bound in (lows, highs))
                worse, hands = np.nonzero((highs <= least) & (lows < most))
                found.append(np.column_stack([0 * hands + node, hands, worse, best[hands]]))
        return np.concatenate(found)

    @functools.cached_property
    def signature(self) -> bytes:
        """A digest of the hands and moves, whatever the payoffs and however nodes are shared."""
        digests: list[bytes] = []
        for node, mover in enumerate(self.movers.tolist()):
            moves = self.moves(node)
            own = json.dumps([mover, self.labels[moves.start : moves.stop]]).encode()
            below = (digests[target] for target in self.targets[moves.start : moves.stop].tolist())
            digests.append(hashlib.sha256(b"".join([own, *below])).digest())
        return digests[-1] + json.dumps(self.hands).encode()

    def check(self) -> None:
        """Kernels do not check indices, so a file's are checked here."""
        count, widths = len(self.movers), np.diff(self.starts)
        by_node = self.movers, self.weights, self.payoffs, self.amounts, widths
        indices = np.append(self.weights, self.payoffs)
        if not (
            count
            and all(array.shape == (count,) for array in by_node)
            and self.targets.shape
            == self.chances.shape
            == (len(self.labels),)
            == (self.starts[-1],)
            and self.arrays.shape[1:] == tuple(map(len, self.hands))
            and self.starts[0] == 0
            and np.isin(self.movers, (0, 1, CHANCE, LEAF)).all()
            and np.array_equal(np.sign(widths), self.movers != LEAF)
            and 0 <= indices.min() <= indices.max() < len(self.arrays)
            and ((self.targets >= 0) & (self.targets < np.arange(count).repeat(widths))).all()
        ):
            raise ValueError("its public tree is malformed")
