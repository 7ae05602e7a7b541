"""Compiles a bucketed poker game: the same betting factors, with dense card factors."""

from collections.abc import Sequence

import numpy as np

from egt.core.payoffs.dense import DensePayoff
from egt.poker.compile.compiler import CompiledBetting
from egt.poker.compile.layout import RoundHoldings
from egt.poker.rules.betting_tree import BettingTree
from egt.support.arrays import Array


class CompiledBuckets(CompiledBetting):
    def __init__(self, tree: BettingTree, last_tables: Sequence[Array]) -> None:
        splits = tree.betting.definition.buckets
        tables = [(last_tables[0], last_tables[1])]
        for split in splits[:0:-1]:
            met, won = (_summed(table, split) for table in tables[0])
            tables.insert(0, (met, won))
        holdings = [
            RoundHoldings(np.array([len(met)]), np.zeros(1, np.int64), np.arange(len(met)) // split)
            for (met, _), split in zip(tables, splits, strict=True)
        ]
        del holdings[len(tree.segments) :], tables[len(tree.segments) :]
        super().__init__(tree, [holdings, holdings])
        self.finish(DensePayoff(tables, self.betting, self.groups, self.entries))


def _summed(table: Array, split: int) -> Array:
    count = len(table) // split
    rows = table.reshape(count, split, -1).sum(axis=1, dtype=np.float64)
    return rows.reshape(count, count, split).sum(axis=2)
