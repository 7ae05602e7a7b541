import pytest

import egt
from egt.support import machine
from egt.support.parsing import parse_duration


@pytest.mark.parametrize(
    ("text", "seconds"), [("250ms", 0.25), ("90s", 90), ("5m", 300), ("1.5 min", 90), ("2h", 7200)]
)
def test_durations(text, seconds):
    assert parse_duration(text) == seconds


def test_a_game_is_refused_just_when_it_does_not_fit(monkeypatch):
    size = egt.load_game("rhode-island").size
    needed = size.memory_bytes - machine.RUNTIME_BYTES
    monkeypatch.setattr(machine, "free_bytes", lambda: needed)
    size.require_memory("it")
    monkeypatch.setattr(machine, "free_bytes", lambda: needed - 1)
    with pytest.raises(egt.TooLargeError, match="--buckets"):
        size.require_memory("it")


def test_the_remedy_for_unlimited_sizes_is_to_choose_some():
    game = egt.load_game("nolimit-leduc:bets=any,raises=any,stack=2000")
    with pytest.raises(egt.TooLargeError, match="--bets") as refusal:
        egt.solve(game)
    assert "buckets" not in str(refusal.value)


def test_a_replaced_file_keeps_its_permissions(kuhn, tmp_path):
    for name, write in (("a.egt", egt.Strategy.save), ("a.csv", egt.export)):
        (path := tmp_path / name).touch()
        path.chmod(0o640)
        write(kuhn.strategy, path)
        assert path.stat().st_mode & 0o777 == 0o640
