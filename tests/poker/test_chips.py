"""Unless a chip is given, rounding changes no size by more than a twentieth."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import holds

import egt

pytestmark = pytest.mark.filterwarnings("error::egt.EgtWarning")

SPOT = {"board": "Ts3h2h5c9s", "ranges": ["AA,QQ", "KK"], "raises": "none"}


def spot(**keys):
    return egt.load_game("holdem", **SPOT | keys)


def opening_actions(game):
    return game.index.tree.points[""].actions


def test_half_of_a_pot_of_one():
    assert holds(egt.solve(spot(pot=1, stack=10, bets="50%")), 1 / 6)
    assert opening_actions(spot(pot=1, stack=10, bets="50%", chip=1)) == ("c", "r1")


@pytest.mark.parametrize(
    ("pot", "bets", "actions"),
    [
        (6, "25%,33%,40%", ("r1.5", "r1.98", "r2.4")),
        (100, "33.3%", ("r33",)),
        (100, "20.5c", ("r20.5",)),
        (0.1, "33%", ("r0.033",)),
    ],
)
def test_the_chip_suits_the_sizes(pot, bets, actions):
    assert opening_actions(spot(pot=pot, stack=50, bets=bets)) == ("c", *actions)


@given(st.integers(1, 60), st.integers(1, 150), st.integers(1, 150))
def test_every_size_is_bet_to_a_twentieth(pot, bet, raised):
    game = spot(pot=pot, stack=200, bets=f"{bet}%", raises=f"{raised}%", max_raises=3)
    betting = game.index.betting
    for _, state, actions, _ in game.index.tree.points.values():
        if actions[-1][0] == "r":
            level, total = max(state.spent), betting.total_of(state, actions[-1])
            share = Fraction(raised if state.raises else bet, 100)
            wanted = share * (game.definition.pot + 2 * level)
            is_bound = state.raises and total in betting.raise_bounds(state)
            assert is_bound or abs(total - level - wanted) <= wanted / 20


def test_a_chip_that_cannot_be_chosen_is_asked_for():
    for keys in ({"stack": 10**8, "raises": "none"}, {"stack": 9, "raises": "any"}):
        with pytest.raises(egt.GameError, match="chip: is needed.*50%.*give chip=1"):
            spot(pot=1, bets="50%", **keys)


def test_a_stored_game_keeps_its_chips_until_its_sizes_change(write):
    chosen, given = spot(pot=4, stack=9, bets="50%"), spot(pot=4, stack=9, bets="50%", chip=1)
    for game, actions in ((chosen, ("c", "r1.32")), (given, ("c", "r1"))):
        egt.Strategy(game, [None, None]).save("a.egt")
        assert egt.load_game("a.egt").fingerprint == game.fingerprint
        assert opening_actions(egt.load_game("a.egt", bets="33%")) == actions


def test_a_converted_game_keeps_its_chips(cli):
    cli("convert", "nolimit-leduc:bets=70%,chip=1", "-o", "a.toml")
    assert opening_actions(egt.load_game("a.toml")) == ("c", "r2")
