"""A game's sequence form, for people who bring their own methods."""

import functools
from dataclasses import replace
from typing import Any

import numpy as np

from egt.core.workspace import Workspace
from egt.model.compiled import Compiled
from egt.model.game import Game, compile_game
from egt.model.result import MaybeNone
from egt.model.strategy import Strategy
from egt.strategy.sources import require_game
from egt.support.arrays import PLAYERS, Array, offsets
from egt.support.errors import StrategyError, quoted
from egt.support.machine import RUNTIME_BYTES, require_memory
from egt.support.parsing import require_player

_BYTES_PER_SEQUENCE, _BYTES_PER_KEY = 100, 250
_TOLERANCE = 2e-3  # in the sum of a row


class _Side:
    """One player's sequences, infoset by infoset, in the order of their rows in the table."""

    def __init__(self, compiled: Compiled, player: int) -> None:
        treeplex = compiled.problem.treeplexes[player]
        self.size = 1 + treeplex.table_size
        in_table = compiled.pack(player, np.arange(treeplex.table_size), np.float64, -1).astype(int)
        firsts, parents = np.zeros((2, treeplex.table_size), np.int64)  # by entry of the table
        for entries, above, _ in treeplex.infoset_batches():
            used = in_table[entries[:, 0]] >= 0
            rows = in_table[entries[used]]
            in_table[entries[~used]] = in_table[above[~used], None]  # as if it were no move
            firsts[rows], parents[rows] = rows[:, :1], in_table[above[used], None]
        self.entries = np.argsort(firsts, kind="stable")  # each sequence's, after the empty one
        self.numbers = np.zeros(self.size, np.int64)  # the reverse; the last is for no entry
        self.numbers[self.entries] = np.arange(1, self.size)
        self.row_starts, self.counts = np.unique(firsts, return_counts=True)
        self.starts = offsets(self.counts)[:-1]
        self.parents = self.numbers[parents[self.row_starts]]
        self.of_vector = self.numbers[in_table]  # by entry of a vector


class SequenceForm:
    """Player 0 maximises x @ payoff @ y and player 1 minimises it, subject to E x = e, x >= 0."""

    def __init__(self, game: Game) -> None:
        self.game = game.unreduced
        sequences = sum(self.game.stored_sequences)
        require_memory(self.game.memory_bytes + _BYTES_PER_SEQUENCE * sequences, game.name)
        self._compiled = compile_game(self.game)
        self._sides = [_Side(self._compiled, player) for player in PLAYERS]

    def __reduce__(self) -> tuple[Any, ...]:
        return SequenceForm, (self.game,)

    def _side(self, player: int) -> _Side:
        require_player(player)
        return self._sides[player]

    def sequences(self, player: int) -> list[tuple[str, str] | MaybeNone]:
        """None for the empty sequence, and then each (key, action), parents first."""
        side, index = self._side(player), self.game.index
        require_memory(RUNTIME_BYTES + _BYTES_PER_KEY * side.size, f"the keys of {self.game.name}")
        found: list[Any] = [None] * side.size
        for key, row in index.stored_rows(player):
            first = int(side.numbers[row.start])
            found[first : first + len(row.actions)] = ((key, action) for action in row.actions)
        return found

    @functools.cached_property
    def payoff(self) -> Any:
        """Player 0's payoffs, as a scipy LinearOperator whose rows are that player's sequences."""
        from scipy.sparse.linalg import LinearOperator

        problem, sides = self._compiled.problem, self._sides
        terms = [(Workspace(problem), problem.scale, False)]
        if problem.offset:  # which was taken from every leaf
            chances = replace(problem, payoff=problem.payoff.probabilities())
            terms.append((Workspace(chances), problem.offset, True))

        def product(player: int, given: Array) -> Array:
            plan = np.ravel(given).astype(np.float64)[sides[1 - player].of_vector]
            gradient = sum(
                space.gradient(player, plan, absolute=absolute)
                * (-size if player and not absolute else size)
                for space, size, absolute in terms
            )
            return np.bincount(sides[player].of_vector, gradient, sides[player].size)

        shape = [side.size for side in sides]
        products = (functools.partial(product, p) for p in PLAYERS)
        return LinearOperator(shape, *products, dtype=np.float64)

    def constraints(self, player: int) -> tuple[Any, Array]:
        """A sparse E and an array e. After the first row, each says that an infoset's sequences sum
        to the one that leads to it."""
        from scipy.sparse import csr_array

        side = self._side(player)
        infosets = 1 + np.arange(len(side.counts))
        rows = np.concatenate([[0], infosets.repeat(side.counts), infosets])
        columns = np.append(np.arange(side.size), side.parents)
        values = np.append(np.ones(side.size), -np.ones(len(infosets)))
        shape = 1 + len(infosets), side.size
        return csr_array((values, (rows, columns)), shape), np.eye(1, shape[0])[0]

    def strategy(self, x: Any, y: Any) -> Strategy:
        """A Strategy from two plans, or from each action's probability. Either may be None."""
        given = enumerate((x, y))
        return Strategy(self.game, [None if v is None else self._table(p, v) for p, v in given])

    def _table(self, player: int, given: Any) -> Array:
        side, name = self._sides[player], "xy"[player]
        try:
            vector = np.asarray(given, np.float64)
        except (TypeError, ValueError, RuntimeError) as cause:
            raise StrategyError(f"{name} is not an array of numbers: {cause}") from None
        if vector.shape != (side.size,):
            raise StrategyError(
                f"{name} has the shape {vector.shape}, and player {player} has {side.size:,} "
                "sequences, with the empty one"
            )
        odds, table = np.maximum(vector[1:], 0), np.empty(side.size - 1)
        if side.size > 1:
            sums = np.add.reduceat(odds, side.starts)
            self._check(player, vector, sums)
            table[side.entries] = np.where(sums.repeat(side.counts) > 1e-200, odds, 1.0)
        return table

    def _check(self, player: int, vector: Array, sums: Array) -> None:
        side = self._sides[player]
        fits = [
            abs(sums - 1) <= _TOLERANCE,
            abs(sums - np.append(1, vector[1:])[side.parents]) <= _TOLERANCE,
        ]
        signed = vector[1:].min() >= -_TOLERANCE
        if signed and (fits[0].all() or fits[1].all()):
            return
        least = np.minimum.reduceat(vector[1:], side.starts)
        infoset = int(
            np.argmin(max(fits, key=np.count_nonzero) if signed else least >= -_TOLERANCE)
        )
        key = self.game.index.key_at(player, int(side.row_starts[infoset]))
        row = vector[1 + side.starts[infoset] :][: side.counts[infoset]].tolist()
        raise StrategyError(
            f"{'xy'[player]}, at infoset {quoted(key)}: {quoted(row)} are neither probabilities "
            "that sum to 1, nor shares of the sequence that leads there"
        )


def sequence_form(game: Game) -> SequenceForm:
    """The game as arrays, with `sequences`, `payoff`, `constraints` and `strategy`."""
    require_game(game)
    return SequenceForm(game)
