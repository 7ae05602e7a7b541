"""95% confidence intervals."""

import math
import statistics
from collections.abc import Sequence


def margin(variance: float, degrees_of_freedom: float) -> float:
    """Half the width of Student's interval, for an estimate with this estimated variance."""
    from scipy.special import stdtrit

    return float(stdtrit(degrees_of_freedom, 0.975)) * math.sqrt(variance)


def mean_and_interval(results: Sequence[float]) -> tuple[float, tuple[float, float]]:
    """Of two or more independent results."""
    mean = statistics.fmean(results)
    half = margin(statistics.variance(results) / len(results), len(results) - 1)
    return mean, (mean - half, mean + half)
