"""A game with public moves, and how it is stored."""

import functools
import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from random import Random
from typing import Any, NamedTuple

import numpy as np

from egt.core.problem import MpiRanks
from egt.model.compiled import Compiled, Sharing
from egt.model.game import Game
from egt.model.index import Tables
from egt.model.nodes import CHANCE, LEAF, Chance, Decision, Node, Terminal
from egt.model.study import Study
from egt.model.view import MOST_INDENT, View
from egt.public.graph import GRAPH_ARRAYS, Graph
from egt.public.index import PublicIndex
from egt.support.arrays import Array
from egt.support.wording import Units
from egt.tree.scale import Scale, scale_of


class _State(NamedTuple):
    """A node of the whole tree."""

    hands: tuple[int, ...]
    node: int
    line: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class PublicGame(Game):
    graph: Graph

    @functools.cached_property
    def index(self) -> PublicIndex:
        return PublicIndex(self.name, self.graph)

    @functools.cached_property
    def scale(self) -> Scale:
        return scale_of(self.graph.outcomes, self.node_count(), self.graph.sure_of)

    @property
    def units(self) -> Units:
        return self.scale.units

    @property
    def constant(self) -> float:
        return self.graph.constant

    def node_count(self) -> int:
        return self.graph.totals[-1][-1] * self.graph.arrays[0].size

    def rules(self, rng: Random | None = None) -> tuple[Callable[[Any], Node], Any]:
        graph, deal = self.graph, self.graph.arrays[self.graph.weights[-1]]

        def rules(state: _State) -> Node:
            hands, node, line = state
            if len(hands) < 2:
                weights = deal[hands] if hands else deal.sum(axis=1)
                shares = enumerate((weights / weights.sum()).tolist())
                return Chance({_State((*hands, n), node): p for n, p in shares if p})
            mover, moves = graph.movers.item(node), graph.moves(node)
            if mover == LEAF:
                return Terminal(
                    graph.amounts.item(node) * graph.arrays[graph.payoffs[node]].item(hands)
                )
            lines = (" ".join(filter(None, (line, graph.labels[move]))) for move in moves)
            following = list(
                map(functools.partial(_State, hands), graph.targets[moves].tolist(), lines)
            )
            if mover == CHANCE:
                weights = graph.arrays[graph.weights[graph.targets[moves]], hands[0], hands[1]]
                odds = graph.chances[moves] * weights / graph.arrays[graph.weights[node]][hands]
                return Chance({s: p for s, p in zip(following, odds.tolist(), strict=True) if p})
            actions = dict(zip(graph.labels[moves.start : moves.stop], following, strict=True))
            return Decision(mover, f"{graph.hands[mover][hands[mover]]}:{line}", actions)

        return rules, _State((), graph.root)

    @property
    def view(self) -> View:
        return _PublicView(self.index, self.rules)

    def study(self, tables: Tables) -> Study:
        from egt.public.study import PublicStudy

        return PublicStudy(self, self.index, tables)

    def stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        graph = self.graph
        labels = json.dumps({"hands": graph.hands, "moves": graph.labels}).encode()
        arrays = {name: getattr(graph, name) for name in GRAPH_ARRAYS}
        header = {"kind": "public", "name": self.name, "constant": self.constant}
        return header, arrays | {"labels": np.frombuffer(labels, np.uint8)}

    def compile(self, threads: int | None = None, progress: bool = False) -> Compiled:
        from egt.public.compiler import CompiledPublic, PublicTree

        return CompiledPublic(self.graph, PublicTree(self.index), self.scale.typical)

    def share(
        self, ranks: MpiRanks, threads: int | None, progress: bool
    ) -> tuple[Compiled, Sharing]:
        from egt.factored.shards import Shard
        from egt.public.compiler import CompiledPublic, PublicTree

        tree = PublicTree(self.index)
        shard = Shard(self.index, tree.rounds[-1].sequences, self.index.hand_counts, ranks)
        given = self.graph, tree, self.scale.typical
        return shard.compile(functools.partial(CompiledPublic, *given)), shard


def from_stored(header: Mapping[str, Any], array: Callable[[str], Array], label: str) -> PublicGame:
    labels = json.loads(array("labels").tobytes())
    first, second = map(tuple, labels["hands"])
    graph = Graph((first, second), labels["moves"], header["constant"], *map(array, GRAPH_ARRAYS))
    graph.check()
    return PublicGame(header["name"], graph)


class _PublicView(View):
    _index: PublicIndex

    def tree_text(self) -> Iterator[str]:
        """The public moves alone."""
        graph = self._index.graph
        stack = [(0, "start", graph.root)]
        while stack:
            depth, label, node = stack.pop()
            mover = graph.movers.item(node)
            what = "chance" if mover == CHANCE else f"player {mover + 1}"
            if mover == LEAF:
                amount = f"{graph.amounts[node]:.15g}"
                what = "pays by the hands" if graph.payoffs[node] else f"pays {amount}"
            yield f"{'  ' * min(depth, MOST_INDENT)}{label}: {what}"
            moves = reversed(graph.moves(node))
            stack += [(depth + 1, graph.labels[m], graph.targets.item(m)) for m in moves]

    def situation(self, decision: Decision, state: _State) -> str:
        hand = self._index.graph.hands[decision.player][state.hands[decision.player]]
        return f"You hold {hand}, after {state.line}" if state.line else f"You hold {hand}"

    def opponents_move(self, state: _State, action: str) -> str:
        return f"Opponent: {action}"

    def ending(self, state: _State, seat: int) -> str:
        return f"The opponent held {self._index.graph.hands[1 - seat][state.hands[1 - seat]]}"
