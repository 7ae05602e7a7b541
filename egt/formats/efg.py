"""Reads Gambit's extensive form, .efg."""

import dataclasses
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from egt.formats.gambit_tokens import Exact, Tokens
from egt.formats.source import Source
from egt.support.arrays import PLAYERS
from egt.tree.builder import TreeBuilder
from egt.tree.game import TreeGame
from egt.tree.matrix import distinct_labels

_MOST_DENOMINATOR_BITS, _ROUNDED_BITS = 4000, 1100  # finer than any float


def read(source: Source) -> TreeGame:
    return parse_efg(source.text(), source.label)


def parse_efg(text: str, name: str) -> TreeGame:
    return _Reader(Tokens(text, name)).read()


def _bounded(total: Exact) -> Exact:
    """Exact sums of unlike fractions grow without end along a path, and so does their cost."""
    if total.denominator.bit_length() <= _MOST_DENOMINATOR_BITS:
        return total
    return Fraction(round(total * 2**_ROUNDED_BITS), 2**_ROUNDED_BITS)


class _Reader:
    def __init__(self, tokens: Tokens) -> None:
        self.tokens, self.builder = tokens, TreeBuilder(tokens.name)
        # By number, the description and the line that first gave it.
        self.infosets: tuple[dict[int, Any], ...] = ({}, {})
        self.chance_sets: dict[int, Any] = {}
        self.outcomes: dict[int, Any] = {}

    def read(self) -> TreeGame:
        tokens, builder = self.tokens, self.builder
        title = tokens.header("EFG", "2")
        tokens.optional_text()
        inherited: list[tuple[Exact, Exact]] = [(0, 0)]  # for each node to come, the payoffs above
        while inherited:
            builder.line, kind = tokens.line, tokens.next.lower()
            if kind not in ("p", "c", "t"):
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
                builder.add_leaf(float(first), float(second))
        if tokens.next.lower() in ("p", "c", "t"):
            line = tokens.line
            tokens.take()
            if tokens.at_text:
                builder.line = line
                raise builder.error(
                    "the tree is already complete: a node above has too few actions"
                )
        tree = builder.finish()
        first_keys, second_keys = (
            list(distinct_labels([described[0] for described, _ in side.values()], list(side)))
            for side in (self.infosets[p] for p in PLAYERS)
        )
        return TreeGame(
            title or tokens.name, dataclasses.replace(tree, keys=(first_keys, second_keys))
        )

    def _described(
        self, what: str, known: dict[int, Any], number: int, read: Callable[[], Any]
    ) -> Any:
        """(name, contents). A repeat may leave its description out, but may not contradict it."""
        tokens, earlier = self.tokens, known.get(number)
        label = tokens.optional_text()
        if tokens.next == "{":
            contents = read()
            if earlier is None:
                earlier = known[number] = (label, contents), self.builder.line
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
        labels = self.builder.known_actions(player, number) or distinct_labels(actions)
        self.builder.add_decision(player, number, labels)
        return len(actions)

    def _chance(self) -> int:
        number = self.tokens.whole("an infoset's number")
        chances = self._described("chance infoset", self.chance_sets, number, self._probabilities)[
            1
        ]
        self.builder.add_chance(chances)
        return len(chances)

    def _probabilities(self) -> list[float]:
        tokens, found = self.tokens, []
        tokens.expect("{")
        while not tokens.accept("}"):
            tokens.text("a chance action")
            found.append(float(tokens.number("a probability")))
        return found

    def _payoffs(self) -> tuple[Exact, Exact]:
        self.tokens.expect("{")
        return self.tokens.payoffs()
