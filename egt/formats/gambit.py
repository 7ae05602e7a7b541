"""Reads Gambit's extensive form, .efg, and its strategic form, .nfg."""

import dataclasses
import functools
import math
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from egt.formats.source import GameFile
from egt.matrix.game import MatrixGame
from egt.matrix.reading import checked_game, constant_sum, distinct_labels, tidied
from egt.model.names import Names, player_names
from egt.support.arrays import PLAYERS
from egt.support.errors import GameError, quoted
from egt.support.parsing import parse_number
from egt.tree.builder import TreeBuilder
from egt.tree.game import TreeGame
from egt.tree.listing import check_nodes

_TOKEN = re.compile(r'[\s,]*("(?:[^"\\]++|\\.)*+"|[{}"]|[^\s{}",]+)', re.DOTALL)

Exact = int | Fraction

_MOST_CHANCE_NAMES = 300_000  # which a file's header must hold
_MOST_DENOMINATOR_BITS, _ROUNDED_BITS = 4000, 1100  # finer than any float


@functools.lru_cache(maxsize=4096)
def _exact(token: str) -> Exact | None:
    is_huge = len(token) > 1000 or re.search(r"(?i)e[-+]?\d{4}", token)  # too slow for a Fraction
    if is_huge or "%" in token or (rough := parse_number(token)) is None or abs(rough) > 1e300:
        return None
    above, _, below = token.replace("\u2212", "-").partition("/")
    number = Fraction(above) / int(below or 1)
    return number.numerator if number.denominator == 1 else number


class Tokens:
    """`next` is the coming token, or "" at the end. Commas count as white space."""

    def __init__(self, text: str, name: str) -> None:
        self._text, self.name = text, name
        self._start = self._end = self._counted = 0
        self._line = 1
        self.next = ""
        self.take()

    @property
    def line(self) -> int:
        self._line += self._text.count("\n", self._counted, self._start)
        self._counted = self._start
        return self._line

    def take(self) -> str:
        taken, match = self.next, _TOKEN.match(self._text, self._end)
        self.next = match[1] if match else ""
        if match:
            self._start, self._end = match.span(1)
        return taken

    def error(self, cause: str) -> GameError:
        return GameError(f"{self.name}, line {self.line}: {cause}")

    def unexpected(self, wanted: str) -> GameError:
        found = {"": "the end of the file", '"': "a quote that is never closed"}.get(self.next)
        return self.error(f"expected {wanted}, and found {found or quoted(self.next)}")

    def accept(self, token: str) -> bool:
        return self.next == token and bool(self.take())

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.unexpected(token)

    @property
    def at_text(self) -> bool:
        return len(self.next) > 1 and self.next[0] == '"'

    def text(self, what: str) -> str:
        if not self.at_text:
            raise self.unexpected(f"{what} in quotes")
        return self.take()[1:-1].replace('\\"', '"')

    def optional_text(self) -> str:
        return self.text("") if self.at_text else ""

    def texts(self, what: str) -> list[str]:
        self.expect("{")
        found = []
        while not self.accept("}"):
            found.append(self.text(what))
        return found

    def whole(self, what: str) -> int:
        if not (self.next.isascii() and self.next.isdigit() and len(self.next) < 19):
            raise self.unexpected(what)
        return int(self.take())

    def number(self, what: str) -> Exact:
        if (number := _exact(self.next)) is None:
            raise self.unexpected(f"{what}, a finite number")
        self.take()
        return number

    def payoffs(self) -> tuple[Exact, Exact]:
        """Both players' payoffs, and the brace that closes them."""
        pair = self.number("a payoff"), self.number("the second player's payoff")
        if not self.accept("}"):
            raise self.unexpected("} after the two players' payoffs")
        return pair

    def header(self, kind: str, version: str) -> tuple[str, Sequence[str]]:
        """The title, and the players' names."""
        for allowed in ((kind,), (version,), ("R", "D")):
            if self.next.upper() not in allowed:
                raise self.unexpected(f"the header {kind} {version} R")
            self.take()
        title, line = self.text("the title"), self.line
        if (count := len(players := self.texts("a player's name"))) != 2:
            raise GameError(
                f"{self.name}, line {line}: egt solves games of two players, not {count}"
            )
        return tidied(title), player_names(players)


def read_efg(source: GameFile) -> TreeGame:
    return parse_efg(source.text(), source.label)


def parse_efg(text: str, name: str) -> TreeGame:
    reader = _Reader(Tokens(text, name))
    reader.builder.expected = text.count("\n") or math.inf  # a node usually has a line
    return reader.read()


def _bounded(total: Exact) -> Exact:
    """Exact sums of unlike fractions grow without end along a path, and so does their cost."""
    if total.denominator.bit_length() <= _MOST_DENOMINATOR_BITS:
        return total
    return Fraction(round(total * 2**_ROUNDED_BITS), 2**_ROUNDED_BITS)


_action_labels = functools.lru_cache(maxsize=4096)(distinct_labels)


class _Reader:
    def __init__(self, tokens: Tokens) -> None:
        self.tokens, self.builder = tokens, TreeBuilder(tokens.name)
        # By number, the description and the line that first gave it.
        self.infosets: tuple[dict[int, Any], ...] = ({}, {})
        self.chance_sets: dict[int, Any] = {}
        self.outcomes: dict[int, Any] = {}
        self.chance_names: list[Sequence[str]] = []  # by node
        self._names_by_set: dict[int, Sequence[str]] = {}

    def read(self) -> TreeGame:
        tokens, builder = self.tokens, self.builder
        title, players = tokens.header("EFG", "2")
        tokens.optional_text()
        inherited: list[tuple[Exact, Exact]] = [(0, 0)]  # for each node to come, the payoffs above
        while inherited:
            builder.lines.append(tokens.line)
            if (kind := tokens.next.lower()) not in ("p", "c", "t"):
                raise tokens.unexpected("a node: p, c or t")
            tokens.take()
            tokens.text("the node's name")
            children = 0 if kind == "t" else self._decision() if kind == "p" else self._chance()
            first, second = inherited.pop()
            if number := tokens.whole("an outcome's number"):
                own = self._described("outcome", self.outcomes, number, self._payoffs)[1]
                first, second = _bounded(first + own[0]), _bounded(second + own[1])
            elif tokens.at_text or tokens.next == "{":
                raise tokens.error("outcome 0 stands for none, and takes no description")
            inherited += [(first, second)] * children
            if kind == "t":
                builder.add_leaf([float(first), float(second)])
        if tokens.next.lower() in ("p", "c", "t"):
            builder.lines.append(tokens.line)
            tokens.take()
            if tokens.at_text:
                raise builder.error(
                    "the tree is already complete: a node above has too few actions"
                )
        tree = builder.finish()
        first_keys, second_keys = (
            list(distinct_labels([described[0] for described, _ in side.values()], list(side)))
            for side in (self.infosets[p] for p in PLAYERS)
        )
        tree = dataclasses.replace(tree, keys=(first_keys, second_keys))
        is_named = 0 < sum(map(len, self.chance_names)) <= _MOST_CHANCE_NAMES
        names = Names(players, chances=self.chance_names if is_named else ())
        return TreeGame(title or tokens.name, tree, names=names)

    def _described(
        self, what: str, known: dict[int, Any], number: int, read: Callable[[], Any]
    ) -> Any:
        """(name, contents). A repeat may leave its description out, but may not contradict it."""
        tokens, earlier = self.tokens, known.get(number)
        label = tokens.optional_text()
        if tokens.next == "{":
            contents = read()
            if earlier is None:
                earlier = known[number] = (label, contents), self.builder.lines[-1]
            elif contents != earlier[0][1]:
                kind = "payoffs" if what == "outcome" else "actions"
                raise self.builder.error(
                    f"inconsistent {kind}: {what} {number} differs at line {earlier[1]}"
                )
        if earlier is None:
            raise tokens.unexpected(f"a description of {what} {number}, in braces")
        return earlier[0]

    def _decision(self) -> int:
        tokens = self.tokens
        player = tokens.whole("a player's number") - 1
        if player not in PLAYERS:
            raise self.builder.error(
                f"the players are 1 and 2, and there is no player {player + 1}"
            )
        number = tokens.whole("an infoset's number")
        actions = self._described(
            "infoset", self.infosets[player], number, lambda: tokens.texts("an action")
        )[1]
        self.builder.add_decision(player, number, _action_labels(tuple(actions)))
        return len(actions)

    def _chance(self) -> int:
        number = self.tokens.whole("an infoset's number")
        read = functools.partial(self._chances, number)
        _, chances = self._described("chance infoset", self.chance_sets, number, read)
        self.builder.add_chance(chances)
        self.chance_names.append(self._names_by_set[number])
        return len(chances)

    def _chances(self, number: int) -> list[float]:
        tokens, names, found = self.tokens, [], []
        tokens.expect("{")
        while not tokens.accept("}"):
            names.append(tokens.text("a chance action"))
            found.append(float(tokens.number("a probability")))
        self._names_by_set.setdefault(number, _action_labels(tuple(names)))
        return found

    def _payoffs(self) -> tuple[Exact, Exact]:
        self.tokens.expect("{")
        return self.tokens.payoffs()


def read_nfg(source: GameFile) -> MatrixGame:
    return parse_nfg(source.text(), source.label)


def parse_nfg(text: str, name: str) -> MatrixGame:
    tokens = Tokens(text, name)
    title, players = tokens.header("NFG", "1")
    tokens.expect("{")
    sides = [
        tokens.texts("a strategy") if tokens.next == "{" else tokens.whole("a number of strategies")
        for _ in range(2)
    ]
    height, width = (side if isinstance(side, int) else len(side) for side in sides)
    if not height or not width:
        raise tokens.error("a player has no strategies")
    check_nodes(height * width, name)
    tokens.expect("}")
    tokens.optional_text()

    outcomes = _outcomes(tokens) if tokens.next == "{" else None
    cells, lines = [], []
    for _ in range(height * width):  # the first player's strategy varies fastest
        lines.append(tokens.line)
        if outcomes is None:
            cells.append((tokens.number("a payoff"), tokens.number("a payoff")))
        elif (number := tokens.whole("an outcome's number")) < len(outcomes):
            cells.append(outcomes[number])
        else:
            raise GameError(f"{name}, line {lines[-1]}: there is no outcome {number}")
    if tokens.next:
        raise tokens.unexpected(f"the end, after {height} x {width} cells")

    pairs = np.array(cells, np.float64).reshape(width, height, 2).swapaxes(0, 1)
    constant = constant_sum(
        pairs, name, lambda r, c: f"line {lines[c * height + r]}, row {r + 1}, column {c + 1}"
    )
    labels = [distinct_labels([""] * side if isinstance(side, int) else side) for side in sides]
    return checked_game(title or name, pairs[..., 0], labels, constant, players)


def _outcomes(tokens: Tokens) -> list[tuple[Exact, Exact]]:
    found: list[tuple[Exact, Exact]] = [(0, 0)]
    tokens.expect("{")
    while not tokens.accept("}"):
        tokens.expect("{")
        tokens.optional_text()
        found.append(tokens.payoffs())
    return found
