"""A variant, and how it is shown and played."""

import functools
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from random import Random
from typing import Any

import numpy as np

from egt.model.compiled import Compiled
from egt.model.game import Game
from egt.model.index import Tables
from egt.model.nodes import Decision, Node
from egt.model.strategy import Source
from egt.model.streamed import Streamed
from egt.model.study import Study
from egt.model.view import View
from egt.poker.defined import DefinedGame
from egt.poker.indexing.index import PokerIndex
from egt.poker.rules.betting import BettingState
from egt.poker.variants import keys
from egt.poker.variants.branches import COMMON
from egt.poker.variants.explicit import Table, VariantRules, thrown_by
from egt.poker.variants.index import VariantIndex
from egt.poker.views.view import PokerView
from egt.support.arrays import Array
from egt.support.errors import GameError, StrategyError
from egt.support.progress import Progress


@dataclass(frozen=True, eq=False, repr=False)
class VariantGame(DefinedGame):
    @functools.cached_property
    def index(self) -> VariantIndex:
        return VariantIndex(self.definition, self.partition)

    @property
    def unmerged(self) -> Game:
        return self.unreduced if any(rules.draw for rules in self.definition.rounds) else self

    def rules(self, rng: Random | None = None) -> tuple[Callable[[Any], Node], Any]:
        return VariantRules(self.definition, rng), Table()

    def node_count(self) -> int:
        """Each of the first player's sequences meets most hands of the other's."""
        if not self.size.exact:
            return self.sequences[0]
        return self.sequences[0] * len(self.index.levels[-1][-1].hands[1]) // 2

    @property
    def view(self) -> View:
        return _VariantView(
            PokerIndex(self.definition, self.partition, self.index.betting), self.rules
        )

    def study(self, tables: Tables) -> Study:
        from egt.poker.variants.study import VariantStudy

        return VariantStudy(self, self.index, tables)

    def compile(self, threads: int | None = None, progress: bool = False) -> Compiled:
        from egt.poker.variants.compiler import CompiledVariant

        with Progress(progress) as bar:
            return CompiledVariant(self.index, bar.show_stage)

    # AsksStrategies

    def tabulated(self, source: Source, player: int) -> Array:
        """Those that call or raise keep all their cards, and fold only if they must."""
        if not isinstance(source, str):
            raise StrategyError(
                f"a RangePolicy is only for relatives of hold'em, unlike {self.name}"
            )
        index = self.index
        table = index.filled(player, 0.0, np.float32)
        for branch in itertools.chain(*index.levels):
            rows = index.branch_rows(table, branch, player)
            for point in (point for segment in branch.segments for point in segment.points[player]):
                order = "krcf" if source == "raise" else "kcrf"
                best = min(point.actions, key=lambda action: order.find(action[0]) % 5)
                rows[point.first_sequence + point.actions.index(best)] = 1
        return table

    def streams(self) -> bool:
        return False

    def streamed(self, source: Source, threads: int, valued: bool) -> Streamed:
        raise GameError(f"{self.name} is measured in memory")

    def local_response(self, source: Source, seed: int) -> Iterator[float]:
        raise GameError(
            f"a local best response is only for relatives of hold'em, unlike {self.name}"
        )


class _VariantView(PokerView):
    """Its index serves only for the betting, which is shown as if player 1 showed what opens."""

    def _cards(self, mask: int) -> str:
        return keys.cards_text(self._index.definition, mask)

    def _settled(self, state: Table) -> Table:
        return VariantRules(self._index.definition, None).settled(state)[0]

    def situation(self, decision: Decision, state: Any) -> str:
        at, player = self._settled(state), decision.player
        text = f"You hold {self._cards(at.held(player))}"
        if at.shown(player):
            text += f" and show {self._cards(at.shown(player))}"
            text += f", against {self._cards(at.shown(1 - player))}"
        return f"{text}{self._common(at)}; the pot is {self._index.betting.pot(at.state)}"

    def _common(self, at: Table) -> str:
        given = keys.given_text(self._index.definition)[1:]
        return f" on {cards}" if (cards := given + self._cards(at.shown(COMMON))) else ""

    def action_name(self, state: Any, action: str) -> str:
        at = self._settled(state)
        if not at.steps:
            return self._index.betting.in_words(at.state, action)
        thrown = thrown_by(at.held(at.steps[0][1]), action)
        return f"throw {self._cards(thrown)}" if thrown else "stand pat"

    def _betting_state(self, state: Any) -> BettingState | None:
        at = self._settled(state)
        return None if at.steps else at.state

    def opponents_move(self, state: Any, action: str) -> str:
        if action[0] in "kd":
            return f"Opponent: draws {action.count('d')}"
        return f"Opponent: {self.action_name(state, action)}"

    def ending(self, state: Any, seat: int) -> str:
        if (at := self._settled(state)).state.folder is not None:
            return ""
        yours, theirs = (self._cards(at.held(p) | at.shown(p)) for p in (seat, 1 - seat))
        return f"Showdown: your {yours} against {theirs}{self._common(at)}"
