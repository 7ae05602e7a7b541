import json

import numpy as np
import pytest
from reference import holds

import egt


def test_a_polarised_range_goes_all_in(cli, data):
    result = json.loads(
        cli("tune", data / "polarised.toml", "--stack", 300, "-o", "best.toml", "--json").out
    )
    assert result["sizes"] == ["allin"]
    assert holds(egt.solve(egt.load_game("best.toml")), 37.5)


def test_an_interior_size_agrees_with_a_grid(cli, write):
    """The caller's few traps make a large bet costly."""
    spot = 'board = "Ts3h2h5c9s"\npot = 100\nstack = 1000\nbets = [["50%"], []]\nraises = []\n'
    write("traps.toml", spot + 'ranges = ["AA,JJ,88", "KK,TT:0.3"]')
    result = json.loads(cli("tune", "traps.toml", "--min", "20%", "--max", "600%", "--json").out)
    sizes = np.geomspace(20, 600, 45)
    grid = [
        egt.solve(egt.load_game("traps.toml", bets=[[f"{s:.1f}%"], []]), 1e-3).value for s in sizes
    ]
    assert 3 < np.argmax(grid) < 41
    assert float(result["sizes"][0][:-1]) == pytest.approx(sizes[np.argmax(grid)], rel=0.15)
    assert result["value"] > max(grid) - 0.02
    assert result["solves"] <= len(sizes) / 3


def test_only_no_limit_games_can_be_tuned(cli):
    for game in ("kuhn", "liars-dice:sides=2"):
        assert "no no-limit bets" in cli("tune", game, status=2).err
    assert (
        "no size lies" in cli("tune", "nolimit-leduc", "--min", "90%", "--max", "50%", status=2).err
    )


def test_the_size_that_is_named_is_the_one_that_was_bet(cli, write):
    deck = 'ranks = "QKA"\nsuits = 1\nhole_cards = 1\n'
    write("a.toml", deck + 'ante = 1\nstack = 10\nbets = [[], ["50%"]]\nraises = []')
    printed = cli("tune", "a.toml", "--player", 1).out
    assert "Best: 50%" in printed and "stops it going lower" in printed
    found = json.loads(
        cli("tune", "a.toml:min_bet=0.01", "--player", 1, "--json", "--target", 1e-8).out
    )
    assert float(found["sizes"][0][:-1]) == pytest.approx(41.4, abs=2) and not found["at_least_bet"]
