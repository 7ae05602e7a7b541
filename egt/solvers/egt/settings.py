"""The default method's constants. They were found by search, which bench/search.py can carry on."""

from dataclasses import dataclass, replace

from egt.core.problem import Problem
from egt.core.rests import Patience
from egt.solvers.egt.kernels import Controls
from egt.solvers.method import ProxSettings

_LARGE_TABLE = 100_000  # cells


@dataclass(frozen=True, kw_only=True)
class EgtSettings(ProxSettings):
    """The package's docstring uses these, and the methods here scale them by the progress."""

    mass_share: float = 0.35
    # A step
    growth: float = 6.6
    growth_power: float = -0.4
    growth_mix: float = 0.008
    least: float = 2e-07
    foresight: float = 0.36
    caution: float = 1.4
    # Its length
    step_up: float = 0.245
    step_up_power: float = 0.67
    step_down: float = 0.16
    longest_step: float = 5.4
    slack: float = 0.006
    warm_step: float = 3.0  # eta, before the restart that a warm start begins with
    # Measurements and restarts
    spacing: float = 2.4
    restart_gain: float = 0.065
    restart_share: float = 0.19
    recency: float = 0.48
    floor: float = 0.24
    kept: float = 0.52
    carry: float = 4.1
    carry_share: float = 0.04
    step_at_restart: float = 0.62
    # Rests
    rest_share: float = 0.25
    rest_power: float = 0.25
    longest_rest: float = 3.0
    rest_reach: float = 0.002
    resting_gain: float = 0.9
    # Recency and foresight are quick at first, but can circle a solution instead of closing on it.
    # They fade out around this progress.
    closing_progress: float = 3.5e-07

    def controls(self, progress: float, gap: float) -> Controls:
        """A step's constants. `growth` and `step_up` are as stated at a progress of 1%."""
        percent = 100 * progress
        return Controls(
            growth=self.growth * percent**self.growth_power,
            growth_mix=self.growth_mix,
            least=self.least * progress,
            foresight=self.foresight * self._fading(progress),
            caution=self.caution,
            step_up=self.step_up * min(percent, 1) ** self.step_up_power,
            step_down=self.step_down,
            longest_step=self.longest_step,
            slack=self.slack * gap,
        )

    def patience(self, usual_stake: float, progress: float) -> Patience:
        """Rare lines matter more as the gap closes, so from a progress of 1% on, fewer rest."""
        usual = self.rest_share * usual_stake * min(100 * progress, 1) ** 0.5
        return Patience(usual, self.rest_power, self.longest_rest, self.rest_reach)

    def recency_and_floor(self, progress: float) -> tuple[float, float]:
        """A restart's constants, as the progress scales them."""
        return self.recency * self._fading(progress), self.floor * progress

    def _fading(self, progress: float) -> float:
        return float(1 / (1 + (self.closing_progress / progress) ** 0.5))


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
    is_full_table = problem.is_table and not problem.is_low_rank
    if is_full_table and (settings.prox == "euclidean" or not settings.prox_is_chosen):
        # In a large table the weights have far to grow: to about the norm of a random one.
        cells = problem.treeplexes[0].table_size * problem.treeplexes[1].table_size
        return replace(TABLE, mass_share=1.5 * cells**0.25) if cells > _LARGE_TABLE else TABLE
    settings = EUCLIDEAN if settings.prox == "euclidean" else settings
    # With rake or prizes the excess means nothing, so steps only lengthen, and the weights adapt.
    return settings if problem.is_zero_sum else replace(settings, slack=1e30, longest_step=3.5)
