"""A large strategy file is read, and checked, only where it is looked at."""

import os
import pickle
from pathlib import Path

import numpy as np
import pytest

import egt

KEY = "As/Ks/Qh:cc/cc/r"


@pytest.fixture
def strategy(write):
    game, rng = egt.load_game("rhode-island"), np.random.default_rng(0)
    tables = [rng.integers(1, 60_000, game.index.table_size(p), np.uint16) for p in (0, 1)]
    (made := egt.Strategy(game, tables)).save("large.egt")
    return made


def test_a_look_up_reads_at_most_a_page_for_each_action(strategy, monkeypatch):
    assert Path("large.egt").stat().st_size < 2.01 * sum(strategy.game.stored_sequences)
    reads, read_at = [], os.pread
    monkeypatch.setattr(os, "pread", lambda *a: (reads.append(a), read_at(*a))[1])
    loaded = egt.load_strategy("large.egt")
    for _ in range(2):
        assert loaded.probabilities(KEY) == strategy.probabilities(KEY)
    assert 1 <= len(reads) <= 3
    assert dict(loaded.rows(0, "Ks:rc/")) == dict(strategy.rows(0, "Ks:rc/"))
    assert all(np.array_equal(loaded.table(p), strategy.table(p)) for p in (0, 1))


def test_damage_is_noticed_where_it_is_read(strategy):
    data = bytearray(Path("large.egt").read_bytes())
    data[-10] ^= 1
    Path("large.egt").write_bytes(data)
    loaded = egt.load_strategy("large.egt")
    assert loaded.probabilities("As:") == strategy.probabilities("As:")
    with pytest.raises(egt.StrategyError, match="large.egt: is damaged"):
        egt.evaluate(loaded.game, loaded)


def test_it_outlives_its_file_and_can_be_sent_to_another_process(strategy, kuhn):
    loaded = egt.load_strategy("large.egt")
    kuhn.strategy.save("large.egt")
    sent = pickle.loads(pickle.dumps(loaded))
    assert loaded.probabilities(KEY) == sent.probabilities(KEY) == strategy.probabilities(KEY)
