"""The length of the default method's steps. It is set in kernels, so that many run in one call."""

from typing import NamedTuple

from egt.core.cpu.jit import kernel
from egt.core.visits.egt import FORESIGHT, GROWTH, LEAST, MIX, MU, SHARE
from egt.support.arrays import Array

_SHORTEST = 1e-9


class Pace(NamedTuple):
    """What the kernels change. They are given it as an array, and Controls likewise."""

    eta: float = 1.0  # the length of the next step
    total: float = 0.0  # of the lengths of those in the average
    steps: float = 0.0  # in this epoch


class Controls(NamedTuple):
    growth: float
    mix: float
    least: float
    foresight: float
    up: float
    down: float
    longest: float
    slack: float


_ETA, _TOTAL, _STEPS = range(len(Pace._fields))
_GROWTH, _MIX, _LEAST, _FORESIGHT, _UP, _DOWN, _LONGEST, _SLACK = range(len(Controls._fields))


@kernel
def before_step(pace: Array, controls: Array, dials: Array) -> None:
    """Set the dials that Respond and the averages read."""
    eta, surprised = pace[_ETA], pace[_STEPS] > 0  # a first step has nothing to differ from
    pace[_STEPS] += 1
    pace[_TOTAL] += eta
    dials[SHARE], dials[MU] = eta / pace[_TOTAL], 1 / eta
    dials[GROWTH] = controls[_GROWTH] * eta * eta * surprised
    dials[MIX], dials[LEAST] = controls[_MIX], controls[_LEAST]
    dials[FORESIGHT] = controls[_FORESIGHT] * surprised


@kernel
def after_step(pace: Array, controls: Array, totals: Array) -> None:
    """The players' prox values, times eta, are what the step added to (f_0 + f_1) / mu.

    Steps lengthen while that is negative, which keeps the excessive gap condition. One that adds
    more than the slack is not undone, since that takes a second copy of the vectors: the next is
    shorter.
    """
    if totals[0] + totals[1] > controls[_SLACK]:
        pace[_ETA] = max(pace[_ETA] * controls[_DOWN], _SHORTEST)
    else:
        pace[_ETA] = min(pace[_ETA] * controls[_UP], controls[_LONGEST])
    totals[0] = totals[1] = 0
