import itertools
import random
import re
from collections import Counter

import pytest

import egt
from egt.play.drills import starts_at


def test_the_coach_prices_each_move_and_sums_up(leduc, cli, monkeypatch):
    leduc.strategy.save("a.egt")
    monkeypatch.setattr("builtins.input", lambda _: "f")
    out = cli("play", "a.egt", "--coach", "--line", "Qh:rc/r", "--hands", 30, "--seed", 1).out
    losses = [float(loss) for loss in re.findall(r"Value lost: ([\d.]+)", out)]
    hands = leduc.strategy.at("Qh:rc/r").hands
    possible = {round(max(h["values"].values()) - h["values"]["f"], 3) for h in hands}
    assert len(losses) == out.count("you are player 2") == 30 and {*losses} <= possible
    assert float(re.findall(r"in all: ([\d.]+)", out)[0]) == pytest.approx(sum(losses), abs=0.02)
    assert "30 decisions" in out and "Qs/Qh:rc/r" in out.split("Summary")[1]


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("nolimit-leduc", "c"),
        ("liars-dice:sides=3", "liar"),
        ("draw", "c"),
        ("goofspiel:cards=3", ""),
    ],
)
def test_any_game_has_a_coach(name, typed, cli, monkeypatch):
    egt.solve(egt.load_game(name), "2%").strategy.save("a.egt")
    answers = itertools.cycle([typed, "7", "stand pat", "1", "2", "3"])
    monkeypatch.setattr("builtins.input", lambda _: next(answers))
    out = cli("play", "a.egt", "--coach", "--seat", 1, "--hands", 4, "--seed", 0).out
    assert out.count("you are player 2") == 4 and out.count("<- you") == out.count("lost:") > 0


@pytest.mark.parametrize(("name", "line"), [("leduc", "Qh:rc/r"), ("liars-dice:sides=3", None)])
def test_hands_come_as_play_brings_them(name, line):
    strategy = egt.solve(egt.load_game(name), "0.1%").strategy
    line = line or max(first := strategy.probabilities("1:"), key=first.get)
    rules, starts = strategy.game.rules()[0], starts_at(strategy, line, random.Random(0))
    seen = Counter(rules(start.state).infoset for start in itertools.islice(starts, 1500))
    position = strategy.at(line)
    if name == "leduc":
        table = position.table(valued=False)
        chances = {f"{h}/{line}": c for h, c in zip(table.labels, table.chances, strict=True)}
    else:
        chances = {key: strategy.at(key).reach for key, _ in strategy.rows(1, line)}
    for key, chance in chances.items():
        assert seen[key] / 1500 == pytest.approx(chance / sum(chances.values()), abs=0.04)


def test_a_line_that_is_never_played_is_refused(cli):
    egt.solve(egt.load_game("kuhn"), lock={"*:": {"c": 1}}).strategy.save("a.egt")
    assert "hardly ever" in cli("play", "a.egt", "--line", "r", status=2).err
