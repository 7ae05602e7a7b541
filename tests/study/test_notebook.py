import pytest

import egt


def test_summaries_are_escaped():
    game = egt.matrix_game([[1, 0], [0, 1]], name="<b>game")
    assert "&lt;b&gt;game" in game._repr_html_()
    assert "Exploitability" in egt.solve(game)._repr_html_()


def test_a_strategy_as_a_data_frame(kuhn):
    pytest.importorskip("pandas")
    frame = kuhn.strategy.to_dataframe()
    assert len(frame) == 24
    assert frame.set_index(["infoset", "action"]).probability["K:r", "c"] == 1
