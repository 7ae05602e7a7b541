import math

import pytest
from reference import holds

import egt
from egt import Chance, Decision, Terminal


def build(root, **options):
    """Each state is its own node."""
    return egt.build_game(lambda node: node, root, **options)


LEAF = Terminal(0)
SECOND = Decision(0, "again", {"x": LEAF})


@pytest.mark.parametrize(
    ("root", "message"),
    [
        (Decision(2, "a", {"x": LEAF}), "the root: there are two players"),
        (Decision(0, "a", {"x": Terminal((1, 2, 3))}), r"after \[x\].*3 players"),
        (
            Decision(0, "a", {"x": Terminal((1, 2)), "y": Terminal((1, 3))}),
            r"\[y\]: not constant-sum.*\[x\]",
        ),
        (Decision(0, "a", {"x": SECOND, "y": SECOND}), r"\[y\]: imperfect recall.*\[x\]"),
        (Decision(0, "again", {"x": SECOND}), "imperfect recall"),
        (
            Chance([(SECOND, 0.5), (Decision(0, "again", {"y": LEAF}), 0.5)]),
            r"chance 2\]: inconsistent actions",
        ),
        (Decision(0, "a", {}), "no actions"),
        (Chance([(LEAF, 0.5), (LEAF, 0.4)]), "sum to 0.9"),
        (Chance([(LEAF, 1.5), (LEAF, -0.5)]), "from 0 to 1"),
        (Chance([(LEAF, math.nan)]), "from 0 to 1"),
        (Chance([]), "sum to 0"),
        (Terminal(math.inf), "finite"),
        (Terminal("1"), "finite"),
        (None, "not a Chance, Decision or Terminal"),
    ],
)
def test_refusals_name_the_nodes(root, message):
    with pytest.raises(egt.GameError, match=message):
        build(root)


def test_constant_sum_and_actions_in_any_order():
    heads, tails = Terminal((7, 3)), Terminal((5, 5))
    replies = [
        Decision(1, "?", {"h": heads, "t": tails}),
        Decision(1, "?", {"t": heads, "h": tails}),
    ]
    game = build(Decision(0, "?", dict(zip("ht", replies, strict=True))))
    solution = egt.solve(game)
    assert holds(solution, 6)
    assert egt.action_values(game, solution.strategy)[1, "?"] == pytest.approx({"h": 4, "t": 4})
    with pytest.raises(egt.StrategyError, match="name the player"):
        solution.strategy.probabilities("?")


def test_limits():
    with pytest.raises(egt.TooLargeError, match="may never end"):
        egt.build_game(lambda n: Decision(n % 2, n, {"on": n + 1}), 0)
    with pytest.raises(egt.TooLargeError, match="limit of 100 nodes"):
        egt.load_game("goofspiel", max_nodes=100)


PENNIES = """
import egt
root = ""
def rules(state):
    if len(state) == 2:
        return egt.Terminal(3 if state == "hh" else state[0] == state[1])
    return egt.Decision(len(state), len(state), {side: state + side for side in "ht"})
built = egt.build_game(rules, root)
def scaled(by=1.0):
    return egt.matrix_game([[3 * by, 0], [0, by]])
def broken():
    return egt.build_game(lambda state: 1 / 0, 0)
"""


def test_python_files(write, cli):
    write("mine.py", PENNIES)
    for name, value in (("rules", 0.75), ("built", 0.75), ("scaled:by=2", 1.5)):
        assert holds(egt.solve(egt.load_game(f"mine.py:{name}")), value)
    assert (
        "ZeroDivisionError: division by zero (mine.py, line 12)"
        in cli("solve", "mine.py:broken", status=2).err
    )
    assert "did you mean 'built'" in cli("solve", "mine.py:biult", status=2).err
    assert "limit of 3 nodes" in cli("solve", "mine.py:built", "--max-nodes", 3, status=2).err
