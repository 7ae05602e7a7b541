"""`build_game`: from a function of a state to a game. With hands, each state is visited once."""

import dataclasses
import hashlib
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from egt.model.game import Game
from egt.model.names import Names, player_names
from egt.model.nodes import CHANCE, LEAF, Decision, Node, Terminal, label_text
from egt.public.game import PublicGame
from egt.public.graph import Graph
from egt.support.arrays import Array, offsets
from egt.support.errors import EgtError, GameError, TooLargeError, quoted
from egt.support.machine import RUNTIME_BYTES, require_memory
from egt.tree.builder import MOST_PAYOFF, PROBABILITY_TOLERANCE
from egt.tree.game import TreeGame
from egt.tree.listing import check_nodes, current_listing, listing
from egt.tree.rules import NodeError, chance_outcomes, decision_actions, describe_exception, unfold

_BYTES_PER_PAIR = 40  # of hands, while one array is worked on
_NODES_PER_STATE = 4  # a state takes about the memory of so many nodes of a tree


def build_game(
    rules: Callable[[Any], Node],
    root: Any,
    *,
    hands: tuple[Iterable[Any], Iterable[Any]] | None = None,
    deal: Any = None,
    name: str = "game",
    players: Sequence[str] = (),
    legend: str = "",
    max_nodes: int | None = None,
) -> Game:
    """The game that `rules` unfolds from the state `root`.

    With `hands`, each player is first dealt one of those labels in private, the pair (i, j) with
    the weight deal[i, j], and all later moves are public. A state then holds only what both see,
    and a payoff or a probability may be an array over the pairs of hands.

    The page calls the two `players` by those names, and shows the `legend`: a few sentences on how
    to read the keys and the moves.

    Raises GameError, naming the place, unless it has two players, a constant sum and perfect
    recall; and TooLargeError past `max_nodes`, which by default is as many as fit in memory.
    """
    names = Names(player_names(players), str(legend))
    with listing(max_nodes):
        if hands is not None:
            return PublicGame(name, _Explorer(rules, name, hands).graph(root, deal), names=names)
        if deal is not None:
            raise GameError(f"{name}: deal weighs the pairs of hands, so it needs hands")
        return TreeGame(name, unfold(rules, root, name), names=names)


class _Scaled(NamedTuple):
    """A number times one of the distinct arrays."""

    amount: float
    array: int = 0


class _State(NamedTuple):
    """What the rules say of a state."""

    mover: int
    labels: Sequence[str] = ()
    following: Sequence[Hashable] = ()
    numbers: Sequence[_Scaled] = ()  # each chance move's probability, or a leaf's payoffs


# The distinct arrays that chance has multiplied into the deal, in order. With the state, it makes a
# node, since an ending's block depends on it.
_Factors = tuple[int, ...]


class _Explorer:
    def __init__(self, rules: Callable[[Any], Node], name: str, hands: Any) -> None:
        self._rules, self._name, self._hands = rules, name, _hand_labels(hands, name)
        self._shape = len(self._hands[0]), len(self._hands[1])
        require_memory(RUNTIME_BYTES + _BYTES_PER_PAIR * math.prod(self._shape), name)
        self._arrays = [np.ones(self._shape)]
        self._array_numbers: dict[bytes, int] = {}
        self._states: dict[Hashable, _State] = {}
        self._weights: dict[_Factors, int] = {}
        self._cleaned: dict[tuple[int, int], _Scaled] = {}
        self._constant: tuple[float, Any] | None = None  # and the first state that had it

    def graph(self, root: Any, deal: Any) -> Graph:
        self._weights[()] = self._dealt(deal)
        numbers: dict[tuple[Hashable, _Factors], int] = {}  # of the nodes that are finished
        nodes: list[tuple[int, int, int, int, float]] = []
        labels, targets, chances = list[str](), list[int](), list[float]()
        if not _is_hashable(root):
            raise self._error(root, "with hands, a state must be hashable, as tuples are")
        path, on_path = [self._enter(root, ())], {root}
        while path:
            state, factors, moves, unseen = path[-1]
            if (child := next((c for c in unseen if c not in numbers), None)) is not None:
                if child[0] in on_path:
                    raise self._error(child[0], "it leads back to itself, so the game never ends")
                self._check_size(len(numbers) + len(path), len(path), child[0])
                path.append(self._enter(*child))
                on_path.add(child[0])
                continue
            known, weights = self._states[state], self._weights[factors]
            payoff = self._payoff(state, weights) if known.mover == LEAF else _Scaled(0.0)
            self._require_clear_keys(state)
            numbers[state, factors] = len(nodes)
            nodes.append((known.mover, len(moves), weights, payoff.array, payoff.amount))
            labels += known.labels
            targets += (numbers[child] for child, _ in moves)
            chances += (chance for _, chance in moves)
            on_path.remove(path.pop()[0])
        movers, widths, weighing, payoffs, amounts = map(np.array, zip(*nodes, strict=True))
        used, renumbered = np.unique([*weighing, *payoffs, 0], return_inverse=True)
        return Graph(
            self._hands,
            labels,
            self._constant[0] if self._constant else 0.0,
            movers.astype(np.int8),
            offsets(widths),
            np.array(targets, np.int64),
            np.array(chances, np.float64),
            renumbered[: len(nodes)],
            renumbered[len(nodes) : -1],
            amounts,
            np.array([self._arrays[number] for number in used]),
        )

    def _check_size(self, nodes: int, depth: int, state: Any) -> None:
        check_nodes(nodes, self._name, _NODES_PER_STATE)
        if depth > (most := current_listing().most_depth):
            raise TooLargeError(
                f"{self._name}: too large: the state {quoted(state)} is past the limit of "
                f"{most:,} moves deep, so the rules may never end"
            )

    def _require_clear_keys(self, state: Any) -> None:
        """An action like "bet 2" must not read as "bet" and then a move that begins with 2."""
        known = self._states[state]
        for label in (label for label in known.labels if " " in label):
            for shorter, following in zip(known.labels, known.following, strict=True):
                if label.startswith(f"{shorter} "):
                    while (after := self._states[following]).labels == [""]:
                        following = after.following[0]
                    if label[len(shorter) :].split()[0] in (a.split()[0] for a in after.labels):
                        cause = (
                            f"in a key, {quoted(label)} may be {quoted(shorter)} and a later move"
                        )
                        raise self._error(state, f"{cause}; rename one of them")

    def _error(self, state: Any, cause: str) -> GameError:
        return GameError(f"{self._name}, the state {quoted(state, 200)}: {cause}")

    def _pair(self, marked: Array) -> str:
        first, second = np.argwhere(marked)[0]
        return f"the hands {quoted(self._hands[0][first])} and {quoted(self._hands[1][second])}"

    # Nodes

    def _enter(self, state: Any, factors: _Factors) -> tuple[Any, _Factors, Any, Any]:
        """A node, its moves as (child, chance), and an iterator over those children."""
        if state not in self._states:
            self._states[state] = self._ask(state)
        known = self._states[state]
        if known.mover == CHANCE:
            moves = self._chance_moves(state, factors)
        else:
            moves = [((following, factors), 1.0) for following in known.following]
        return state, factors, moves, (child for child, _ in moves)

    def _chance_moves(self, state: Any, factors: _Factors) -> list[tuple[Any, float]]:
        known, weights = self._states[state], self._weights[factors]
        shares, possible = known.numbers, self._arrays[weights] > 0
        total: Any = 0.0
        for (amount, array), following in zip(shares, known.following, strict=True):
            share = amount * self._arrays[array] if array else np.float64(amount)
            if (bad := possible & ~((share >= 0) & (share <= 1 + PROBABILITY_TOLERANCE))).any():
                shown = np.broadcast_to(share, self._shape)[bad][0]
                cause = f"the probability of {quoted(following)} is {shown:g} for {self._pair(bad)}"
                raise self._error(state, f"{cause}, and must be from 0 to 1")
            total = total + share
        if (bad := possible & (abs(total - 1) > PROBABILITY_TOLERANCE)).any():
            shown = np.broadcast_to(total, self._shape)[bad][0]
            raise self._error(
                state, f"the probabilities sum to {shown:.9g} for {self._pair(bad)}, not 1"
            )
        if not np.ndim(total):
            shares = [_Scaled(amount / (total or 1)) for amount, _ in shares]
        elif (abs(total - 1)[possible] > 1e-12).any():  # such as thirds with six digits
            divisor = np.where(possible, total, 1.0)
            shares = [self._interned(p * self._arrays[array] / divisor) for p, array in shares]
        moves = []
        for (amount, array), following in zip(shares, known.following, strict=True):
            after = tuple(sorted((*factors, array))) if array else factors
            if after not in self._weights:
                product = self._arrays[weights] * np.where(possible, self._arrays[array], 0)
                self._weights[after] = self._number_of(product)
            moves.append(((following, after), amount))
        return moves

    def _payoff(self, state: Any, weights: int) -> _Scaled:
        """A leaf's payoff, which is zero for the pairs of hands that cannot come there."""
        (amount, array), *second = self._states[state].numbers
        possible = self._arrays[weights] > 0
        if (array, weights) not in self._cleaned or not abs(amount) <= MOST_PAYOFF or second:
            payoffs = amount * self._arrays[array]
            if (bad := possible & ~(abs(payoffs) <= MOST_PAYOFF)).any():
                cause = f"the payoff is {payoffs[bad][0]} for {self._pair(bad)}"
                raise self._error(state, f"{cause}, and must be finite, and within {MOST_PAYOFF:g}")
            cleaned = np.where(possible, self._arrays[array], 0)
            self._cleaned[array, weights] = self._interned(cleaned) if array else _Scaled(1.0)
        if second and possible.any():
            others = second[0].amount * self._arrays[second[0].array]
            self._require_constant(
                state, (payoffs + others)[possible], abs(payoffs[possible]).max()
            )
        elif possible.any():
            self._require_constant(state, np.zeros(1), 0.0)
        factor, array = self._cleaned[array, weights]
        return _Scaled(amount * factor if possible.any() else 0.0, array)

    def _require_constant(self, state: Any, sums: Array, size: float) -> None:
        constant, first = self._constant = self._constant or (float(f"{sums[0]:.15g}"), state)
        if (odd := ~(abs(sums - constant) <= 1e-12 * (size + abs(constant)))).any():
            cause = (
                f"the payoffs sum to {sums[odd][0]:.15g}, and to {constant:.15g} at {quoted(first)}"
            )
            raise self._error(state, f"not constant-sum: {cause}")

    # What the rules say

    def _ask(self, state: Any) -> _State:
        try:
            node = self._rules(state)
        except EgtError:
            raise
        except Exception as cause:
            raise self._error(state, f"the rules raised {describe_exception(cause)}") from cause
        try:
            return self._read(node)
        except NodeError as cause:
            raise self._error(state, str(cause)) from None

    def _read(self, node: Any) -> _State:
        if isinstance(node, Terminal):
            return _State(LEAF, numbers=[self._scaled(p, "the payoff") for p in self._sides(node)])
        if isinstance(node, Decision):
            player, labels, following = decision_actions(node)
            if node.infoset is not None:
                cause = "with hands, egt makes the keys, so give None for the infoset"
                raise NodeError(f"{cause}, not {quoted(node.infoset)}")
            _check_labels(labels)
            return _State(player, labels, _hashable(following))
        following, given = chance_outcomes(node, lambda share: self._array(share, "a probability"))
        outcomes: dict[Hashable, Any] = {}
        for state, share in zip(_hashable(following), given, strict=True):
            outcomes[state] = outcomes.get(state, 0) + share  # what both see alike is one outcome
        shares = [self._scaled(share, "a probability") for share in outcomes.values()]
        return _State(CHANCE, _outcome_labels(list(outcomes)), list(outcomes), shares)

    def _sides(self, node: Terminal) -> Sequence[Any]:
        """The first player's payoff; and the second's too, if they are given as a tuple."""
        payoff: Any = node.payoff
        if not (isinstance(payoff, tuple) and len(payoff) == 2):
            return [payoff]
        if self._shape[1] == 2 and not any(isinstance(side, np.ndarray) for side in payoff):
            raise NodeError(
                f"the payoff {quoted(payoff)} may be both players', or one for each of the second "
                "player's hands: give the first player's alone, as a number or a numpy array"
            )
        return payoff

    # Arrays

    def _dealt(self, deal: Any) -> int:
        try:
            weights = np.broadcast_to(self._array(1 if deal is None else deal, "deal"), self._shape)
        except NodeError as error:
            raise GameError(f"{self._name}: {error}") from None
        if (bad := ~((weights >= 0) & (weights <= MOST_PAYOFF))).any():
            cause = f"deal is {weights[bad][0]:g} for {self._pair(bad)}"
            raise GameError(f"{self._name}: {cause}, and must be a weight from 0 up")
        if not weights.any():
            raise GameError(f"{self._name}: deal is 0 for every pair of hands")
        return self._number_of(weights.copy())

    def _array(self, given: Any, what: str) -> Array:
        try:
            if (array := np.asarray(given)).dtype.kind not in "biufO" or given is None:
                raise TypeError
            array = array.astype(np.float64, copy=False)
        except (TypeError, ValueError, OverflowError):
            raise NodeError(
                f"{what}, {quoted(given)}, is not a number or an array of them"
            ) from None
        sizes = zip(array.shape[::-1], self._shape[::-1], strict=False)
        if array.ndim > 2 or any(size not in (1, wanted) for size, wanted in sizes):
            raise NodeError(
                f"{what} has the shape {array.shape}, which does not broadcast to {self._shape}: "
                "a row for each of the first player's hands, and a column for each of the second's"
            )
        return array

    def _scaled(self, given: Any, what: str) -> _Scaled:
        array = self._array(given, what)
        return _Scaled(array.item()) if array.size == 1 else self._interned(array)

    def _interned(self, array: Array) -> _Scaled:
        """Multiples of one array, such as a showdown for any pot, share it."""
        amount = float(array.flat[np.nan_to_num(abs(array), posinf=0).argmax()])
        if not (amount and math.isfinite(amount)):
            amount = 1.0
        return _Scaled(amount, self._number_of(np.broadcast_to(array, self._shape) / amount))

    def _number_of(self, array: Array) -> int:
        array += 0.0  # so that -0.0 is 0.0
        key, count = hashlib.sha256(np.ascontiguousarray(array).data).digest(), len(self._arrays)
        if (array == 1).all() or self._array_numbers.setdefault(key, count) < count:
            return self._array_numbers.get(key, 0)
        if not count & (count - 1):  # there must be room for as many again, and for their copy
            what = f"{self._name} ({count:,} distinct arrays over hands)"
            require_memory(RUNTIME_BYTES + 3 * count * array.nbytes, what, bound="at least")
        self._arrays.append(array)
        return count


def _is_hashable(state: Any) -> bool:
    try:
        hash(state)
    except TypeError:
        return False
    return True


def _hashable(states: Iterable[Any]) -> list[Hashable]:
    for state in (states := list(states)):
        if not _is_hashable(state):
            raise NodeError(f"it leads to {quoted(state)}; with hands, a state must be hashable")
    return states


def _hand_labels(hands: Any, name: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    try:
        if any(isinstance(side, set | frozenset) for side in hands):
            raise GameError(
                f"{name}: the hands are in the order of the arrays, so a set will not do"
            )
        first, second = (tuple(map(label_text, side)) for side in hands)
    except (TypeError, ValueError):
        cause = f"hands must be two lists of labels, one for each player, not {quoted(hands)}"
        raise GameError(f"{name}: {cause}") from None
    for side in (first, second):
        if not side or len(set(side)) < len(side):
            raise GameError(
                f"{name}: a player needs some hands, all distinct, unlike {quoted(side)}"
            )
    return first, second


def _check_labels(labels: Sequence[str]) -> None:
    if not labels:
        raise NodeError("it has no actions")
    for label in labels:
        if not label or label != label.strip():
            raise NodeError(f"the action {quoted(label)} is empty, or has a space at one end")


def _outcome_labels(states: list[Any]) -> list[str]:
    """A chance move is named by what differs among the states that it may lead to."""
    if len(states) == 1:
        return [""]
    parts = [state for state in map(_fields, states) if state is not None]
    if len(parts) == len(states) and len(set(map(len, parts))) == 1:
        differing = [c for c in zip(*parts, strict=True) if any(item != c[0] for item in c)]
        names = [_outcome_labels(list(column)) for column in differing]
        labels = [",".join(each) for each in zip(*names, strict=True)]
    else:
        labels = ["".join(label_text(state).split()) for state in states]
    is_clear = len(set(labels)) == len(set(states)) and all(labels)
    return labels if is_clear else [str(1 + states.index(state)) for state in states]


def _fields(state: Any) -> Sequence[Any] | None:
    if dataclasses.is_dataclass(state):
        return [getattr(state, field.name) for field in dataclasses.fields(state) if field.compare]
    return state if isinstance(state, tuple) else None
