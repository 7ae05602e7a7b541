"""Infosets are the same when they are equal."""

import dataclasses
from typing import NamedTuple

import numpy as np
import pytest
from reference import holds

import egt


class Seen:
    def __init__(self, cards, secret=None):
        self.cards, self.secret = cards, secret

    def __eq__(self, other):
        return self.cards == other.cards


class Printed(Seen):
    def __repr__(self):
        return "seen"


class Worded(Seen):
    def __str__(self):
        return "seen"


class Shown:
    def __repr__(self):
        return "shown"


class Bare:
    pass


@dataclasses.dataclass
class Record:
    cards: object


class Named(NamedTuple):
    cards: object


def guessing_game(after_heads, after_tails):
    """Worth 0 if the guesser cannot tell the two apart, and otherwise -1."""

    def rules(state):
        if not state:
            return egt.Decision(0, "hide", {"h": "h", "t": "t"})
        if len(state) == 1:
            known = after_heads if state == "h" else after_tails
            return egt.Decision(1, known, {side: state + side for side in "ht"})
        return egt.Terminal(-1 if state[0] == state[1] else 1)

    return egt.build_game(rules, "")


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (frozenset([0, 8]), frozenset([8, 0])),
        ({0, 8}, {8, 0}),
        ({"a": 1, "b": [2]}, {"b": [2], "a": 1}),
        ((np.int64(1),), (1,)),
        (1.0, 1),
        (Seen([1], secret=0), Seen([1], secret=1)),
        ((Shown(),), (Shown(),)),
        (Record({0, 8}), Record({8, 0})),
        (Named(frozenset([0, 8])), Named(frozenset([8, 0]))),
        (np.arange(2000), np.arange(2000)),
    ],
)
def test_equal_infosets_are_one(first, second):
    solution = egt.solve(guessing_game(first, second))
    assert holds(solution, 0)
    assert solution.strategy.probabilities(first)["h"] == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (np.zeros(2000), np.eye(1, 2000, 1000)[0]),
        ((np.zeros(2000, int),), (np.eye(1, 2000, 1000, int)[0],)),
        (np.array([0.1]), np.array([0.1 + 1e-12])),
        (1, "1"),
        (Printed([1]), Printed([2])),
        (Seen([1]), Seen([2])),
    ],
)
def test_unequal_infosets_are_two(first, second):
    game = guessing_game(first, second)
    assert len(dict(game.index.rows(1))) == 2
    assert holds(egt.solve(game), -1)


@pytest.mark.parametrize(("first", "second"), [(Worded([1]), Worded([2])), (Bare(), Bare())])
def test_infosets_that_may_be_one_or_two(first, second):
    with pytest.raises(egt.GameError, match="if they are one.*if they are two"):
        guessing_game(first, second)


@pytest.mark.parametrize(
    ("infoset", "key"),
    [
        ((1, "a", [2.5, None]), "(1, 'a', [2.5, None])"),
        ((frozenset("cab"), np.int64(3)), "(frozenset({'a', 'b', 'c'}), 3)"),
        (Named({10, 9}), "Named(cards={9, 10})"),
        (Seen((1,)), "Seen(cards=(1,), secret=None)"),
        (np.array([1, 2]), "[1 2]"),
    ],
)
def test_a_key_is_the_same_in_every_run(infoset, key):
    assert list(dict(guessing_game(infoset, infoset).index.rows(1))) == [key]


def test_a_vast_tree_is_refused_after_few_calls_of_its_rules():
    calls = []

    def rules(depth):
        calls.append(depth)
        return egt.Terminal(0) if depth == 40 else egt.Chance([(depth + 1, 0.5)] * 2)

    with pytest.raises(egt.TooLargeError, match="nodes that fit in the free memory"):
        egt.build_game(rules, 0)
    assert len(calls) < 60_000
