"""The estimate that `egt info` gives, against the peak of a real process."""

import json
import subprocess
import sys

import pytest

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc"),
]

MEASURE = """
import json, re, sys, egt
game = egt.load_game(sys.argv[1], **json.loads(sys.argv[2]))
egt.solve(game, 0, max_iterations=5)
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())
print(1024 * int(peak[1]) / game.memory_bytes)
"""


def peak_over_estimate(name, **keys):
    """The first run may have to compile kernels, which takes memory of its own."""
    command = [sys.executable, "-c", MEASURE, name, json.dumps(keys)]
    ratio = float(subprocess.check_output(command))
    return ratio if ratio <= 1 else float(subprocess.check_output(command))


def test_the_estimate_is_near_the_peak():
    assert 0.8 < peak_over_estimate("rhode-island") < 1.1
