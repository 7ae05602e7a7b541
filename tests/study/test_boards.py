import csv
import functools
import io
import itertools
import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import egt
from egt.boards.choosing import chosen_flops
from egt.boards.lists import read_boards
from egt.boards.texture import texture_of
from egt.poker.cards.deck import card_masks, hand_class, parse_cards
from egt.poker.cards.ranking import strengths

SPOT = ["holdem", "--pot", 10, "--stack", 20, "--bets", "50%", "--raises", "allin"]
SPOT += ["--range", "TT+,AKs,87s,set", "--range", "99-QQ,AQs,KJs"]
LIST = "Td9d6h2c:2\nAsKsKd3h\nQh7h2h2s:0.5\n"


def solve(cli, *more, status=0):
    return cli("solve", *SPOT, "--boards", "list.txt", "-o", "out", *more, status=status)


def files(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize("line", ["", "cr5", "As:r5c/c"])
def test_totals_are_the_weighted_sums_of_the_boards_own_positions(line, cli, write):
    write("list.txt", LIST)
    solve(cli)
    report = json.loads(cli("show", "out", "--line", line, "--by", "pairing", "--json").out)
    assert [row["weight"] for row in report["boards"]] == ([2, 0.5] if ":" in line else [2, 1, 0.5])
    sums = []
    for row in report["boards"]:
        position = egt.load_strategy(f"out/{row['board']}.egt").at(line)
        others = position.range(1 - position.player)
        board = row["board"] + line.rpartition(":")[0]
        spot = egt.load_game("holdem", board=board, pot=1, stack=1, ranges=[others, "random"])
        total = 0
        for hand in position.hands:
            cards, odds = set(parse_cards(hand["hand"])), hand["probabilities"]
            met = sum(
                w for other, w in spot.definition.ranges[0].items() if cards.isdisjoint(other)
            )
            value = sum(odds[action] * hand["values"][action] for action in odds)
            total += met * hand["weight"] * np.array([1, *odds.values(), value, hand["equity"]])
        own = [*row["frequencies"].values(), row["value"], row["equity"]]
        assert own == pytest.approx(total[1:] / total[0], abs=1e-6)
        sums.append(row["weight"] * total)
    for found, parts in ((report["total"], sums), (report["groups"][-1], sums[1:])):
        figures = [*found["frequencies"].values(), found["value"], found["equity"]]
        assert figures == pytest.approx(sum(parts)[1:] / sum(parts)[0], abs=1e-6)
    rows = [*csv.DictReader(io.StringIO(cli("export", "out", "--to", "csv", "--line", line).out))]
    assert [float(row["value"]) for row in rows] == [row["value"] for row in report["boards"]]


@pytest.mark.slow
def test_a_run_that_is_killed_and_resumed_gives_the_same_files(cli, write):
    write("list.txt", "\n".join(f"Td9d{rank}h" for rank in "234567"))
    arguments = [sys.executable, "-m", "egt", "solve", *map(str, SPOT), "--boards", "list.txt"]
    with subprocess.Popen([*arguments, "-o", "out"]) as job:
        while not Path("out/Td9d3h.egt").exists():
            assert job.poll() is None
            time.sleep(0.005)
        job.kill()
    assert "not solved yet" in cli("show", "out").out
    first = Path("out/Td9d2h.egt").stat().st_mtime_ns
    solve(cli)
    cli(*arguments[3:], "-o", "whole")
    assert files("out") == files("whole") and Path("out/Td9d2h.egt").stat().st_mtime_ns == first


@pytest.mark.slow
def test_ranks_share_the_boards(cli, write):
    pytest.importorskip("mpi4py")
    write("list.txt", LIST)
    mpiexec = shutil.which("mpiexec", path=str(Path(sys.executable).parent)) or "mpiexec"
    command = [mpiexec, "-n", "2", sys.executable, "-m", "egt", "solve", *map(str, SPOT)]
    command += ["--boards", "list.txt", "-o", "shared", "--distributed", "--json"]
    shared = json.loads(subprocess.check_output(command, timeout=200))
    assert shared == json.loads(solve(cli, "--json").out) and files("shared") == files("out")


def test_a_folder_is_improved_but_never_overwritten(cli, write):
    write("list.txt", LIST)
    assert "3 stopped short" in solve(cli, "--max-iterations", 2).out
    solve(cli, "--target", "1%")
    solve(cli)
    cli("solve", *SPOT, "--boards", "list.txt", "-o", "fresh", "--report", "fresh/page.html")
    assert files("out").items() < files("fresh").items()
    kept = files("out")
    solve(cli, "--target", 1e-9, "--max-iterations", 2)
    assert "another lock" in solve(cli, "--lock", "call", status=2).err
    write("list.txt", "5c4c3c2c")
    other = ["holdem", "--pot", 11, *SPOT[3:], "--boards", "list.txt", "-o", "out"]
    assert "other ranges, sizes or rules" in cli("solve", *other, status=2).err
    assert "already uses" in cli("export", "out", "-o", "out/boards.json", status=2).err
    assert files("out") == kept
    Path("out/boards.json").unlink()
    write("list.txt", LIST)
    assert "with another lock" in solve(cli, "--lock", "call", status=2).err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Td9d6h2c\n\nTd9d6h2x", "line 3: cannot read"),
        ("AsKx7h2c\nTd9d6h2c", "line 1: cannot read"),
        ("Td9d6h2c\nAsAs2c3c", "line 2: As is repeated"),
        ("Td9d6h2c\n2c6h9dTd", "line 2: Td9d6h2c is listed twice"),
        ("Td9d6h2c\nAs2c3c", "line 2: As3c2c has 3 cards"),
        ("Td9d6h2c -1", "line 1: the weight"),
        ("Td9d6h, As2c3c", "a board to a line"),
        ("board,weight\nwet,2\nTd9d6h2c,1", "line 2: cannot read"),
        ("Td9d6h:1, As2c3c:1", "line 1: cannot read"),
        ("1. Td9d6h2c\n2. Ks7h2d2c", "line 1: cannot read"),
        ("Turn\nT962 two-tone\nKs7h2d2c", "line 2: cannot read"),
        ("Td9d6h2c 1,000", "mark thousands"),
        ("Td9d6h2c\nAs8s5s3", "line 2: cannot read"),
        ("Flops\n", "has 0 boards"),
    ],
)
def test_a_bad_board_is_named_before_anything_is_solved(text, message, cli, write):
    write("list.txt", text)
    assert message in solve(cli, status=2).err and not Path("out").exists()


def test_a_board_that_leaves_no_range_is_named_too(write):
    spot = functools.partial(egt.load_game, "holdem", pot=1, stack=1, ranges=["AsAh", "KK"])
    with pytest.raises(egt.GameError, match="list.txt, line 2: .*empty"):
        egt.solve_boards(spot, write("list.txt", "Td9d6h2c\nAs9d6h2c"), "out")
    with pytest.raises(egt.GameError, match="has lost the hands"):
        egt.solve_boards(spot(board="Td9d6h"), ["Td9d6h2c"], "out")
    assert not Path("out").exists()


@pytest.mark.parametrize(
    "text",
    [
        "Board,Weight\r\nTd9d6h,1.5\r\n\r\nAsKh2c,1\r\n",
        "\ufeffFlops as of May\nboard;weight\n10d 9d 6h;1,5\nas kh 2c;\n",
        "weight,board\n1.5,Td9d6h\n1,AsKh2c",
        "Td9d6h,1.5,a wet one\nAsKh2c,1,dry",
        '# mine\n"Td,9d,6h"\t1.5\t# wet\nA♠K♥2♣\n',
    ],
)
def test_a_list_as_people_save_it(text, write):
    found = read_boards(write("list.csv", text))
    assert [each[:2] for each in found] == [("Td9d6h", 1.5), ("AsKh2c", 1)]


@pytest.mark.parametrize(
    ("board", "words"),
    [
        ("Td9d6h", "two-tone, unpaired, T high, straight possible"),
        ("Ks7h2d", "rainbow, unpaired, K high, disconnected"),
        ("As3s2s", "monotone, unpaired, A high, straight possible"),
        ("9s9h8s2s", "flush possible, paired, 9 high, straight draws"),
    ],
)
def test_textures(board, words):
    assert ", ".join(texture_of(parse_cards(board)).values()) == words


@pytest.mark.slow
def test_chosen_flops_give_the_starting_hands_equities():
    """In a deck of seven ranks, against showdowns of random deals."""
    definition = egt.load_game("holdem", board="AsKhQs", pot=1, stack=1, ranks=7).definition
    deck, rng = np.array([*definition.deck, *definition.board]), np.random.default_rng(0)
    flops = chosen_flops(definition, 25, 1, lambda *_: None)
    classes = {hand: hand_class(hand) for hand in itertools.combinations(sorted(deck)[::-1], 2)}
    numbers, names = np.zeros((52, 52), int), sorted(set(classes.values()))
    for (a, b), name in classes.items():
        numbers[a, b] = numbers[b, a] = names.index(name)

    def tallies(flop, count):
        left = rng.permuted(np.tile(np.setdiff1d(deck, flop), (count, 1)), axis=1)
        board = card_masks(left[:, 4 : 9 - len(flop)]) + card_masks(np.array(flop, int))
        own, other = (strengths(board + card_masks(left[:, n : n + 2]), "acpc") for n in (0, 2))
        held = numbers[left[:, 0], left[:, 1]]
        won = np.bincount(held, (own > other) + (own == other) / 2, len(names))
        return np.array([won, np.bincount(held, minlength=len(names))])

    every = tallies((), 600_000)
    chosen = sum(weight * tallies(parse_cards(board), 24_000) for board, weight, _ in flops)
    assert np.sqrt(np.mean((chosen[0] / chosen[1] - every[0] / every[1]) ** 2)) < 0.015
    assert len({board for board, *_ in flops}) == 25
