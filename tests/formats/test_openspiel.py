import json
from pathlib import Path

import numpy as np
import pytest
from reference import holds

import egt

pyspiel = pytest.importorskip("pyspiel")
from open_spiel.python import policy  # noqa: E402
from open_spiel.python.algorithms import cfr, exploitability  # noqa: E402

GOOFSPIEL = "goofspiel(num_cards=4,imp_info=True,points_order=random)"


@pytest.mark.parametrize(
    ("theirs", "ours", "sequences", "uniform", "value"),
    [
        ("liars_dice", "liars-dice", 24571, 1.561488646, -0.027131782946),
        ("liars_dice(dice_sides=4)", "liars-dice:sides=4", 1021, 1.310119048, 0.0625),
        (GOOFSPIEL, "goofspiel", 3737, 1.416666667, 0),
    ],
)
@pytest.mark.slow
def test_known_games_and_their_built_in_twins(theirs, ours, sequences, uniform, value):
    for game in map(egt.load_game, (f"openspiel:{theirs}", ours)):
        assert game.sequences == (sequences, sequences)
        assert egt.evaluate(game, "uniform").nash_conv == pytest.approx(uniform, abs=1e-9)
        assert holds(egt.solve(game, 1e-3), value)


@pytest.mark.parametrize(
    "name",
    [
        "kuhn",
        "leduc",
        "openspiel:kuhn_poker",
        "openspiel:leduc_poker(suit_isomorphism=True)",
        "openspiel:liars_dice(dice_sides=3)",
        "openspiel:goofspiel(num_cards=3,imp_info=True)",
        "openspiel:matrix_rps",
        "openspiel:dark_hex(board_size=2)",
    ],
)
def test_openspiel_gives_our_strategies_our_exploitability(name, write):
    solution = egt.solve(egt.load_game(name), 1e-3)
    adapted = egt.openspiel_policy(solution.strategy)
    egt.export(solution.strategy, "policy.json", "openspiel")
    table = policy.TabularPolicy(adapted.game)
    for key, row in json.loads(Path("policy.json").read_text()).items():
        table.policy_for_key(key)[[action for action, _ in row]] = [p for _, p in row]
    for theirs in (table, adapted):
        measured = exploitability.nash_conv(adapted.game, theirs) / 2
        assert measured == pytest.approx(solution.exploitability, abs=1e-9)
    again = egt.evaluate(solution.strategy.game, "policy.json").exploitability
    assert again == pytest.approx(solution.exploitability, abs=1e-9)


@pytest.mark.parametrize("name", ["kuhn", "leduc"])
@pytest.mark.slow
def test_we_give_its_policies_its_exploitability(name):
    game, rng = pyspiel.load_game(f"{name}_poker"), np.random.default_rng(0)
    solver, scrambled = cfr.CFRPlusSolver(game), policy.TabularPolicy(game)
    for _ in range(5):
        solver.evaluate_and_update_policy()
    table = scrambled.action_probability_array
    table *= rng.random(table.shape)
    table /= table.sum(axis=1, keepdims=True)
    for theirs in (solver.average_policy(), scrambled):
        expected = exploitability.exploitability(game, theirs)
        for form in (theirs, theirs.to_dict(), policy.python_policy_to_pyspiel_policy(theirs)):
            for ours in map(egt.load_game, (name, game)):
                assert egt.evaluate(ours, form).exploitability == pytest.approx(expected, abs=1e-9)


def test_bots_play_in_openspiel(kuhn):
    game, bots = (
        pyspiel.load_game("kuhn_poker"),
        [egt.openspiel_bot(kuhn.strategy, s) for s in (1, 2)],
    )
    results = [pyspiel.evaluate_bots(game.new_initial_state(), bots, n)[0] for n in range(5000)]
    assert np.mean(results) == pytest.approx(-1 / 18, abs=0.06)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("kuhn_poker(players=3)", "two players"),
        ("matrix_pd", "not constant-sum"),
        ("kuhn_pokr", "'kuhn_poker'"),
        ("kuhn_poker(x=1)", "cannot load"),
        ("liars_dice_ir(dice_sides=3)", "imperfect recall"),
        ("chess", "too large"),
    ],
)
def test_refusals(name, message):
    with pytest.raises(egt.GameError, match=message):
        egt.load_game(f"openspiel:{name}", max_nodes=5000)
