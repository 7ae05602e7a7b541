"""The estimate that `egt info` gives, against the peak of a real process."""

import json
import subprocess
import sys

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc"),
]

MEASURE = """
import json, re, sys, egt

def comb(depth, width):
    def rules(state):
        step, action = state
        if action or step == depth:
            return egt.Terminal((step + action) % 5)
        return egt.Decision(step % 2, step, {str(a): (step + 1, a) for a in range(width)})
    return egt.build_game(rules, (0, 0))

name, keys = sys.argv[1], json.loads(sys.argv[2])
game = comb(**keys) if name == "comb" else egt.load_game(name, **keys)
egt.solve(game, 0, max_iterations=5)
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())
print(1024 * int(peak[1]), game.memory_bytes, "numba" in sys.modules)
"""


def peak_and_estimate(name, keys):
    """A run that had to compile kernels is repeated, since that takes memory of its own."""
    command = [sys.executable, "-c", MEASURE, name, json.dumps(keys)]
    peak, estimate, compiled = subprocess.check_output(command, text=True).split()
    if compiled == "True":
        peak = subprocess.check_output(command, text=True).split()[0]
    return int(peak), int(estimate)


@pytest.mark.parametrize(
    ("name", "keys"),
    [("rhode-island", {"max_raises": 6}), ("liars-dice", {"dice": "1x2", "sides": 7})],
)
def test_the_estimate_is_within_a_fifth_of_a_large_games_peak(name, keys):
    peak, estimate = peak_and_estimate(name, keys)
    assert peak > 500e6
    assert estimate == pytest.approx(peak, rel=0.2)


def spot(board, ranges, bets):
    return "holdem", {"board": board, "pot": 10, "stack": 100, "ranges": ranges, "bets": bets}


lopsided_games = st.one_of(
    st.integers(1000, 6000).map(lambda n: ("kuhn", {"max_raises": n})),
    st.builds(
        spot,
        st.sampled_from(["Ks9h7d4c", "Ks9h7d4c2s"]),
        st.permutations(["AsAh", "random"]),
        st.sampled_from(["50%", "50%,100%,allin"]),
    ),
    st.integers(1, 4).map(lambda n: ("comb", {"depth": 2 * 10 ** (4 - n), "width": 10**n})),
)


@settings(max_examples=6)
@given(lopsided_games)
@example(("comb", {"depth": 2, "width": 100_000}))
def test_no_lopsided_game_takes_much_more_than_its_estimate(game):
    peak, estimate = peak_and_estimate(*game)
    assert estimate / 3 < peak < 1.2 * estimate
