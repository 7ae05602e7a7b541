"""The default method's constants. They were found by search, which bench/search.py can carry on."""

from dataclasses import dataclass, replace

from egt.core.problem import Problem
from egt.core.visits.pacing import Controls
from egt.solvers.method import ProxSettings


@dataclass(frozen=True, kw_only=True)
class EgtSettings(ProxSettings):
    """Progress is the gap as a share of the first. It scales x, raised to `x_power`."""

    # An epoch ends when the gap has fallen to `restart_gain` of its first, or when it has taken
    # `restart_share` of all the steps. The gap is measured every spacing * sqrt(steps) steps.
    restart_gain: float = 0.065
    restart_share: float = 0.19
    spacing: float = 1.8
    # The next epoch's centre: see Recentre. The old average stays in the new, as `carry` steps,
    # or in a long run as `carry_share` of all the steps.
    floor: float = 0.14
    floor_power: float = 0.86
    recency: float = 0.48
    carry: float = 4.1
    carry_share: float = 0.04
    # The weights: their share of the masses at first, and at a restart, see Recentre.
    mass_share: float = 0.35
    kept: float = 0.52
    cap: float = 170.0
    # A step: see Respond. Growth, like step_up, has its stated size at a progress of a hundredth.
    growth: float = 6.6
    growth_power: float = -0.4
    growth_mix: float = 0.008
    least: float = 2e-07
    foresight: float = 0.36
    # Recency and foresight are quick at first, but can circle a solution instead of closing on it.
    # They fade out around this progress.
    closing_progress: float = 3.5e-07
    # The length of a step: see `after_step`. The slack is a share of the gap.
    step_up: float = 0.245
    step_up_power: float = 0.67
    step_down: float = 0.16
    step_at_restart: float = 0.62
    warm_step: float = 3.0  # before the restart that a warm start begins with
    longest_step: float = 5.4
    slack: float = 0.006

    def momentum(self, progress: float) -> float:
        """What is left of recency and foresight."""
        return float(1 / (1 + (self.closing_progress / progress) ** 0.5))

    def controls(self, progress: float, gap: float) -> Controls:
        percent = 100 * progress
        return Controls(
            growth=self.growth * percent**self.growth_power,
            mix=self.growth_mix,
            least=self.least * progress,
            foresight=self.foresight * self.momentum(progress),
            up=1 + self.step_up * min(percent, 1) ** self.step_up_power,
            down=1 / (1 + self.step_down),
            longest=self.longest_step,
            slack=self.slack * gap,
        )


EUCLIDEAN = EgtSettings(prox="euclidean", mass_share=0.5, growth_mix=0.3)

# A table's solution plays many of its rows, and there the Euclidean distance fits better. Its steps
# are all of one length, and only the weights adapt.
TABLE = EgtSettings(
    prox="euclidean",
    restart_gain=0.31,
    restart_share=1.0,
    spacing=2.7,
    floor=0.0,
    recency=0.1,
    carry=0.1,
    carry_share=0.0,
    mass_share=4.4,
    kept=0.92,
    cap=1000.0,
    growth=2600.0,
    growth_power=-0.75,
    growth_mix=0.9,
    least=0.0,
    foresight=0.23,
    closing_progress=1e-30,
    step_up=0.0,
    step_down=0.0,
    step_at_restart=1.0,
)


def fitted(settings: EgtSettings, problem: Problem) -> EgtSettings:
    """The constants that suit the problem and the prox-function, unless others were given."""
    if replace(settings, prox="entropy", prox_is_chosen=False) != EgtSettings():
        return settings
    if problem.is_table and (settings.prox == "euclidean" or not settings.prox_is_chosen):
        return TABLE
    return EUCLIDEAN if settings.prox == "euclidean" else settings
