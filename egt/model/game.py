"""What every kind of game offers to solvers, strategies and reports.

A player's strategy is a *table*: a flat array with a probability for each stored sequence, in an
order that depends only on the game's definition. Kernels use another order; `Compiled`
converts between the two.
"""

from __future__ import annotations

import abc
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from random import Random
from typing import TYPE_CHECKING, Any, NamedTuple

from numpy.typing import DTypeLike

from egt.model.facts import facts_html, game_facts
from egt.model.nodes import Node
from egt.support.arrays import Array
from egt.support.memory import release_freed_memory, require_memory
from egt.support.quantities import Units

if TYPE_CHECKING:
    from egt.core.problem import Problem


class Row(NamedTuple):
    """Where an infoset's probabilities lie in its player's table."""

    player: int
    actions: tuple[str, ...]
    start: int
    stride: int

    @property
    def entries(self) -> slice:
        return slice(self.start, self.start + self.stride * len(self.actions), self.stride)


@dataclass(frozen=True)
class Size:
    sequences: tuple[int, int]
    stored_sequences: tuple[int, int]
    memory_bytes: int
    exact: bool = True  # otherwise these are lower bounds


class Compiled(abc.ABC):
    """A game's sequence problem, and the map between its vectors and the game's tables."""

    problem: Problem

    @abc.abstractmethod
    def pack(self, player: int, table: Array, dtype: DTypeLike, unused: float = 1.0) -> Array:
        """A table as a vector. Entries that stand for no sequence get `unused`."""

    @abc.abstractmethod
    def unpack(self, player: int, vector: Array) -> Array:
        """A vector as a table."""

    @abc.abstractmethod
    def dominated(self, player: int) -> Iterator[tuple[Array, Array]]:
        """Table indices (worse, better): `better` pays as much, whatever the opponent does."""


class Game(abc.ABC):
    """A two-player zero-sum game. Get one from `load_game`, `build_game` or `matrix_game`."""

    name: str
    abstract = False  # whether its cards are in buckets
    load_seconds = 0.0  # not yet counted in any solve's setup
    constant = 0.0  # the sum of the two players' payoffs
    _compiled: Compiled | None = None

    @property
    def sequences(self) -> tuple[int, int]:
        """Each player's number of sequences: unreduced, and with the empty one."""
        return self.size.sequences

    @property
    def stored_sequences(self) -> tuple[int, int]:
        """The same, after symmetry or abstraction."""
        return self.size.stored_sequences

    @property
    def memory_bytes(self) -> int:
        """The expected peak memory of a solve with the default settings."""
        return self.size.memory_bytes

    def __repr__(self) -> str:
        return f"<egt.Game {self.name!r}>"

    def _repr_html_(self) -> str:
        return facts_html(game_facts(self))

    @property
    def reduction(self) -> str:
        """Why fewer sequences are stored than there are, if they are."""
        return ""

    def describe_size(self, stored: bool = False) -> str:
        counts = self.stored_sequences if stored else self.sequences
        first, second = (f"{n:,}" if n < 10**18 else f"{Decimal(n):.2e}" for n in counts)
        return f"{'' if self.size.exact else 'at least '}{first} and {second} sequences"

    def compile(self, threads: int | None = None, progress: bool = False) -> Compiled:
        if self._compiled is None:
            self.check_size()
            self._compiled = self._compile(threads, progress)
            release_freed_memory()
        return self._compiled

    def check_size(self) -> None:
        bound = "about" if self.size.exact else "at least"
        remedy = "; --buckets makes a poker game smaller" * (self.memory_bytes > 10**11)
        require_memory(self.memory_bytes, f"{self.name} ({self.describe_size()})", remedy, bound)

    @property
    def indexing(self) -> object:
        """Equal for games with the same rules whose tables are in the same order."""
        return None

    def real_if_it_fits(self) -> Game:
        """The game without its abstraction, if there is the memory for that."""
        return self

    def unreduced(self) -> Game:
        """The same game, storing every infoset separately."""
        return self

    def adopt(self, player: int, table: Array, source: Game) -> Array:
        """Re-index a table of `source`, which has the same rules, and no less symmetry."""
        return table

    @property
    @abc.abstractmethod
    def size(self) -> Size: ...

    @property
    @abc.abstractmethod
    def units(self) -> Units: ...

    @property
    @abc.abstractmethod
    def fingerprint(self) -> str:
        """Equal for games with the same rules, whatever their names or symmetry."""

    @abc.abstractmethod
    def table_size(self, player: int) -> int: ...

    @abc.abstractmethod
    def locate(self, key: str, player: int | None = None) -> Row:
        """Raises UnknownInfosetError, with a suggestion, if there is no such infoset."""

    @abc.abstractmethod
    def rows(self, player: int, line: str | None = None) -> Iterator[tuple[str, Row]]:
        """Every infoset's key and row, parents first; or those of one line."""

    @abc.abstractmethod
    def key_at(self, player: int, start: int) -> str:
        """The key of an infoset whose row starts at this index."""

    @abc.abstractmethod
    def rules(self, rng: Random | None = None) -> tuple[Callable[[Any], Node], Any]:
        """Rules and a root that unfold the whole tree. Each leaf has the first player's payoff.

        Given `rng`, a chance node may list only an outcome that it has drawn.
        """

    @abc.abstractmethod
    def node_count(self) -> int:
        """The number of nodes in that tree, or a rough figure for it."""

    @abc.abstractmethod
    def stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        """The whole definition, as JSON and arrays, for a strategy file."""

    @abc.abstractmethod
    def _compile(self, threads: int | None, progress: bool) -> Compiled: ...
