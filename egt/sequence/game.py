"""A game that is its sequence form, and how that is stored."""

import abc
import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

import numpy as np

from egt.core.listed import Infosets, summed_down
from egt.model.compiled import Compiled
from egt.model.game import Game, compile_game
from egt.model.index import Index, Size, Tables
from egt.model.nodes import Node
from egt.model.study import Study
from egt.sequence.form import Form
from egt.support.arrays import PLAYERS, Array, Computed
from egt.support.errors import GameError
from egt.support.wording import Units
from egt.tree.index import ListedIndex
from egt.tree.scale import Scale, thinned, tight_target

# An entry this far above the median is taken for a penalty, and this far below the largest for 0.
_PENALTY, _ROUNDING = 1e4, 1e-13
_CSR = "data", "indices", "indptr"


class FormIndex(ListedIndex):
    """It makes a key only when that is asked for."""

    def __init__(self, name: str, sides: Sequence[Infosets]) -> None:
        numbers = [range(len(side.parents)) for side in sides]
        keys = [Computed(functools.partial(self._key, p), numbers[p]) for p in PLAYERS]
        actions = [Computed(functools.partial(self._actions, p), numbers[p]) for p in PLAYERS]
        super().__init__(name, keys, actions, [side.starts for side in sides])

    @abc.abstractmethod
    def _key(self, player: int, number: int) -> str: ...

    @abc.abstractmethod
    def _actions(self, player: int, number: int) -> tuple[str, ...]: ...

    @property
    @abc.abstractmethod
    def labels(self) -> Sequence[Array]:
        """All that the keys and the actions are made from."""

    def has_infosets_of(self, other: Index) -> bool:
        if not isinstance(other, type(self)):
            return False
        ours, theirs = ((*index.starts, *index.labels) for index in (self, other))
        return all(map(np.array_equal, ours, theirs))

    def bulkiest(self, player: int) -> Iterable[int]:
        counts = np.diff(self.starts[player])
        return (int(counts.argmax()), len(counts) - 1) if len(counts) else ()


class FormGame(Game):
    @property
    @abc.abstractmethod
    def form(self) -> Form: ...

    @property
    @abc.abstractmethod
    def index(self) -> FormIndex: ...

    @property
    @abc.abstractmethod
    def typical(self) -> float:
        """The size of an ordinary payoff."""

    @abc.abstractmethod
    def reach(self, tables: list[Array]) -> list[Array]:
        """By player, the probability of coming to each infoset, or NaN."""

    @property
    def units(self) -> Units:
        return Scale(0.0, self.typical).units

    def study(self, tables: Tables) -> Study:
        from egt.tree.study import ListedStudy

        first = next((keys[0] for keys in self.index.keys if keys), "")
        return ListedStudy(self, self.index, tables, self.reach, first)

    def compile(self, threads: int | None = None, progress: bool = False) -> Compiled:
        from egt.sequence.compiler import CompiledForm

        return CompiledForm(self.form, self.typical)


class _ConstraintIndex(FormIndex):
    """An infoset is named for its row in E or F, as in E3, and an action for its column."""

    def __init__(self, game: "SequenceGame") -> None:
        super().__init__(game.name, game.form.sides)
        self._form, self._rows, self._columns = game.form, game.rows, game.columns

    @functools.cached_property
    def size(self) -> Size:
        return self._form.size

    def _key(self, player: int, number: int) -> str:
        return f"{'EF'[player]}{self._rows[player][number]}"

    def _actions(self, player: int, number: int) -> tuple[str, ...]:
        start, end = self.starts[player][number : number + 2]
        return tuple(map(str, self._columns[player][start:end].tolist()))

    @property
    def labels(self) -> Sequence[Array]:
        return *self._rows, *self._columns


@dataclass(frozen=True, eq=False, repr=False)
class SequenceGame(FormGame):
    given: Form
    rows: Sequence[Array]  # by player, of the constraints: each infoset's
    columns: Sequence[Array]  # and each sequence's, but for the empty one

    @property
    def form(self) -> Form:
        return self.given

    @functools.cached_property
    def index(self) -> FormIndex:
        return _ConstraintIndex(self)

    @functools.cached_property
    def typical(self) -> float:
        """The entries hold chance's probabilities, so take the mean size under uniform play.

        That play may hardly ever reach a payoff, but one is at least as large as its entry.
        """
        first, *others = map(abs, self.form.factors)
        if others:  # a term's two halves say nothing of its size by themselves
            least = _ROUNDING**0.5 * first.data.max() * others[0].data.max()
        else:
            entries = thinned(first.data)
            least = np.median(entries[entries >= _ROUNDING * entries.max()])
            first.data[first.data > _PENALTY * least] = least
        x, y = map(_uniform_plan, self.form.sides)
        return max(float((x @ first) @ (others[0] @ y if others else y)), float(least)) or 1.0

    @functools.cached_property
    def units(self) -> Units:
        """A constant in the payoffs, or terms that cancel, do not widen the span of outcomes."""
        from egt.core.workspace import Workspace

        space, span = Workspace(problem := compile_game(self).problem), 0.0
        for player, (own, other) in enumerate(zip(space.domains, space.domains[::-1], strict=True)):
            against_uniform = space.gradient(1 - player, own.realize(own.vector(1.0)))
            other.best_response(against_uniform, pure := other.vector())
            gradient = problem.scale * space.gradient(player, other.realize(pure))
            span += own.best_response(gradient) + own.best_response(-gradient)
        typical = span if _ROUNDING * self.typical < span < self.typical else self.typical
        entries = np.concatenate([thinned(factor.data) for factor in self.form.factors])
        return Scale(0.0, typical, tight_target(entries, self.node_count(), None, typical)).units

    def reach(self, tables: list[Array]) -> list[Array]:
        return [np.full(len(side.parents), np.nan) for side in self.form.sides]

    def rules(self, rng: Random | None = None) -> tuple[Callable[[Any], Node], Any]:
        raise GameError(f"{self.name} is a sequence form, which has no tree to list or to play")

    def node_count(self) -> int:
        return int(sum(factor.nnz for factor in self.form.factors)) + sum(self.sequences)

    def stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        arrays = dict[str, Array]()
        for player, side in enumerate(self.form.sides):
            named = side._asdict() | {"rows": self.rows[player], "columns": self.columns[player]}
            arrays |= {f"{name}.{player}": array for name, array in named.items()}
        for n, factor in enumerate(self.form.factors):
            arrays |= {f"{name}.{n}": getattr(factor, name) for name in _CSR}
        shapes = [list(map(int, factor.shape)) for factor in self.form.factors]
        return {"kind": "sequence", "name": self.name, "shapes": shapes}, arrays


def _uniform_plan(side: Infosets) -> Array:
    counts = np.diff(side.starts)
    return np.append(1, np.exp(summed_down(side.above(), -np.log(counts))).repeat(counts))


def from_stored(
    header: Mapping[str, Any], array: Callable[[str], Array], label: str
) -> SequenceGame:
    from scipy.sparse import csr_array

    starts, parents, rows, columns = (
        [array(f"{name}.{player}") for player in PLAYERS]
        for name in (*Infosets._fields, "rows", "columns")
    )
    sides, shapes = list(map(Infosets, starts, parents)), header["shapes"]
    factors = [
        csr_array(tuple(array(f"{name}.{n}") for name in _CSR), tuple(shape))
        for n, shape in enumerate(shapes)
    ]
    for factor in factors:
        factor.check_format()
    ends = [1 + starts[0][-1], *(length for shape in shapes for length in shape), 1 + starts[1][-1]]
    if not (all(side.are_sound() for side in sides) and ends[::2] == ends[1::2]):
        raise ValueError("its sequence form is malformed")
    return SequenceGame(header["name"], Form(sides, factors), rows, columns)
