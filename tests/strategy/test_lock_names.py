"""What a lock's keys and actions stand for."""

import pytest

import egt

SPOT = {"board": "Ks9h7d4c2s", "pot": 100, "stack": 1000, "ranges": ["AA,65s", "KQs,99"]}


def locked_row(row):
    game = egt.load_game("holdem", **SPOT, bets="50%", raises="100%,allin")
    strategy = egt.solve(game, lock={"*:r50": row}).strategy
    return strategy.probabilities("9s9c/Ks9h7d4c2s:r50")


def test_r_stands_for_every_raise():
    assert locked_row({"r": 0, "*": 1}) == pytest.approx(
        {"f": 0, "c": 1, "r250": 0, "r1000": 0}, abs=1e-3
    )
    row = locked_row({"r": 0.6, "f": 0.4})
    assert (row["f"], row["c"], row["r250"] + row["r1000"]) == pytest.approx((0.4, 0, 0.6))
    row = locked_row({"r250": 0.25, "r": 0.75})
    assert (row["r250"], row["r1000"]) == pytest.approx((0.25, 0.75))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"banana": 0, "*": 1}, "no action 'banana'"),
        ({"r300": 0, "c": 1}, "no action 'r300'"),
        ({"r": 0.5, "*": 0.5}, "only one share"),
    ],
)
def test_rows_that_are_refused(row, message):
    with pytest.raises(egt.StrategyError, match=message):
        locked_row(row)


@pytest.fixture(scope="module")
def bucketed():
    return egt.load_game("leduc:ranks=13,buckets=2,2")


@pytest.mark.parametrize(
    "lock",
    [
        {"As:": {"c": 1}},
        {"A:": {"c": 1}},
        {"*:": {"r": 1}, "Q+:": {"c": 1}},
        {"*/2s:cc/": {"c": 1}},
        lambda key: {"c": 1} if key == "As:" else None,
    ],
)
def test_a_lock_on_part_of_a_bucket_is_refused(bucketed, lock):
    with pytest.raises(egt.StrategyError, match=r"whole bucket #\d.*, which holds \w\w, "):
        egt.solve(bucketed, lock=lock, max_iterations=0)


def test_a_lock_on_whole_buckets(bucketed):
    by_name = egt.solve(bucketed, lock={"#2:": {"c": 1}}, max_iterations=5)
    hands = [key for key, row in by_name.strategy.rows(0, "") if row["c"] == 1]
    by_hands = egt.solve(bucketed, lock={key: {"c": 1} for key in hands}, max_iterations=5)
    assert "As:" in hands and by_hands.value_bounds == by_name.value_bounds
