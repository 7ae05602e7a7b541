"""A game's sequence form, for people who bring their own methods."""

import functools
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from egt.analysis.evaluation import behaviour_of, completed
from egt.analysis.numbering import NEGATIVE, NO_BEHAVIOUR, NO_PLAN, TOLERANCE, Numbering
from egt.core.explicit import explicit_matrix
from egt.core.listed import Infosets
from egt.core.plans import Plans
from egt.core.workspace import Workspace
from egt.model.game import Game, HasTensors, compile_game, require_zero_sum
from egt.model.result import MaybeNone
from egt.model.strategy import Strategy
from egt.strategy.openspiel import twin_tensors
from egt.strategy.sources import as_strategy, reindexed, require_game
from egt.support.arrays import PLAYERS, Array, Computed
from egt.support.errors import EgtError, StrategyError, quoted
from egt.support.machine import RUNTIME_BYTES, require_memory
from egt.support.parsing import require_player, whole_number

_BYTES_PER_SEQUENCE, _BYTES_PER_KEY, _BYTES_PER_NONZERO = 120, 250, 70
_LARGEST = 1e100  # of a number that is given, so that sums and quotients stay finite


class SequenceForm:
    """Player 0 maximises x @ payoff @ y and player 1 minimises it, subject to E x = e, x >= 0."""

    def __init__(self, game: Game) -> None:
        self.game = game.unreduced
        sequences = sum(self.game.stored_sequences)
        require_memory(self.game.memory_bytes + _BYTES_PER_SEQUENCE * sequences, game.name)
        self._problem = compile_game(self.game).problem
        self._sides = list(map(Numbering, self._problem.treeplexes))
        self._space, self._lock = Workspace(self._problem), threading.Lock()
        # By use and player. Their unused lanes stay zero.
        self._vector = functools.cache(lambda use, player: self._space.domains[player].vector())
        self._plans = functools.cache(lambda player: Plans(self._listed(player), self._space.team))
        self._twin_tensors = functools.cache(lambda p: twin_tensors(self.game, p, self.sequences))

    def __reduce__(self) -> tuple[Any, ...]:
        return SequenceForm, (self.game,)

    def _side(self, player: int) -> Numbering:
        return self._sides[require_player(player)]

    def _listed(self, player: int) -> Infosets:
        return Infosets(self._sides[player].starts - 1, self._sides[player].parents)

    # What the game is

    def sequences(self, player: int) -> list[tuple[str, str] | MaybeNone]:
        """None for the empty sequence, and then each (key, action), parents first."""
        side, index = self._side(player), self.game.index
        require_memory(RUNTIME_BYTES + _BYTES_PER_KEY * side.size, f"the keys of {self.game.name}")
        found: list[Any] = [None] * side.size
        for key, row in index.stored_rows(player):
            first = int(side.numbers[row.start])
            found[first : first + len(row.actions)] = ((key, action) for action in row.actions)
        return found

    def infosets(self, player: int) -> tuple[Array, Array]:
        """Each infoset's first sequence, with one more at the end; and its parent sequence."""
        side = self._side(player)
        return side.starts.copy(), side.parents.copy()

    def constraints(self, player: int) -> tuple[Any, Array]:
        """A sparse E and an array e. After the first row, each says that an infoset's sequences sum
        to the one that leads to it."""
        from scipy.sparse import csr_array

        side = self._side(player)
        infosets = 1 + np.arange(len(side.parents))
        rows = np.concatenate([[0], infosets.repeat(np.diff(side.starts)), infosets])
        columns = np.append(np.arange(side.size), side.parents)
        values = np.append(np.ones(side.size), -np.ones(len(infosets)))
        shape = 1 + len(infosets), side.size
        return csr_array((values, (rows, columns)), shape), np.eye(1, shape[0])[0]

    def observations(self, player: int, *, batch: int = 250_000) -> tuple[Sequence[Array], Array]:
        """OpenSpiel's tensors, as matrices with a row for each of `batch` infosets; and each
        sequence's action id, which is -1 for the empty one. A matrix is made when it is read."""
        count, batch = len(self._side(player).parents), whole_number("batch", batch, 1)
        read: Callable[[slice], Array]
        if isinstance(game := self.game, HasTensors):
            read, ids = functools.partial(game.tensors, player), game.action_ids(player)
        else:
            whole, ids = self._twin_tensors(player)
            read = lambda rows: whole[rows].copy()  # noqa: E731
        batches = Computed(lambda first: read(slice(first, first + batch)), range(0, count, batch))
        return batches, np.append(-1, ids)

    @functools.cached_property
    def _terms(self) -> list[tuple[Workspace, float, bool]]:
        """The matrices that sum to A, each with its weight and whether it is taken as absolute."""
        problem = self._problem
        terms = [(self._space, problem.scale, False)]
        if problem.offset:  # which was taken from every leaf
            chances = replace(problem, payoff=problem.payoff.probabilities())
            terms.append((Workspace(chances), problem.offset, True))
        return terms

    @functools.cached_property
    def payoff(self) -> Any:
        """Player 0's payoffs, as a scipy LinearOperator whose rows are that player's sequences."""
        from scipy.sparse.linalg import LinearOperator

        def product(player: int, given: Array) -> Array:
            own, other = self._sides[player], self._sides[1 - player]
            given, gradient = np.ravel(given).astype(np.float64, copy=False), np.zeros(own.size)
            with self._lock:
                plan = other.spread(given, self._vector("plan", 1 - player))
                for space, weight, absolute in self._terms:
                    out = space.gradient(player, plan, self._vector("gradient", player), absolute)
                    own.collect(out, -weight if player and not absolute else weight, gradient)
            return gradient

        shape = [side.size for side in self._sides]
        products = (functools.partial(product, p) for p in PLAYERS)
        return LinearOperator(shape, *products, dtype=np.float64)

    def matrix(self) -> Any:
        """`payoff` as a scipy sparse array. Raises TooLargeError if that would not fit."""
        from scipy.sparse import csr_array

        def check(entries: int) -> None:
            what = f"the matrix of {self.game.name}, which form.payoff can stand in for"
            require_memory(RUNTIME_BYTES + _BYTES_PER_NONZERO * entries, what)

        with self._lock:
            terms = (explicit_matrix(space, check, whole) * w for space, w, whole in self._terms)
            found = functools.reduce(lambda total, term: total + term, terms).tocoo()
        places = self._sides[0].of_vector[found.row], self._sides[1].of_vector[found.col]
        matrix = csr_array((found.data, places), [side.size for side in self._sides])
        matrix.eliminate_zeros()
        return matrix

    # What a method does

    def best_response(self, player: int, gradient: ArrayLike) -> tuple[float, Array]:
        """The greatest value of gradient @ x over the player's plans, and a pure x that has it."""
        gradient = _within(self._sized(player, "gradient", gradient), "gradient", -_LARGEST)
        with self._lock:
            return self._plans(player).best_response(gradient)

    def prox(
        self, player: int, gradient: ArrayLike, centre: ArrayLike, weights: ArrayLike = 1.0
    ) -> Array:
        """The plan that maximises gradient @ x less its divergence from the plan `centre`.

        That is the sum, over the infosets, of the weight times x at the parent sequence times the
        relative entropy of x's probabilities there to the centre's. So what the centre never plays
        stays unplayed. Raises EgtError for a number that is not finite, or is wrongly negative.
        """
        side = self._side(player)
        gradient = _within(self._sized(player, "gradient", gradient), "gradient", -_LARGEST)
        centre = _within(self._sized(player, "centre", centre), "centre", -TOLERANCE)
        if len(side.parents) and not centre[1 : side.starts[1]].any():
            raise EgtError("centre is not a plan: it plays none of the first infoset's actions")
        weights = _floats("weights", weights)
        if weights.shape not in ((), side.parents.shape):
            counts = f"{weights.shape}, and player {player} has {len(side.parents):,} infosets"
            raise EgtError(f"weights has the shape {counts}")
        _within(weights, "weights", 0)
        with self._lock:
            return self._plans(player).prox(gradient, centre, weights)

    # Between plans and strategies

    def plan(self, strategy: Any, player: int) -> Array:
        """The player's realization plan, under anything that `evaluate` takes as a strategy."""
        side, given = self._side(player), as_strategy(self.game, strategy)
        if given.game.sequences != self.game.sequences:
            raise StrategyError(f"the bot has bets that {self.game.name} lacks")
        own = Strategy(given.game, [given.table(p) if p == player else None for p in PLAYERS])
        behaviour = behaviour_of(reindexed(completed(own.game, own), self.game), player)
        with self._lock:
            return side.gathered(self._space.domains[player].realize(behaviour))

    def strategy(self, x: ArrayLike | None, y: ArrayLike | None) -> Strategy:
        """A Strategy from two plans, or from each action's probability. Either may be None."""
        given = enumerate((x, y))
        return Strategy(self.game, [None if v is None else self._table(p, v) for p, v in given])

    def _table(self, player: int, given: ArrayLike) -> Array:
        side, vector = self._sides[player], self._sized(player, "xy"[player], given)
        table, faults = side.table(vector)
        nearest = min(NO_BEHAVIOUR, NO_PLAN, key=lambda fault: faults[fault, 0])
        count, infoset = faults[NEGATIVE if faults[NEGATIVE, 0] else nearest]
        if not count:
            return table
        key = self.game.index.key_at(player, int(side.row_starts[infoset]))
        row = vector[side.starts[infoset] : side.starts[infoset + 1]].tolist()
        raise StrategyError(
            f"{'xy'[player]}, at infoset {quoted(key)}: {quoted(row)} are neither probabilities "
            "that sum to 1, nor shares of the sequence that leads there"
        )

    def _sized(self, player: int, name: str, given: ArrayLike) -> Array:
        vector, size = _floats(name, given), self._side(player).size
        if vector.shape != (size,):
            raise StrategyError(
                f"{name} has the shape {vector.shape}, and player {player} has {size:,} "
                "sequences, with the empty one"
            )
        return vector


def _floats(name: str, given: ArrayLike) -> Array:
    try:
        return np.asarray(given, np.float64, order="C")
    except (TypeError, ValueError, RuntimeError) as cause:
        raise StrategyError(f"{name} is not an array of numbers: {cause}") from None


def _within(vector: Array, name: str, least: float) -> Array:
    if not least <= vector.min(initial=0) <= vector.max(initial=0) <= _LARGEST:
        row = int(np.argmin((vector >= least) & (vector <= _LARGEST)))
        place = name + f", row {row}" * vector.ndim
        wanted = f"finite, within {_LARGEST:g}" + " and not negative" * (least > -1)
        raise EgtError(f"{place}: it must be {wanted}, unlike {vector.flat[row]:g}")
    return vector


def sequence_form(game: Game) -> SequenceForm:
    """The game as arrays, with the operators that a method needs."""
    require_game(game)
    require_zero_sum(game, "sequence_form")
    return SequenceForm(game)
