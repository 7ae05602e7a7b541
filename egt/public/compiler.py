"""Compiles a game with public moves: unrolls each distinct segment once, and lays them all out.

There are three rounds: the top, a hidden rung for each way out of it, and the segments that follow.
The hidden rungs give each of those segments a sequence of its own to follow.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from egt.core.layout import LANES
from egt.core.payoffs.blocks import BlockPayoff, Endings
from egt.factored.layout import Layout, Pattern, RoundHoldings, Segments
from egt.model.compiled import Compiled
from egt.model.nodes import LEAF
from egt.public.graph import Graph
from egt.public.index import PublicIndex
from egt.support.arrays import PLAYERS, Array, offsets
from egt.tree.scale import power_above

_TASK_ENTRIES = 40_000
_MOST_LISTED = 200_000  # entries of a table at a time


class _Histories(NamedTuple):
    """Histories within some segments. Sequences are counted from their segment's start."""

    patterns: Array
    nodes: Array
    firsts: Array  # [history, player], as in a History
    later: Array
    last: Array  # [history, player], the sequence that leads there, or -1
    chances: Array

    def where(self, chosen: Array) -> "_Histories":
        return _Histories(*(field[chosen] for field in self))


def _unrolled(index: PublicIndex, roots: Array, is_top: bool) -> _Histories:
    """Every history of the segments that start at these nodes, and the first beyond the top."""
    graph, counts, zeros = index.graph, index.counts, np.zeros((len(roots), 2), np.int64)
    levels = [
        _Histories(np.arange(len(roots)), roots, zeros, zeros, zeros - 1, np.ones(len(roots)))
    ]
    while len((level := levels[-1]).nodes):
        starts, ends = graph.starts[level.nodes], graph.starts[level.nodes + 1]
        widths = (ends - starts) * (counts.is_top[level.nodes] == is_top)
        above = level.where(np.arange(len(widths)).repeat(widths))
        branches = np.arange(widths.sum()) - offsets(widths)[:-1].repeat(widths)
        moves, moved = starts.repeat(widths) + branches, graph.movers[above.nodes, None] == PLAYERS
        levels.append(
            _Histories(
                above.patterns,
                graph.targets[moves],
                above.firsts + counts.before[moves],
                above.later + counts.before_below[moves],
                np.where(moved, above.firsts + branches[:, None], above.last),
                above.chances * graph.chances[moves],
            )
        )
    return _Histories(*map(np.concatenate, zip(*levels, strict=True)))


def _patterns(graph: Graph, inside: _Histories, ways_out: _Histories, count: int) -> list[Pattern]:
    sides, is_hidden = [], np.zeros((count, 2), bool)
    for player in PLAYERS:
        own = inside.where(graph.movers[inside.nodes] == player)
        own = own.where(np.lexsort((own.firsts[:, player], own.patterns)))
        rows = np.column_stack([np.diff(graph.starts)[own.nodes], own.last[:, player]])
        sides.append(np.split(rows, np.searchsorted(own.patterns, np.arange(1, count))))
        is_hidden[ways_out.patterns[ways_out.last[:, player] < 0], player] = True
    return [Pattern(pair, row) for *pair, row in zip(*sides, is_hidden.tolist(), strict=True)]


class PublicTree:
    """A game's segments, and the histories and endings of their patterns. The top is pattern 0."""

    def __init__(self, index: PublicIndex) -> None:
        graph, counts, zero = index.graph, index.counts, np.zeros(1, np.int64)
        top = _unrolled(index, zero + graph.root, True)
        is_exit, is_leaf = ~counts.is_top[top.nodes], graph.movers[top.nodes] == LEAF
        exits = top.where(is_exit)
        starts = exits.later.sum(axis=1)  # in the order of the tables
        exits = exits.where(np.lexsort((counts.own[exits.nodes].sum(axis=1), starts)))
        roots, kinds = np.unique(exits.nodes, return_inverse=True)
        inside = _unrolled(index, roots, False)
        leaves = inside.where(graph.movers[inside.nodes] == LEAF)
        first = _patterns(graph, top.where(~is_exit), top.where(is_exit | is_leaf), 1)
        later = _patterns(graph, inside, leaves, len(roots)) if len(roots) else []
        self.rounds = [Segments(first, zero, zero, np.zeros((1, 2), np.int64))]
        if later:
            entering = [Pattern(((), ()), (True, True))]
            self.rounds.append(Segments(entering, 0 * kinds, 0 * kinds, exits.last))
            self.rounds.append(Segments(later, kinds, np.arange(len(kinds)), 0 * exits.last - 1))
        self.chances = exits.chances
        leaves = leaves._replace(patterns=leaves.patterns + 1)
        self.leaves = _Histories(*map(np.concatenate, zip(top.where(is_leaf), leaves, strict=True)))
        inside = inside._replace(patterns=inside.patterns + 1)
        both = zip(top.where(~is_exit), inside, strict=True)
        self.patterns, self.nodes, self.firsts = (np.concatenate(pair) for pair in list(both)[:3])
        self.is_hidden = np.array([pattern.is_hidden for pattern in first + later], np.int64)


class CompiledPublic(Compiled):
    def __init__(
        self, graph: Graph, tree: PublicTree, typical: float, kept: Array | None = None
    ) -> None:
        """A shard has only those segments of the last round that are `kept`."""
        *rounds, last = tree.rounds
        last_sequences, chances = int(last.sequences.sum(axis=0).max()), tree.chances
        if kept is not None:
            kinds, parents, follows = (field[kept] for field in last[1:4])
            last = Segments(last.patterns, kinds, parents, follows, is_shard=True)
            chances = chances[kept]
        rounds.append(last)
        one_board = np.zeros(1, np.int64)
        sides = (
            RoundHoldings(one_board + len(h), one_board, np.arange(len(h))) for h in graph.hands
        )
        layout = Layout(rounds, [[holdings] * len(rounds) for holdings in sides], last_sequences)

        arrays, payoffs, amounts, offset = _centred(graph)
        scale = power_above(abs(amounts).max())
        leaves, deals = tree.leaves, graph.arrays[graph.weights[-1]].sum()
        endings = Endings(
            leaves.patterns,
            leaves.last + tree.is_hidden[leaves.patterns],
            graph.weights[leaves.nodes],
            payoffs[leaves.nodes],
            amounts[leaves.nodes] / scale,
            leaves.chances / deals,
        )
        patterns = np.append(0, 1 + last.kinds)[: 1 + len(chances)]
        segments, trunk, pieces = zip(*(_tasks(layout, p, patterns) for p in PLAYERS), strict=True)
        payoff = BlockPayoff(
            arrays, endings, np.append(1.0, chances), segments, trunk, pieces, layout.entries
        )
        self._graph, self._tree, self._patterns = graph, tree, patterns
        self._starts = np.cumsum(np.vstack([(0, 0), rounds[0].sequences, last.sequences]), axis=0)
        typical = min(typical / scale, 1.0)
        self.problem = layout.problem(
            payoff, scale, offset=offset, typical_payoff=typical, constant=graph.constant
        )

    def dominated(self, player: int) -> Iterator[tuple[Array, Array]]:
        tree, count = self._tree, len(self._graph.hands[player])
        nodes, hands, worse, better = self._graph.dominated(player).T
        firsts, ends = (np.searchsorted(nodes, tree.nodes, side) for side in ("left", "right"))
        for pattern in np.unique(tree.patterns[firsts < ends]).tolist():
            own = np.flatnonzero(tree.patterns == pattern)
            sizes = (ends - firsts)[own]
            rows = np.arange(sizes.sum()) + (firsts[own] - offsets(sizes)[:-1]).repeat(sizes)
            entries = tree.firsts[own, player].repeat(sizes) * count + hands[rows]
            starts = self._starts[: len(self._patterns)][self._patterns == pattern, player]
            for some in np.array_split(starts, 1 + len(starts) * len(rows) // _MOST_LISTED):
                at = some[:, None] * count + entries
                yield (at + worse[rows] * count).ravel(), (at + better[rows] * count).ravel()


def _centred(graph: Graph) -> tuple[list[Array], Array, Array, float]:
    """The arrays, and each node's payoffs and amount, less any constant that would swamp |A|."""
    arrays, payoffs, amounts = list(graph.arrays), graph.payoffs.copy(), graph.amounts.copy()
    low, high = float(graph.outcomes.min()), float(graph.outcomes.max())
    if low <= 0 <= high:
        return arrays, payoffs, amounts, 0.0
    offset, numbers = (low + high) / 2, dict[tuple[int, float], int]()
    for node in np.flatnonzero(graph.movers == LEAF).tolist():
        array, amount = payoffs.item(node), amounts.item(node)
        if array and numbers.setdefault((array, amount), len(arrays)) == len(arrays):
            centred = arrays[array] * amount - offset  # which is kept within 1 where it is possible
            arrays.append(np.clip(centred / (high - offset or 1), -1, 1))
        payoffs[node] = numbers[array, amount] if array else 0
        amounts[node] = high - offset if array else np.clip(amount, low, high) - offset
    return arrays, payoffs, amounts, offset


def _tasks(layout: Layout, player: int, patterns: Array) -> tuple[Array, Array, Array]:
    """The player's segments and tasks, as `core/payoffs/blocks.py` has them."""
    sides, columns = (layout.sides[player], layout.sides[1 - player]), [patterns]
    for side in sides:
        start, before, rungs, _ = np.concatenate([side.segments[0], *side.segments[2:]]).T
        columns += [start + before * side.strips[0].width, rungs * LANES]
    segments, tiles = np.column_stack(columns), sides[0].strips[0].width // LANES
    pieces, bands = np.zeros((0, 7), np.int64), np.arange(2)
    if layout.cutting:
        firsts, ends = (1 + layout.cutting.bands[layout.cutting.pieces[:, 1] + n] for n in (0, 1))
        blocks = sides[0].treeplex.piece_blocks[:-1]
        starts = (side.treeplex.piece_starts[:-1] for side in sides)
        pieces = np.column_stack([firsts, ends, 0 * ends, 0 * ends + tiles, blocks, *starts])
    else:
        shares = offsets(segments[:, 2])[:-1] // _TASK_ENTRIES
        bands = np.append(np.unique(shares, return_index=True)[1], len(segments))
    trunk = [
        (*band, t, t + 1, 0, 0, 0)
        for band in zip(bands, bands[1:], strict=False)
        for t in range(tiles)
    ]
    return segments, np.array(trunk, np.int64), pieces
