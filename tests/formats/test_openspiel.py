import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from reference import holds

import egt
from egt.strategy.sources import as_strategy

pyspiel = pytest.importorskip("pyspiel")
from open_spiel.python import policy  # noqa: E402
from open_spiel.python.algorithms import cfr, expected_game_score, exploitability  # noqa: E402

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
        ("pig", "too large.*horizon=1000"),
        ("dark_hex_ir(board_size=2)", "load the built-in dark-hex, which"),
        ("dark_chess", "no information states.*in Python"),
        ("laser_tag(horizon=1,zero_sum=True,fully_obs=False)", "hides information"),
    ],
)
def test_refusals(name, message):
    with pytest.raises(egt.GameError, match=message):
        egt.load_game(f"openspiel:{name}", max_nodes=5000)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("pig(winscore=1,horizon=3,diceoutcomes=2)", 1 / 2 - 1 / 4),  # one roll each
        ("repeated_game(stage_game=matrix_brps(),num_repetitions=2)", 0),
        pytest.param("goofspiel(num_cards=4)", 0, marks=pytest.mark.slow),
    ],
)
def test_games_of_perfect_information_are_keyed_by_history(name, value):
    game = egt.load_game(f"openspiel:{name}")
    solution = egt.solve(game, 1e-3)
    assert holds(solution, value)
    again = egt.evaluate(game, egt.openspiel_policy(solution.strategy))
    assert again.exploitability == pytest.approx(solution.exploitability, abs=1e-9)


def scrambled_policy(game):
    table = policy.TabularPolicy(game)
    rows = table.action_probability_array
    rows *= np.random.default_rng(0).random(rows.shape)
    rows /= rows.sum(axis=1, keepdims=True)
    return table


@pytest.mark.parametrize("name", ["matrix_brps", "goofspiel(num_cards=3,imp_info=True)"])
def test_policies_of_simultaneous_games(name):
    theirs, ours = pyspiel.load_game(name), egt.load_game(f"openspiel:{name}")
    table = scrambled_policy(theirs)
    expected = expected_game_score.policy_value(theirs.new_initial_state(), table)
    for form in (table, pyspiel.TabularPolicy(table.to_dict())):
        strategy = as_strategy(ours, form)
        adapted = egt.openspiel_policy(strategy)
        for game, policies in ((theirs, adapted), (adapted.game, [adapted] * 2)):
            value = expected_game_score.policy_value(game.new_initial_state(), policies)
            assert value == pytest.approx(expected)


def test_the_dictionary_of_a_simultaneous_policy():
    table, game = (
        scrambled_policy(pyspiel.load_game("matrix_rps")),
        egt.load_game("openspiel:matrix_rps"),
    )
    expected = egt.evaluate(game, table).nash_conv
    assert egt.evaluate(game, table.to_dict()).nash_conv == pytest.approx(expected)


def test_bots_take_their_seats_in_a_simultaneous_game():
    game, state = (
        egt.load_game("openspiel:matrix_rps"),
        pyspiel.load_game("matrix_rps").new_initial_state(),
    )
    assert egt.openspiel_bot(as_strategy(game, "uniform")).step(state) in (0, 1, 2)
    rows = [{key: {str(p): 1} for key, _ in game.index.rows(p)} for p in (0, 1)]  # rock, paper
    strategy = as_strategy(game, rows)
    with pytest.raises(egt.StrategyError, match="player=0 or 1"):
        egt.openspiel_bot(strategy).step(state)
    bots = [egt.openspiel_bot(strategy, player=p) for p in (0, 1)]
    assert pyspiel.evaluate_bots(state, bots, 0) == [-1, 1]


def test_the_whole_bot_interface(kuhn):
    state = pyspiel.load_game("kuhn_poker").new_initial_state().child(0).child(1).child(0)
    bot, twin = (egt.openspiel_bot(kuhn.strategy, seed) for seed in (np.int64(3), 3))
    assert [bot.step(state) for _ in range(40)] == [twin.step(state) for _ in range(40)]
    assert all([bot.provides_policy(), bot.provides_force_action(), bot.is_clonable()])
    bot.restart()
    bot.force_action(state, 0)
    bot.inform_action(state, 0, 0)
    row, action = bot.clone().step_with_policy(state)
    assert row == bot.get_policy(state)
    assert dict(row)[1] == kuhn.strategy.probabilities("Q:c")["r"]
    assert dict(row)[action] > 0
    assert bot.step_verbose(state)[0] in (0, 1)


def test_parameters_follow_a_load_string():
    plain = egt.load_game("openspiel:liars_dice(dice_sides=3)").fingerprint
    assert egt.load_game("openspiel:liars_dice", dice_sides=3).fingerprint == plain
    assert egt.load_game("openspiel:liars_dice(numdice=1):dice_sides=3").fingerprint == plain
    with pytest.raises(egt.GameError, match="sides"):
        egt.load_game("openspiel:liars_dice", sides=3)


UNIVERSAL = {"firstPlayer": "1", "numRounds": 1, "numRanks": 3, "numSuits": 1, "numBoardCards": "0"}


@pytest.mark.parametrize(
    "make",
    [
        lambda: pyspiel.load_efg_game(pyspiel.get_kuhn_poker_efg_data()),
        lambda: pyspiel.create_matrix_game([[2, -1], [-1, 1]], [[-2, 1], [1, -1]]),
        lambda: pyspiel.load_game("universal_poker", UNIVERSAL | {"blind": "1 1", "stack": "3 3"}),
    ],
)
def test_a_game_that_its_own_text_cannot_load(make, tmp_path):
    from open_spiel.python.algorithms.exploitability import nash_conv

    solution = egt.solve(game := egt.load_game(make()), 1e-3)
    policy = egt.openspiel_policy(solution.strategy)
    assert egt.evaluate(game, policy).nash_conv == pytest.approx(solution.nash_conv, abs=1e-9)
    solution.strategy.save(tmp_path / "a.egt")
    stored = egt.openspiel_policy(egt.load_strategy(tmp_path / "a.egt"))
    for each in (policy, stored, pickle.loads(pickle.dumps(policy))):
        assert nash_conv(policy.game, each) == pytest.approx(solution.nash_conv, abs=1e-9)


@pytest.mark.parametrize("name", ["kuhn", "openspiel:kuhn_poker"])
@pytest.mark.parametrize("first_card", [0, 1])
def test_rows_as_plain_lists(name, first_card):
    bets = {"": (0, 0, 0), "pb": (0, 0.5, 1), "p": (0.25, 0, 1), "b": (0, 0.5, 1)}
    shares = {f"{first_card + n}{line}": p for line in bets for n, p in enumerate(bets[line])}
    for row in (lambda p: [1 - p, p], lambda p: {"p": 1 - p, "b": p}):
        found = egt.evaluate(egt.load_game(name), {key: row(p) for key, p in shares.items()})
        assert found.exploitability == pytest.approx(1 / 24)
