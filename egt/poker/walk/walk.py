"""The exact best responses, by a depth-first walk over boards that holds one path of them.

M. Johanson, K. Waugh, M. Bowling and M. Zinkevich, "Accelerating best response calculation in large
extensive games", IJCAI 2011.
"""

import math
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from egt.core.cpu.threads import Team
from egt.core.problem import Worth
from egt.model.result import Evaluation
from egt.model.streamed import Pause, Streamed
from egt.poker.cards.deck import cards_in
from egt.poker.indexing.deals import Board, classes_after
from egt.poker.indexing.size import count_classes
from egt.poker.indexing.symmetry import Partition, refined
from egt.poker.policy import Policy
from egt.poker.walk.stage import (
    HandList,
    Reach,
    Reaches,
    RoundPass,
    RoundValues,
    TiledRound,
    WalkSpace,
)
from egt.poker.walk.tiles import round_bettings
from egt.support.arrays import Array

FLOAT32_ENTRIES = 2e10  # a longer walk sums each board's hands in single precision


class _Walker:
    """Walks below the first board. A `probing` one takes only the first batch of each round."""

    def __init__(self, space: WalkSpace, pause: Pause, probing: bool = False) -> None:
        self._space, self._pause, self._probing = space, pause, probing
        self._definition = space.policy.index.definition
        self.last_boards = 0  # how many of the last round's it has been through

    def over(
        self,
        before: Board,
        partition: Partition,
        classes: Sequence[tuple[int, int]],
        reaches: Reaches,
    ) -> RoundValues:
        """The sum over some classes of the next cards, each taken as so many copies of one."""
        space, this_round = self._space, len(before)
        tiled, values = TiledRound(space, this_round, reaches), RoundValues.zeros(reaches)
        last = this_round == len(space.rounds) - 1
        step = space.policy.batch_size(this_round) if last else 1
        for start in range(0, 1 if self._probing else len(classes), step):
            self._pause()
            groups, copies = zip(*classes[start : start + step], strict=True)
            boards = [(*before, group) for group in groups]
            stage = RoundPass(
                tiled, boards, np.array(copies) / self._definition.deals_of(this_round)
            )
            later = None if last else self._after(boards[0], refined(partition, groups[0]), stage)
            stage.add_to(values, later)
            self.last_boards += len(boards) * last
        return values

    def _after(self, board: Board, partition: Partition, stage: RoundPass) -> RoundValues:
        if not (reaches := stage.carried()):
            return RoundValues({})
        classes = classes_after(self._definition, board, partition)
        values = self.over(board, partition, classes, reaches)
        if partition:  # the other boards of a class give the same values, to other hands
            orbits = self._space.hands.orbits(partition)
            values.best = {p: orbits.means(v)[orbits.classes] for p, v in values.best.items()}
        return values


class BoardWalk(Streamed):
    """The rounds before the first board are the *head*. A vector has the values that enter it."""

    def __init__(self, policy: Policy, threads: int, valued: bool) -> None:
        index = policy.index
        self._hands = hands = HandList(index.definition)
        definition, tree = index.definition, index.tree
        self._policy = policy
        self._rounds = round_bettings(tree, policy.taken)
        self._valued = valued
        self._last_boards = count_classes(definition, policy.partition, None)[-1]
        entries = self._last_boards * len(hands) * max(tree.sequences[-1])
        self._dtype = np.float32 if entries >= FLOAT32_ENTRIES else np.float64
        self.any_thread, self._team, self._own = policy.any_thread, Team(threads), threading.local()
        self.identity = {"strategy": policy.identity, "symmetry of suits": str(policy.partition)}

        dealing = [r for r, rules in enumerate(definition.rounds) if rules.board_cards]
        self._before = (0,) * (dealing[0] if dealing else len(definition.rounds) - 1)
        classes = classes_after(definition, self._before, policy.partition)
        self._classes = sorted(classes, key=lambda pair: _texture(pair[0]))
        self.shares = np.array([copies for _, copies in self._classes], np.float64)
        self.shares /= self.shares.sum()

        space = WalkSpace(policy, hands, self._rounds, np.float64, Team(1), valued)
        start = np.zeros(1, int)
        self._head: list[tuple[RoundPass, Reaches]] = []
        reaches = {p: Reach(start, hands.weights[p][:, None].copy()) for p in policy.players}
        for r in range(len(self._before)):
            stage = RoundPass(TiledRound(space, r, reaches), [(0,) * (r + 1)], np.ones(1))
            self._head.append((stage, reaches))
            reaches = stage.carried()
        self._reaches = {
            p: Reach(segments, by_hand.astype(self._dtype))
            for p, (segments, by_hand) in reaches.items()
        }
        self._orbits = hands.orbits(policy.partition)
        self._sizes = [len(self._orbits.sizes) * len(r.segments) for r in reaches.values()]
        self.size = sum(self._sizes) + 1
        self.largest_loss = max(
            tree.betting.stake(ending.state)
            for segments in tree.segments
            for segment in segments
            for ending in segment.endings
        )
        self._quantum = 2.0 ** (
            math.ceil(math.log2(max(self.largest_loss, 1) * hands.weights.sum())) - 52
        )

    def _space(self) -> WalkSpace:
        if not hasattr(self._own, "space"):
            team = Team(1) if self.any_thread else self._team
            self._own.space = WalkSpace(
                self._policy, self._hands, self._rounds, self._dtype, team, self._valued
            )
        return self._own.space

    def part(self, number: int, pause: Pause) -> Array:
        return self._vector(_Walker(self._space(), pause), number)

    def probe(self) -> tuple[Array, float]:
        walker = _Walker(self._space(), lambda: None, probing=True)
        vector = self._vector(walker, int(self.shares.argmax()))
        return vector, max(walker.last_boards, 1) / self._last_boards

    def _vector(self, walker: _Walker, number: int) -> Array:
        chosen, policy = [self._classes[number]], self._policy
        values = walker.over(self._before, policy.partition, chosen, self._reaches)
        parts = [self._orbits.means(best.astype(np.float64)) for best in values.best.values()]
        vector = np.concatenate([*parts, [values.expected / self._hands.weights.sum()]], axis=None)
        return np.round(vector / self._quantum) * self._quantum

    def figures(self, total: Array) -> Evaluation:
        hands, orbits = self._hands, self._orbits
        *parts, expected = np.split(total, np.cumsum(self._sizes, dtype=int))
        by_hand = (part.reshape(len(orbits.sizes), -1)[orbits.classes] for part in parts)
        values = RoundValues(dict(zip(self._reaches, by_hand, strict=True)))
        values.expected = expected.item() * hands.weights.sum()
        for stage, reaches in reversed(self._head):
            later, values = values, RoundValues.zeros(reaches)
            stage.add_to(values, later)
        deals = hands.meetings.sum()
        won = {p: float(hands.weights[1 - p] @ v[:, 0] / deals) for p, v in values.best.items()}
        value = float(values.expected / deals) if self._valued and len(won) == 2 else None
        return Evaluation.of(Worth([value, None], [won.get(1), won.get(0)]))


def _texture(group: int) -> Any:
    """Orders boards by their pairs, then by their suits, and then by their ranks."""
    ranks, suits = ([card >> 2 for card in cards_in(group)], {c & 3 for c in cards_in(group)})
    return len(set(ranks)), len(suits), ranks, group
