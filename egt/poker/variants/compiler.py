"""Compiles a variant. Each level is a round of the layout, whose parts are its branches."""

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

from egt.core.cpu.restrictions import FREE
from egt.factored.layout import Layout, RoundHoldings, Segments
from egt.poker.compile.compiler import CompiledBetting, public_round
from egt.poker.variants.branches import Branch
from egt.poker.variants.card_factors import VariantCards
from egt.poker.variants.index import VariantIndex
from egt.support.arrays import PLAYERS, Array, offsets
from egt.support.progress import Report


class CompiledVariant(CompiledBetting):
    def __init__(self, index: VariantIndex, report: Report) -> None:
        self._index, levels = index, index.levels
        before = [[index.root], *levels[:-1]]
        rounds = list(map(_round, levels, before))
        holdings = [
            [_holdings(*pair, p) for pair in zip(levels, before, strict=True)] for p in PLAYERS
        ]
        layout = Layout(rounds, holdings, 1)
        segments = [[each for branch in level for each in branch.segments] for level in levels]
        super().__init__(index.betting, segments, rounds, layout)
        cards = VariantCards(index, layout, self._empty_lane, report)
        parts = [len(branch.boards.parents) for branch in itertools.chain(*levels)]
        self.problem = self._problem(self._swept(cards.factors(), parts, cards.cancellation, False))
        first, second = map(self._closed, PLAYERS)
        self.problem = dataclasses.replace(self.problem, locks=(first, second))

    def _closed(self, player: int) -> Array | None:
        """Locks for the throws that symmetry has merged into others."""
        index, treeplex = self._index, self.problem.treeplexes[player]
        if not (index.partition and any(rules.draw for rules in index.definition.rounds)):
            return None
        counts = self.pack(player, index.filled(player, 1, np.uint8), np.uint8)
        counts = counts[: treeplex.trunk[0]] if self.problem.suits_narrow else counts
        return None if counts.all() else np.where(counts, FREE, 0.0)


def _starts(level: Sequence[Branch], counts: Sequence[int]) -> dict[Branch | None, int]:
    return dict(zip(level, offsets(counts).tolist(), strict=False))


def _round(level: Sequence[Branch], before: Sequence[Branch]) -> Segments:
    segments = public_round([segment for branch in level for segment in branch.segments])
    if level[0].round == 0 and not level[0].counts:
        return segments._replace(parts=[1] * len(level), rivals=range(len(level)))
    firsts = _starts(before, [len(branch.segments) for branch in before])
    parts = [len(branch.segments) for branch in level]
    parents = segments.parents + np.repeat([firsts[branch.parent] for branch in level], parts)
    ways = before[0].draw + 1
    rivals = [sum(b.counts) % ways if b.counts else b.betting.showing[-1] for b in level]
    return segments._replace(parents=parents, parts=parts, rivals=rivals)


def _holdings(level: Sequence[Branch], before: Sequence[Branch], player: int) -> RoundHoldings:
    firsts = _starts(before, [len(branch.holdings(player).hands) for branch in before])
    families = [np.array([-1])]
    parents, choices = zip(*(branch.origins(player) for branch in level), strict=True)
    for branch in level:
        families.append(
            families[-1][-1] + np.cumsum(np.diff(branch.boards.parents, prepend=-1) > 0)
        )
    return RoundHoldings(
        np.concatenate([np.diff(branch.holdings(player).starts) for branch in level]),
        np.concatenate(families[1:]),
        np.concatenate([own + firsts[b.parent] for own, b in zip(parents, level, strict=True)]),
        [len(branch.boards.parents) for branch in level],
        np.concatenate(choices) if level[0].counts else None,
    )
