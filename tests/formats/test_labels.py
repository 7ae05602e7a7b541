"""Labels are kept whole in files, and do nothing to a terminal."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest

import egt
from egt.formats.efg_writer import write_efg
from egt.support.terminal import inert

C1_CONTROLS = [chr(code) for code in range(0x80, 0xA0)]
ACTIVE = "\x1b\x07\r\x7f\x9b\u061c\u200b\u200f\u2028\u202a\u202e\u2066\u2069\ufeff\U000e0041"


def one_decision(key, actions):
    def rules(state):
        if state:
            return egt.Terminal(0)
        return egt.Decision(0, key, dict.fromkeys(actions, "end"))

    return egt.build_game(rules, "")


def uneven(game):
    weights = np.arange(1.0, game.index.table_size(0) + 1)
    return egt.Strategy(game, [weights, np.zeros(0)])


@pytest.mark.parametrize("pattern", ["{}", "a{}b", "{0}a{0}"])
def test_gambit_labels_keep_c1_controls(pattern, write):
    labels = tuple(map(pattern.format, C1_CONTROLS))
    listed, name = " ".join(f'"{label}"' for label in labels), labels[5]
    start = f'R "{name}" {{ "A" "B" }}'
    efg = f'EFG 2 {start} p "" 1 1 "{name}" {{ {listed} }} 0' + ' t "" 0' * 32
    nfg = f'NFG 1 {start} {{ {{ {listed} }} {{ "x" }} }}' + " 0 0" * 32
    write_efg(egt.load_game(write("game.efg", efg)), "again.efg")
    for path in ("game.efg", "again.efg", write("game.nfg", nfg)):
        game = egt.load_game(path)
        assert (game.name, game.index.actions[0]) == (name, [labels])
        assert game.index.keys[0] == ["row" if path == "game.nfg" else name]


def test_line_breaks_in_labels_are_quoted_and_read_back(write):
    key, actions = "k\rey\n", ["a\rb", "a\nb", "a\r\nb", "c\r", "\rd", "e\x85\u2028f"]
    game = one_decision(key, actions)
    strategy = uneven(game)
    egt.export(strategy, "out.csv")
    with open("out.csv", newline="", encoding="utf-8") as file:
        assert [len(row) for row in csv.reader(file)] == [4] * 7
    again = egt.load_strategy("out.csv", game)
    assert again.probabilities(key) == pytest.approx(strategy.probabilities(key))


@pytest.mark.parametrize("ending", [b"\r\n", b"\r"])
def test_labels_survive_an_editor_that_changes_line_ends(ending, write):
    key, actions = "k\ney", ["a\nb", "c"]
    game = one_decision(key, actions)
    egt.export(uneven(game), "out.csv")
    write("out.csv", Path("out.csv").read_bytes().replace(b"\n", ending))
    assert egt.load_strategy("out.csv", game).probabilities(key)["a\nb"] == pytest.approx(1 / 3)


def test_only_active_characters_are_spelled_out():
    assert inert(ACTIVE).isascii() and inert(ACTIVE).isprintable()
    assert inert("a\u202eb\x1b[2J") == r"a\u202eb\x1b[2J"
    assert inert("é 石\u00a0שלום \\") == "é 石\u00a0שלום \\"


def test_commands_errors_and_warnings_are_harmless(cli, write):
    egt.export(uneven(game := one_decision(ACTIVE, [ACTIVE])), "s.json")
    egt.load_strategy("s.json", game).save("s.egt")
    shown = [*cli("show", "s.egt"), *cli("info", "s.egt", "--tree")]
    shown += cli("exploit", "s.egt", write("bad.csv", f'"{ACTIVE}",x,1'), status=2)
    shown += [str(egt.GameError(ACTIVE)), str(egt.EgtWarning(ACTIVE))]
    assert sum(text.count(r"\u202e") > 0 for text in shown) == 5
    assert not set(ACTIVE) & set("".join(shown))


@pytest.mark.parametrize("terminal", [False, True])
def test_an_export_is_altered_only_on_a_terminal(terminal):
    class Output(io.StringIO):
        def isatty(self):
            return terminal

    egt.export(uneven(one_decision("k", [ACTIVE])), output := Output(), "csv")
    assert output.getvalue().count("\n") == 2
    assert (inert(ACTIVE) if terminal else ACTIVE) in output.getvalue()
