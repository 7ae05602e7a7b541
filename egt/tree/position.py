"""A position that is one infoset."""

import math
from typing import Any, Protocol

from egt.model.index import Row, Tables
from egt.model.study import Position, known

RARE = 1e-3  # of the reach that uniform play gives an infoset


class InfosetSource(Protocol):
    tables: Tables

    def reach(self, key: str, row: Row) -> tuple[float, float]: ...

    def values_of(self, row: Row) -> list[float]: ...


class InfosetPosition(Position):
    """Its one hand is the infoset itself."""

    def __init__(self, study: InfosetSource, key: str, row: Row) -> None:
        self._study, self.row = study, row
        self.line, self.player, self.actions = key, row.player, list(row.actions)

    @property
    def reach(self) -> float | None:
        return known(self._study.reach(self.line, self.row)[0])

    @property
    def is_rare(self) -> bool:
        played, uniform = self._study.reach(self.line, self.row)
        return played < RARE * uniform

    @property
    def shares(self) -> dict[str, float]:
        return self.row.shares(self._study.tables) or dict.fromkeys(self.actions, math.nan)

    @property
    def values(self) -> list[float]:
        return self._study.values_of(self.row)

    @property
    def hands(self) -> list[dict[str, Any]]:
        return [self._hand(self.line, math.nan, math.nan, self.shares.values(), self.values)]
