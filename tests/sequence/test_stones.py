import random

import numpy as np
import pytest
from reference import Explicit, holds, plain_action_values, rows_of

import egt
from egt.hidden.game import StonesGame

SMALL = [
    "dark-hex:rows=2,columns=2",
    "dark-hex:rows=2",
    "dark-hex:columns=2",
    "phantom-ttt:rows=2",
    "phantom-ttt:rows=2,line=2",
]


@pytest.mark.parametrize("name", SMALL)
def test_the_factors_are_those_of_the_whole_tree(name):
    form = egt.sequence_form(game := egt.load_game(name))
    explicit = Explicit(*game.rules())
    orders = [[explicit.sequences[p][s] for s in form.sequences(p)] for p in (0, 1)]
    assert tuple(map(len, orders)) == explicit.matrix.shape
    assert abs(form.matrix() - explicit.matrix[orders[0]][:, orders[1]]).max() == 0
    rows = explicit.random_strategy(np.random.default_rng(0))
    assert egt.evaluate(game, rows).value_bounds == pytest.approx(explicit.bounds(rows))
    assert holds(egt.solve(game), explicit.value())


def test_values_and_reach_are_the_trees():
    game = egt.load_game(SMALL[0])
    strategy = egt.solve(game, max_iterations=2).strategy
    values, tree = egt.action_values(game, strategy), egt.build_game(*game.rules())
    same = egt.mixture([(0, egt.solve(tree).strategy), (1, strategy)])
    for player in (0, 1):
        for key, row in plain_action_values(*game.rules(), rows_of(strategy), player).items():
            assert list(values[key].values()) == pytest.approx(row, abs=1e-9)
            assert strategy.at(key).reach == pytest.approx(same.at(key).reach)


def test_threads_share_its_stages_and_change_nothing(monkeypatch):
    plain = egt.solve(egt.load_game(SMALL[3]), 0, max_iterations=20, threads=1)
    for module in ("listed", "treeplex", "payoffs.sparse"):
        monkeypatch.setattr(f"egt.core.{module}.PARALLEL_ENTRIES", 100)
    monkeypatch.setattr("egt.core.payoffs.sparse._WINDOW", 50)
    monkeypatch.setattr("egt.core.payoffs.sparse._TASK_ENTRIES", 64)
    game = egt.load_game(SMALL[3])
    assert any(phase.parallel for phase in game.compile().problem.treeplexes[0].phases)
    shared = egt.solve(game, 0, max_iterations=20, threads=2)
    assert all(map(np.array_equal, plain.strategy.tables, shared.strategy.tables))


def test_the_commands_take_one(cli, monkeypatch, tmp_path):
    assert "x:x0" in cli("solve", SMALL[1], "-o", "hex.egt").out
    assert "Exploitability" in cli("exploit", SMALL[1], "hex.egt").out
    assert "Player 2, o:x1 o0" in cli("show", "hex.egt", "--line", "O: x1").out
    assert "like 'o:x1 o0'" in cli("show", "hex.egt", "--line", "x:o1", status=2).err
    cli("export", "hex.egt", "-o", "hex.csv")
    cli("match", SMALL[1], "hex.csv", "uniform", "--hands", 10)
    cli("report", "hex.egt", "-o", "hex.html")
    assert "o:x1 o0" in (tmp_path / "hex.html").read_text()
    assert "another game" in cli("exploit", SMALL[0], "hex.egt", status=2).err
    monkeypatch.setattr("builtins.input", lambda asked: asked.split("\n")[1].split(",")[0])
    assert "The board was x " in cli("play", "hex.egt", "--hands", 1).out


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("dark-hex:rows=4", "12 cells"),
        ("dark-hex:rows=1", "at least 2"),
        ("phantom-ttt:line=4", "fit"),
    ],
)
def test_other_boards_are_refused(name, message):
    with pytest.raises(egt.GameError, match=message):
        egt.load_game(name)


# The figures are from plain DCFR in C++, and those of dark hex agree with exp-a-spiel's README.
WHOLE = [
    ("dark-hex", (3_720_850, 2_352_067), (0.333333, -0.832804, 1)),
    ("phantom-ttt", (3_683_314, 2_307_355), (0.296825, -0.624339, 0.953125)),
]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "infosets", "uniform"), WHOLE)
def test_the_whole_game_has_its_known_figures(name, infosets, uniform):
    found = egt.evaluate(game := egt.load_game(name), "uniform")
    assert tuple(map(len, game.index.keys)) == infosets
    assert (found.value, *found.value_bounds) == pytest.approx(uniform, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["dark-hex", "phantom-ttt"])
def test_random_histories_are_openspiels(name):
    theirs = pytest.importorskip("pyspiel").load_game(name.replace("-", "_"))
    game, rng = egt.load_game(name), random.Random(0)
    assert isinstance(game, StonesGame)
    (rules, root), ids = game.rules(), [game.action_ids(player) for player in (0, 1)]
    for _ in range(300):
        state, node = theirs.new_initial_state(), rules(root)
        while not state.is_terminal():
            player, legal = state.current_player(), state.legal_actions()
            number, row = game.index.number(player, node.infoset), game.index.locate(node.infoset)
            (tensor,) = game.tensors(player, slice(number, number + 1)).tolist()
            assert tensor == state.information_state_tensor()
            assert ids[player][row.entries].tolist() == list(map(int, row.actions)) == legal
            state.apply_action(action := rng.choice(legal))
            node = rules(node.actions[str(action)])
        assert node.payoff == state.returns()[0]


def test_batches_are_the_infosets_in_order():
    form = egt.sequence_form(game := egt.load_game(SMALL[3]))
    batches, ids = form.observations(1, batch=100)
    singly = [game.tensors(1, slice(n, n + 1)) for n in range(len(form.infosets(1)[1]))]
    assert len(batches) > 2 and np.array_equal(np.concatenate(batches), np.concatenate(singly))
    assert ids[1:].tolist() == [int(action) for _, action in form.sequences(1)[1:]]
