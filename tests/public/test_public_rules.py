import collections

import numpy as np
import pytest

import egt
from egt import Chance, Decision, Terminal

HANDS = ["low", "high"], ["a", "b", "c"]


def built(nodes, **keywords):
    return egt.build_game(nodes.__getitem__, "root", **{"hands": HANDS} | keywords)


def opening(**nodes):
    return {"root": Decision(0, None, {"go": "next", "stop": "end"}), "end": Terminal(0), **nodes}


@pytest.mark.parametrize(
    ("node", "message"),
    [
        (Terminal(np.zeros((3, 2))), r"the shape \(3, 2\), which does not broadcast to \(2, 3\)"),
        (Terminal(np.zeros(2)), r"the shape \(2,\)"),
        (Terminal([[0, 1, 2], [3, np.nan, 5]]), "is nan for the hands 'high' and 'b'"),
        (Terminal("1"), "not a number"),
        (Terminal((np.ones((2, 3)), 0)), "not constant-sum|sum to"),
        (Chance({"end": [[1], [0.5]]}), "sum to 0.5 for the hands 'high' and 'a'"),
        (Chance({"end": [1, 1, np.nan]}), "is nan for the hands 'low' and 'c'"),
        (Chance({"end": -1, "other": 2}), "from 0 to 1"),
        (Decision(1, None, {"again": "next"}), "leads back to itself"),
        (Decision(1, "seen", {"on": "end"}), "give None for the infoset"),
        (Decision(1, None, {}), "no actions"),
        (Decision(2, None, {"on": "end"}), "no player 2"),
        (Decision(1, None, {"on": []}), "must be hashable"),
        (3, "not a Chance, Decision or Terminal"),
    ],
)
def test_a_bad_node_is_named(node, message):
    with pytest.raises(egt.GameError, match=message) as error:
        built(opening(next=node))
    assert "'next'" in str(error.value)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"deal": np.ones((3, 2))}, "deal has the shape"),
        ({"deal": [[1], [-1]]}, "deal is -1 for the hands 'high' and 'a'"),
        ({"deal": 0}, "0 for every pair"),
        ({"hands": (["a", "a"], ["b"])}, "all distinct"),
        ({"hands": ({1, 2}, [1])}, "a set will not do"),
        ({"hands": [1, 2, 3]}, "two lists of labels"),
        ({"hands": None, "deal": 1}, "needs hands"),
    ],
)
def test_bad_hands_are_refused(keywords, message):
    with pytest.raises(egt.GameError, match=message):
        built(opening(next=Terminal(1)), **keywords)


def test_a_pair_that_is_never_dealt_may_have_any_numbers():
    nodes = opening(next=Terminal([[np.nan, 1, 1], [3, 3, -9]]))
    game = built(nodes, deal=[[0, 1, 1], [1, 1, 0]])
    assert egt.solve(game).value == pytest.approx(2)


def test_moves_that_would_read_alike_in_a_key_are_refused():
    nodes = {"root": Decision(0, None, {"bet": "next", "bet 2": "end"}), "end": Terminal(0)}
    with pytest.raises(egt.GameError, match="rename one"):
        built(nodes | {"next": Decision(1, None, {"2": "end"})})
    later = {
        "next": Decision(1, None, {"call it": "mine"}),
        "mine": Decision(0, None, {"x": "end"}),
    }
    game = built(nodes | later)
    assert egt.solve(game).strategy.probabilities("low:bet call it") == {"x": 1}


def test_a_game_that_never_ends_is_refused():
    with pytest.raises(egt.TooLargeError, match="may never end"):
        egt.build_game(lambda n: Decision(n % 2, None, {"on": n + 1}), 0, hands=HANDS)


def test_each_state_is_asked_once_and_nothing_is_kept_for_each_history(tmp_path):
    asked = collections.Counter()

    def rules(step):
        asked[step] += 1
        return (
            Terminal(1) if step == 80 else Decision(step % 2, None, dict.fromkeys("ab", step + 1))
        )

    game = egt.build_game(rules, 0, hands=HANDS)
    assert set(asked.values()) == {1}
    assert game.sequences[0] == 1 + 2 * sum(2 * 4**n for n in range(40))
    assert sum(array.nbytes for array in game.stored()[1].values()) < 10_000
    with pytest.raises(egt.TooLargeError):
        egt.solve(game)
