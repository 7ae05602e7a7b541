"""A typed value with one likely reading is taken in silence, and one with two is refused."""

import pytest
from reference import holds

import egt

pytestmark = pytest.mark.filterwarnings("error::egt.EgtWarning")


def definition(name, **keys):
    return egt.load_game(name, **keys).definition


@pytest.mark.parametrize("count", [9, 13, 23, 25, 234])
def test_a_number_of_ranks_is_a_count(count):
    assert len(definition(f"kuhn:ranks={count}").ranks) == count


def test_ranks_can_still_be_listed():
    assert definition("kuhn:ranks=2,5").ranks == "25"
    assert definition("kuhn:ranks=23456").ranks == "23456"
    assert definition("kuhn", ranks="234").ranks == "234"
    assert holds(egt.solve(egt.load_game("kuhn", ranks="25")), -0.06)


@pytest.mark.parametrize(
    ("key", "typed", "readings"),
    [
        ("stack", "97,5", "97.5 for that amount, or 97/5"),
        ("stack", "100,50", "100.50 for that amount, or 100/50"),
        ("stack", "1,500", "1500 for that amount, or 1/500"),
        ("stack", "1,000", "1000 for that amount, or 1 if"),
        ("stack", "1.000", "1000 or 1"),
        ("pot", "1,250", "1250 for that amount, or 1.25 if"),
        ("pot", "1.250", "1250 or 1.25"),
        ("bets", "33,3%", "33.3% for one size, or 33%,3% for two"),
        ("bets", "12,50%", "12.50% for one size, or 12%,50% for two"),
        ("bets", "50%,66,67%", "66.67% for one size"),
        ("bets", "1,000c", "1000c for one size"),
        ("raises", "2,5x", "2.5x for one size"),
    ],
)
def test_a_comma_or_point_with_two_readings(key, typed, readings):
    with pytest.raises(egt.GameError, match=f"{key}.*ambiguous: write {readings}"):
        egt.load_game("river", **{key: typed})


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("river:pot=5,5", "river:pot=5.5"),
        ("river:stack=97,05", "river:stack=97.05"),
        ("river:stack=1,000,000", "river:stack=1000000"),
        ("river:stack=100,200", "river:stack=100/200"),
        ("river:stack=[97,5]", "river:stack=97/5"),
        ("river:bets=50,75%", "river:bets=50% 75%"),
        ("river:bets=22,44,88", "river:bets=22% 44% 88%"),
        ("river:bets=[50%,allin]", "river:bets=50% allin"),
        ('river:bets=["50%", "allin"],pot=50', "river:pot=50,bets=50% allin"),
        ("leduc:blinds=[1,2],ante=0", "leduc:blinds=1,2,ante=0"),
    ],
)
def test_one_reading(typed, meant):
    assert definition(typed) == definition(meant)


def test_sizes_by_player_as_a_parameter():
    assert definition("river:bets=[[50%],[]]") == definition("river", bets=[["50%"], []])


def test_removing_r_removes_every_amount():
    points = egt.load_game("akq:bets=50%,100%,stack=10").index.tree.points
    assert (points[""].actions, points["c"].actions) == (("c",), ("c", "r2", "r3"))


def test_a_stored_game_takes_flags(cli):
    cli("solve", "nolimit-leduc", "--max-iterations", 0, "-o", "a.egt")
    assert "r2.5" in cli("info", "a.egt", "--bets", "75%", "--tree").out


@pytest.mark.parametrize(
    "name", ["kuhn:max_raises=1000000", "river:bets=1c,raises=1c,stack=100000000"]
)
def test_endless_raises_are_refused(name):
    with pytest.raises(egt.TooLargeError, match="25,000 raises"):
        egt.load_game(name)
