import json
import os
import shlex
import subprocess
import sys

import pytest

import egt
from egt.cli.commands import app

COMMANDS = list(app.commands)
EGT = [sys.executable, "-m", "egt"]


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(command, cli):
    assert f"Example: egt {command}" in cli(command, "--help").out


def test_help_does_not_import_numba():
    command = [sys.executable, "-X", "importtime", "-m", "egt", "--help"]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "click" in imported
    assert "numba" not in imported


def test_json_keys(cli):
    solved = json.loads(cli("solve", "leduc", "-o", "out.egt", "--json").out)
    measures = {"value", "value_bounds", "nash_conv", "exploitability"}
    work = {"status", "method", "target", "iterations", "products", "seconds", "setup_seconds"}
    measured = json.loads(cli("exploit", "leduc", "out.egt", "--json").out)
    assert all(measured[key] == solved[key] for key in measures)
    info = json.loads(cli("info", "leduc", "--json").out)
    assert (info["sequences"], info["stored_sequences"]) == ([1093, 1093], [547, 547])
    assert set(info) == {
        "name",
        "abstract",
        "sequences",
        "stored_sequences",
        "memory_bytes",
        "exact",
    }
    assert set(solved) == measures | work | {"locked", "abstract", "values"}
    estimates = {"exact", "boards", "interval", "lower_bound", "hands", "estimate"}
    assert set(measured) == measures | estimates | {"abstract", "leaks", "values"}


@pytest.mark.parametrize("game", ["kuhn", "leduc", "river", "goofspiel", "nolimit-leduc:bets=any"])
def test_a_solve_prints_one_screen_with_commands_that_work(game, cli):
    lines = cli("solve", game, "--target", "5%").out.splitlines()
    assert len(lines) <= 24 and max(map(len, lines)) <= 100
    assert lines[2].startswith("Exploitability") and lines[5].startswith("Player 1")
    save, view, show = (shlex.split(line[line.index("egt ") :])[1:] for line in lines[-3:])
    assert "Save it" not in cli(*save).out
    assert view == ["view", show[1]] and lines[2] in cli(*show).out


def test_a_small_strategy_is_shown_whole(cli):
    cli("solve", "kuhn", "-o", "kuhn.egt")
    printed = " ".join(cli("show", "kuhn.egt").out.split())
    assert "after check, bet 1 (line 'cr', pot 3) Hand fold (f) call (c) K 0.0% 100.0%" in printed
    assert "mbb" in printed


def test_a_spot_from_flags(cli):
    spot = ["--board", "ts 3h 2h 5c 9s", "--pot", 100, "--stack", 100, "--bets", "allin"]
    spot += ["--range", "AA,QQ", "--range", "KK"]
    assert (
        "r100f  player 2 fold: pot 200, player 1 wins 50"
        in cli("info", "holdem", *spot, "--tree").out
    )
    cli("solve", "holdem", *spot, "--target", 1e-5, "-o", "spot.egt")
    printed = " ".join(cli("show", "spot.egt", "--line", "r100").out.split())
    assert "KK 6.00 33.3% 50.0% 50.0% -50.0 -50.0" in printed
    assert "QsQh 1.00 0.0%" in " ".join(
        cli("show", "spot.egt", "--line", "", "--combos").out.split()
    )
    assert "nobody acts" in cli("show", "spot.egt", "--line", "r50", status=2).err


def test_equity_counts_the_cards_to_come(cli):
    spot = ["--board", "2c7d9hJs", "--pot", 10, "--stack", 10, "--range", "AsAh", "--range", "KsKh"]
    cli("solve", "holdem", *spot, "-o", "spot.egt")
    assert f"{100 * 42 / 44:.1f}%" in cli("show", "spot.egt", "--line", "").out
    assert "--line" in cli("show", "spot.egt", "--line", "cc/").out


def test_locks_are_announced(cli, write):
    write("lock.csv", "infoset,action,probability\nK:r,f,1\n")
    assert "locks" in cli("solve", "kuhn", "--lock", "lock.csv").out
    assert (
        "already uses" in cli("solve", "kuhn", "--lock", "lock.csv", "-o", "lock.csv", status=2).err
    )


def test_exploit_saves_the_best_response(cli):
    printed = cli("exploit", "kuhn", "uniform", "--best-response", "best.json").out
    assert "K:r" in printed
    assert egt.match(egt.load_game("kuhn"), "best.json", "uniform").value == pytest.approx(11 / 24)


@pytest.mark.slow
def test_output_is_plain_and_a_closed_pipe_is_quiet(write):
    egt.solve(egt.load_game("river"), "9%").strategy.save("river.egt")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*EGT, "export", "river.egt"], **pipes) as process:
        assert process.stdout.read(9) == b'{"format"'
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
    write("game.csv", ",a\x1b[31m,b\nc,1,0\nd,0,1")
    result = subprocess.run(
        [*EGT, "solve", "game.csv"], **pipes, env=os.environ | {"TERM": "xterm"}
    )
    assert b"[31m" in result.stdout
    assert b"\x1b" not in result.stdout + result.stderr


@pytest.mark.parametrize(
    "arguments",
    [
        ["solve", "game.csv", "-o", "game.csv"],
        ["solve", "game.csv:", "--report", "./game.csv"],
        ["exploit", "game.csv", "uniform", "--best-response", "game.csv"],
    ],
)
def test_the_game_is_never_overwritten(arguments, cli, write):
    write("game.csv", "1,-1\n-2,3")
    assert "already uses" in cli(*arguments, status=2).err


def test_sizes_in_another_order_are_the_same_game(cli):
    cli("solve", "nolimit-leduc", "--bets", "50%,100%", "--target", "9%", "-o", "out.egt")
    assert "Exploitability" in cli("exploit", "nolimit-leduc", "out.egt", "--bets", "100,50").out


def test_what_cannot_be_done_with_a_file_is_said(cli, write):
    write("part.json", '{"K:": {"r": 1}, "Q:c": {"c": 1}}')
    egt.load_strategy("part.json", egt.load_game("kuhn")).save("part.egt")
    assert "100.0%" in cli("show", "part.egt", "--line", "c").out
    cli("solve", "kuhn", "--lock", "part.json", "-o", "locked.egt")
    assert "locks" in cli("sparsify", "locked.egt", "--pure", 2, status=2).err
    cli("solve", "kuhn:stack=1", "-o", "all-in.egt")
    assert "no decision" in cli("play", "all-in.egt", status=2).err
    assert "--buckets none" in cli("convert", "leduc:buckets=2,2", "-o", "a.efg", status=2).err
    write("buckets.json", '{"#1:": {"r": 1}}')
    assert (
        "real game" in cli("exploit", "leduc:buckets=2,2", "buckets.json", "--fill", "uniform").out
    )


def test_a_solve_that_stops_early_says_what_it_missed(cli):
    printed = cli("solve", "leduc", "--max-iterations", 3, "--target", "1%").out
    assert "Target          0.02 (1% of the pot, 20 mbb a hand) was missed by" in printed
    assert "in chips a hand" in printed
    assert "missed" not in cli("solve", "kuhn").out


def test_a_table_says_how_much_was_read(cli, write):
    assert "2 rows and 3 columns" in cli("solve", write("a.csv", "3,1,4\n1,5,9\n")).out
