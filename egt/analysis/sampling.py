"""An interval for the exploitability, from some of a streamed evaluation's parts.

Only the responder's choices before the first board depend on the sample. Chosen on the very parts
that score them, they seem better than the best; chosen on other parts, they are worse than it. The
interval starts at the second estimate less its error. It ends at the first plus its error, and plus
the most that a strategy could lose on boards which the whole sample may have missed: the spread of
the boards that were seen says nothing of a leak on a few others.
"""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from egt.model.streamed import Streamed
from egt.support.arrays import Array

_FOLDS = 32
_STEP = 1e-7
_TAIL = 0.025  # the chance that either end of an interval is wrong


def margin(variance: float, degrees_of_freedom: float) -> float:
    """Half the width of Student's interval, for an estimate with this estimated variance."""
    from scipy.special import stdtrit

    return float(stdtrit(degrees_of_freedom, 0.975)) * math.sqrt(variance)


def mean_and_interval(results: Sequence[float]) -> tuple[float, tuple[float, float]]:
    """The mean of two or more independent results, and its 95% interval."""
    mean = statistics.fmean(results)
    half = margin(statistics.variance(results) / len(results), len(results) - 1)
    return mean, (mean - half, mean + half)


class Sample(NamedTuple):
    """One part from each stratum."""

    parts: Array  # ascending
    masses: Array  # the strata's probabilities


def draw_sample(shares: Array, count: int, rng: np.random.Generator) -> Sample:
    """The strata are runs of nearly equal probability, and a part is drawn by its own."""
    running, numbers = np.append(0, np.cumsum(shares)), np.arange(count + 1)
    cuts = np.searchsorted(running + np.append(shares, 1) / 2, numbers / count)
    cuts = np.maximum.accumulate(np.clip(cuts - numbers, 0, len(shares) - count)) + numbers
    masses = np.diff(running[cuts])
    drawn = np.searchsorted(running, running[cuts[:-1]] + rng.random(count) * masses, "right") - 1
    return Sample(np.clip(drawn, cuts[:-1], cuts[1:] - 1), masses)


def estimate_and_interval(
    streamed: Streamed, sample: Sample, vectors: Array, whole: bool
) -> tuple[float | None, tuple[float, float]]:
    """`whole` says that no stratum is missing. If some are, those that are left are at random."""
    count, shares = len(vectors), streamed.shares[sample.parts]
    if count < 2:
        return None, (0.0, streamed.largest_loss)
    weights, estimates = sample.masses / sample.masses.sum(), vectors / shares[:, None]

    def scores(chosen_on: Array, scored: Array) -> Array:
        """With the choices fixed the figure is linear, so its derivative gives each part's score.
        The difference is backward, which breaks a tie against the responder."""
        total = weights[chosen_on] @ estimates[chosen_on] / weights[chosen_on].sum()
        figure = streamed.figures(total).exploitability
        nearby = (streamed.figures(total - _STEP * (e - total)) for e in estimates[scored])
        return figure + (figure - np.array([near.exploitability for near in nearby])) / _STEP

    def error(found: Array) -> float:
        if not whole:
            return margin(found.var(ddof=1) * (weights @ weights), count - 1)
        # A stratum has one part, so its variance is taken from its neighbours', and overstated.
        halves = np.diff(found) ** 2 / 2
        spreads = (np.append(halves[0], halves) + np.append(halves, halves[-1])) / 2
        unseen = np.maximum(1 - shares / sample.masses, 0)
        return margin((weights**2 * unseen) @ spreads, max(2 * (count - 1) / 3, 1))

    everything, folds = np.ones(count, bool), np.arange(count) % _FOLDS
    high, low = scores(everything, everything), np.zeros(count)
    for fold in range(min(count, _FOLDS)):
        low[folds == fold] = scores(folds != fold, folds == fold)
    least, most = sorted([weights @ low - error(low), weights @ high + error(high)])
    # Boards with a share m of the probability are all missed with a chance of at most (1 - m)^n,
    # where 1 / n is the largest stratum's share.
    missed = min(1 - _TAIL ** weights.max(), 1 - shares.sum())
    most += missed * (streamed.largest_loss - most)
    figures = np.clip([weights @ (low + high) / 2, least, most], 0, streamed.largest_loss).tolist()
    return figures[0], (figures[1], figures[2])
