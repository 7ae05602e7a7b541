"""The default method's state, and the order of its steps, measurements and restarts."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from egt.core.cpu.sweeps import Average
from egt.core.cpu.threads import Operation, Pass, record
from egt.core.storage import Split
from egt.core.visits.plays import Odds
from egt.solvers.egt.kernels import Pace, Recentre, Respond, Side, Step, begin_step, end_step
from egt.solvers.egt.settings import EgtSettings, fitted
from egt.solvers.method import FusedMethod, progress_of
from egt.solvers.state import State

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
    defaults = EgtSettings()

    def start(self) -> EgtState:
        space = self.space
        self.settings = settings = fitted(self.settings, space.problem)
        self._pace, self._controls = record(Pace()), record(settings.controls(1.0, 0.0))
        self._iterations = np.zeros(1)
        sides = [
            Side(
                average=domain.stored(1.0),
                behaviour=domain.stored(1.0),
                advantage=domain.stored(signed=True),
                weight=domain.stored(infosets=True),
            )
            for domain in space.domains
        ]
        for player, (domain, side) in enumerate(zip(space.domains, sides, strict=True)):
            space.masses(player, sides[1 - player].average, side.weight, settings.mass_share)
            domain.sweep(Recentre(side, 0.0, 0.0, 1.0, domain.tiny))  # makes the behaviour uniform
        self.state = state = EgtState(sides=sides)
        state.first_gap = state.epoch_gap = self.measure()
        return state

    def exchanges(self) -> list[Operation]:
        space, sides, ranks = self.space, self.state.sides, self.space.problem.ranks
        step = record(Step(), space.dtype)
        beginning = begin_step.bind(self._pace, self._controls, self._iterations, step)
        operations: list[Operation] = [Pass(beginning)]
        for player, domain in enumerate(space.domains):
            if not len(sides[player].advantage.trunk):  # it was released
                sides[player] = sides[player]._replace(advantage=domain.stored(signed=True))
            own, other = sides[player], sides[1 - player]
            vectors = own.behaviour, own.advantage, own.weight
            operations += space.exchange(
                player,
                Odds(other.behaviour, 0.0),
                Respond(self.settings.distance, *vectors, step, player == 0, domain.tiny),
                average=Average(other.average, step["share"], step["dither"]),
                total=player,
            )
        if ranks.size > 1:  # so that all pace alike, on unlike processors
            operations.append(
                lambda: space.totals.fill(ranks.first(space.totals[:2].mean().item()))
            )
        return [*operations, Pass(end_step.bind(self._pace, self._controls, space.totals))]

    def advance(self, most: int) -> None:
        state, settings = self.state, self.settings
        if self.due():
            state.last_gap = self.measure()
            if self._epoch_is_over():
                self._restart()
            spacing = round(settings.spacing * state.iterations**0.5)
            state.next_due = state.iterations + max(spacing, _SHORTEST_SPACING)
        progress = progress_of(state.last_gap, state.first_gap)
        self._controls[0] = settings.controls(progress, state.last_gap)
        self._pace[0], self._iterations[0] = state.pace, state.iterations
        self.take_steps(min(most, state.next_due - state.iterations))
        state.pace, state.gap = Pace(*self._pace.item()), None

    def _epoch_is_over(self) -> bool:
        state, settings = self.state, self.settings
        return (
            state.epoch_gap is None
            or state.last_gap < settings.restart_gain * state.epoch_gap
            or state.pace.steps > max(_SHORTEST_EPOCH, settings.restart_share * state.iterations)
        )

    def _restart(self) -> None:
        state, settings, pace = self.state, self.settings, self.state.pace
        recency, floor = settings.recency_and_floor(progress_of(state.last_gap, state.first_gap))
        recency = recency if pace.steps else 0.0  # a warm start has no latest behaviour
        for domain, side in zip(self.space.domains, state.sides, strict=True):
            domain.sweep(Recentre(side, recency, floor, settings.kept, domain.tiny))
        carried = max(settings.carry, settings.carry_share * state.iterations)
        state.pace = Pace(eta=pace.eta * settings.step_at_restart, total=pace.eta * carried)
        state.epoch_gap = state.last_gap

    def plans(self) -> list[Split]:
        return [side.average for side in self.state.sides]

    def due(self) -> bool:
        return self.state.iterations == self.state.next_due

    def measure(self) -> float:
        if self.state.gap is None:
            self.state.gap = super().measure()
        return self.state.gap

    def warm(self, progress: float) -> None:
        """Make the first step restart, and so centre on the plans."""
        self.state.gap = self.state.epoch_gap = None
        self.state.pace = Pace(eta=self.settings.warm_step)

    def release(self) -> None:
        """Free the advantages too. The next step then restarts, and so does not need them."""
        super().release()
        state, nothing = self.state, self.space.domains[0].nothing
        state.sides = [side._replace(advantage=Split(nothing, nothing)) for side in state.sides]
        state.gap, state.epoch_gap, state.next_due = None, None, state.iterations
