import pytest
from reference import Explicit, holds, poker

import egt

RIVER = {"board": "Ks9h7d4c2s", "ranges": ["AA", "QQ"]}


@pytest.mark.parametrize(
    ("keys", "line", "actions"),
    [
        ({"pot": 1000, "stack": 500, "bets": "270c", "raises": "allin"}, "r270", "f c r500"),
        ({"pot": 1000, "stack": 500, "bets": "27%", "raises": "1c"}, "r270", "f c r500"),
        ({"pot": 50, "stack": 999, "bets": "30c", "raises": "50%, 100%"}, "r30", "f c r85 r140"),
        ({"pot": 5, "stack": 99, "bets": "50%", "raises": "100%", "chip": 1}, "r3", "f c r14"),
        ({"pot": 50, "stack": 999, "bets": "30c", "raises": "2.5x 20c"}, "r30", "f c r60 r75"),
        ({"pot": 100, "stack": 400, "bets": "e, 2e, 2e50%"}, "", "c r50 r100 r400"),
        ({"pot": 100, "stack": 80, "bets": ["33", "100%", "All-In"]}, "", "c r33 r80"),
        ({"pot": 10, "stack": 3, "bets": "any"}, "", "c r1 r2 r3"),
        ({"pot": 10, "stack": 99, "bets": [["50%"], ["100%"]]}, "c", "c r10"),
        ({"pot": 10, "stack": 99, "bets": "50%", "raises": []}, "r5", "f c"),
        ({"pot": 10, "stack": 99, "bets": "50%", "max_raises": 2}, "r5r15", "f c"),
    ],
)
def test_sizes(keys, line, actions):
    assert poker(**RIVER, **keys).index.point(line).actions == tuple(actions.split())


@pytest.mark.parametrize(
    ("bets", "meant"), [("33,3%", "33.3%"), ("25%,66,67%", "66.67%"), ("12,500c", "12500c")]
)
def test_a_comma_inside_a_size_is_refused(bets, meant):
    with pytest.raises(egt.GameError, match=f"write {meant} for one size"):
        poker(**RIVER, pot=10, stack=99, bets=bets)


@pytest.mark.parametrize("bets", ["33, 3%", "33%,3%", "50,75%", "50,100%", "75,50,25%", "50,3x"])
@pytest.mark.filterwarnings("error::egt.EgtWarning")
def test_plain_lists_of_sizes_are_not(bets):
    poker(**RIVER, pot=10, stack=99, bets="50%", raises=bets)


def test_less_than_a_full_raise_is_all_in_or_nothing():
    betting = poker(
        ranks=3, suits=1, hole_cards=1, stack=1200, blinds=[100, 100], bets="any"
    ).index.betting
    state = betting.after(betting.after(betting.start(), "r300"), "r900")
    assert betting.actions(state) == ("f", "c", "r1200")


def test_a_round_overrides_the_top_and_amounts_run_on():
    game = poker(
        board="Td9d6h",
        pot=100,
        stack=900,
        bets="50%",
        ranges=["AA", "KK"],
        rounds=[{}, {"bets": "100%"}],
    )
    assert game.index.point("r50c/").actions == ("c", "r250")
    assert game.index.point("r50c/cc/").actions == ("c", "r150")


@pytest.mark.parametrize(("stack", "value"), [(1, 0), ([1, 5], 0)])
def test_all_in_from_the_ante(stack, value):
    assert holds(egt.solve(egt.load_game("leduc", stack=stack)), value)


ACPC = """GAMEDEF
nolimit
numPlayers = 2
numRounds = 2
stack = {stack}
blind = {blind}
firstPlayer = {first}
numSuits = 2
numRanks = 3
numHoleCards = 1
numBoardCards = 0 1
END GAMEDEF
"""


@pytest.mark.parametrize(
    ("stack", "blind", "first", "abstraction"),
    [
        ("5 5", "1 1", "1 1", "fullgame"),
        ("6 6", "2 1", "2 1", "fullgame"),
        ("12 12", "1 1", "1 1", "fcpa"),
    ],
)
@pytest.mark.slow
def test_no_limit_agrees_with_universal_poker(stack, blind, first, abstraction, write):
    pytest.importorskip("pyspiel")
    path = write("small.game", ACPC.format(stack=stack, blind=blind, first=first))
    ours = egt.load_game(path, **({"bets": "100%,allin"} if abstraction == "fcpa" else {}))
    theirs = egt.load_game(
        f"openspiel:universal_poker(betting=nolimit,numPlayers=2,numRounds=2,stack={stack},"
        f"blind={blind},firstPlayer={first},numSuits=2,numRanks=3,numHoleCards=1,"
        f"numBoardCards=0 1,bettingAbstraction={abstraction})"
    )
    assert ours.sequences == theirs.sequences
    assert holds(egt.solve(ours), Explicit(*theirs.rules()).value(), 1e-7)
