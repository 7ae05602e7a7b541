"""What every game that a poker definition gives has in common."""

import functools
from dataclasses import dataclass
from typing import Any, Self

from egt.model.game import Game
from egt.poker.indexing.symmetry import NO_SYMMETRY, Partition
from egt.poker.rules.definition import Definition
from egt.poker.rules.stakes import Stakes
from egt.support.arrays import Array
from egt.support.wording import Units

# Narrow ranges leave many actions tied. A small spot can afford the target that tells those apart.
_FEW_HANDS, _FEW_SEQUENCES, _TIGHT = 100, 10_000, 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class DefinedGame(Game):
    definition: Definition
    partition: Partition  # the suit symmetry that its tables assume

    @property
    def fingerprint(self) -> str:
        return self.definition.fingerprint

    @functools.cached_property
    def _stakes(self) -> Stakes:
        return Stakes(self.definition)

    @property
    def units(self) -> Units:
        definition = self.definition
        target = "0.1%" if definition.board else "0.01%"
        pot, big_blind = map(definition.amount, (definition.starting_pot, definition.big_blind))
        if definition.prizes:
            pot, big_blind = pot * self._stakes.rate, 0
        narrow = definition.board and max(map(len, definition.ranges)) <= _FEW_HANDS
        small = narrow and max(self.stored_sequences) <= _FEW_SEQUENCES
        return Units(pot, "the pot", big_blind, target, _TIGHT * pot if small else None)

    @property
    def is_zero_sum(self) -> bool:
        return self._stakes.is_zero_sum

    @property
    def unreduced(self) -> Self:
        return self._without_symmetry if self.partition else self

    @functools.cached_property
    def _without_symmetry(self) -> Self:
        return type(self)(self.name, self.definition, NO_SYMMETRY, names=self.names)

    def stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        header: dict[str, Any] = {
            "kind": "poker",
            "definition": self.definition.as_keys(),
            "implied": sorted(self.definition.implied),
            "symmetry": self.partition,
        }
        if own := self.definition.own_ranking:
            return header | {"definition": self.definition.as_keys() | {"ranking": None}}, {
                "ranking": own.places
            }
        return header, {}
