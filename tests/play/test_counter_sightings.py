"""What `counter` makes of logged hands that its game does not have."""

import pytest

import egt

GAME = egt.load_game("nolimit-leduc", bets="50%,allin", raises="none")


def countered(betting, write):
    lines = (f"STATE:{n}:{betting}:Qs|Ks:1|-1:bob|ann\n" for n in range(50))
    return egt.counter(GAME, write("hands.log", "".join(lines)), "bob")


def test_a_bet_off_the_tree_counts_as_the_nearest_on_it(write):
    with pytest.warns(egt.EgtWarning, match="50 hands leave"):
        off = countered("r9f", write)
    assert off.gain == countered("r10f", write).gain != countered("r2f", write).gain


def test_a_log_that_shows_no_decision_of_the_game_is_refused(write):
    log = write("hands.log", "STATE:0:r9f:Qs|Ks:1|-1:ann|bob\n")
    with pytest.raises(egt.StrategyError, match="none of the decisions of 'bob'"):
        egt.counter(GAME, log, "bob")
