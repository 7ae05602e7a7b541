"""The default method: Nesterov's excessive gap technique, with restarts and learned weights.

Y. Nesterov, "Excessive gap technique in nonsmooth convex minimization", SIAM J. Optim. 16 (2005).
Each player answers the other's average with a smoothed best response, and the smoothing is reduced
as fast as the excessive gap condition f_0 + f_1 <= 0 allows. A response is kept as behaviour, in
place of the average gradient that it answers, since behaviour can be stored in 16 bits.
docs/mathematics.md states the method in full.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from egt.core.cpu.sweeps import Average
from egt.core.cpu.threads import Pass, Step
from egt.core.storage import Split
from egt.core.visits.egt import DIALS, DITHER, SHARE, Recentre, Respond, Side
from egt.core.visits.pacing import Controls, Pace, after_step, before_step
from egt.core.visits.plays import Odds
from egt.core.workspace import Workspace
from egt.solvers.egt_settings import EgtSettings, fitted
from egt.solvers.fused import FusedMethod, dither
from egt.solvers.state import State
from egt.support.arrays import PLAYERS, Array

_SHORTEST_EPOCH, _SHORTEST_SPACING = 7, 6  # in steps


@dataclass(kw_only=True, slots=True)
class EgtState(State):
    version: ClassVar[int] = 2
    sides: list[Side]
    pace: Pace = Pace()
    gap: float | None = None  # None until it is measured
    first_gap: float = 0.0
    last_gap: float = 0.0  # when a measurement was last due
    epoch_gap: float | None = 0.0  # at the epoch's start; None if a restart is needed
    next_due: int = 0  # an iteration


class ExcessiveGap(FusedMethod[EgtSettings, EgtState]):
    defaults, dial_count = EgtSettings(), DIALS

    def start(self) -> EgtState:
        space = self.space
        self.settings = fitted(self.settings, space.problem)
        self._pace, self._controls = np.zeros(len(Pace._fields)), np.zeros(len(Controls._fields))
        sides = [
            Side(
                average=domain.stored(1.0),
                behaviour=domain.stored(1.0),
                advantage=domain.stored(signed=True),
                weight=domain.stored(infosets=True),
                mass=domain.stored(infosets=True),
            )
            for domain in space.domains
        ]
        for player, (domain, side) in enumerate(zip(space.domains, sides, strict=True)):
            space.masses(player, sides[1 - player].average, side.mass, self.settings.mass_share)
            side.weight.trunk[:], side.weight.rest[:] = side.mass
            domain.sweep(Recentre(side, 0.0, 0.0, 1.0, 1.0, domain.tiny))
        self.state = state = EgtState(sides=sides)
        state.first_gap = state.epoch_gap = self.measure()
        return state

    def warm(self, progress: float) -> None:
        """The first step restarts, and so centres on the plans."""
        self.state.gap = self.state.epoch_gap = None
        self.state.pace = Pace(self.settings.warm_step)

    def exchanges(self, dials: Array) -> list[Step]:
        space, sides, ranks = self.space, self.state.sides, self.space.problem.ranks
        steps: list[Step] = [Pass(before_step.bind(self._pace, self._controls, dials))]
        for player in PLAYERS:
            own, other, tiny = sides[player], sides[1 - player], space.domains[player].tiny
            vectors = own.behaviour, own.advantage, own.weight
            steps += space.exchange(
                player,
                Odds(other.behaviour, 0.0),
                Respond(self.settings.distance, *vectors, dials, player == 0, tiny),
                average=Average(other.average, dials, SHARE, DITHER),
                total=player,
            )
        if ranks.size > 1:  # so that all pace alike, on unlike processors
            steps.append(lambda: space.totals.fill(ranks.first(space.totals.mean().item())))
        return [*steps, Pass(after_step.bind(self._pace, self._controls, space.totals))]

    def next_dials(self) -> Sequence[float]:
        self.state.iterations += 1
        return (dither(self.state.iterations),)  # `before_step` sets the others

    def plans(self) -> list[Split]:
        return [side.average for side in self.state.sides]

    def due(self) -> bool:
        return self.state.iterations == self.state.next_due

    def measure(self) -> float:
        if self.state.gap is None:
            self.state.gap = super().measure()
        return self.state.gap

    def advance(self, most: int) -> None:
        state = self.state
        if self.due():
            state.last_gap = self.measure()
            if self._epoch_is_over():
                self._restart()
            spacing = round(self.settings.spacing * state.iterations**0.5)
            state.next_due = state.iterations + max(spacing, _SHORTEST_SPACING)
        self._pace[:] = state.pace
        self._controls[:] = self.settings.controls(self._progress(), state.last_gap)
        self.take_steps(min(most, state.next_due - state.iterations))
        state.pace, state.gap = Pace(*self._pace.tolist()), None

    def _progress(self) -> float:
        """The gap, as a share of the first."""
        state = self.state
        share = state.last_gap / state.first_gap if state.first_gap > 0 else 0.0
        return min(max(share, 1e-17), 1.0)

    def _epoch_is_over(self) -> bool:
        state, settings = self.state, self.settings
        return (
            state.epoch_gap is None
            or state.last_gap < settings.restart_gain * state.epoch_gap
            or state.pace.steps > max(_SHORTEST_EPOCH, settings.restart_share * state.iterations)
        )

    def _restart(self) -> None:
        state, settings, pace, progress = (
            self.state,
            self.settings,
            self.state.pace,
            self._progress(),
        )
        recency = settings.recency * settings.momentum(progress) if pace.steps else 0.0
        floor = min(0.5, settings.floor * progress**settings.floor_power)
        for domain, side in zip(self.space.domains, state.sides, strict=True):
            domain.sweep(Recentre(side, recency, floor, settings.kept, settings.cap, domain.tiny))
        carried = max(settings.carry, settings.carry_share * state.iterations)
        state.pace = Pace(pace.eta * settings.step_at_restart, total=pace.eta * carried)
        state.epoch_gap = state.last_gap

    def release(self) -> None:
        super().release()
        nothing = Split(self.space.domains[0].nothing, self.space.domains[0].nothing)
        self.state.sides = [side._replace(advantage=nothing) for side in self.state.sides]

    def widen(self, space: Workspace) -> None:
        self.release()
        super().widen(space)
        state = self.state
        for player, domain in enumerate(space.domains):
            state.sides[player] = state.sides[player]._replace(advantage=domain.stored(signed=True))
        state.gap, state.epoch_gap, state.next_due = None, None, state.iterations
