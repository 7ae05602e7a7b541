import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import Explicit, holds, poker, rows_of

import egt
from egt.poker.cards.deck import card_text, hand_class
from egt.poker.cards.ranges import parse_range, range_text, short_range_text

SPOT = {"pot": 100, "stack": 100, "bets": "50%,allin"}


def weights(text):
    game = poker(ante=1, bet=1, max_raises=1, ranges=[text, "random"])
    return {card_text(hand): weight for hand, weight in game.definition.ranges[0].items()}


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("QQ", 6),
        ("AKs", 4),
        ("AKo", 12),
        ("KA", 16),
        ("AhKh", 1),
        ("QQ+", 18),
        ("ATs+", 16),
        ("QQ-88", 30),
        ("A2s-A5s", 16),
        ("98s-65s", 16),
        ("random, AA:0", 1320),
        ("AKs+", 4),
        ("J9s+", 8),
        ("AA, QQ+", 18),
        ("AQs+, KJs+, QJs+", 20),  # both readings of QJs+ give this range
        ("AA@50,55", 12),
        ("AA:1,55", 12),
    ],
)
def test_items(text, count):
    assert len(weights(text)) == count


@pytest.mark.parametrize(
    "text",
    [
        "aa , ATS : 0.5,\n khKS:.5,",
        "AA\r\nA10s:50%  KsKh:5e-1",
        "AA; ATs:0,5; KsKh:0,5",
        "AA,[50]ATs, KsKh[/50]",
        "[50%]ATs,K♠K♥[/50%], AA  # a comment",
        "100: AA, 50: ATs, KsKh",
        '"AA","ATs:0.5"\n"KsKh:0.5"',
        "AA@100,ATs@50, KsKh @ 50%",
        "AA\n1.0;2500.0\nATs\n0.5;-1.25E3\nAT\n0.0;-1000.0\nKsKh\n5.0E-1;NaN\n",
        "AA\r\n1\r\n\r\nATs\r\n0,5;3,25\r\nKsKh\r\n0.5",
        "AA, ATs+:0.5, AJs+:0, KsKh:0.5, AA",
        "AA:1,0,ATs:0,5,KsKh:0,50",
        "AA@100,0; ATs@50,0; [50,0]KsKh",
    ],
)
def test_ranges_as_people_write_them(text):
    assert weights(text) == weights("AA,ATs:0.5,KsKh:0.5")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("AA,AKx", "'AKx'"),
        ("AhAh", "Ah is repeated in 'AhAh'"),
        (" ", "empty"),
        ("AA:2", "'AA:2'"),
        ("AA:x", "'AA:x'"),
        ("AKs-T8s", "'AKs-T8s'"),
        ("AA:0,75", "ambiguous"),
        ("QQs", "'QQs'"),
        ("AA,#N/A,KK", "spreadsheet's error"),
        ("AA@150", "'AA@150'"),
        ("AA\n1.0;5\nKK\nQQ\n1.0;5", "line 4: expected weight;ev for 'KK'"),
        ("AA\n1.0;5\nKK", "line 4"),
    ],
)
def test_bad_ranges_are_quoted(text, message):
    with pytest.raises(egt.GameError, match=message):
        weights(text)


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("T9s+", "write T9s or AKs-T9s"),
        ("22+, 910O+:0.5", "write T9o or AKo-T9o"),
        ("KQ+", "write KQ or AK-KQ"),
        ("AKs:0.5, KQs+", "write KQs or AKs-KQs"),
        ("AA@0.5", "write 0.5% or 50%"),
        ("AA@1, KK@0.25, QQ", "'AA@1'.* write 1% or 100%"),
        ("AA@50%, KK@.5", "write 0.5% or 50%"),
        ("[0.5]AA[/0.5], KK", "write 0.5% or 50%"),
        ("0.5: AA, KK", "write 0.5% or 50%"),
        ("AA@0,5", "write 0.5% or 50%"),
        ("AA@0,75", "write @0.75 for one weight, or put a space"),
        ("AA@12,25", "write @12.25 for one weight, or put a space"),
        ("AA,75\nKK,25\n", "'AA,75' may be a hand and its weight, or two hands"),
        ("AA:0.5,22+", "later '22\\+'.* put it last for 0.5, or leave it out for 1"),
        ("AA,AA:0.5", "put it last for 1, or leave it out for 0.5"),
        ("AK:0,AKs,AKo", "put it last for 0, or leave it out for 1"),
    ],
)
def test_a_range_with_two_readings_is_refused_with_both(text, readings):
    with pytest.raises(egt.GameError, match=readings):
        weights(text)


@pytest.mark.parametrize(
    ("text", "weight"),
    [
        ("AA@0.5%", 0.005),
        ("0.5%: AA", 0.005),
        ("KK@50, AA@0.5", 0.005),
        ("AA@12,5", 0.125),
        ("AA:33,25%", 0.3325),
        ("22+, AA:0.5", 0.5),
    ],
)
def test_a_weight_with_one_likely_reading(text, weight):
    assert weights(text)["AsAh"] == pytest.approx(weight)


def test_a_comma_before_a_single_card_is_ambiguous():
    with pytest.raises(egt.GameError, match="write :0.5 for one weight"):
        poker(ante=1, bet=1, max_raises=1, hole_cards=1, ranges=["K:0,5", "random"])


@pytest.mark.parametrize(
    ("separator", "half"), [(" ", "0.5"), (",", "5E-1"), (", ", "0.5"), ("\n", "0,5"), (";", "0,5")]
)
def test_pios_list_of_weights(separator, half):
    listed = ["0"] * 1326
    listed[0], listed[2], listed[6], listed[-1] = "1", half, "1", half
    assert weights(separator.join(listed)) == {"2d2c": 1, "2h2d": 0.5, "3c2c": 1, "AsAh": 0.5}
    assert len(weights("My range\n" + separator.join(listed))) == 4
    with pytest.raises(egt.GameError, match="cannot read the weight in 'NaN'"):
        weights(separator.join(["0", "NaN", *["1"] * 1324]))
    with pytest.raises(egt.GameError, match="needs 1,326, and has 1,325"):
        weights(separator.join(["0", "1"] * 662 + ["1"]))


@pytest.mark.parametrize(("ranks", "hole_cards"), [("23456789TJQKA", 2), (9, 1), (120, 1)])
@given(data=st.data())
def test_what_is_written_reads_back(ranks, hole_cards, data):
    rules = poker(ante=1, bet=1, max_raises=1, ranks=ranks, hole_cards=hole_cards).definition
    hands = tuple(rules.ranges[0])
    weight = st.sampled_from([1.0, 0.5, 1e-14]) | st.floats(0, 1, exclude_min=True)
    by_class = data.draw(st.dictionaries(st.sampled_from(hands).map(hand_class), weight))
    chosen = {hand: by_class[hand_class(hand)] for hand in hands if hand_class(hand) in by_class}
    chosen |= data.draw(st.dictionaries(st.sampled_from(hands), weight, min_size=1))
    for text in (range_text(chosen), short_range_text(chosen, rules.deck)):
        assert parse_range(text, rules.ranks, rules.suits, hands) == chosen


def test_pairs_on_their_own_lines_are_not_weights():
    assert weights("AA\n22;33\nKK\n1010") == weights("AA,22,33,KK,TT")


@pytest.mark.parametrize(("start", "piece"), [("", "7"), ("", "["), ("AA:", "1"), ("x", "\n")])
def test_a_long_bad_range_is_refused(start, piece):
    with pytest.raises(egt.GameError):  # a pattern that backtracks would never get here
        weights(start + piece * 300_000 + "x")


@given(st.text("AKQT9210shdco+-:@.,;[]/% \n", max_size=14))
def test_any_text_is_a_range_or_an_error(text):
    try:
        assert all(0 < weight <= 1 for weight in weights(text).values())
    except egt.GameError as error:
        assert "range" in str(error)


@pytest.mark.parametrize(
    "board", ["qs 10H, 2h,7C 3d", "3d7c2hThQs", ["Qs", "Th", "2h", "7c", "3d"]]
)
def test_boards_as_people_write_them(board):
    assert poker(board=board, **SPOT).fingerprint == poker(board="QsTh2h7c3d", **SPOT).fingerprint


def test_a_hand_that_can_never_be_dealt():
    game = poker(board="QsJh2h7c3d", ranges=["QQ:0.5", "AA,KK,QQ,JJ,TT,99:0.75"], **SPOT)
    solution = egt.solve(game)
    assert holds(solution, 50)
    rows = [
        *rows_of(solution.strategy)[1].values(),
        *egt.action_values(game, solution.strategy).values(),
    ]
    assert all(math.isfinite(number) for row in rows for number in row.values())


@pytest.mark.parametrize(
    "ranges",
    [
        ["AA:1e-14,KK:1e-14", "TT:1e-14,AKs:1e-14"],
        ["AA,44:1e-14", "KK,JJ:1e-14"],
        ["AhAs,KK:1e-14", "AhAd,TT:1e-14"],
    ],
)
def test_tiny_weights(ranges):
    game = poker(board="QsJh2h7c3d", ranges=ranges, **SPOT)
    solution = egt.solve(game)
    assert solution.status == "converged"
    exact = Explicit(*game.rules()).bounds(rows_of(solution.strategy))
    assert solution.value_bounds == pytest.approx(exact, abs=1e-9)


def test_no_possible_deal():
    with pytest.raises(egt.GameError, match="no possible deal"):
        poker(board="AsJh2h7c3d", ranges=["AA", "AA"], **SPOT)


def test_a_blocked_hand_has_no_rows():
    game = poker(board="Td9d6h", ranges=["Ah2h,KK", "QQ"], **SPOT)
    strategy = egt.solve(game, "5%").strategy
    assert "Ah2h/Td9d6h/2s:cc/" in dict(strategy.rows(0, "2s:cc/"))
    assert {key[:4][::2] for key, _ in strategy.rows(0, "2h:cc/")} == {"KK"}
    with pytest.raises(egt.StrategyError, match="2h is repeated"):
        strategy.probabilities("Ah2h/Td9d6h/2h:cc/")


def test_range_files_and_libratus_endgames(write, cli):
    reach = ["0.0"] * 2652
    reach[0], reach[3], reach[2651] = "2.5E-4", "1.25E-4", "3.5e-14"  # 2s2h, 2s3s, AdAc
    write("end.txt", f"-round 4\r\n-board 4s8hTc9h7d\r\n-pot 500\r\n-reach {' '.join(reach)}\r\n")
    write("first.txt", "\ufeff2s2h,\r\n3s2s:0.5\r\n")
    common = 'stack = 100\nbets = "allin"\n'
    endgame = egt.load_game(write("a.toml", common + 'ranges = { file = "end.txt" }'))
    typed = common + 'board = "4s8hTc9h7d"\npot = 500\nranges = [{ file = "first.txt" }, "AdAc"]'
    assert endgame.fingerprint == egt.load_game(write("b.toml", typed)).fingerprint
    assert (
        "-250" in cli("solve", "holdem", "--range", "end.txt", "--stack", 100, "--target", 1e-3).out
    )


@pytest.mark.parametrize("title", ["BTN open\n", "sep=;\nMy range;;\n\n"])
def test_a_title_above_a_range_is_skipped(title):
    def weights(text):
        return egt.load_game("push-fold", ranges=[text, "random"]).definition.ranges[0]

    assert weights(title + "QQ+, A5s:0.5") == weights("QQ+, A5s:0.5")
    for slip in ("AKx\nQQ+", "Value AA\nQQ+"):
        with pytest.raises(egt.GameError, match="cannot read"):
            weights(slip)
