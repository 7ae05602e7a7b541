"""The index of a game with public moves. It finds a row by counting, and lists no histories.

A node is in the *top* of the tree if more lies below it than suits one segment. Each other child of
the top starts a segment that runs to the end of the game. A table is an array [public sequence,
hand], with the top's sequences and then each segment's, all depth first. Strategy files depend on
that order, and so on the two constants here.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from egt.core.layout import LANES, NARROW_ENTRIES
from egt.model.index import Index, Row, Size
from egt.model.nodes import CHANCE, LEAF
from egt.public.graph import Graph
from egt.support.arrays import PLAYERS, Array, round_up
from egt.support.errors import TooLargeError, UnknownInfosetError, did_you_mean, listed, quoted
from egt.support.machine import RUNTIME_BYTES, vector_bytes

_SEGMENT_ENTRIES, _LEAST_SEGMENT_SEQUENCES = 40_000, 120
_MOST_HISTORIES = 2**56
_BYTES_PER_UNROLLED, _BYTES_PER_SEGMENT = 260, 700


class History(NamedTuple):
    """A place in the public tree."""

    node: int
    line: str  # its moves, with spaces between
    firsts: Array  # [player], the number of the first sequence from here on in its own segment
    later: Array  # [player], likewise in the segments below, if it is in the top


class Counts(NamedTuple):
    """Sequences, by player. A node's *own* are those from it on that are in its own segment."""

    is_top: Array  # [node]
    own: Array  # [node]
    below: Array  # [node], those in other segments
    before: Array  # [move], its node's own that come before its target's
    before_below: Array


class PublicIndex(Index):
    """A line is some moves, or one infoset's key."""

    def __init__(self, name: str, graph: Graph) -> None:
        self.name, self.graph = name, graph
        self.hand_counts = len(graph.hands[0]), len(graph.hands[1])
        self._hands = [{hand: n for n, hand in enumerate(side)} for side in graph.hands]
        self._moves = functools.lru_cache(maxsize=4096)(self._moves_by_label)
        self.history = functools.lru_cache(maxsize=4096)(self._follow)

    def table_size(self, player: int) -> int:
        return self.graph.totals[-1][player] * self.hand_counts[player]

    @functools.cached_property
    def _is_top(self) -> Array:
        """A small game is all top."""
        most = max(_SEGMENT_ENTRIES // max(self.hand_counts), _LEAST_SEGMENT_SEQUENCES)
        is_large = np.array([max(totals[:2]) > most for totals in self.graph.totals])
        return is_large | (self.graph.movers == LEAF) if is_large[-1] else np.ones_like(is_large)

    @functools.cached_property
    def size(self) -> Size:
        graph, is_top = self.graph, self._is_top.tolist()
        # By node, the top's histories and the segments from there on.
        tops, segments, roots = list[int](), list[int](), set[int]()
        for node in range(len(is_top)):
            children = graph.targets[graph.moves(node)].tolist() if is_top[node] else []
            tops.append(is_top[node] + sum(tops[child] for child in children))
            segments.append((not is_top[node]) + sum(segments[child] for child in children))
            roots.update(child for child in children if not is_top[child])
        lanes = [round_up(count, LANES) for count in self.hand_counts]
        entries = sum(graph.totals[-1][p] * lanes[p] for p in PLAYERS)
        is_narrow = max(map(self.table_size, PLAYERS)) >= NARROW_ENTRIES
        whole = min((tops[-1] + segments[-1]) * sum(lanes), entries) if is_narrow else entries
        memory = vector_bytes(whole, entries - whole)
        unrolled = tops[-1] + sum(graph.totals[node][-1] for node in roots)
        memory += _BYTES_PER_UNROLLED * unrolled + _BYTES_PER_SEGMENT * segments[-1]
        blocks = len(set(zip(graph.weights.tolist(), graph.payoffs.tolist(), strict=True)))
        memory += graph.arrays.nbytes + 24 * blocks * lanes[0] * lanes[1]
        sequences = 1 + self.table_size(0), 1 + self.table_size(1)
        return Size(sequences, sequences, RUNTIME_BYTES + memory)

    @functools.cached_property
    def counts(self) -> Counts:
        graph, is_top = self.graph, self._is_top
        if graph.totals[-1][-1] > _MOST_HISTORIES:
            raise TooLargeError(f"{self.name} ({self.size.describe()}): too large")
        whole, widths = np.array([totals[:2] for totals in graph.totals]), np.diff(graph.starts)
        actions, own = widths[:, None] * (graph.movers[:, None] == PLAYERS), whole.copy()
        for node in np.flatnonzero(is_top & (widths > 0)).tolist() if not is_top.all() else ():
            children = graph.targets[graph.moves(node)]
            own[node] = actions[node] + own[children[is_top[children]]].sum(axis=0)
        sources = np.arange(len(widths)).repeat(widths)
        stays = own[graph.targets] * (is_top[graph.targets] | ~is_top[sources])[:, None]

        def earlier_siblings(counts: Array) -> Array:
            running = np.cumsum(counts, axis=0) - counts  # any overflow cancels below
            return running - running[graph.starts[sources]]

        before = actions[sources] + earlier_siblings(stays)
        return Counts(
            is_top, own, whole - own, before, earlier_siblings(whole[graph.targets] - stays)
        )

    # Histories

    @property
    def start(self) -> History:
        return History(self.graph.root, "", np.zeros(2, np.int64), self.counts.own[-1])

    def after(self, history: History, move: int) -> History:
        counts, target = self.counts, self.graph.targets.item(move)
        later = history.later + counts.before_below[move]
        leaves_top = counts.is_top[history.node] and not counts.is_top[target]
        firsts = later if leaves_top else history.firsts + counts.before[move]
        line = " ".join(filter(None, (history.line, self.graph.labels[move])))
        return History(target, line, firsts, later)

    def children(self, history: History) -> list[History]:
        return [self.after(history, move) for move in self.graph.moves(history.node)]

    def mover(self, history: History) -> int:
        return int(self.graph.movers.item(history.node))

    def _moves_by_label(self, node: int) -> dict[str, int]:
        return {self.graph.labels[move]: move for move in self.graph.moves(node)}

    def path(self, line: str) -> Iterator[tuple[History, int]]:
        """Each history on the way along a line, with its move. The last has the move -1."""
        history, words = self.start, line.split(" ") if line else []
        while (moves := self._moves(history.node)) and (words or "" in moves):
            if (
                not (taken := 0 if "" in moves else _longest_label(words, moves))
                and "" not in moves
            ):
                where = f"after {quoted(history.line)}" if history.line else "at the start"
                hint = did_you_mean(words[0], moves)
                raise UnknownInfosetError(f"the moves {where} are {listed([*moves])}{hint}")
            yield history, (move := moves[" ".join(words[:taken])])
            history, words = self.after(history, move), words[taken:]
        if words:
            raise UnknownInfosetError(f"the game is over after {quoted(history.line)}")
        yield history, -1

    def _follow(self, line: str) -> History:
        *_, (history, _) = self.path(line)
        return history

    def decision(self, line: str) -> History:
        history = self.history(line)
        if (mover := self.mover(history)) == CHANCE:
            outcomes = listed([*self._moves(history.node)])
            raise UnknownInfosetError(f"chance moves after {quoted(line)}, with one of {outcomes}")
        if mover == LEAF:
            raise UnknownInfosetError(f"the game is over after {quoted(line)}")
        return history

    def row(self, history: History, hand: int = 0) -> Row:
        player = self.mover(history)
        count, actions = self.hand_counts[player], tuple(self._moves(history.node))
        return Row(player, actions, history.firsts.item(player) * count + hand, count)

    def key(self, history: History, hand: int) -> str:
        return f"{self.graph.hands[self.mover(history)][hand]}:{history.line}"

    # Keys

    def _infoset(self, key: str) -> tuple[History, int]:
        splits = [(key[:at], key[at + 1 :]) for at, letter in enumerate(key) if letter == ":"]
        known = [split for split in splits if any(split[0] in side for side in self._hands)]
        if not splits:
            raise UnknownInfosetError("a key is a hand, a colon, and the moves so far")
        hand, line = (known or splits)[-1 if known else 0]
        hands = self._hands[self.mover(history := self.decision(line))]
        if hand not in hands:
            raise UnknownInfosetError(
                f"the hands there are {listed([*hands])}{did_you_mean(hand, hands)}"
            )
        return history, hands[hand]

    def locate(self, key: str, player: int | None = None) -> Row:
        try:
            row = self.row(*self._infoset(key))
            if player not in (None, row.player):
                raise UnknownInfosetError(
                    f"it is player {row.player}'s turn, not player {player}'s"
                )
        except UnknownInfosetError as cause:
            raise UnknownInfosetError(f"no infoset {quoted(key)}: {cause}") from None
        return row

    def line(self, text: str) -> tuple[History, int | None]:
        """The decision after some moves; or that of a key, with its hand."""
        try:
            if ":" in text and any(text.startswith(f"{h}:") for side in self._hands for h in side):
                return self._infoset(text)
            return self.decision(text.strip()), None
        except UnknownInfosetError as cause:
            raise UnknownInfosetError(f"no line {quoted(text)}: {cause}") from None

    def ranges_at(self, line: str, player: int | None) -> Iterator[tuple[str, Row, Array]]:
        row = self.row(history := self.decision(line.partition(":")[2].strip()))
        if player in (None, row.player):
            yield history.line, row, row.start + np.arange(row.stride)

    def check_line(self, line: str) -> None:
        self.line(line)

    def decisions(self, player: int) -> Iterator[History]:
        """All of the player's, depth first."""
        stack = [self.start]
        while stack:
            if self.mover(history := stack.pop()) == player:
                yield history
            children = reversed(self.children(history))
            stack += (child for child in children if self.graph.totals[child.node][player])

    def rows(self, player: int, line: str | None = None) -> Iterator[tuple[str, Row]]:
        only, hand = (None, None) if line is None else self.line(line)
        for history in self.decisions(player) if only is None else [only]:
            mover, actions, start, count, _ = self.row(history)
            for n in range(count if mover == player else 0):
                if hand in (None, n):
                    yield self.key(history, n), Row(player, actions, start + n, count)

    def key_at(self, player: int, start: int) -> str:
        (sequence, hand), counts = divmod(start, self.hand_counts[player]), self.counts

        def holds(history: History) -> bool:
            own, later = (sequence - first[player] for first in (history.firsts, history.later))
            sizes = counts.own[history.node, player], counts.below[history.node, player]
            return bool(0 <= own < sizes[0] or 0 <= later < sizes[1])

        history = self.start
        while (self.mover(history), history.firsts[player]) != (player, sequence):
            history = next(filter(holds, self.children(history)))
        return self.key(history, hand)

    def has_infosets_of(self, other: Index) -> bool:
        return isinstance(other, PublicIndex) and self.graph.signature == other.graph.signature


def _longest_label(words: list[str], labels: dict[str, int]) -> int:
    """How many of the first words make one of the labels, or 0."""
    most = min(len(words), 1 + max(label.count(" ") for label in labels))
    return next((n for n in range(most, 0, -1) if " ".join(words[:n]) in labels), 0)
