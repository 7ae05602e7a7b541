"""Building buckets and equities keeps to a solve's time limit, and loses no work."""

import pytest

import egt
from egt.poker.buckets import boards
from egt.poker.indexing import equity
from egt.support import cache


@pytest.mark.parametrize("name", ["leduc:ranks=13,buckets=3,2", "push-fold:ranks=3"])
def test_a_set_up_that_is_stopped_at_every_step_gives_the_same_game(name, monkeypatch, tmp_path):
    monkeypatch.setattr(boards, "_BATCH_ENTRIES", 100)
    monkeypatch.setattr(equity, "_CACHED_RUNOUTS", 0)
    monkeypatch.setattr(equity, "_BATCH", 16)
    monkeypatch.setenv("EGT_CACHE", str(tmp_path / "unbroken"))
    unbroken = egt.solve(egt.load_game(name), time=0)
    monkeypatch.setenv("EGT_CACHE", str(tmp_path / "broken"))
    monkeypatch.setattr(cache, "_BRIEF_SECONDS", 0.0)
    stops = []
    for _ in range(50):
        try:
            resumed = egt.solve(egt.load_game(name), time=0)
            break
        except egt.EgtError as error:
            stops.append(str(error))
    assert len(stops) > 2 and all("the same command carries on" in stop for stop in stops)
    assert resumed.value_bounds == unbroken.value_bounds
    assert not list((tmp_path / "broken").glob("unfinished*"))
