import os
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from reference import rows_of

import egt
from egt.model.strategy import STRATEGY_FILE


@pytest.mark.parametrize("name", ["leduc", "river", "goofspiel:cards=3"])
def test_a_file_is_whole_in_itself(name, write):
    solution = egt.solve(egt.load_game(name), "1%")
    solution.strategy.save("saved.egt")
    loaded = egt.load_strategy("saved.egt")
    assert rows_of(loaded) == rows_of(solution.strategy)
    assert egt.evaluate(loaded.game, loaded).value_bounds == solution.value_bounds
    with pytest.raises(egt.StrategyError, match="another game"):
        egt.evaluate(egt.load_game("kuhn"), loaded)


def test_look_up_needs_neither_numba_nor_scipy(leduc, write):
    leduc.strategy.save("leduc.egt")
    code = (
        "import egt, sys; s = egt.load_strategy('leduc.egt'); s.sample('Ks/Qh:rc/r'); "
        "egt.Bot(s).act('Ks:'); egt.export(s, 'a.csv'); "
        "print({'numba', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_look_up_and_sampling(leduc):
    strategy = leduc.strategy
    assert strategy.probabilities("Ks/Qh:rc/r") == strategy.probabilities("kh/QS:rc/r")
    for make in (random.Random, np.random.default_rng):
        draws = [[strategy.sample("Qs:r", rng) for _ in range(3000)] for rng in (make(1), make(1))]
        assert draws[0] == draws[1]
        assert draws[0].count("c") / 3000 == pytest.approx(
            strategy.probabilities("Qs:r")["c"], abs=0.03
        )
    for key in ("Ks", "Ks:rc/", "Ks/Qh:", "KsQh:", "Ks:rf", "Ks/Ks:cc/"):
        with pytest.raises(egt.StrategyError, match="no infoset"):
            strategy.probabilities(key)


def test_every_truncation_and_alteration_is_noticed(kuhn, write):
    kuhn.strategy.save("good.egt")
    good, rng = Path("good.egt").read_bytes(), random.Random(0)
    for at in [0, 3, len(good) - 1, *rng.sample(range(len(good)), 200)]:
        for bad in (good[:at], good[:at] + bytes([good[at] ^ 1]) + good[at + 1 :]):
            with pytest.raises(egt.StrategyError, match="bad.egt"):
                egt.load_strategy(write("bad.egt", bad))


def test_a_newer_format_is_refused(kuhn, write, monkeypatch):
    with monkeypatch.context() as patch:
        newer = STRATEGY_FILE._replace(version=STRATEGY_FILE.version + 1)
        patch.setattr("egt.model.strategy.STRATEGY_FILE", newer)
        kuhn.strategy.save("new.egt")
    with pytest.raises(egt.StrategyError, match="upgrade egt"):
        egt.load_strategy("new.egt")


@pytest.mark.parametrize("name", ["out.egt", "out.csv"])
def test_a_full_disk_damages_nothing(name, leduc, write):
    resource = pytest.importorskip("resource")
    write(name, "precious")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(egt.EgtError, match="cannot be written"):
            leduc.strategy.save(name) if name == "out.egt" else egt.export(leduc.strategy, name)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (os.listdir(), Path(name).read_text()) == ([name], "precious")


@pytest.mark.parametrize("option", ["-o", "--checkpoint"])
@pytest.mark.parametrize("path", ["absent/out.egt", "."])
def test_a_bad_path_is_reported_before_the_solve(option, path, cli, monkeypatch):
    monkeypatch.setattr(egt, "solve", None)
    assert "cannot be written" in cli("solve", "kuhn", option, path, status=2).err
