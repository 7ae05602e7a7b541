"""A game that is one dense table."""

import functools
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from random import Random
from typing import Any

import numpy as np

from egt.core.layout import LANES
from egt.model.compiled import Compiled
from egt.model.game import Game
from egt.model.index import Size, Tables
from egt.model.nodes import Decision, Node, Terminal
from egt.model.study import Study
from egt.model.view import View
from egt.support.arrays import Array
from egt.support.machine import RUNTIME_BYTES
from egt.support.wording import Units
from egt.tree.index import TABLE_KEYS, ListedIndex, TableView
from egt.tree.scale import Scale, scale_of, thinned

BYTES_PER_CELL = 16  # the table, and a copy that is centred on 0
_BYTES_PER_ACTION = 100 * LANES


class _TableIndex(ListedIndex):
    @property
    def size(self) -> Size:
        rows, columns = self.table_size(0), self.table_size(1)
        memory = BYTES_PER_CELL * rows * columns + _BYTES_PER_ACTION * (rows + columns)
        return Size((1 + rows, 1 + columns), (1 + rows, 1 + columns), RUNTIME_BYTES + memory)


@dataclass(frozen=True, eq=False, repr=False)
class MatrixGame(Game):
    payoffs: Array  # the first player's, by row and column
    labels: tuple[tuple[str, ...], tuple[str, ...]]
    total: float  # of both players' payoffs

    @functools.cached_property
    def index(self) -> ListedIndex:
        return _TableIndex(self.name, TABLE_KEYS, ([self.labels[0]], [self.labels[1]]))

    @functools.cached_property
    def scale(self) -> Scale:
        def sure_of(player: int) -> float:
            table = self.payoffs
            return float(-table.max(axis=0).min() if player else table.min(axis=1).max())

        return scale_of(thinned(self.payoffs.ravel()), self.node_count(), sure_of, self.payoffs)

    @property
    def units(self) -> Units:
        return self.scale.units

    @property
    def constant(self) -> float:
        return self.total

    def node_count(self) -> int:
        return 1 + len(self.payoffs) + self.payoffs.size

    def rules(self, rng: Random | None = None) -> tuple[Callable[[Any], Node], Any]:
        def rules(chosen: tuple[int, ...]) -> Node:
            if (player := len(chosen)) == 2:
                return Terminal(self.payoffs.item(chosen))
            actions = {label: (*chosen, n) for n, label in enumerate(self.labels[player])}
            return Decision(player, TABLE_KEYS[player][0], actions)

        return rules, ()

    @property
    def view(self) -> View:
        return TableView(self.index, self.rules)

    def study(self, tables: Tables) -> Study:
        from egt.tree.study import ListedStudy

        given = self, self.index, tables, lambda _: [np.ones(1)] * 2, TABLE_KEYS[0][0]
        return ListedStudy(*given, path_to=lambda player, _: [0] * player)

    def stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        labels = np.frombuffer(json.dumps(self.labels).encode(), np.uint8)
        header = {"kind": "matrix", "name": self.name, "constant": self.total}
        return header, {"payoffs": self.payoffs, "labels": labels}

    def compile(self, threads: int | None = None, progress: bool = False) -> Compiled:
        from egt.matrix.compiler import CompiledTable

        return CompiledTable(self.payoffs, self.scale, self.total)


def from_stored(header: Mapping[str, Any], array: Callable[[str], Array], label: str) -> MatrixGame:
    rows, columns = map(tuple, json.loads(array("labels").tobytes()))
    if (payoffs := array("payoffs")).shape != (len(rows), len(columns)):
        raise ValueError("its table is malformed")
    return MatrixGame(header["name"], payoffs, (rows, columns), header["constant"])
