"""Figures from solvers independent of egt: an LP, a public-tree DCFR, and postflop-solver."""

import pytest
from reference import holds

import egt


def load(name, data):
    return egt.load_game(data / name if name.endswith(".toml") else name)


@pytest.mark.parametrize(
    ("name", "sequences", "uniform", "error"),
    [
        ("kuhn", (13, 13), 0.916666667, 1e-9),
        ("leduc", (1093, 1093), 4.747222222, 1e-9),
        ("leduc:ranks=13", None, 4.878507835, 1e-9),
        ("blinds.toml", (6077, 6105), 5.255842152, 1e-9),
        ("rhode-island", (65160161, 65160161), 56.995455344, 1e-9),
        ("river", (36755, 36755), 330.659760, 1e-4),
        ("../../bench/river-b.toml", (237821, 237821), 381.190176, 1e-4),
        ("turn", None, 434.3399, 1e-3),
        ("../../bench/flop.toml", None, 413.0333, 1e-3),
    ],
)
@pytest.mark.slow
def test_size_and_uniform_play(name, sequences, uniform, error, data):
    game = load(name, data)
    assert sequences in (None, game.sequences)
    assert egt.evaluate(game, "uniform").nash_conv == pytest.approx(uniform, abs=error)


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [
        ("kuhn", -1 / 18, -1 / 18),
        ("leduc", -0.085606424078, -0.085606424078),
        ("blinds.toml", -0.115489277778, -0.115489277778),
        ("polarised.toml", 25, 25),
        ("river", -3.23467, -3.22958),
        ("../../bench/river-b.toml", -3.10821, -3.10228),
        pytest.param("turn", -9.3424, -9.2751, marks=pytest.mark.slow),
    ],
)
def test_value(name, low, high, data):
    assert holds(egt.solve(load(name, data)), (low + high) / 2, (high - low) / 2 + 1e-9)


def test_the_polarised_river(data):
    strategy = egt.solve(load("polarised.toml", data), 1e-4).strategy
    assert strategy.probabilities("QsQh/Ts3h2h5c9s:")["r100"] == pytest.approx(0.5, abs=1e-3)
    assert strategy.probabilities("KdKs/2h3h5c9sTs:r100")["c"] == pytest.approx(0.5, abs=1e-3)
